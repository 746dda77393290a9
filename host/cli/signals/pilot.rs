//! `tritone pilot`

use std::f64::consts::TAU;
use std::io::Write;
use std::path::PathBuf;

use anyhow::ensure;
use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone::model::physics::wrap_turns;
use tritone::model::{Pilot, Plan, Reference, Sampling};
use tritone::output::Outputs;
use tritone::recording::{Datatype, Header, Writer};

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
    /// Length, in the plan's blocks
    #[arg(long, value_name = "COUNT", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..))]
    blocks: u32,
    /// Length as a time, such as 20ms, rounded up to whole blocks
    #[arg(long, value_name = "S", value_parser = quantity("s"), conflicts_with = "blocks")]
    duration: Option<f64>,
    /// Total pilot power over the noise in sample rate / block [default: no noise]
    #[arg(long, value_name = "DB", value_parser = quantity("db"), allow_hyphen_values = true)]
    snr: Option<f64>,
    /// Total pilot power, against a full-scale tone
    #[arg(long, value_name = "DBFS", default_value_t = Pilot::NOMINAL_DBFS, value_parser = quantity("dbfs"), allow_hyphen_values = true)]
    level: f64,
    /// Seed of the noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Give every tone of every receiver a random phase offset, from this seed
    #[arg(long, value_name = "SEED")]
    receiver_offsets: Option<u64>,
    /// SigMF datatype; a real one makes a real ADC's samples [default: ci16_le, or ri16_le]
    #[arg(long)]
    format: Option<Datatype>,
    /// Record the data's SHA-512 in the metadata
    #[arg(long)]
    sha512: bool,
    #[command(flatten)]
    scene: SceneArgs,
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
            (-200.0..=40.0).contains(&self.level),
            "--level must be from -200 to 40 dBFS"
        );
        ensure!(
            self.snr.is_none_or(|db| db.abs() <= 300.0),
            "--snr must be within ±300 dB"
        );
        let blocks = self.duration.map_or(self.blocks.into(), |seconds| {
            (seconds / plan.time_s(1) - 1e-9).ceil()
        });
        ensure!(
            (1.0..=u32::MAX.into()).contains(&blocks),
            "--duration must be above zero, and at most {}",
            about(plan.time_s(u32::MAX), "s")
        );
        let blocks = blocks as u32;
        let scene = self.scene.build(self.elements, plan.time_s(blocks))?;

        let mut pilot = Pilot::new(&plan).with_level(self.level);
        if let Some(snr_db) = self.snr {
            pilot = pilot.with_noise(snr_db, self.seed);
        }
        let mut header = header(&plan, scene.elements());
        header.datatype = self.format.unwrap_or(header.datatype);
        header.sha512 = self.sha512;
        let noise = self.snr.map_or("no noise".to_owned(), |db| {
            format!("{db} dB of SNR, seed {}", self.seed)
        });
        header.description += &format!(", {} dBFS, {noise}", self.level);

        let mut outputs = Outputs::protecting([&self.plan].into_iter().chain(scene.file()));
        let mut writer = Writer::create(&mut outputs, &self.out, header)?;
        let (meta_path, truth_path) = (writer.path(".sigmf-meta"), writer.path(".truth.csv"));
        write_truth(outputs.create(&truth_path)?, &plan, &scene, blocks)?;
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
    header
}

/// Each receiver's gain on each tone.
fn receiver_offsets(seed: Option<u64>, elements: usize) -> Vec<[Complex<f64>; 3]> {
    let mut rng = seed.map(ChaCha8Rng::seed_from_u64);
    let mut gain = || Complex::cis(rng.as_mut().map_or(0.0, |rng| TAU * rng.random::<f64>()));
    (0..elements).map(|_| [gain(), gain(), gain()]).collect()
}

/// One row for each that `run` gives: a window reaches one block either side of its time.
fn write_truth(mut out: impl Write, plan: &Plan, scene: &Scene, blocks: u32) -> anyhow::Result<()> {
    writeln!(out, "time_s,element,tx_phase_deg,tec_tecu,path_m")?;
    for time_s in (1..blocks).map(|block| plan.time_s(block)) {
        let common_tecu = scene.common_tecu(time_s)?;
        for element in 0..scene.elements() {
            let path = scene.path(element, time_s, common_tecu);
            let phase_deg = 360.0 * wrap_turns(path.phase_turns(plan.downlink_hz()));
            writeln!(
                out,
                "{time_s},{element},{phase_deg:.6},{:.6},{:.9}",
                path.tec_tecu, path.length_m
            )?;
        }
    }
    Ok(())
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
                    let tones = tones_after(scene.path(
                        element,
                        time_s,
                        start_tecu + slope * (time_s - start_s),
                    ));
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
