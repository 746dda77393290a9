//! What a plan's noise-free error comes to: leakage through the filter, and rounding.

use std::f64::consts::{PI, SQRT_2};

use super::coefficients::DELTA_WEIGHTS;
use super::neighbours::Neighbour;
use super::{Plan, Sampling};
use crate::config::Mode;
use crate::format::FULL_SCALE;
use crate::physics::wrap_turns;

/// The pilot's level that the accuracy is stated at.
pub(crate) const NOMINAL_DBFS: f64 = -16.0;
/// The budget of the transmit phase, which costs 3% of the beam's power.
pub(super) const BUDGET_DEG: f64 = 10.0;
/// The most of that which a baseline may take: half of its square.
pub(super) const MOST_BASELINE_DEG: f64 = BUDGET_DEG / SQRT_2;
/// The CORDIC's rms error, in radians.
const CORDIC_RAD: f64 = 3e-6;
/// An NCO's rms error on one sample, from its table and its truncated phase, in radians.
const NCO_RAD: f64 = 8e-6;

/// An output of the core, with the accuracy that the docs state for it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    pub limit: f64,
    /// Units of output per radian on each tone.
    weights: [f64; 3],
    /// The stated figure over the rms of a sinusoid, and over that of rounding noise.
    crest: (f64, f64),
}

impl Output {
    /// The transmit phase in the plan's mode, stated as an rms in degrees.
    pub fn phase(plan: &Plan) -> Self {
        let mode = plan.mode();
        Self {
            limit: if mode == Mode::Direct { 0.02 } else { 0.2 },
            weights: plan.coefficients().weights(mode).map(f64::to_degrees),
            crest: (1.0, 1.0),
        }
    }

    /// TEC, stated as a bound.
    pub fn tec(plan: &Plan) -> Self {
        let per_rad = plan.coefficients().tec_range_tecu / (2.0 * PI);
        Self {
            limit: 0.1,
            weights: DELTA_WEIGHTS.map(|w| w * per_rad),
            crest: (SQRT_2, 3.0),
        }
    }

    /// The whole error with no noise. A fixed pilot can sit at twice the rms rounding error for good.
    pub fn error(&self, plan: &Plan, neighbours: &[Neighbour]) -> f64 {
        self.leakage(neighbours, plan.block())
            .hypot(2.0 * self.rounding(plan))
    }

    /// The neighbour that causes the most error.
    pub fn worst(&self, neighbours: &[Neighbour], block: usize) -> Option<Neighbour> {
        let by_leak =
            |a: &Neighbour, b: &Neighbour| self.leak(a, block).total_cmp(&self.leak(b, block));
        neighbours.iter().copied().max_by(by_leak)
    }

    /// The error that one neighbour causes.
    fn leak(&self, neighbour: &Neighbour, block: usize) -> f64 {
        self.crest.0 * self.weights[neighbour.tone].abs() * neighbour.leak_rad(block) / SQRT_2
    }

    /// The error from all neighbours. Their beats can coincide, so they add as amplitudes.
    pub fn leakage(&self, neighbours: &[Neighbour], block: usize) -> f64 {
        neighbours
            .iter()
            .map(|neighbour| self.leak(neighbour, block))
            .sum()
    }

    /// The error from rounding a pilot at the nominal level to 16 bits, and from the arithmetic.
    /// It averages down only over samples that differ, and a period has four like quarters.
    pub fn rounding(&self, plan: &Plan) -> f64 {
        let distinct = |steps: &[f64]| period(steps).map_or(f64::MAX, |period| period as f64 / 4.0);
        self.rounding_over(plan, |steps| {
            distinct(steps).clamp(1.0, plan.block() as f64)
        })
    }

    /// The same if the tones never repeated.
    pub fn least_rounding(&self, plan: &Plan) -> f64 {
        self.rounding_over(plan, |_| plan.block() as f64)
    }

    fn rounding_over(&self, plan: &Plan, distinct: impl Fn(&[f64]) -> f64) -> f64 {
        let rms_lsb = FULL_SCALE * 10f64.powf(NOMINAL_DBFS / 20.0);
        let [centre, upper, _] = plan
            .tones()
            .map(|tone| tone.alias_hz / plan.sample_rate_hz());
        // The input and the first mixer round: 1/12 + 1/48 LSB². A real tone has half the amplitude.
        let lsb2 = if plan.sampling() == Sampling::Real {
            1.0 / 4.0
        } else {
            5.0 / 48.0
        };
        let input = lsb2 / (rms_lsb * rms_lsb) / distinct(&[centre, upper]);
        let ncos =
            NCO_RAD.powi(2) * (1.0 / distinct(&[centre]) + 1.0 / distinct(&[upper - centre]));

        let tones = self
            .weights
            .into_iter()
            .zip(plan.tones())
            .filter(|(_, tone)| tone.power_share > 0.0);
        let variance = |(weight, tone): (f64, super::Tone)| {
            weight * weight * (input / tone.power_share + ncos + CORDIC_RAD.powi(2))
        };
        self.crest.1 * tones.map(variance).sum::<f64>().sqrt()
    }
}

/// The number of samples after which tones with these steps all repeat, if it is short enough to
/// matter in a block of 4,096.
pub(super) fn period(steps: &[f64]) -> Option<usize> {
    steps.iter().try_fold(1, |period, step| {
        // What is left to repeat once the tones so far do.
        Some(period * denominator(wrap_turns(step * period as f64).abs(), period)?)
    })
}

/// The denominator of the first continued fraction that is as good as exact, for `turns` in
/// every `stride` samples.
fn denominator(turns: f64, stride: usize) -> Option<usize> {
    const LONGEST: f64 = 16384.0;
    // Closer than this, a tone drifts less than an LSB in a block.
    const DRIFT: f64 = 1e-8;
    let (mut earlier, mut count, mut rest) = (0.0, 1.0, turns);
    while count * stride as f64 <= LONGEST {
        if wrap_turns(count * turns).abs() < DRIFT * count * stride as f64 {
            return Some(count as usize);
        }
        let term = rest.recip().floor();
        (earlier, count, rest) = (count, term * count + earlier, rest.recip() - term);
    }
    None
}
