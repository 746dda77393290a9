//! A simulated pilot, as an element's receiver gives it.

use std::f64::consts::TAU;

use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::format::{FULL_SCALE, Sample};
use crate::physics::Path;
use crate::plan::{Plan, Sampling};

/// A source of pilot samples. It remembers how many it has given, so a recording can be streamed.
#[derive(Clone, Debug)]
pub struct Pilot {
    plan: Plan,
    /// Turns per sample of each tone, times 2⁶⁴, so that no length of run loses precision.
    steps: [u64; 3],
    rms_lsb: f64,
    snr_db: Option<f64>,
    rng: ChaCha8Rng,
    next: u64,
}

impl Pilot {
    /// The level that the accuracy figures are stated at, and the default.
    pub const NOMINAL_DBFS: f64 = -16.0;

    /// The plan's tones, noise-free, at the nominal level.
    pub fn new(plan: &Plan) -> Self {
        Self {
            plan: plan.clone(),
            steps: plan.tone_steps(),
            rms_lsb: 0.0,
            snr_db: None,
            rng: ChaCha8Rng::seed_from_u64(0),
            next: 0,
        }
        .with_level(Self::NOMINAL_DBFS)
    }

    /// Sets the total power of the complex tones, relative to an amplitude of 32,768.
    pub fn with_level(mut self, dbfs: f64) -> Self {
        self.rms_lsb = FULL_SCALE * 10f64.powf(dbfs / 20.0);
        self
    }

    /// Adds white noise: `snr_db` is the pilot's power over the noise in sample rate / block.
    pub fn with_noise(mut self, snr_db: f64, seed: u64) -> Self {
        self.snr_db = Some(snr_db);
        self.rng = ChaCha8Rng::seed_from_u64(seed);
        self
    }

    /// The next `count` samples of each element, interleaved. `path` takes the element and the
    /// time in seconds.
    pub fn record(
        &mut self,
        elements: usize,
        count: usize,
        mut path: impl FnMut(usize, f64) -> Path,
    ) -> Vec<Sample> {
        self.record_with(elements, count, |element, time_s, pilot| {
            pilot(path(element, time_s)).iter().sum()
        })
    }

    /// Like [`Pilot::record`], for receivers with offsets, fades or interference. `receive` takes
    /// the element, the time, and a function that gives the three tones after a path. It returns
    /// the signal in LSB, to which noise is added.
    pub fn record_with(
        &mut self,
        elements: usize,
        count: usize,
        mut receive: impl FnMut(usize, f64, &dyn Fn(Path) -> [Complex<f64>; 3]) -> Complex<f64>,
    ) -> Vec<Sample> {
        let tones = self.plan.tones();
        let amplitudes = tones.map(|tone| self.rms_lsb * tone.power_share.sqrt());
        let mut samples = Vec::with_capacity(elements * count);
        for _ in 0..count {
            let time_s = self.next as f64 / self.plan.sample_rate_hz();
            let carriers = self
                .steps
                .map(|step| step.wrapping_mul(self.next) as f64 / 2f64.powi(64));
            let after = |path: Path| {
                [0, 1, 2].map(|i| {
                    let lag = path.phase_turns(tones[i].frequency_hz).fract();
                    Complex::from_polar(amplitudes[i], TAU * (carriers[i] - lag))
                })
            };
            for element in 0..elements {
                let signal = receive(element, time_s, &after);
                samples.push(self.digitise(signal));
            }
            self.next += 1;
        }
        samples
    }

    fn digitise(&mut self, signal: Complex<f64>) -> Sample {
        let real = self.plan.sampling() == Sampling::Real;
        // Taking the real part halves each tone's amplitude, and the noise must follow it.
        let share = if real { 0.25 } else { 0.5 };
        let sigma = self.snr_db.map(|snr_db| {
            self.rms_lsb * (share * self.plan.block() as f64 / 10f64.powf(snr_db / 10.0)).sqrt()
        });
        let step = f64::from(1 << (16 - self.plan.adc_bits()));
        let mut convert = |value: f64| {
            let noise = sigma.map_or(0.0, |sigma| {
                sigma * self.rng.sample::<f64, _>(StandardNormal)
            });
            (((value + noise) / step).round() * step).clamp(-FULL_SCALE, FULL_SCALE - step) as i16
        };
        Sample::new(
            convert(signal.re),
            if real { 0 } else { convert(signal.im) },
        )
    }
}
