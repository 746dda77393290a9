//! Where an accepted plan falls short. Only what moves the transmit phase in the plan's own mode
//! counts, and only what matters against its budget is warned of.
//!
//! The warnings, and their causes:
//!
//! - The mode may be off by more than 1°: a short block, rounding, or its own downlink near a tone.
//! - The offset is just off the grid: a rounded `offset_hz`, which limits the path range for no
//!   gain.
//! - Noise can start an element a path range off: tones off the grid, with a loop or a large `n`.
//! - TEC reads correctly only in part of 0 to 1,000 TECU: a large `offset_hz`, or `tec_min_tecu`.
//! - The seed may be a divider state off: too few `acquire_blocks` for `min_snr_db`.
//! - Long paths are valid but over 7° off: `baseline_m`, with a wide search.
//! - A noisy pilot can pass in a sidelobe: a loop, with no search and no reference.
//! - Each element has an unknown constant: tones off the grid, with a search and no reference.

use super::budget::{BUDGET_DEG, MOST_BASELINE_DEG, Output, period};
use super::neighbours::neighbours;
use super::remedy::improvement;
use super::wording::{engineering, figure, plain, two_digits, with_prefix};
use super::{DividerStart, Plan, fit};
use crate::config::{Mode, divider_states};
use crate::physics::wrap_turns;

/// An error that is worth a warning: a tenth of the budget.
const NOTABLE_DEG: f64 = BUDGET_DEG / 10.0;
/// Under this a link is a cable or a room, since the ionosphere may not let it through.
const LOWEST_SKY_HZ: f64 = 30e6;

pub(super) fn warnings_and_notes(plan: &Plan) -> (Vec<String>, Vec<String>) {
    let is_notable = || Output::phase(plan).error(plan, &neighbours(plan)) > NOTABLE_DEG;
    let (mut warnings, mut notes) = (Vec::new(), Vec::new());
    for (finding, matters) in [
        (accuracy(plan), is_notable()),
        (grid(plan), true),
        (range(plan), stays_a_range_off(plan)),
        (tec_window(plan), plan.downlink_hz() >= LOWEST_SKY_HZ),
        (seed(plan), true),
        (baseline(plan), true),
    ] {
        if matters { &mut warnings } else { &mut notes }.extend(finding);
    }
    (warnings, notes)
}

/// A reference is as far off as its element in both of these, so the error cancels.
pub(super) fn unreferenced(plan: &Plan) -> Vec<String> {
    let searches = plan.search_ppm() > 0.0;
    let sidelobe = (plan.loop_hz().is_some() && !searches).then(|| {
        format!(
            "with a loop, no search and no reference, a noisy pilot that is {} or more from its place can pass \
             for a faint one in a sidelobe, and is then wrong on the air; give search_ppm, or use a reference",
            with_prefix(0.75 / plan.time_s(1), "Hz")
        )
    });
    let constant = (searches && plan.has_path_range()).then(|| {
        format!(
            "off the downlink's grid, with a search and no reference, each element's phase has an unknown constant, \
             so they form no beam; use a reference, or offset_hz = {}",
            engineering(plan.downlink_hz() / f64::from(plan.spec.n))
        )
    });
    sidelobe.into_iter().chain(constant).collect()
}

/// A smaller error only raises the SNR that the plan asks for.
fn baseline(plan: &Plan) -> Option<String> {
    let (error_deg, baseline_m) = (plan.baseline_error_deg(), plan.spec.baseline_m?);
    (error_deg > MOST_BASELINE_DEG).then(|| {
        format!(
            "at {} ppm of clock error or Doppler, paths that differ by {} are valid but {}° off; \
             keep baseline_m under {}, or bring the pilot nearer its frequency and lower search_ppm",
            figure(plan.tolerance().clock_ppm, 2),
            with_prefix(baseline_m, "m"),
            figure(error_deg, 1),
            plain(two_digits(baseline_m * MOST_BASELINE_DEG / error_deg, f64::floor))
        )
    })
}

fn accuracy(plan: &Plan) -> Option<String> {
    if fit::is_accurate(plan) {
        return None;
    }
    let (output, neighbours) = (Output::phase(plan), neighbours(plan));
    let steps = plan.tones().map(|tone| tone.alias_hz / plan.sample_rate_hz);
    let repeats = period(&steps).filter(|_| 2.0 * output.least_rounding(plan) < output.limit);
    let wider = match (plan.mode(), plan.spec.bandwidth_hz) {
        (Mode::Chernoff, _) => "mode = \"direct\" magnifies it less",
        (_, Some(_)) => "`tritone plan --propose` chooses the tones that suit this radio best",
        (_, None) => "try a larger offset_hz",
    };
    let (cause, otherwise) =
        if output.leakage(&neighbours, plan.block()) > 2.0 * output.rounding(plan) {
            let worst = output.worst(&neighbours, plan.block())?;
            let otherwise = if worst.is_downlink() {
                "filter it out before the converter, and give what is left as leak_db"
            } else {
                wider
            };
            (worst.describe(plan), otherwise)
        } else if let Some(samples) = repeats {
            let cause = format!(
                "the pilot repeats every {samples} samples, so its rounding does not average out"
            );
            (cause, "move lo_hz or offset_hz a little")
        } else {
            (
                "the tones are so close that rounding is magnified".to_owned(),
                wider,
            )
        };
    let cure = match improvement(plan) {
        Some(change) if change.spec.block > plan.spec.block => {
            format!("a longer block mends it: try {}", change.keys)
        }
        Some(change) => format!("try {}", change.keys),
        None => otherwise.to_owned(),
    };
    // No phase is further off than half a turn.
    let error_deg = output.error(plan, &neighbours).min(180.0);
    Some(format!(
        "{} may be off by {error_deg:.3}°, over the stated {}°: {cause}; {cure}",
        plan.mode(),
        output.limit
    ))
}

/// An offset that misses the grid by a little was most likely meant to be on it.
fn grid(plan: &Plan) -> Option<String> {
    let (range_m, a) = (plan.path_range_m()?, plan.coefficients.a);
    (plan.has_path_range() && a.round() != 0.0 && (a - a.round()).abs() < 0.02).then(|| {
        format!(
            "the offset is just off the downlink's grid, so a path must be within {} of the \
             reference's; offset_hz = {} is on the grid, and has no such limit",
            with_prefix(range_m, "m"),
            engineering(nearest_on_grid_hz(plan))
        )
    })
}

fn nearest_on_grid_hz(plan: &Plan) -> f64 {
    let a = plan.coefficients.a.abs();
    plan.spec.offset_hz * a / a.round().max(1.0)
}

fn range(plan: &Plan) -> Option<String> {
    let snr_db = plan.tolerance().range_snr_db?;
    let error_deg = 360.0 * wrap_turns(plan.coefficients.a).abs();
    (snr_db > plan.min_snr_db() && error_deg > NOTABLE_DEG).then(|| {
        format!(
            "under {} dB of SNR in {}, noise can start an element a whole path range off, valid but {}° wrong; \
             offset_hz = {} is on the downlink's grid, and has no such limit",
            figure(snr_db, 1),
            with_prefix(1.0 / plan.time_s(1), "Hz"),
            figure(error_deg, 0),
            engineering(nearest_on_grid_hz(plan))
        )
    })
}

/// Whether that can last even for a path in the middle of its range, at an SNR that gives 10°.
fn stays_a_range_off(plan: &Plan) -> bool {
    /// Such a path has twice the room.
    const MIDDLE_DB: f64 = 6.0;
    /// What a vote of 16 blocks gains over one. A loop's blocks share their noise, and gain little.
    const VOTE_DB: f64 = 8.0;
    let spare_db = MIDDLE_DB + plan.loop_hz().map_or(VOTE_DB, |_| 0.0);
    let tolerance = plan.tolerance();
    (tolerance.range_snr_db).is_some_and(|snr_db| snr_db - spare_db > tolerance.snr_db)
}

fn tec_window(plan: &Plan) -> Option<String> {
    let [low, high] = plan.tec_window_tecu(false);
    let cure = if plan.coefficients.tec_range_tecu < 1000.0 {
        "a smaller offset_hz widens the window, and tec_min_tecu moves it"
    } else {
        "tec_min_tecu moves the window"
    };
    (plan.mode().is_three_tone() && (low > 0.0 || high < 1000.0)).then(|| {
        format!(
            "TEC reads correctly only from {} to {} TECU, and the phase is wrong outside that; {cure}",
            figure(low, 2),
            figure(high, 2)
        )
    })
}

fn seed(plan: &Plan) -> Option<String> {
    // The seed is right if the mean residual is within half a state. Ask for four sigma.
    let half_state_deg = 180.0 / f64::from(divider_states(plan.spec.n));
    let noise_deg = plan
        .coefficients
        .rms_error_deg(Mode::Chernoff, plan.min_snr_db());
    let blocks = (4.0 * noise_deg / half_state_deg).powi(2).ceil();
    if plan.divider() != DividerStart::Seeded || blocks <= f64::from(plan.acquire_blocks()) {
        return None;
    }
    let cure = if blocks <= 4096.0 {
        format!("try acquire_blocks = {blocks}")
    } else {
        "raise min_snr_db".to_owned()
    };
    Some(format!(
        "near {:.1} dB of SNR in {}, where elements start to mute, the seed may be a divider state off; {cure}",
        plan.min_snr_db(),
        with_prefix(1.0 / plan.time_s(1), "Hz")
    ))
}
