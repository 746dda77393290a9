//! The plan keys that would cure an offset, a drift, motion or noise.
//!
//! A search or a loop takes longer to lock than an excerpt lasts, so these cannot be tried. Each
//! is offered only where the planner's tolerances cover what was measured.

use tritone_model::physics::SPEED_OF_LIGHT;
use tritone_model::{Plan, PlanSpec};

/// The share of a recording that locking may take.
const LOCKING: f64 = 0.75;
/// How far a loop's lowest SNR must be under the pilot's. A reference takes 3 dB of it.
const MARGIN_DB: f64 = 4.0;

/// 1, 2, 5, 10 and so on, from `least` up.
fn round_numbers(least: f64) -> impl Iterator<Item = f64> {
    let decade = least.log10().floor() as i32;
    let steps =
        (decade..decade + 6).flat_map(|power| [1, 2, 5].map(|first| format!("{first}e{power}")));
    steps
        .filter_map(|text| text.parse().ok())
        .filter(move |&value| value >= least)
}

fn changed(plan: &Plan, change: impl FnOnce(&mut PlanSpec)) -> Option<Plan> {
    let mut spec = plan.spec().clone();
    change(&mut spec);
    Plan::new(spec).ok()
}

/// Loops from the widest down, each with its plan.
fn loops(plan: &Plan) -> impl Iterator<Item = (f64, Plan)> {
    let block_hz = 1.0 / plan.time_s(1);
    let widths: Vec<_> = round_numbers(block_hz / 4096.0)
        .take_while(|&hz| hz < block_hz / 8.0)
        .collect();
    (widths.into_iter().rev())
        .filter_map(|hz| Some((hz, changed(plan, |spec| spec.loop_hz = Some(hz))?)))
}

/// `search_ppm = 50`, for a pilot that starts `offset_hz` off and drifts at `hz_per_s`.
pub(super) fn search_for_drift(
    plan: &Plan,
    offset_hz: f64,
    hz_per_s: f64,
    length_s: f64,
) -> Option<String> {
    let tone_hz = plan.tones()[0].frequency_hz;
    let furthest_hz = 1.2 * offset_hz.abs() + hz_per_s.abs() * length_s;
    let ppm = round_numbers(1e6 * furthest_hz / tone_hz).next()?;
    let tolerance = changed(plan, |spec| spec.search_ppm = Some(ppm))?.tolerance();
    let follows = hz_per_s.abs() / tone_hz * SPEED_OF_LIGHT <= tolerance.acceleration_m_s2?;
    (follows && ppm > plan.search_ppm() && tolerance.lock_s < LOCKING * length_s)
        .then(|| format!("search_ppm = {ppm}"))
}

/// `loop_hz = 20`: the widest loop that works at this SNR.
pub(super) fn loop_for_noise(plan: &Plan, snr_db: f64, length_s: f64) -> Option<String> {
    let (hz, plan) = loops(plan).find(|(_, plan)| plan.min_snr_db() + MARGIN_DB <= snr_db)?;
    (plan.tolerance().lock_s < LOCKING * length_s).then(|| format!("loop_hz = {hz}"))
}

/// The end of a sentence on motion: the widest loop, if it follows this speed.
pub(super) fn loop_for_motion(plan: &Plan, speed_m_s: f64) -> String {
    let follows = |(_, plan): &(f64, Plan)| speed_m_s <= plan.tolerance().speed_m_s;
    (loops(plan).next().filter(follows)).map_or(String::new(), |(hz, _)| {
        format!("; set loop_hz = {hz} in the plan, and it is carried forward")
    })
}
