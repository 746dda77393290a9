//! The planner's refusals.

use super::remedy::{Change, remedy};
use super::wording::{engineering, with_prefix};
use super::{Plan, PlanError, TONE_NAMES, fit};

/// Refuses a plan with a tone or the downlink outside the radio's passband.
pub(super) fn check_band(plan: &Plan) -> Result<(), PlanError> {
    let Some(edge_hz) = fit::band_edge_hz(&plan.spec) else {
        return Ok(());
    };
    let passes = format!(
        "but bandwidth_hz passes only {}",
        with_prefix(edge_hz, "Hz")
    );
    let (cause, change) = if let Some((tone, reach_hz)) = fit::stray_tone(plan) {
        let lies = if plan.search_ppm() > 0.0 {
            "is searched for up to"
        } else {
            "lies"
        };
        let (name, reach) = (TONE_NAMES[tone], with_prefix(reach_hz, "Hz"));
        let cause = format!("the {name} tone {lies} {reach} from the LO, {passes}");
        (cause, remedy(plan))
    } else if !fit::downlink_is_in_band(plan) {
        let reach = with_prefix(plan.downlink().baseband_hz.abs(), "Hz");
        let cause = format!("the downlink lies {reach} from the transmitter's LO, {passes}");
        (cause, remedy(plan))
    } else {
        return Ok(());
    };
    let (cure, suggestion) = advise(change, || {
        format!(
            "no LO fits these tones clear in that band; `tritone plan --propose --downlink {} \
             --sample-rate {} --bandwidth {}` chooses some that fit",
            engineering(plan.downlink_hz()),
            engineering(plan.sample_rate_hz),
            engineering(plan.spec.bandwidth_hz.unwrap_or_default()),
        )
    });
    Err(PlanError::OutOfBand {
        cause,
        cure,
        suggestion,
    })
}

/// Refuses a plan in which an alias, an image or DC spoils a tone.
pub(super) fn check_spectrum(plan: &Plan) -> Result<(), PlanError> {
    let Some(worst) = fit::spoiler(plan) else {
        return Ok(());
    };
    let (cure, suggestion) = advise(remedy(plan), || {
        let cure = match (plan.search_ppm() > 0.0, plan.spec.bandwidth_hz) {
            (true, _) => {
                "try a smaller search_ppm, or let `tritone plan --propose` choose the tones"
            }
            (_, Some(_)) => "let `tritone plan --propose` choose the tones",
            (_, None) => "try a larger offset_hz",
        };
        format!("no nearby LO, sample rate or block mends it; {cure}")
    });
    Err(PlanError::Crowded {
        cause: worst.describe(plan),
        cure,
        suggestion,
    })
}

fn advise(
    change: Option<Change>,
    otherwise: impl FnOnce() -> String,
) -> (String, Option<Box<super::PlanSpec>>) {
    match change {
        Some(Change { keys, spec }) => (format!("try {keys}"), Some(Box::new(spec))),
        None => (otherwise(), None),
    }
}
