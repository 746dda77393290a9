//! The flags that choose a plan and a recording, shared by several commands.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tritone::model::{Mode, Plan, PlanError, Sampling, Trim};
use tritone::plans::{self, Draft};
use tritone::recording::{Datatype, Options, Recording};
use tritone::run::Job;
use tritone::{calibration, typed};

use super::console::{busy, unpacking, warn};

/// A parser for a flag that takes a number with an optional unit, as the key `key` would.
pub fn quantity(key: &'static str) -> impl Fn(&str) -> Result<f64, typed::Error> + Clone {
    move |text| typed::quantity(text, key)
}

fn mode() -> impl TypedValueParser<Value = Mode> {
    PossibleValuesParser::new(Mode::ALL.map(Mode::name)).try_map(|name| name.parse::<Mode>())
}

/// What flags may add to a plan.
#[derive(clap::Args)]
pub struct PlanFlags {
    /// Use this mode instead of the plan's
    #[arg(long, value_parser = mode(), ignore_case = true)]
    mode: Option<Mode>,
    /// Sample rate, such as 100e6 or 2.4MS/s, if nothing else gives it
    #[arg(long, value_name = "HZ", value_parser = typed::hertz)]
    pub sample_rate: Option<f64>,
    /// Frequency that the receiver is tuned to, such as 2.602GHz, if nothing else gives it
    #[arg(long, value_name = "HZ", value_parser = typed::hertz)]
    lo: Option<f64>,
}

impl PlanFlags {
    pub fn draft(&self, name: &Path, sampling: Option<Sampling>) -> Result<Draft, plans::Error> {
        let mut draft = Draft::open(name)?.with_receiver(
            "the command line",
            self.sample_rate,
            self.lo,
            sampling,
        )?;
        if let Some(mode) = self.mode {
            draft.spec = draft.spec.with_mode(mode);
        }
        Ok(draft)
    }
}

/// Runs the planner. Where a key is missing, the message names the flag that gives it.
pub fn check(draft: Draft) -> anyhow::Result<Plan> {
    match draft.check() {
        Err(plans::Error::Refused {
            name,
            reason: PlanError::Missing(key),
        }) => {
            let flag = if key == "lo_hz" {
                "--lo"
            } else {
                "--sample-rate"
            };
            bail!("{name}: nothing gives {key}; add it to the plan, or pass {flag}")
        }
        other => Ok(other?),
    }
}

/// Each element's offsets: those of a calibration file, or none.
pub fn trims(
    file: Option<&Path>,
    plan: &Plan,
    elements: usize,
) -> Result<Vec<Trim>, calibration::Error> {
    match file {
        Some(path) => calibration::load(path, plan, elements),
        None => Ok(vec![Trim::default(); elements]),
    }
}

#[derive(clap::Args)]
pub struct InputArgs {
    /// SigMF (meta, data, base name, archive or collection), WAV, raw IQ, or - for standard input.
    /// Several files hold the elements in order
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,
    /// A TOML file, or paper, harmonic or bench
    #[arg(long)]
    pub plan: PathBuf,
    #[command(flatten)]
    flags: PlanFlags,
    /// Format of raw samples: cu8, cs8, cs16, cf32 or a SigMF datatype [default: by extension]
    #[arg(long, help_heading = "Recording")]
    format: Option<Datatype>,
    /// Interleaved channels in a raw file [default: 1]
    #[arg(long, value_name = "COUNT", help_heading = "Recording")]
    channels: Option<usize>,
    /// Use only these channels as the elements, such as 0,2,3
    #[arg(
        long,
        value_name = "CHANNELS",
        value_delimiter = ',',
        help_heading = "Recording"
    )]
    select: Vec<usize>,
    /// Exchange I and Q
    #[arg(long, help_heading = "Recording")]
    swap_iq: bool,
    /// Gain before rounding to 16 bits
    #[arg(long, value_name = "DB", default_value = "0", value_parser = quantity("db"))]
    #[arg(allow_hyphen_values = true, help_heading = "Recording")]
    gain: f64,
    /// Look for the pilot within 200 ppm of its place, and centre the NCOs on it
    #[arg(long, help_heading = "Recording")]
    search: bool,
    /// Take no gap from SigMF time stamps, as when a computer's clock made them
    #[arg(long, help_heading = "Recording")]
    trust_samples: bool,
    /// Do not check the checksums, the length and the extensions that the metadata lists
    #[arg(long, help_heading = "Recording")]
    skip_checks: bool,
}

impl InputArgs {
    pub fn open(&self) -> anyhow::Result<Job> {
        let draft = self.flags.draft(&self.plan, None)?;
        let mut options = Options::default();
        options.format = self.format;
        options.channels = self.channels;
        options.sample_rate_hz = self.flags.sample_rate;
        options.lo_hz = self.flags.lo;
        options.select = self.select.clone();
        options.swap_iq = self.swap_iq;
        options.gain_db = self.gain;
        options.skip_checks = self.skip_checks;
        options.trust_samples = self.trust_samples;
        let recording = Recording::open_with_progress(&self.recordings, &options, unpacking())?;
        warn(recording.warnings());
        let plan = check(draft.for_recording(&recording)?)?;
        warn(plan.warnings());

        Ok(Job::new(recording, plan))
    }

    /// Tunes the job to its pilot, if the flags ask for that.
    pub fn search(&self, job: &mut Job) -> anyhow::Result<()> {
        if self.search {
            let spinner = busy("searching for the pilot");
            let found = job.search()?;
            drop(spinner);
            eprintln!("search: {found}");
            warn(found.warning);
        }
        Ok(())
    }

    /// The files that no output may replace.
    pub fn files<'a>(&'a self, job: &'a Job) -> impl Iterator<Item = &'a PathBuf> {
        job.recording().files().iter().chain([&self.plan])
    }
}
