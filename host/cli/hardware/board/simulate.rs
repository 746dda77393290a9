//! `tritone board simulate`.

use anyhow::{Context, Result};
use tritone::board::{PseudoTerminal, SimulatedBoard};
use tritone::model::physics::Path;
use tritone::model::{Pilot, Plan, Sampling};
use tritone::output::StopRequest;

use crate::cli::Outcome;
use crate::cli::hardware::design::DesignArgs;
use crate::cli::signals::console::say;

/// What lies between the ADC and the pilot that it hears.
const ADC_PATH_M: f64 = 10.0;

#[derive(clap::Args)]
#[command(mut_arg("plan", |plan| plan.required(false).default_value("harmonic")))]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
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
        say(terminal.path())?;
        eprintln!(
            "try `tritone board info --port {}`; Ctrl-C stops it",
            terminal.path()
        );
        terminal
            .serve(|| stop.made())
            .context("the pseudo-terminal failed")?;
        Ok(Outcome::Passed)
    }
}
