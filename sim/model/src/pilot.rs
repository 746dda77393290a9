//! A simulated pilot, as an element's receiver gives it.

use std::cell::Cell;
use std::f64::consts::TAU;

use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::format::{FULL_SCALE, Sample};
use crate::physics::Path;
use crate::plan::{Plan, Sampling};

/// Samples in the table of fine carrier phases.
const FINE: u64 = 32;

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

    /// Lets `count` samples of each element go by unrecorded.
    pub fn skip(&mut self, count: u64) {
        self.next += count;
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
        let lags = |path: Path| {
            let lag = |i: usize| path.phase_turns(tones[i].frequency_hz).fract();
            [0, 1, 2].map(|i| Complex::from_polar(amplitudes[i], -TAU * lag(i)))
        };
        // Sines are most of the work. A carrier is a coarse phasor times a fine one from a table,
        // and an element's lags are kept for as long as its path stays the same.
        let steps = self.steps;
        let carriers = |k: u64| {
            steps.map(|step| Complex::cis(TAU * step.wrapping_mul(k) as f64 / 2f64.powi(64)))
        };
        let fine: Vec<_> = (0..FINE).map(carriers).collect();
        let mut coarse = carriers(self.next - self.next % FINE);
        let latest = vec![Cell::new((Path::default(), lags(Path::default()))); elements];

        let sigma = self.noise_sigma();
        let mut samples = Vec::with_capacity(elements * count);
        for _ in 0..count {
            if self.next.is_multiple_of(FINE) {
                coarse = carriers(self.next);
            }
            let carriers = [0, 1, 2].map(|i| coarse[i] * fine[(self.next % FINE) as usize][i]);
            let time_s = self.next as f64 / self.plan.sample_rate_hz();
            for (element, latest) in latest.iter().enumerate() {
                let after = |path: Path| {
                    if latest.get().0 != path {
                        latest.set((path, lags(path)));
                    }
                    [0, 1, 2].map(|i| carriers[i] * latest.get().1[i])
                };
                let signal = receive(element, time_s, &after);
                samples.push(self.digitise(signal, sigma));
            }
            self.next += 1;
        }
        samples
    }

    /// The noise's standard deviation in each of I and Q.
    fn noise_sigma(&self) -> Option<f64> {
        // Taking the real part halves each tone's amplitude, and the noise must follow it.
        let share = if self.plan.sampling() == Sampling::Real {
            0.25
        } else {
            0.5
        };
        let sigma = |snr_db: f64| {
            self.rms_lsb * (share * self.plan.block() as f64 / 10f64.powf(snr_db / 10.0)).sqrt()
        };
        self.snr_db.map(sigma)
    }

    fn digitise(&mut self, signal: Complex<f64>, sigma: Option<f64>) -> Sample {
        let real = self.plan.sampling() == Sampling::Real;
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
