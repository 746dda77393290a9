//! Whether a plan's tones fit: in the radio's band, and clear of their neighbours.

use super::budget::Output;
use super::neighbours::{Neighbour, neighbours};
use super::{Plan, PlanSpec, Sampling};

/// The block length that the accuracy is stated at. A shorter one leaks more, and is warned of.
const STATED_BLOCK: usize = 4096;

/// How far from an LO the radio passes, if the plan says.
pub(super) fn band_edge_hz(spec: &PlanSpec) -> Option<f64> {
    let sides = if spec.sampling == Some(Sampling::Real) {
        1.0
    } else {
        2.0
    };
    spec.bandwidth_hz.map(|hz| hz / sides)
}

/// The needed tone that can lie furthest from the LO, and how far, if that is outside the band.
pub(super) fn stray_tone(plan: &Plan) -> Option<(usize, f64)> {
    let edge_hz = band_edge_hz(&plan.spec)?;
    let reach_hz = plan
        .tones()
        .map(|tone| tone.baseband_hz.abs() + 1e-6 * plan.search_ppm() * tone.frequency_hz);
    (reach_hz.into_iter().enumerate())
        .filter(|&(tone, reach_hz)| plan.mode().tones_needed()[tone] && reach_hz > edge_hz)
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

pub(super) fn downlink_is_in_band(plan: &Plan) -> bool {
    band_edge_hz(&plan.spec).is_none_or(|edge_hz| plan.downlink().baseband_hz.abs() <= edge_hz)
}

/// The neighbour most to blame, if the plan's mode is spoilt. The element's own downlink never is:
/// a duplexer may keep it out, so it is only warned of.
pub(super) fn spoiler(plan: &Plan) -> Option<Neighbour> {
    let mut neighbours = neighbours(plan);
    neighbours.retain(|neighbour| !neighbour.is_downlink());
    let nearest = neighbours
        .iter()
        .filter(|neighbour| neighbour.can_pass_for_the_tone(plan.block()))
        .min_by(|a, b| a.search_distance.total_cmp(&b.search_distance));
    nearest.copied().or_else(|| {
        let (output, block) = (Output::phase(plan), plan.block().max(STATED_BLOCK));
        // Tones too close for 16 bits are warned of; leakage need only not make them worse.
        let spoilt = output.leakage(&neighbours, block) > output.limit.max(output.rounding(plan));
        output.worst(&neighbours, block).filter(|_| spoilt)
    })
}

/// Whether anything, the element's own downlink included, can be taken for a tone.
pub(super) fn can_be_misled(plan: &Plan) -> bool {
    (neighbours(plan).iter()).any(|neighbour| neighbour.can_pass_for_the_tone(plan.block()))
}

/// Whether the planner would accept it.
pub(super) fn works(plan: &Plan) -> bool {
    stray_tone(plan).is_none() && downlink_is_in_band(plan) && spoiler(plan).is_none()
}

/// Whether it meets the stated accuracy in its own mode.
pub(super) fn is_accurate(plan: &Plan) -> bool {
    let output = Output::phase(plan);
    output.error(plan, &neighbours(plan)) <= output.limit
}
