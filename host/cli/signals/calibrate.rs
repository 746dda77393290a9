//! `tritone calibrate`

use std::io::Write;
use std::path::PathBuf;

use anyhow::ensure;
use tritone::calibration::{self, Measurement};
use tritone::model::Trim;
use tritone::output::Outputs;
use tritone::run::Engine;
use tritone::words::figure;

use super::console::{progress, say, warn};
use super::input::InputArgs;
use crate::cli::Outcome;

/// Noise at the lowest SNR that the core accepts spreads a tone's phase by less than this.
const MAX_SPREAD_DEG: f64 = 20.0;
/// What a calibration is meant to leave in the transmit phase.
const GOAL_DEG: f64 = 0.5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Measure against this element, counted from 0
    #[arg(long, value_name = "ELEMENT", default_value_t = 0)]
    reference: usize,
    /// The calibration file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let mut job = self.input.open()?;
        let (name, elements) = (
            job.recording().name().to_owned(),
            job.recording().elements(),
        );
        ensure!(
            elements > 1,
            "{name}: it has one channel, and offsets are measured between elements; record them all at once"
        );
        let mut outputs = Outputs::protecting(self.input.files(&job));
        let mut file = outputs.create(&self.out)?;

        self.input.search(&mut job)?;
        let mut measurement = Measurement::new(job.tuned(), elements, self.reference);
        let mut engine = Engine::model(
            measurement.config().clone(),
            vec![Trim::default(); elements],
        )?;
        let bar = progress(job.recording().frames());
        while let Some(step) = job.step(&mut engine, false)? {
            for (_, estimate) in &step.rows {
                measurement.add(estimate);
            }
            bar.set_position(job.tally().frames);
        }
        drop(bar);
        warn(job.warnings());
        if let Some(diagnosis) = job.diagnosis() {
            return Ok(Outcome::Failed(diagnosis.to_string()));
        }

        let trims = measurement.trims();
        let table = match judge(
            &name,
            &measurement,
            &trims,
            "`tritone run`",
            "record for longer",
        ) {
            Ok(table) => table,
            Err(reason) => return Ok(Outcome::Failed(reason)),
        };
        file.write_all(calibration::to_toml(job.plan(), &trims).as_bytes())?;
        outputs.commit()?;
        say(format_args!("{table}\nwrote {}", self.out.display()))?;
        Ok(Outcome::Passed)
    }
}

/// A table of the offsets, after any warnings, or why they are not to be used.
///
/// `viewer` is the command that shows an element's flags, and `longer` how to average more.
pub fn judge(
    name: &str,
    measurement: &Measurement,
    trims: &[Trim],
    viewer: &str,
    longer: &str,
) -> Result<String, String> {
    let mut table = "element    centre     upper     lower   blocks   tx uncertainty".to_owned();
    for (element, trim) in trims.iter().enumerate() {
        let Some(scatter) = measurement.scatter(element) else {
            return Err(format!(
                "{name}: element {element} has too few valid blocks; {viewer} shows its flags"
            ));
        };
        let (spread, uncertainty) = (scatter.spread_deg, scatter.tx_uncertainty_deg);
        let moves =
            format!("{name}: element {element} moves against the reference by {spread:.1}° rms");
        if spread > MAX_SPREAD_DEG {
            return Err(format!(
                "{moves}; calibration needs a still pilot, and receivers that share one LO"
            ));
        } else if spread > GOAL_DEG.max(2.0 * scatter.noise_deg) {
            warn([format!("{moves}, which is more than its noise explains")]);
        } else if uncertainty > GOAL_DEG {
            warn([format!(
                "element {element} is uncertain by {uncertainty:.1}° in transmit phase; {longer}, or with a stronger pilot"
            )]);
        }
        let [centre, upper, lower] = trim.rx_offsets.map(|offset| figure(offset.degrees(), 3));
        table += &format!(
            "\n{element:>7} {centre:>8}° {upper:>8}° {lower:>8}° {:>8} {:>15}°",
            scatter.blocks,
            figure(uncertainty, 3)
        );
    }
    Ok(table)
}
