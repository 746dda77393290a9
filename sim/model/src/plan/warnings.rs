//! Where an accepted plan falls short. Only what moves the transmit phase in the plan's own mode
//! is warned of.

use super::budget::{Output, period};
use super::neighbours::neighbours;
use super::remedy::improvement;
use super::wording::{engineering, figure, with_prefix};
use super::{DividerStart, Plan, fit};
use crate::config::{Mode, divider_states};

pub(super) fn warnings(plan: &Plan) -> Vec<String> {
    [accuracy, grid, tec_window, seed]
        .into_iter()
        .filter_map(|warning| warning(plan))
        .collect()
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
    let uses_direct = plan.mode() == Mode::Direct || plan.divider() == DividerStart::Seeded;
    let (range_m, a) = (plan.path_range_m()?, plan.coefficients.a);
    (uses_direct && a.round() != 0.0 && (a - a.round()).abs() < 0.02).then(|| {
        format!(
            "the offset is just off the downlink's grid, so a path must be within {} of the \
             reference's; offset_hz = {} is on the grid, and has no such limit",
            with_prefix(range_m, "m"),
            engineering(plan.spec.offset_hz * a / a.round())
        )
    })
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
