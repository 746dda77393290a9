//! Nearby plans that work. Advice is tried before it is given.
//!
//! The pilot is symmetric, so one with I and Q swapped looks like an upright one on another
//! frequency. An LO that the planner suggests keeps the two apart for any clock error within 200
//! ppm, or as far as the band allows.

use super::values::check_values;
use super::wording::engineering;
use super::{Plan, PlanSpec, Sampling, fit};

/// Twice the tolerance of the cheapest crystals. An LO is best if a pilot this far off still shows
/// which way up it is.
const CRYSTAL_PPM: f64 = 200.0;

/// A plan that mends another.
pub(super) struct Change {
    /// The keys that differ, as a plan file gives them.
    pub keys: String,
    pub spec: PlanSpec,
}

impl Change {
    fn between(plan: &Plan, other: Plan) -> Self {
        let keys = |spec: &PlanSpec| {
            [
                ("n", Some(spec.n.to_string())),
                ("offset_hz", Some(engineering(spec.offset_hz))),
                ("lo_hz", spec.lo_hz.map(engineering)),
                ("tx_lo_hz", spec.tx_lo_hz.map(engineering)),
                ("sample_rate_hz", spec.sample_rate_hz.map(engineering)),
                ("block", Some(spec.block.to_string())),
            ]
        };
        let changed: Vec<_> = (keys(&other.spec).into_iter().zip(keys(&plan.spec)))
            .filter(|(new, old)| new != old)
            .filter_map(|((key, value), _)| Some(format!("{key} = {}", value?)))
            .collect();
        Self {
            keys: changed.join(" and "),
            spec: other.spec,
        }
    }
}

/// The smallest change that gets a refused plan accepted: the LO if it can, else the rate or the
/// block. One that meets the stated accuracy is preferred.
pub(super) fn remedy(plan: &Plan) -> Option<Change> {
    let (rate, lo, block) = (plan.sample_rate_hz, plan.lo_hz, plan.spec.block);
    let other_los = || los(plan, 37);
    let changes = std::iter::once((lo, rate, block))
        .chain(los(plan, 1).map(|lo| (lo, rate, block)))
        .chain(rates(plan).map(|rate| (lo, rate, block)))
        .chain(blocks(plan).map(|block| (lo, rate, block)))
        .chain(rates(plan).flat_map(|rate| other_los().map(move |lo| (lo, rate, block))))
        .chain(blocks(plan).flat_map(|block| other_los().map(move |lo| (lo, rate, block))));
    let mut accepted = changes.filter_map(|(lo, rate, block)| retuned(plan, lo, rate, block));
    let first = accepted.next()?;
    let accurate = (std::iter::once(first.clone()).chain(accepted)).find(fit::is_accurate);
    Some(Change::between(
        plan,
        upright(plan, accurate.unwrap_or(first)),
    ))
}

/// The smallest change that brings an accepted plan to the stated accuracy. The block comes first,
/// since it serves for a recording that is already made.
pub(super) fn improvement(plan: &Plan) -> Option<Change> {
    let (rate, lo, block) = (plan.sample_rate_hz, plan.lo_hz, plan.spec.block);
    let other = (blocks(plan).map(|block| (lo, rate, block)))
        .chain(los(plan, 7).map(|lo| (lo, rate, block)))
        .chain(rates(plan).map(|rate| (lo, rate, block)))
        .filter_map(|(lo, rate, block)| retuned(plan, lo, rate, block))
        .find(fit::is_accurate)?;
    Some(Change::between(plan, upright(plan, other)))
}

/// See [`Plan::unambiguous_lo_hz`].
pub(super) fn unambiguous_lo_hz(plan: &Plan, ppm: f64) -> Option<f64> {
    unambiguous(plan, ppm).map(|other| other.lo_hz)
}

fn unambiguous(plan: &Plan, ppm: f64) -> Option<Plan> {
    let was_accurate = fit::is_accurate(plan);
    (std::iter::once(plan.lo_hz).chain(los(plan, 1)))
        .filter_map(|lo| retuned(plan, lo, plan.sample_rate_hz, plan.spec.block))
        .filter(|other| other.ambiguous_ppm().is_none_or(|from| from > ppm))
        .find(|other| !was_accurate || fit::is_accurate(other))
}

/// Where the LO has to move anyway, it moves to where an inverted pilot cannot pass for an upright
/// one: within any crystal's error if there is room, or else within the plan's own search.
fn upright(plan: &Plan, other: Plan) -> Plan {
    if other.lo_hz == plan.lo_hz {
        return other;
    }
    [CRYSTAL_PPM, CRYSTAL_PPM / 2.0, CRYSTAL_PPM / 4.0, 0.0]
        .into_iter()
        .find_map(|ppm| unambiguous(&other, ppm.max(plan.search_ppm())))
        .unwrap_or(other)
}

/// The plan on another receiver, if it works there. The transmitter's LO moves only if it must.
fn retuned(plan: &Plan, lo_hz: f64, sample_rate_hz: f64, block: u32) -> Option<Plan> {
    let mut spec = plan.spec.clone().with_receiver(sample_rate_hz, lo_hz);
    spec.block = block;
    let mut other = Plan::unreviewed(spec).ok()?;
    if !fit::downlink_is_in_band(&other) {
        other.spec.tx_lo_hz = tx_lo_hz(&other.spec);
    }
    let is_in_range = || {
        check_values(&other.spec)
            .and(other.check_tracking())
            .is_ok()
    };
    (fit::works(&other) && is_in_range()).then_some(other)
}

/// A round LO under the downlink by about half of what the radio passes. The LO's own leakage and
/// the image are not conjugated, and must not go out on the downlink's frequency.
pub(super) fn tx_lo_hz(spec: &PlanSpec) -> Option<f64> {
    let nyquist_hz = spec.sample_rate_hz? / 2.0;
    let offset_hz = fit::band_edge_hz(spec)?.min(nyquist_hz) / 2.0;
    let grain = power_of_ten_under(offset_hz / 2.0);
    Some((((spec.downlink_hz - offset_hz) / grain).round() * grain).max(0.0))
}

pub(super) fn power_of_ten_under(value: f64) -> f64 {
    10f64.powf(value.log10().floor())
}

/// Round numbers on both sides of a value, the nearest first.
fn around(value: f64, grain: f64, steps: i32) -> impl Iterator<Item = f64> {
    let nearest = (value / grain).round();
    (1..=steps).flat_map(move |step| [step, -step].map(|step| (nearest + f64::from(step)) * grain))
}

/// Every `stride`th LO near the plan's, or near its tones if they are out of the band.
fn los(plan: &Plan, stride: usize) -> impl Iterator<Item = f64> + use<> {
    let edge_hz = fit::band_edge_hz(&plan.spec).unwrap_or(f64::MAX);
    let start_hz = match (fit::stray_tone(plan), plan.sampling()) {
        (None, _) => plan.lo_hz,
        (_, Sampling::Complex) => plan.tones()[0].frequency_hz,
        (_, Sampling::Real) => plan.tones()[0].frequency_hz - edge_hz / 2.0,
    };
    let grain = power_of_ten_under(plan.sample_rate_hz.min(2.0 * edge_hz) / 200.0);
    around(start_hz, grain, 1000)
        .filter(|&lo| lo >= 0.0)
        .step_by(stride)
}

/// Sample rates near the plan's. A plan that gives its bandwidth is for a radio that is already
/// chosen, which is not asked to run faster.
fn rates(plan: &Plan) -> impl Iterator<Item = f64> + use<> {
    let rate = plan.sample_rate_hz;
    let (slowest, fastest) = match plan.spec.bandwidth_hz {
        Some(bandwidth_hz) => (bandwidth_hz.max(rate / 2.0), rate),
        None => (rate / 2.0, f64::MAX),
    };
    around(rate, 10.0 * power_of_ten_under(rate / 200.0), 12)
        .filter(move |&other| other > slowest && other <= fastest)
}

fn blocks(plan: &Plan) -> impl Iterator<Item = u32> + use<> {
    let block = plan.spec.block;
    (1..=8)
        .map(move |doublings| block << doublings)
        .filter(|&block| block <= 65536)
}
