//! Where a proposal puts the tones and the LOs.

use std::iter::once;
use std::ops::Range;

use crate::plan::coefficients::centre_hz;
use crate::plan::neighbours::neighbours;
use crate::plan::remedy::{power_of_ten_under, tx_lo_hz};
use crate::plan::values::MAX_N;
use crate::plan::wording::{engineering, with_prefix};
use crate::plan::{Coefficients, Plan, PlanSpec, Sampling, Tone, fit};

/// From the LO to the centre tone of complex samples, in offsets. At a quarter, the images fall
/// midway between the tones. Less leaves more of the band to the offset.
const COMPLEX_PLACES: [f64; 6] = [0.25, -0.25, 0.19, -0.19, 0.31, -0.31];
/// The same for real samples, as a part of the band. Exactly a half would put the converter's
/// harmonics on the tones.
const REAL_PLACES: [f64; 4] = [0.47, 0.53, 0.44, 0.56];
/// Each offset that is tried is this part of the one before.
const NARROWER: f64 = 0.96;
/// Offsets that are tried: down to a tenth of the widest.
const OFFSETS: i32 = 56;
/// Those among which a round one is worth the loss: down to three quarters.
const ROUND_OFFSETS: i32 = 7;
/// Nothing is to fall nearer to a tone than this part of the offset, if that can be had. It keeps
/// a plan good on a radio that is worse than the planner assumes.
const CLEARANCE: f64 = 0.1;

/// `draft` with the widest tones on the downlink's grid that are good, and LOs for them.
pub(super) fn place(draft: &PlanSpec, is_good: impl Fn(&Plan) -> bool) -> Option<Plan> {
    let widest_hz = band_limit_hz(draft).min(tec_limit_hz(draft.downlink_hz));
    let grids = |range: Range<i32>| {
        range.filter_map(|step| on_grid(draft, widest_hz * NARROWER.powi(step)))
    };
    // People have to type the offset, and to set it on a signal generator.
    let round = grids(0..ROUND_OFFSETS).filter(|spec| spec.offset_hz.fract() == 0.0);
    let mut good = (round.chain(grids(0..OFFSETS)))
        .flat_map(|spec| tunings(&spec))
        .filter(is_good);
    let first = good.next()?;
    Some(
        once(first.clone())
            .chain(good)
            .find(is_roomy)
            .unwrap_or(first),
    )
}

/// The part of the band that can be used, from the LO. Beyond half the sample rate, noise would
/// fold onto the tones.
fn edge_hz(spec: &PlanSpec) -> f64 {
    let nyquist_hz = spec.sample_rate_hz.unwrap_or_default() / 2.0;
    fit::band_edge_hz(spec).map_or(nyquist_hz, |edge_hz| edge_hz.min(nyquist_hz))
}

/// The widest offset that the band has room for.
pub(super) fn band_limit_hz(spec: &PlanSpec) -> f64 {
    match spec.sampling {
        Some(Sampling::Real) => 0.4 * edge_hz(spec),
        _ => edge_hz(spec) / (1.0 + COMPLEX_PLACES[0]),
    }
}

/// The widest offset with A = −2 whose window reaches 1,000 TECU.
pub(super) fn tec_limit_hz(downlink_hz: f64) -> f64 {
    let offset_hz = |n: u32| downlink_hz / f64::from(n);
    let reaches =
        |&n: &u32| 0.98 * Coefficients::new(downlink_hz, n, offset_hz(n)).tec_range_tecu >= 1000.0;
    offset_hz((2..=MAX_N).find(reaches).unwrap_or(MAX_N))
}

/// Tones on the grid, with an offset of at most this.
///
/// The downlink lies two offsets under the centre tone, which magnifies noise least, unless that
/// would take too large an n. A whole number of hertz is preferred.
fn on_grid(draft: &PlanSpec, most_hz: f64) -> Option<PlanSpec> {
    let span_hz = 2.0 * draft.downlink_hz;
    let steps = (span_hz / f64::from(MAX_N) / most_hz).ceil().max(2.0);
    let offset_hz = |n: u32| span_hz / f64::from(n) / steps;
    let least = (span_hz / steps / most_hz - 1e-9).ceil().max(2.0) as u32;
    let near = least..=MAX_N.min((f64::from(least) / NARROWER) as u32);
    let n = (near.clone().find(|&n| offset_hz(n).fract() == 0.0)).or(near.min())?;
    let mut spec = draft.clone();
    // As it will be read back from the file.
    (spec.n, spec.offset_hz) = (n, engineering(offset_hz(n)).parse().ok()?);
    Some(spec)
}

/// These tones with each LO that is worth trying.
fn tunings(spec: &PlanSpec) -> Vec<Plan> {
    let places_hz: Vec<_> = match spec.sampling {
        Some(Sampling::Real) => REAL_PLACES.map(|part| part * edge_hz(spec)).into(),
        _ => COMPLEX_PLACES.map(|part| part * spec.offset_hz).into(),
    };
    let centre_hz = centre_hz(spec.downlink_hz, spec.n);
    let grain = power_of_ten_under(spec.offset_hz / 20.0);
    let tuned = |place_hz: f64| {
        let mut spec = spec.clone();
        spec.lo_hz = Some((((centre_hz - place_hz) / grain).round() * grain).max(0.0));
        spec.tx_lo_hz = tx_lo_hz(&spec);
        let plan = Plan::unreviewed(spec).ok()?;
        let reach_hz =
            |tone: &Tone| tone.baseband_hz.abs() + 1e-6 * plan.search_ppm() * tone.frequency_hz;
        let unaliased = plan
            .tones()
            .iter()
            .all(|tone| reach_hz(tone) <= edge_hz(&plan.spec));
        unaliased.then_some(plan)
    };
    places_hz.into_iter().filter_map(tuned).collect()
}

fn is_roomy(plan: &Plan) -> bool {
    let least = CLEARANCE * plan.spec.offset_hz / plan.sample_rate_hz;
    neighbours(plan)
        .iter()
        .all(|neighbour| neighbour.distance >= least)
}

/// Why no tones fit a radio, even with no search.
pub(super) fn obstacle(draft: &PlanSpec) -> String {
    let (band_hz, tec_hz) = (band_limit_hz(draft), tec_limit_hz(draft.downlink_hz));
    let offset = with_prefix(band_hz.min(tec_hz), "Hz");
    if band_hz < tec_hz && band_hz < draft.downlink_hz / f64::from(MAX_N) {
        return format!(
            "the band leaves only {offset} between tones, which is too little to carry their phases to the downlink; \
             it takes a wider radio"
        );
    }
    if band_hz < tec_hz {
        return format!(
            "the band leaves only {offset} between tones, and no block parts them at this sample rate; decimate first"
        );
    }
    format!(
        "at this downlink, tones that read 1,000 TECU are at most {offset} apart, and no block parts them at this \
         sample rate; decimate first, or write a plan by hand if the link is below the ionosphere"
    )
}
