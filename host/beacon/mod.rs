//! A plan's pilot for the ground transmitter, as samples that loop with no seam.
//!
//! Every line has a whole number of periods in the loop, and the side tones lie the same whole
//! number to each side of the centre. So they are exactly symmetric, and δ₂ is zero.
//!
//! The peak is 98% of full scale, and rounding is dithered so that it does not fall on the tones. A
//! tone beyond 0.4 of the sample rate from the LO gets a warning, and so does a given LO whose
//! leakage or images meet the tones or the downlink, within the search's range or after the
//! receiver's aliasing. With real samples the tones lie above the LO, which is 0 if they fit. With
//! `pm_index_rad`, every pair of sidebands that the sample rate holds is sent.
//!
//! ```
//! use tritone::beacon::{Beacon, Transmitter};
//! use tritone::model::Plan;
//!
//! let plan = Plan::built_in("bench").unwrap();
//! let beacon = Beacon::new(&plan, &Transmitter::new(10e6))?;
//! assert_eq!(beacon.lines()[0].frequency_hz, 6.125e6);
//! # Ok::<(), tritone::beacon::Error>(())
//! ```

mod players;
mod tuning;

use std::f64::consts::TAU;

use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_model::format::FULL_SCALE;
use tritone_model::{Plan, Sample};

use crate::recording::Datatype;
use crate::words::{about, si};
use tuning::Band;

/// The peak, as a part of full scale. It leaves room for the dither of 8-bit samples.
const PEAK: f64 = 0.98;
/// A short loop is repeated to about this length, so that its rounding is noise and not spurs.
const LEAST_SAMPLES: usize = 1 << 18;
/// A loop's length is a multiple of this, as DMA engines need.
const ALIGNMENT: usize = 4;
/// A loop is exact if it moves no tone by more than this, and unusable beyond the second.
const EXACT_HZ: f64 = 1e-4;
const TOLERATED_HZ: f64 = 1.0;
/// Sidebands of a modulated pilot are kept down to this amplitude.
const FAINTEST: f64 = 1e-5;

/// Why a transmitter cannot send a plan's pilot, with the cure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The radio that is to send the pilot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmitter {
    /// Its sample rate.
    pub sample_rate_hz: f64,
    /// The frequency that it mixes zero to. With none, one is chosen.
    pub lo_hz: Option<f64>,
    /// Its samples' format, real or complex.
    pub datatype: Datatype,
    /// The most samples that it can loop.
    pub buffer: usize,
}

impl Transmitter {
    /// What fits the 16 MiB that Analog Devices' Linux driver allows a buffer.
    pub const BUFFER: usize = 1 << 22;

    /// A transmitter of `ci16_le` samples, with any LO.
    pub fn new(sample_rate_hz: f64) -> Self {
        Self {
            sample_rate_hz,
            lo_hz: None,
            datatype: Datatype::CI16_LE,
            buffer: Self::BUFFER,
        }
    }
}

/// One spectral line, as it is sent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Offsets from the centre tone: 0, 1 for the upper tone, −1 for the lower, and so on.
    pub order: i32,
    /// On the air.
    pub frequency_hz: f64,
    /// As a part of full scale. It is negative if the line is inverted.
    pub amplitude: f64,
}

/// A loop of samples that carries a pilot.
#[derive(Clone, Debug)]
pub struct Beacon {
    transmitter: Transmitter,
    lo_hz: f64,
    cycle: Cycle,
    lines: Vec<Line>,
    warnings: Vec<String>,
}

/// A number of samples, and the periods in it of the centre tone and of the offset.
#[derive(Clone, Copy, Debug)]
struct Cycle {
    samples: usize,
    periods: [i64; 2],
    /// The most that this moves a tone.
    error_hz: f64,
}

impl Cycle {
    /// The shortest that is exact, or else the nearest that fits the buffer.
    fn find(centre_hz: f64, offset_hz: f64, transmitter: &Transmitter) -> Option<Self> {
        let rate_hz = transmitter.sample_rate_hz;
        let mut best: Option<Self> = None;
        for samples in (ALIGNMENT..=transmitter.buffer).step_by(ALIGNMENT) {
            let grid_hz = rate_hz / samples as f64;
            let (centre, offset) = ((centre_hz / grid_hz).round(), (offset_hz / grid_hz).round());
            let error_hz =
                (centre * grid_hz - centre_hz).abs() + (offset * grid_hz - offset_hz).abs();
            if error_hz < best.map_or(TOLERATED_HZ, |it| it.error_hz) {
                best = Some(Self {
                    samples,
                    periods: [centre as i64, offset as i64],
                    error_hz,
                });
                if error_hz <= EXACT_HZ {
                    break;
                }
            }
        }
        let best = best?;
        let repeats = (LEAST_SAMPLES.div_ceil(best.samples)).min(transmitter.buffer / best.samples);
        Some(Self {
            samples: best.samples * repeats,
            periods: best.periods.map(|periods| periods * repeats as i64),
            ..best
        })
    }
}

/// The Bessel function Jₙ(x), by its integral. Over a whole period, 64 points give every digit.
fn bessel(order: i32, x: f64) -> f64 {
    let angles = (0..64).map(|k| TAU * f64::from(k) / 64.0);
    angles
        .map(|t| (f64::from(order) * t - x * t.sin()).cos())
        .sum::<f64>()
        / 64.0
}

/// The order and amplitude of each line out to `widest`, with their peak at [`PEAK`].
fn amplitudes(plan: &Plan, widest: i32) -> Vec<(i32, f64)> {
    let mut lines: Vec<_> = match plan.spec().pm_index_rad {
        None => Vec::from_iter(
            [0, 1, -1]
                .into_iter()
                .zip(plan.tones().map(|it| it.power_share.sqrt())),
        ),
        Some(index_rad) => ([0]
            .into_iter()
            .chain((1..=widest).flat_map(|order| [order, -order])))
        .map(|order| (order, bessel(order, index_rad)))
        .collect(),
    };
    lines.retain(|(_, amplitude)| amplitude.abs() > FAINTEST);
    let envelope = |k: i32| {
        let turn =
            |&(order, size): &(i32, f64)| size * Complex::cis(TAU * f64::from(order * k) / 1024.0);
        lines.iter().map(turn).sum::<Complex<f64>>().norm()
    };
    let gain = PEAK / (0..1024).map(envelope).fold(0.0, f64::max);
    lines
        .iter()
        .map(|&(order, size)| (order, gain * size))
        .collect()
}

impl Beacon {
    /// Finds the LO and the loop.
    pub fn new(plan: &Plan, transmitter: &Transmitter) -> Result<Self, Error> {
        let rate_hz = transmitter.sample_rate_hz;
        let band = Band::new(plan, transmitter);
        let mut lo_hz = match transmitter.lo_hz {
            Some(lo_hz) => band.check(lo_hz),
            None => band.choose_lo(),
        }
        .map_err(Error)?;
        let (centre_hz, offset_hz) = (plan.tones()[0].frequency_hz, plan.spec().offset_hz);
        let cycle = Cycle::find(centre_hz - lo_hz, offset_hz, transmitter).or_else(|| {
            // A free LO can put the centre tone on any loop's grid.
            let mut cycle = Cycle::find(0.0, offset_hz, transmitter)?;
            let grid_hz = rate_hz / cycle.samples as f64;
            let periods = ((centre_hz - lo_hz) / grid_hz).round();
            (lo_hz != 0.0 && transmitter.lo_hz.is_none()).then_some(())?;
            lo_hz = band.check(centre_hz - periods * grid_hz).ok()?;
            cycle.periods[0] = periods as i64;
            Some(cycle)
        });
        let cycle = cycle.ok_or_else(|| too_long(offset_hz, transmitter))?;

        let [centre, offset] = cycle
            .periods
            .map(|it| it as f64 * rate_hz / cycle.samples as f64);
        let line = |(order, amplitude)| Line {
            order,
            frequency_hz: lo_hz + centre + f64::from(order) * offset,
            amplitude,
        };
        let lines = amplitudes(plan, band.widest_order(lo_hz));
        let mut warnings = band.warnings(lo_hz);
        if cycle.error_hz > 0.01 {
            warnings.push(format!(
                "no loop of up to {} samples is exact, so the tones are up to {} from the plan's",
                transmitter.buffer,
                about(cycle.error_hz, "Hz")
            ));
        }
        Ok(Self {
            transmitter: transmitter.clone(),
            lo_hz,
            cycle,
            lines: lines.into_iter().map(line).collect(),
            warnings,
        })
    }

    /// The frequency to tune the transmitter to.
    pub fn lo_hz(&self) -> f64 {
        self.lo_hz
    }

    /// The samples in the loop.
    pub fn length(&self) -> usize {
        self.cycle.samples
    }

    /// The tones, and any further sidebands that the sample rate holds.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// What may spoil this pilot on the air.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The loop, on the steps of the transmitter's format. A real format takes I alone.
    ///
    /// A seeded dither makes the rounding noise, which would otherwise fall on the tones and bend δ₂.
    pub fn samples(&self) -> impl Iterator<Item = Sample> {
        let step = if self.transmitter.datatype.real().bytes() == 1 {
            256.0
        } else {
            1.0
        };
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let (length, [centre, offset]) = (self.cycle.samples as i64, self.cycle.periods);
        (0..length).map(move |k| {
            let phasor = |line: &Line| {
                let place = (centre + i64::from(line.order) * offset) * k % length;
                line.amplitude * Complex::cis(TAU * place as f64 / length as f64)
            };
            let sum = self.lines.iter().map(phasor).sum::<Complex<f64>>() * (FULL_SCALE / step);
            let mut round = |part: f64| ((part + rng.random::<f64>()).floor() * step) as i16;
            Sample::new(round(sum.re), round(sum.im))
        })
    }
}

fn too_long(offset_hz: f64, transmitter: &Transmitter) -> Error {
    // With this rate, the offset has a whole number of periods in every 64 samples.
    let periods = (64.0 * offset_hz / transmitter.sample_rate_hz)
        .floor()
        .max(1.0);
    let free = if transmitter.lo_hz.is_some() {
        " with no --lo"
    } else {
        ""
    };
    Error(format!(
        "no loop that fits a buffer of {} samples puts the tones within {TOLERATED_HZ} Hz of their \
         places; give a larger --buffer, or try --sample-rate {}{free}",
        transmitter.buffer,
        si(64.0 * offset_hz / periods, "S/s").replace(' ', "")
    ))
}
