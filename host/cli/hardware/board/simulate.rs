//! `tritone board simulate`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::ArgPredicate::IsPresent;
use tritone::board::{ArrayTerminals, PseudoTerminal, Role, SimulatedArray, SimulatedBoard};
use tritone::model::physics::Path;
use tritone::model::{Pilot, Plan, Sampling};
use tritone::output::{Outputs, StopRequest};
use tritone::typed;

use crate::cli::Outcome;
use crate::cli::hardware::design::DesignArgs;
use crate::cli::signals::console::say;

/// What lies between the first ADC and the pilot that it hears, and how much more for each next one.
const ADC_PATH_M: f64 = 10.0;
const NEXT_PATH_M: f64 = 13.0;
const MOST_BOARDS: usize = 64;
/// Beyond this, a phase no longer has its precision.
const LONGEST_PATH_M: f64 = 1e9;
/// Any of these puts the boards on the air.
const AIR_FLAGS: [&str; 4] = ["boards", "path", "chains", "power"];

#[derive(clap::Args)]
#[command(mut_arg("plan", |plan| {
    let on_the_air = AIR_FLAGS.map(|flag| (flag, IsPresent, "bench"));
    plan.required(false).default_value("harmonic").default_value_ifs(on_the_air)
}))]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// Run an array of this many boards on the air, on `bench` unless --plan is given
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=MOST_BOARDS as i64))]
    boards: Option<u8>,
    /// Each board's path to the pilot in metres, or one for all [default: 10, 23, 36 and so on]
    #[arg(
        long,
        value_name = "M,M,...",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[arg(value_parser = |text: &str| typed::quantity(text, "path_m"))]
    path: Vec<f64>,
    /// Give each board unknown cable delays, and unknown phases and gains in both directions
    #[arg(long, value_name = "SEED")]
    chains: Option<u64>,
    /// Keep the latest power at the pilot's place in this file, in dB against the ideal
    #[arg(long, value_name = "FILE")]
    power: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let is_alone = self.boards.is_none() && self.path.is_empty();
        if is_alone && self.chains.is_none() && self.power.is_none() {
            self.one_board()?;
        } else {
            self.array()?;
        }
        Ok(Outcome::Passed)
    }

    fn one_board(&self) -> Result<()> {
        let gateware = self.design.gateware(|_| {})?;
        eprintln!("compiling the board, unless it is in the cache");
        let mut board = SimulatedBoard::new(&gateware)?;

        let heard = [Some(gateware.plan().clone()), Plan::built_in("bench")];
        let suits_adc = |plan: &Plan| {
            plan.sampling() == Sampling::Real
                && plan.sample_rate_hz() == gateware.board().converter_hz()
        };
        if let Some(plan) = heard.into_iter().flatten().find(suits_adc) {
            let mut pilot = Pilot::new(&plan);
            board.connect_adc(move |count| {
                let samples = pilot.record(1, count, |_, _| Path::new(ADC_PATH_M, 0.0));
                samples
                    .iter()
                    .map(|sample| (sample.re >> 8) as u8 ^ 0x80)
                    .collect()
            });
        }

        let mut terminal = PseudoTerminal::new(board).context("cannot make a pseudo-terminal")?;
        let stop = StopRequest::listen();
        announce(&[terminal.path()])?;
        (terminal.serve(|| stop.made())).context("the pseudo-terminal failed")
    }

    fn array(&self) -> Result<()> {
        let paths_m = self.paths_m()?;
        let roles: Vec<_> = (0..paths_m.len())
            .map(|board| match board {
                0 => (paths_m.len() > 1).then_some(Role::Leader),
                _ => Some(Role::Follower),
            })
            .collect();
        let boards = self.design.array(&roles, None, |_| {})?;
        eprintln!("compiling the boards, unless they are in the cache");
        let array = SimulatedArray::of(&boards, &paths_m, self.chains)?;
        let mut terminals =
            ArrayTerminals::new(array.clone()).context("cannot make a pseudo-terminal")?;

        let mut written = String::new();
        let mut report = || -> Result<()> {
            let latest = format!("{:.4}\n", array.power_db());
            if let Some(path) = self.power.as_ref().filter(|_| latest != written) {
                let mut outputs = Outputs::protecting(self.design.inputs());
                outputs.write(path, &latest)?;
                outputs.commit()?;
                written = latest;
            }
            Ok(())
        };
        let stop = StopRequest::listen();
        report()?;
        announce(&terminals.paths())?;
        let mut reported = Ok(());
        let served = terminals.serve(|| {
            reported = report();
            reported.is_err() || stop.made()
        });
        served.context("a pseudo-terminal failed")?;
        reported
    }

    fn paths_m(&self) -> Result<Vec<f64>> {
        let given = self.path.len();
        let boards = self.boards.map_or(given.max(1), usize::from);
        ensure!(
            given <= 1 || given == boards,
            "--path has {given} lengths for {boards} boards; give one for each, or one for all"
        );
        ensure!(
            boards <= MOST_BOARDS,
            "--path has {given} lengths, and there can be {MOST_BOARDS} boards at the most"
        );
        for length_m in &self.path {
            ensure!(
                (0.0..=LONGEST_PATH_M).contains(length_m),
                "--path has {length_m}; a length must be from 0 to {LONGEST_PATH_M:e} metres"
            );
        }
        let default = |board: usize| ADC_PATH_M + NEXT_PATH_M * board as f64;
        let given = |board| self.path.get(board).or(self.path.first()).copied();
        Ok(Vec::from_iter(
            (0..boards).map(|board| given(board).unwrap_or(default(board))),
        ))
    }
}

fn announce(ports: &[String]) -> Result<()> {
    say(ports.join("\n"))?;
    let ports = ports.join(" --port ");
    eprintln!("try `tritone board info --port {ports}`; Ctrl-C stops it");
    Ok(())
}
