//! `tritone board calibrate` and `tritone board align`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use tritone::align::Meter;
use tritone::board::BoardError;
use tritone::calibration::{self, Calibration};
use tritone::output::{Outputs, StopRequest};
use tritone::plans;
use tritone::words::figure;

use super::connect::{RigArgs, name_plan};
use crate::cli::Outcome;
use crate::cli::signals::console::{progress, say, warn};
use crate::cli::signals::input::quantity;
use crate::cli::signals::{align, calibrate};

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    rig: RigArgs,
    /// A TOML file, or paper, harmonic or bench
    #[arg(long)]
    plan: PathBuf,
    /// Measure against this element, counted from 0. In an array it is one of the leader's
    #[arg(long, value_name = "ELEMENT", default_value_t = 0)]
    reference: usize,
    /// The calibration file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub struct Calibrate {
    #[command(flatten)]
    common: Common,
    /// Average an element over this many blocks at most, if it is not certain to 0.2° before
    #[arg(long, value_name = "COUNT", default_value_t = 2048)]
    #[arg(value_parser = clap::value_parser!(u64).range(2..))]
    blocks: u64,
}

#[derive(clap::Args)]
pub struct Align {
    #[command(flatten)]
    common: Common,
    /// The receive offsets and amplitudes. No element is driven harder, and one at 0 is left out
    #[arg(long, value_name = "FILE")]
    calibration: PathBuf,
    /// A command that prints the power at the pilot's place, in dBm or any other dB
    #[arg(long, value_name = "COMMAND")]
    meter: String,
    /// How long each step is on the air before the meter is read, for one that averages
    #[arg(long, value_name = "SECONDS", default_value = "0.05", value_parser = quantity("s"))]
    settle: f64,
}

/// A failed check is exit status 1, and all else an error.
fn outcome(error: BoardError, plan: &Path) -> Result<Outcome> {
    match &error {
        BoardError::Abandoned { cause, .. } if matches!(**cause, BoardError::Failed(_)) => {
            Ok(Outcome::Failed(error.to_string()))
        }
        _ => Err(name_plan(error, plan)),
    }
}

impl Calibrate {
    pub fn run(self) -> Result<Outcome> {
        let args = &self.common;
        let plan = plans::load(&args.plan)?;
        warn(plan.warnings());
        let mut outputs = Outputs::protecting([&args.plan]);
        let mut file = outputs.create(&args.out)?;
        let mut rig = args.rig.connect()?;
        let mut array = rig.array()?.with_timeout(args.rig.timeout);
        ensure!(
            array.elements() > 1,
            "there is one element, and offsets are measured between elements; give every board's port"
        );

        let _stop = StopRequest::listen_firmly();
        let (trims, measurement) = match array.calibrate(&plan, args.reference, self.blocks) {
            Ok(measured) => measured,
            Err(error) => return outcome(error, &args.plan),
        };
        let (viewer, longer) = ("`tritone board info`", "try with more --blocks");
        let table = match calibrate::judge("the array", &measurement, &trims, viewer, longer) {
            Ok(table) => table,
            Err(reason) => {
                return Ok(Outcome::Failed(format!(
                    "{reason}; the transmitters are silent"
                )));
            }
        };
        file.write_all(calibration::to_toml(&plan, &trims).as_bytes())?;
        outputs.commit()?;
        say(format_args!(
            "{table}\nwrote {}; the transmitters stay silent until `tritone board align` or `configure`",
            args.out.display()
        ))?;
        Ok(Outcome::Passed)
    }
}

impl Align {
    pub fn run(self) -> Result<Outcome> {
        let args = &self.common;
        ensure!(
            (0.0..=3600.0).contains(&self.settle),
            "--settle is from 0 to 3,600 s"
        );
        let plan = plans::load(&args.plan)?;
        warn(plan.warnings());
        let calibration = Calibration::open(&self.calibration)?;
        let mut outputs = Outputs::protecting([&args.plan, &self.calibration]);
        let mut file = outputs.create(&args.out)?;
        let mut rig = args.rig.connect()?;
        let mut array = rig.array()?.with_timeout(args.rig.timeout);
        calibration.check(&plan, array.elements())?;

        let _stop = StopRequest::listen_firmly();
        let meter = Meter::new(&self.meter, args.rig.timeout);
        let reading = (&meter, Duration::from_secs_f64(self.settle));
        let bar = progress(Some(1));
        let aligned = array.align(
            &plan,
            args.reference,
            calibration.trims(),
            reading,
            |done, all| {
                bar.set_length(all as u64);
                bar.set_position(done as u64);
            },
        );
        drop(bar);
        let beam = match aligned {
            Ok(beam) => beam,
            Err(error) => return outcome(error, &args.plan),
        };
        let offsets = Vec::from_iter(beam.trims.iter().map(|trim| trim.tx_offset));
        let written = file.write_all(calibration.with_tx_offsets(&offsets).as_bytes());
        if let Err(error) = written
            .map_err(anyhow::Error::from)
            .and_then(|()| Ok(outputs.commit()?))
        {
            return Err(array
                .abandon(BoardError::Unsuitable(error.to_string()))
                .into());
        }

        align::show(&beam.solution)?;
        let ideal = beam
            .solution
            .ideal_db
            .map(|db| format!(", and its elements add up to {} dB", figure(db, 2)));
        say(format_args!(
            "the whole array reads {} dB{}\nwrote {}; the array is on the air with it",
            figure(beam.power_db, 2),
            ideal.unwrap_or_default(),
            args.out.display()
        ))?;
        Ok(Outcome::Passed)
    }
}
