//! A simulated pilot, as an element's receiver gives it.

use std::cell::RefCell;
use std::f64::consts::TAU;

use num_complex::Complex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::format::{FULL_SCALE, Sample};
use crate::physics::{Path, SPEED_OF_LIGHT};
use crate::plan::{Line, NOMINAL_DBFS, Plan, Sampling};

/// Samples in the table of fine carrier phases, and between the steps of the phase noise.
const FINE: u64 = 32;

/// A source of pilot samples. It remembers how many it has given, so a recording can be streamed.
#[derive(Clone, Debug)]
pub struct Pilot {
    plan: Plan,
    rms_lsb: f64,
    snr_db: Option<f64>,
    /// The part by which every frequency is high.
    clock_error: f64,
    /// The rms step of the phase noise as a length of path, and its seed.
    wander: Option<(f64, u64)>,
    /// The amplitudes of DC and of the element's own downlink, against the pilot's.
    dc: f64,
    leak: f64,
    rng: ChaCha8Rng,
    next: u64,
}

impl Pilot {
    /// The level that the accuracy figures are stated at, and the default.
    pub const NOMINAL_DBFS: f64 = NOMINAL_DBFS;

    /// The plan's pilot, noise-free, at the nominal level: its tones, or with `pm_index_rad` the
    /// whole of the modulated carrier.
    pub fn new(plan: &Plan) -> Self {
        Self {
            plan: plan.clone(),
            rms_lsb: 0.0,
            snr_db: None,
            clock_error: 0.0,
            wander: None,
            dc: 0.0,
            leak: 0.0,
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

    /// Makes every frequency of the pilot this much high, by the receiver's clock. Each path is
    /// then that many more wavelengths long.
    pub fn with_clock_error(mut self, ppm: f64) -> Self {
        self.clock_error = 1e-6 * ppm;
        self
    }

    /// Adds an oscillator's phase noise, which all elements see alike and all tones in proportion.
    ///
    /// On the centre tone it is `dbc_per_hz` at `offset_hz`. It falls 20 dB a decade out to
    /// 1/64 of the sample rate, and faster beyond.
    pub fn with_phase_noise(mut self, dbc_per_hz: f64, offset_hz: f64, seed: u64) -> Self {
        // A phase that gains a variance of D turns² a second has ℒ(f) = D/f².
        let turns2_per_s = 10f64.powf(dbc_per_hz / 10.0) * offset_hz * offset_hz;
        let step_turns = (turns2_per_s * FINE as f64 / self.plan.sample_rate_hz()).sqrt();
        let wavelength_m = SPEED_OF_LIGHT / self.plan.tones()[0].frequency_hz;
        self.wander = Some((step_turns * wavelength_m, seed));
        self
    }

    /// Adds DC to every receiver, this far above the pilot's total power.
    pub fn with_dc(mut self, db: f64) -> Self {
        self.dc = 10f64.powf(db / 20.0);
        self
    }

    /// Adds a steady tone on the downlink's frequency, this far above the pilot's total power.
    pub fn with_leak(mut self, db: f64) -> Self {
        self.leak = 10f64.powf(db / 20.0);
        self
    }

    /// Lowers the level by whole decibels until the noise, DC and leakage given so far no longer
    /// clip, as a receiver's gain would be set.
    pub fn with_headroom(self) -> Self {
        let lines: f64 = self
            .plan
            .lines()
            .iter()
            .map(|line| line.amplitude.abs())
            .sum();
        let peak =
            self.rms_lsb * (lines + self.dc + self.leak) + 5.0 * self.noise_sigma().unwrap_or(0.0);
        let excess_db = (20.0 * (peak / FULL_SCALE).log10()).ceil();
        match self.level_dbfs() - excess_db {
            lowered if excess_db > 0.0 => self.with_level(lowered),
            _ => self,
        }
    }

    /// The pilot's total power, relative to an amplitude of 32,768.
    pub fn level_dbfs(&self) -> f64 {
        20.0 * (self.rms_lsb / FULL_SCALE).log10()
    }

    /// The path that the receiver sees: a clock error and phase noise look like changes of length.
    pub fn apparent(&self, path: Path, time_s: f64) -> Path {
        let knots = time_s * self.plan.sample_rate_hz() / FINE as f64;
        let ends = [0, 1].map(|ahead| self.wander_m((knots as u64).saturating_add(ahead)));
        let clock_m = between(ends, knots.fract()) - self.clock_error * SPEED_OF_LIGHT * time_s;
        self.scaled(path, clock_m)
    }

    /// The path that gives the plan's frequencies the lag that `path` gives the pilot's own.
    fn scaled(&self, path: Path, extra_m: f64) -> Path {
        let scale = 1.0 + self.clock_error;
        Path::new(scale * path.length_m + extra_m, path.tec_tecu / scale)
    }

    /// The transmit phase that a perfect conjugator gives on this path, whole turns included.
    ///
    /// The clock cancels in the difference of two, but for the scale that it gives their paths. So
    /// judge a beam by [`Path::phase_turns`] of the difference between the paths.
    pub fn tx_phase_turns(&self, path: Path, time_s: f64) -> f64 {
        self.apparent(path, time_s)
            .phase_turns(self.plan.downlink_hz())
    }

    /// Lets `count` samples of each element go by unrecorded.
    pub fn skip(&mut self, count: u64) {
        self.next += count;
    }

    /// The next `count` samples of each element, interleaved. `path` takes the element and the
    /// time in seconds, and gives the path of the wave that arrives then.
    pub fn record(
        &mut self,
        elements: usize,
        count: usize,
        mut path: impl FnMut(usize, f64) -> Path,
    ) -> Vec<Sample> {
        self.record_paths(elements, count, &mut path)
    }

    /// Like [`Pilot::record`], for receivers with offsets, fades or interference. `receive` takes
    /// the element, the time, and a function that gives the three tones after a path. It returns
    /// the signal in LSB, to which noise is added.
    ///
    /// The further lines of a phase-modulated pilot come with the tone on their side.
    pub fn record_with(
        &mut self,
        elements: usize,
        count: usize,
        mut receive: impl FnMut(usize, f64, &dyn Fn(Path) -> [Complex<f64>; 3]) -> Complex<f64>,
    ) -> Vec<Sample> {
        self.record_signals(elements, count, &mut receive)
    }

    // These two are not generic, so they are compiled once, and optimised even if the caller is not.
    fn record_paths(
        &mut self,
        elements: usize,
        count: usize,
        path: &mut dyn FnMut(usize, f64) -> Path,
    ) -> Vec<Sample> {
        self.record_signals(elements, count, &mut |element, time_s, pilot| {
            pilot(path(element, time_s)).iter().sum()
        })
    }

    fn record_signals(
        &mut self,
        elements: usize,
        count: usize,
        receive: &mut Receiver,
    ) -> Vec<Sample> {
        let (lines, steps) = (self.plan.lines(), self.steps());
        let rms_lsb = self.rms_lsb;
        let lag = |line: &Line, path: Path| {
            let turns = path.phase_turns(line.frequency_hz).fract();
            Complex::from_polar(rms_lsb * line.amplitude, -TAU * turns)
        };
        // Sines are most of the work. A carrier is a coarse phasor times a fine one from a table,
        // and an element's lags are kept for as long as its path stays the same.
        let phasors = |k: u64| -> Vec<_> {
            let phasor =
                |step: &u64| Complex::cis(TAU * step.wrapping_mul(k) as f64 / 2f64.powi(64));
            steps.iter().map(phasor).collect()
        };
        let fine: Vec<_> = (0..FINE).map(phasors).collect();
        let (mut coarse, mut wander_m) = (Vec::new(), [0.0; 2]);
        let mut carriers = vec![Complex::ZERO; steps.len()];
        let latest = vec![RefCell::new((None, vec![Complex::ZERO; lines.len()])); elements];

        let sigma = self.noise_sigma();
        let mut samples = Vec::with_capacity(elements * count);
        for k in self.next..self.next + count as u64 {
            if k == self.next || k.is_multiple_of(FINE) {
                coarse = phasors(k - k % FINE);
                wander_m = [0, 1].map(|ahead| self.wander_m(k / FINE + ahead));
            }
            let fine = &fine[(k % FINE) as usize];
            for (carrier, (coarse, fine)) in carriers.iter_mut().zip(coarse.iter().zip(fine)) {
                *carrier = coarse * fine;
            }
            let wander_m = between(wander_m, (k % FINE) as f64 / FINE as f64);
            let interference = rms_lsb * (self.dc + self.leak * carriers[lines.len()]);
            let time_s = k as f64 / self.plan.sample_rate_hz();
            for (element, latest) in latest.iter().enumerate() {
                let after = |path: Path| {
                    let path = self.scaled(path, wander_m);
                    let (known, lags) = &mut *latest.borrow_mut();
                    if known.replace(path) != Some(path) {
                        for (slot, line) in lags.iter_mut().zip(&lines) {
                            *slot = lag(line, path);
                        }
                    }
                    let mut tones = [0, 1, 2].map(|i| carriers[i] * lags[i]);
                    for (i, line) in lines.iter().enumerate().skip(3) {
                        tones[if line.order > 0 { 1 } else { 2 }] += carriers[i] * lags[i];
                    }
                    tones
                };
                let signal = receive(element, time_s, &after) + interference;
                samples.push(digitise(&self.plan, signal, sigma, &mut self.rng));
            }
        }
        self.next += count as u64;
        samples
    }

    /// Turns per sample of each line and then of the downlink, times 2⁶⁴, so that no length of run
    /// loses precision.
    fn steps(&self) -> Vec<u64> {
        let step = |nominal_hz: f64, on_air_hz: f64| {
            let error = self.plan.step(self.clock_error * on_air_hz, 64);
            self.plan.step(nominal_hz, 64).wrapping_add(error)
        };
        let (centre, offset_hz) = (self.plan.tones()[0], self.plan.spec().offset_hz);
        let centre = step(centre.baseband_hz, centre.frequency_hz);
        let offset = step(offset_hz, offset_hz);
        let lines = self.plan.lines().into_iter();
        lines
            .map(|line| centre.wrapping_add(offset.wrapping_mul(i64::from(line.order) as u64)))
            .chain([step(self.plan.downlink_hz() - self.plan.lo_hz(), 0.0)])
            .collect()
    }

    /// The oscillator's wander as a length of path, at sample `knot` × [`FINE`].
    fn wander_m(&self, knot: u64) -> f64 {
        self.wander
            .map_or(0.0, |(step_m, seed)| step_m * random_walk(seed, knot))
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
}

type Receiver<'a> = dyn FnMut(usize, f64, &dyn Fn(Path) -> [Complex<f64>; 3]) -> Complex<f64> + 'a;

fn digitise(plan: &Plan, signal: Complex<f64>, sigma: Option<f64>, rng: &mut ChaCha8Rng) -> Sample {
    let real = plan.sampling() == Sampling::Real;
    let step = f64::from(1 << (16 - plan.adc_bits()));
    let mut convert = |value: f64| {
        let noise = sigma.map_or(0.0, |sigma| sigma * rng.sample::<f64, _>(StandardNormal));
        (((value + noise) / step).round() * step).clamp(-FULL_SCALE, FULL_SCALE - step) as i16
    };
    Sample::new(
        convert(signal.re),
        if real { 0 } else { convert(signal.im) },
    )
}

fn between([from, to]: [f64; 2], fraction: f64) -> f64 {
    from + (to - from) * fraction
}

/// Where a walk with Gaussian steps of unit variance is after `steps` of them.
///
/// Lévy's construction sums one random triangle of each length, so any point can be had without
/// those before it. That lets the truth be asked for at any time.
fn random_walk(seed: u64, steps: u64) -> f64 {
    let key = Xoshiro256PlusPlus::seed_from_u64(seed).random::<u64>();
    let triangle = |level: u64| {
        let length = (1u64 << level) as f64;
        let along = (steps % (1 << level)) as f64 / length;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(key ^ (level << 58) ^ (steps >> level));
        length.sqrt() * along.min(1.0 - along) * rng.sample::<f64, _>(StandardNormal)
    };
    (1..=44).map(triangle).sum()
}
