//! `tritone align`

use std::io::Write;
use std::path::PathBuf;

use anyhow::ensure;
use tritone::align::{self, MAX_ELEMENTS, Schedule, Solution, amplitudes};
use tritone::calibration::Calibration;
use tritone::model::Trim;
use tritone::output::Outputs;
use tritone::words::figure;

use super::console::{count, say, warn};
use crate::cli::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write what to put on the air for each reading of power
    Steps(Steps),
    /// Find the offsets from the steps and their readings, and add them to a calibration
    Solve(Solve),
}

#[derive(clap::Args)]
pub struct Steps {
    /// How many elements the array has
    #[arg(long, value_parser = clap::value_parser!(u16).range(2..=MAX_ELEMENTS as i64))]
    elements: u16,
    /// Align the others to this element, counted from 0
    #[arg(long, value_name = "ELEMENT", default_value_t = 0)]
    reference: usize,
    /// Take the amplitudes from this calibration, and leave out elements at 0 [default: all at 1]
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// The steps to write
    #[arg(long, value_name = "FILE.csv")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub struct Solve {
    /// The steps, from `tritone align steps`
    steps: PathBuf,
    /// The power at each step, in the columns step and power_dbm
    readings: PathBuf,
    /// The calibration that the array had during the steps
    #[arg(long, value_name = "FILE", requires = "out")]
    calibration: Option<PathBuf>,
    /// The calibration to write, with its transmit offsets [default: only print them]
    #[arg(long, value_name = "FILE", requires = "calibration")]
    out: Option<PathBuf>,
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Steps(steps) => steps.run(),
            Self::Solve(solve) => solve.run(),
        }
    }
}

impl Steps {
    fn run(self) -> anyhow::Result<Outcome> {
        let elements = usize::from(self.elements);
        let mut trims = vec![Trim::default(); elements];
        if let Some(path) = &self.calibration {
            trims = Calibration::open(path)?.trims().to_vec();
            let has = count(trims.len(), "element");
            ensure!(
                trims.len() == elements,
                "{}: it is for {has}, not {elements}",
                path.display()
            );
        }
        let schedule = Schedule::new(&amplitudes(&trims), self.reference)?;
        let mut outputs = Outputs::protecting(&self.calibration);
        outputs.write(&self.out, schedule.to_csv())?;
        outputs.commit()?;
        eprintln!(
            "wrote {} steps to {}; read the power at each in turn, into the columns step,power_dbm",
            schedule.steps().len(),
            self.out.display()
        );
        Ok(Outcome::Passed)
    }
}

impl Solve {
    fn run(self) -> anyhow::Result<Outcome> {
        let mut schedule = Schedule::read(&self.steps)?;
        let mut readings_db = schedule.read_readings(&self.readings)?;
        let inputs = [&self.steps, &self.readings].into_iter();
        let mut outputs = Outputs::protecting(inputs.chain(&self.calibration));
        let mut target = None;
        if let Some((path, out)) = self.calibration.as_ref().zip(self.out.as_ref()) {
            let calibration = Calibration::open(path)?;
            (schedule, readings_db) = schedule
                .for_array(&amplitudes(calibration.trims()), &readings_db)
                .map_err(|error| {
                    anyhow::anyhow!("{} and {}: {error}", self.steps.display(), path.display())
                })?;
            target = Some((calibration, outputs.create(out)?, out));
        }
        let solution = match align::solve(&schedule, &readings_db) {
            Ok(solution) => solution,
            Err(reason) => {
                return Ok(Outcome::Failed(format!(
                    "{}: {reason}",
                    self.readings.display()
                )));
            }
        };
        show(&solution)?;
        if let Some((calibration, mut file, out)) = target {
            let offsets = solution.tx_offsets(calibration.trims());
            file.write_all(calibration.with_tx_offsets(&offsets).as_bytes())?;
            outputs.commit()?;
            say(format_args!("wrote {}", out.display()))?;
        }
        Ok(Outcome::Passed)
    }
}

/// Prints what each element's offset changes by, and the warnings.
pub fn show(solution: &Solution) -> std::io::Result<()> {
    let mut table = "element  offset added  uncertainty       gain".to_owned();
    for it in &solution.elements {
        let gain = it.gain_db.map_or("-".into(), |db| figure(db, 2) + " dB");
        let offset = figure(it.offset_deg, 2);
        table += &format!(
            "\n{:>7} {offset:>12}° {:>11.2}° {gain:>10}",
            it.element, it.uncertainty_deg
        );
    }
    warn(&solution.warnings);
    say(format_args!(
        "{table}\neach reading has {:.2} dB of noise",
        solution.noise_db
    ))
}
