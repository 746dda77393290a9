//! `tritone board configure`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use tritone::board::{Feed, MEMORY_SAMPLES};
use tritone::model::{Plan, Sample, physics};
use tritone::output::StopRequest;
use tritone::plans::Draft;
use tritone::recording::{Options, Recording};
use tritone_hdl::board::map::suits_converter;

use super::connect::{Rig, RigArgs, name_plan};
use crate::cli::Outcome;
use crate::cli::hardware::design::{CoreArgs, slow_motion};
use crate::cli::signals::console::{about, count, say, warn};
use crate::cli::signals::input::quantity;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Source {
    /// The on-chip pilot
    Pilot,
    /// The samples of --samples, round and round
    Memory,
    /// The AN108's ADC, or a radio's receivers
    Adc,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    rig: RigArgs,
    #[command(flatten)]
    core: CoreArgs,
    /// Where the samples come from [default: memory with --samples; adc for a radio, and for boards
    /// of an array on a plan at their ADC's rate; else pilot]
    #[arg(long, value_enum, ignore_case = true)]
    source: Option<Source>,
    /// The element of each board whose transmitter drives its DAC
    #[arg(long, value_name = "ELEMENT", default_value_t = 0)]
    dac: usize,
    /// A recording of one channel. Its first 4,096 samples go into the memory
    #[arg(long, value_name = "RECORDING")]
    samples: Option<PathBuf>,
    /// The pilot's path: one length for all elements, or one each, such as 0,0.25 [default: 0]
    #[arg(long, value_name = "METRES", value_delimiter = ',', value_parser = quantity("path_m"))]
    #[arg(allow_hyphen_values = true)]
    path: Vec<f64>,
    /// The electron content on that path, likewise [default: 0]
    #[arg(long, value_name = "TECU", value_delimiter = ',', value_parser = quantity("tec_tecu"))]
    #[arg(allow_hyphen_values = true)]
    tec: Vec<f64>,
    /// Add noise to the pilot, for the nearest SNR in steps of 6 dB
    #[arg(long, value_name = "DB", value_parser = quantity("snr_db"), allow_hyphen_values = true)]
    snr: Option<f64>,
    /// Raise the pilot's tones by this much, for a plan with search_ppm to find
    #[arg(long, value_name = "PPM", value_parser = quantity("ppm"), allow_hyphen_values = true)]
    clock_error: Option<f64>,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut rig = self.rig.connect_or_mute()?;
        let elements = rig.array()?.elements();
        let (plan, reference, trims) = self.core.load(elements)?;
        let mut hears_air = true;
        if let Rig::Boards(boards) = &rig {
            let fewest = boards
                .iter()
                .map(|board| board.elements())
                .min()
                .unwrap_or(0);
            ensure!(
                self.dac < fewest,
                "--dac {}: the board has {}, counted from 0",
                self.dac,
                count(fewest, "element")
            );
            let (first, clock_hz) = (&boards[0], boards[0].clock_hz());
            warn(slow_motion(&plan, clock_hz));
            hears_air =
                first.role().is_some() && first.has_converter() && suits_converter(&plan, clock_hz);
        }
        ensure!(
            self.dac == 0 || matches!(rig, Rig::Boards(_)),
            "--dac is for a board: each element of a radio has its own transmitter"
        );
        let (feed, words) = self.feed(&plan, elements, hears_air)?;
        let feed = feed.with_clock_error(self.clock_error.unwrap_or(0.0));
        // An array is never left with some boards on one plan and some on another.
        let _stop = StopRequest::listen_firmly();
        let configured = rig.array()?.configure(&plan, reference, &trims, &feed);
        configured.map_err(|error| name_plan(error, &self.core.plan))?;
        if let (Rig::Boards(boards), 1..) = (&mut rig, self.dac)
            && let Err(error) = boards
                .iter_mut()
                .try_for_each(|it| it.route_to_dac(self.dac))
        {
            return Err(rig.array()?.abandon(error).into());
        }
        let elements = count(elements, "element");
        say(format_args!(
            "{elements} in {} mode, on {words}",
            plan.mode()
        ))?;
        Ok(Outcome::Passed)
    }

    /// The feed, and a description of it.
    fn feed(&self, plan: &Plan, elements: usize, hears_air: bool) -> Result<(Feed, String)> {
        let shapes_pilot = !(self.path.is_empty()
            && self.tec.is_empty()
            && self.snr.or(self.clock_error).is_none());
        let source = self.source.unwrap_or(match self.samples {
            Some(_) => Source::Memory,
            None if hears_air && !shapes_pilot => Source::Adc,
            None => Source::Pilot,
        });
        ensure!(
            source == Source::Pilot || !shapes_pilot,
            "--path, --tec, --snr and --clock-error are for --source pilot"
        );
        Ok(match (source, &self.samples) {
            (Source::Memory, Some(recording)) => {
                let samples = read_samples(recording, &self.core.plan)?;
                let words = format!("{} in memory", count(samples.len(), "sample"));
                (Feed::Memory(samples), words)
            }
            (Source::Memory, None) => bail!("--source memory needs --samples"),
            (_, Some(_)) => bail!("--samples is for --source memory"),
            (Source::Adc, None) => (Feed::Adc, "the ADC".into()),
            (Source::Pilot, None) => {
                let lengths = each("--path", &self.path, elements)?;
                let tecs = each("--tec", &self.tec, elements)?;
                let paths = lengths
                    .zip(tecs)
                    .map(|(m, tecu)| physics::Path::new(m, tecu));
                match self.snr {
                    None => (Feed::pilot(paths.collect()), "the on-chip pilot".into()),
                    Some(snr_db) => {
                        let (feed, snr_db) = Feed::noisy_pilot(paths.collect(), plan, snr_db);
                        let band = about(1.0 / plan.time_s(1), "Hz");
                        (
                            feed,
                            format!("the on-chip pilot at an SNR of {snr_db:.1} dB in {band}"),
                        )
                    }
                }
            }
        })
    }
}

/// A value for each element, from none, one or that many.
fn each(flag: &str, values: &[f64], elements: usize) -> Result<impl Iterator<Item = f64>> {
    ensure!(
        values.len() <= 1 || values.len() == elements,
        "{flag} has {} values, and there are {}; give one, or one each",
        values.len(),
        count(elements, "element")
    );
    let values = if values.is_empty() { &[0.0] } else { values };
    Ok(values.iter().copied().cycle().take(elements))
}

fn read_samples(path: &Path, plan: &Path) -> Result<Vec<Sample>> {
    let mut recording = Recording::open([path], &Options::default())?;
    Draft::open(plan)?.for_recording(&recording)?;
    ensure!(
        recording.elements() == 1,
        "{}: it has {} channels, and the board's memory holds one",
        recording.name(),
        recording.elements()
    );
    warn(recording.warnings());
    Ok(recording.peek(MEMORY_SAMPLES)?)
}
