//! `tritone pilot`

use std::f64::consts::TAU;
use std::io::Write;
use std::path::PathBuf;

use anyhow::ensure;
use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{Pilot, Plan, Reference, Sampling};
use tritone::output::Outputs;
use tritone::recording::{Datatype, Header, Writer};
use tritone::typed;
use tritone::words::figure;

use super::console::{about, count, progress, say, si, warn};
use super::input::{PlanFlags, check, quantity};
use super::scene::{Scene, SceneArgs};
use crate::cli::Outcome;

/// Frames made at once. Every block is a whole number of these.
const STEP: usize = 256;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or paper, harmonic or bench
    #[arg(long, default_value = "harmonic")]
    plan: PathBuf,
    #[command(flatten)]
    flags: PlanFlags,
    /// Writes NAME.sigmf-meta, NAME.sigmf-data and NAME.truth.csv
    #[arg(long, value_name = "NAME")]
    out: PathBuf,
    /// Elements, one channel each [default: as many as the path's lists have]
    #[arg(long, value_name = "COUNT")]
    elements: Option<usize>,
    /// Length, in the plan's blocks [default: 256, after the time that a search or a loop takes]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    blocks: Option<u32>,
    /// Length as a time, such as 20ms, rounded up to whole blocks
    #[arg(long, value_name = "S", value_parser = quantity("s"), conflicts_with = "blocks")]
    duration: Option<f64>,
    /// Total pilot power over the noise in sample rate / block [default: no noise]
    #[arg(long, value_name = "DB", value_parser = quantity("db"), allow_hyphen_values = true)]
    snr: Option<f64>,
    /// Total pilot power, against a full-scale tone [default: -16, or less if that would clip]
    #[arg(long, value_name = "DBFS", value_parser = quantity("dbfs"), allow_hyphen_values = true)]
    level: Option<f64>,
    /// Seed of the noise and the phase noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Give every tone of every receiver a random phase offset, from this seed
    #[arg(long, value_name = "SEED")]
    receiver_offsets: Option<u64>,
    /// Write the true values against this element, as `run --reference` gives them
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// SigMF datatype; a real one makes a real ADC's samples [default: ci16_le, or ri16_le]
    #[arg(long)]
    format: Option<Datatype>,
    /// Record the data's SHA-512 in the metadata
    #[arg(long)]
    sha512: bool,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    scene: SceneArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Oscillators and receivers")]
struct RadioArgs {
    /// How high every frequency of the pilot is, by the receiver's clock
    #[arg(long, value_name = "PPM", default_value_t = 0.0, value_parser = quantity("ppm"), allow_hyphen_values = true)]
    clock_error: f64,
    /// Phase noise on the centre tone, such as -80. It falls 20 dB a decade
    #[arg(long, value_name = "DBC/HZ", value_parser = quantity("dbc_per_hz"), allow_hyphen_values = true)]
    phase_noise: Option<f64>,
    /// The offset from the tone at which that level holds
    #[arg(long, value_name = "HZ", default_value = "1kHz", requires = "phase_noise", value_parser = typed::hertz)]
    phase_noise_at: f64,
    /// Add the element's own downlink, this far above the pilot
    #[arg(long, value_name = "DB", value_parser = quantity("db"), allow_hyphen_values = true)]
    leak: Option<f64>,
    /// Add DC, this far above the pilot
    #[arg(long, value_name = "DB", value_parser = quantity("db"), allow_hyphen_values = true)]
    dc: Option<f64>,
}

impl RadioArgs {
    /// Gives the pilot these faults, and names them in the recording's description.
    fn apply(
        &self,
        mut pilot: Pilot,
        seed: u64,
        description: &mut String,
    ) -> anyhow::Result<Pilot> {
        for (flag, value, low, high, unit) in [
            ("--clock-error", Some(self.clock_error), -1e5, 1e5, "ppm"),
            ("--phase-noise", self.phase_noise, -300.0, 0.0, "dBc/Hz"),
            (
                "--phase-noise-at",
                Some(self.phase_noise_at),
                1.0,
                1e8,
                "Hz",
            ),
            ("--leak", self.leak, -200.0, 200.0, "dB"),
            ("--dc", self.dc, -200.0, 200.0, "dB"),
        ] {
            ensure!(
                value.is_none_or(|value| (low..=high).contains(&value)),
                "{flag} must be from {low} to {high} {unit}"
            );
        }
        if self.clock_error != 0.0 {
            pilot = pilot.with_clock_error(self.clock_error);
            *description += &format!(", {:+.3} ppm off", self.clock_error);
        }
        if let Some(dbc) = self.phase_noise {
            pilot = pilot.with_phase_noise(dbc, self.phase_noise_at, seed);
            let at = si(self.phase_noise_at, "Hz");
            *description += &format!(", phase noise of {dbc:.1} dBc/Hz at {at}, seed {seed}");
        }
        if let Some(db) = self.leak {
            pilot = pilot.with_leak(db);
            *description += &format!(", the downlink at {db:+.1} dB");
        }
        if let Some(db) = self.dc {
            pilot = pilot.with_dc(db);
            *description += &format!(", DC at {db:+.1} dB");
        }
        Ok(pilot)
    }
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let sampling = self.format.map(|format| {
            if format.is_complex() {
                Sampling::Complex
            } else {
                Sampling::Real
            }
        });
        let plan = check(self.flags.draft(&self.plan, sampling)?)?;
        warn(plan.warnings());
        ensure!(
            self.level
                .is_none_or(|dbfs| (-200.0..=40.0).contains(&dbfs)),
            "--level must be from -200 to 40 dBFS"
        );
        ensure!(
            self.snr.is_none_or(|db| db.abs() <= 300.0),
            "--snr must be within ±300 dB"
        );
        let blocks = self.duration.map_or(
            self.blocks.map_or(usual_blocks(&plan), f64::from),
            |seconds| (seconds / plan.time_s(1) - 1e-9).ceil(),
        );
        ensure!(
            (1.0..=u32::MAX.into()).contains(&blocks),
            "--duration must be above zero, and at most {}",
            about(plan.time_s(u32::MAX), "s")
        );
        let blocks = blocks as u32;
        let scene = self.scene.build(self.elements, plan.time_s(blocks))?;
        ensure!(
            self.reference
                .is_none_or(|element| element < scene.elements()),
            "--reference must be one of the {}, counted from 0",
            count(scene.elements(), "element")
        );

        let mut pilot = Pilot::new(&plan);
        if let Some(snr_db) = self.snr {
            pilot = pilot.with_noise(snr_db, self.seed);
        }
        let mut header = header(&plan, scene.elements());
        header.datatype = self.format.unwrap_or(header.datatype);
        header.sha512 = self.sha512;
        let noise = self.snr.map_or("no noise".to_owned(), |db| {
            let band = about(1.0 / plan.time_s(1), "Hz");
            format!("{db:.1} dB of SNR in {band}, seed {}", self.seed)
        });
        let mut faults = String::new();
        let pilot = self.radio.apply(pilot, self.seed, &mut faults)?;
        let pilot = match self.level {
            Some(dbfs) => pilot.with_level(dbfs),
            None => pilot.with_headroom(),
        };
        header.description += &format!(", {:.1} dBFS, {noise}{faults}", pilot.level_dbfs());

        let mut outputs = Outputs::protecting([&self.plan].into_iter().chain(scene.file()));
        let mut writer = Writer::create(&mut outputs, &self.out, header)?;
        let (meta_path, truth_path) = (writer.path(".sigmf-meta"), writer.path(".truth.csv"));
        let truth = Truth {
            plan: &plan,
            pilot: &pilot,
            scene: &scene,
            reference: self.reference,
        };
        let extremes_tecu = truth.write(outputs.create(&truth_path)?, blocks)?;
        warn(truth.outside_the_window(extremes_tecu));
        let offsets = receiver_offsets(self.receiver_offsets, scene.elements());
        let clipped = write_samples(&mut writer, pilot, &plan, &scene, &offsets, blocks)?;
        writer.finish()?;
        outputs.commit()?;

        warn((clipped > 0).then(|| format!("{} clipped; lower --level", count(clipped, "sample"))));
        scene.coverage().map(say).transpose()?;
        say(format_args!(
            "wrote {} ({}, {}) and {}",
            meta_path.display(),
            count(scene.elements(), "element"),
            about(plan.time_s(blocks), "s"),
            truth_path.display()
        ))?;
        Ok(Outcome::Passed)
    }
}

/// Enough for 256 blocks of results.
fn usual_blocks(plan: &Plan) -> f64 {
    let tracks = plan.search_ppm() > 0.0 || plan.loop_hz().is_some();
    let locking = if tracks {
        plan.tolerance().lock_s / plan.time_s(1)
    } else {
        0.0
    };
    256.0 + locking.round()
}

/// The header of a simulated pilot for this plan.
pub fn header(plan: &Plan, elements: usize) -> Header {
    let mut header = Header::new(elements, plan.sample_rate_hz(), plan.lo_hz());
    if plan.sampling() == Sampling::Real {
        header.datatype = header.datatype.real();
    }
    let tones = plan
        .tones()
        .into_iter()
        .filter(|tone| tone.power_share > 0.0);
    let tones: Vec<_> = tones.map(|tone| si(tone.frequency_hz, "Hz")).collect();
    header.description = format!("Simulated pilot at {}", tones.join(", "));
    if let Some(index_rad) = plan.spec().pm_index_rad {
        header.description += &format!(", phase-modulated by {index_rad} rad");
    }
    header
}

/// Each receiver's gain on each tone.
fn receiver_offsets(seed: Option<u64>, elements: usize) -> Vec<[Complex<f64>; 3]> {
    let mut rng = seed.map(ChaCha8Rng::seed_from_u64);
    let mut gain = || Complex::cis(rng.as_mut().map_or(0.0, |rng| TAU * rng.random::<f64>()));
    (0..elements).map(|_| [gain(), gain(), gain()]).collect()
}

/// The phases that form a perfect beam.
struct Truth<'a> {
    plan: &'a Plan,
    pilot: &'a Pilot,
    scene: &'a Scene,
    reference: Option<usize>,
}

impl Truth<'_> {
    /// One row for each that `run` gives: a window reaches one block either side of its time.
    /// Returns the lowest and the highest TEC.
    fn write(&self, mut out: impl Write, blocks: u32) -> anyhow::Result<[f64; 2]> {
        let Self {
            plan, pilot, scene, ..
        } = self;
        let centre_hz = plan.tones()[0].frequency_hz;
        let mut extremes = [f64::MAX, f64::MIN];
        writeln!(out, "time_s,element,tx_phase_deg,tec_tecu,path_m,offset_hz")?;
        for block in 1..blocks {
            let time_s = plan.time_s(block);
            let ends_s = [-0.5, 0.5].map(|blocks| time_s + blocks * plan.time_s(1));
            let ends_tecu = [scene.common_tecu(ends_s[0])?, scene.common_tecu(ends_s[1])?];
            let common_tecu = scene.common_tecu(time_s)?;
            let reference =
                (self.reference).map(|element| scene.path(element, time_s, common_tecu));
            // With no reference, the clock moves every element's true phase as it does the first's.
            let first = scene.path(0, time_s, common_tecu);
            let clock_turns =
                pilot.tx_phase_turns(first, time_s) - first.phase_turns(plan.downlink_hz());
            for element in 0..scene.elements() {
                let own = scene.path(element, time_s, common_tecu);
                let (path, turns) = match reference {
                    Some(other) => {
                        let path =
                            Path::new(own.length_m - other.length_m, own.tec_tecu - other.tec_tecu);
                        (path, path.phase_turns(plan.downlink_hz()))
                    }
                    None => (own, own.phase_turns(plan.downlink_hz()) + clock_turns),
                };
                let [before, after] = [0, 1].map(|end| {
                    let path = scene.path(element, ends_s[end], ends_tecu[end]);
                    pilot.apparent(path, ends_s[end]).phase_turns(centre_hz)
                });
                writeln!(
                    out,
                    "{time_s},{element},{:.6},{:.6},{:.9},{:.3}",
                    360.0 * wrap_turns(turns),
                    path.tec_tecu,
                    path.length_m,
                    (before - after) / plan.time_s(1)
                )?;
                extremes = [
                    extremes[0].min(path.tec_tecu),
                    extremes[1].max(path.tec_tecu),
                ];
            }
        }
        Ok(extremes)
    }

    /// A warning, if the plan would read some of the true TEC a whole range off.
    fn outside_the_window(&self, [lowest, highest]: [f64; 2]) -> Option<String> {
        let [low, high] = self.plan.tec_window_tecu(self.reference.is_some());
        let stray = if lowest < low { lowest } else { highest };
        let unless = match self.reference {
            Some(_) => "against a reference",
            None => "with no reference",
        };
        (self.plan.mode().is_three_tone() && (lowest < low || highest > high)).then(|| {
            let [stray, low, high] = [stray, low, high].map(|tecu| figure(tecu, 2));
            format!("TEC reaches {stray} TECU, but {unless} this plan reads it only from {low} to {high}")
        })
    }
}

/// Returns the number of samples that clipped.
fn write_samples(
    writer: &mut Writer,
    mut pilot: Pilot,
    plan: &Plan,
    scene: &Scene,
    offsets: &[[Complex<f64>; 3]],
    blocks: u32,
) -> anyhow::Result<usize> {
    let bar = progress(Some(blocks.into()));
    let clip_level = plan.config(Reference::None).clip_level;
    let mut clipped = 0;
    for block in 0..blocks {
        // A map is too slow to read for every sample, and is straight over a block.
        let (start_s, end_s) = (plan.time_s(block), plan.time_s(block + 1));
        let start_tecu = scene.common_tecu(start_s)?;
        let slope = (scene.common_tecu(end_s)? - start_tecu) / (end_s - start_s);
        for _ in 0..plan.block() / STEP {
            let samples =
                pilot.record_with(scene.elements(), STEP, |element, time_s, tones_after| {
                    let path = scene.path(element, time_s, start_tecu + slope * (time_s - start_s));
                    let mut tones = tones_after(scene.heard(path, time_s));
                    if let Some((amplitude, path)) = scene.echo(element, time_s, path) {
                        let echoes = tones_after(scene.heard(path, time_s));
                        tones = [0, 1, 2].map(|tone| tones[tone] + amplitude * echoes[tone]);
                    }
                    tones
                        .iter()
                        .zip(offsets[element])
                        .map(|(tone, gain)| tone * gain)
                        .sum()
                });
            clipped += samples
                .iter()
                .filter(|sample| {
                    sample.re.unsigned_abs().max(sample.im.unsigned_abs()) >= clip_level
                })
                .count();
            writer.write(&samples)?;
        }
        bar.inc(1);
    }
    Ok(clipped)
}
