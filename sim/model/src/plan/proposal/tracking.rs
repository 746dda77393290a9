//! A proposal's block and loop.

use std::cell::LazyCell;

use super::{Radio, noiseless_deg, rms_deg, snr_db, tones};
use crate::plan::budget::BUDGET_DEG;
use crate::plan::wording::two_digits;
use crate::plan::{Plan, PlanSpec, fit};

/// The most that neighbours may add at the ends of a search that nearly fills the band.
const CROWDED_DEG: f64 = 0.5;
/// How far a pilot is to be above the level at which elements start to mute.
const MARGIN_DB: f64 = 6.0;
/// Blocks, from the best to the worst. A long one keeps more out, and a short one locks sooner.
const BLOCKS: [u32; 9] = [4096, 2048, 8192, 1024, 16384, 512, 32768, 256, 65536];

/// A pilot so strong that only the converter adds noise.
const STRONGEST_DBHZ: u8 = 200;

/// What a choice has to achieve.
struct Aim {
    rms_deg: f64,
    lock_blocks: f64,
    /// Whether the loop must follow the acceleration by itself, with no reference to take it away.
    alone: bool,
}

/// From what is wanted to what will do.
#[rustfmt::skip]
const AIMS: [Aim; 4] = [
    Aim { rms_deg: BUDGET_DEG / 2.0, lock_blocks: 1024.0, alone: true },
    Aim { rms_deg: BUDGET_DEG, lock_blocks: 2048.0, alone: true },
    Aim { rms_deg: BUDGET_DEG, lock_blocks: 8192.0, alone: false },
    Aim { rms_deg: BUDGET_DEG, lock_blocks: f64::MAX, alone: false },
];

/// The best plan for a radio, if it has any.
///
/// A search that nearly fills the band takes the tones so near their neighbours that they lose the
/// stated hundredths of a degree. Such a plan is still good, and is proposed if no other is: it
/// names the levels at which it would be exact, and its error is given for the usual ones.
pub(super) fn choose(radio: &Radio) -> Option<Plan> {
    let usual = radio.draft();
    let quiet = PlanSpec {
        dc_db: Some(-50.0),
        image_db: Some(-60.0).filter(|_| usual.sampling.is_none()),
        leak_db: usual.leak_db.or(Some(-50.0)),
        ..usual.clone()
    };
    choose_for(radio, &usual).or_else(|| usual.search_ppm.and_then(|_| choose_for(radio, &quiet)))
}

fn choose_for(radio: &Radio, draft: &PlanSpec) -> Option<Plan> {
    let place = |block| {
        let is_good = |plan: &Plan| {
            let usual = radio.at_usual_levels(plan);
            fit::is_accurate(plan)
                && fit::works(plan)
                && noiseless_deg(&usual) <= CROWDED_DEG
                && !fit::can_be_misled(&usual)
        };
        tones::place(
            &PlanSpec {
                block,
                ..draft.clone()
            },
            is_good,
        )
    };
    let placed = BLOCKS.map(|block| LazyCell::new(move || place(block)));
    AIMS.iter().find_map(|aim| {
        (placed.iter().filter_map(|plan| plan.as_ref()))
            .flat_map(|plan| with_loops(radio, plan))
            .find(|plan| meets(radio, plan, aim))
    })
}

/// The plan with each loop that is worth trying, the best first.
fn with_loops(radio: &Radio, plan: &Plan) -> impl Iterator<Item = Plan> {
    // Over the block rate. A wide loop settles soonest. With the pilot's strength unknown, a
    // moderate one is the safer guess.
    let narrowness: &[f64] = match radio.cn0_dbhz {
        Some(_) => &[8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 1024.0, 2048.0],
        None => &[64.0, 32.0, 16.0, 8.0],
    };
    // Only a loop keeps the phase of a moving pilot right between estimates.
    let is_still = plan.search_ppm() == 0.0 && radio.acceleration_m_s2 == 0.0;
    let loops_hz =
        (narrowness.iter()).map(|times| Some(two_digits(1.0 / plan.time_s(1) / times, f64::round)));
    (is_still.then_some(None).into_iter().chain(loops_hz))
        .filter_map(|loop_hz| {
            Plan::new(PlanSpec {
                loop_hz,
                ..plan.spec.clone()
            })
            .ok()
        })
        .filter(|plan| plan.warnings().is_empty() && plan.notes().is_empty())
}

fn meets(radio: &Radio, plan: &Plan, aim: &Aim) -> bool {
    let tolerance = plan.tolerance();
    let bears = |most: Option<f64>| most.is_none_or(|most| most >= radio.acceleration_m_s2);
    let alone = aim.alone || tolerance.acceleration_m_s2.is_none();
    bears(tolerance.acceleration_m_s2)
        && (!alone || bears(tolerance.loop_acceleration_m_s2))
        && tolerance.lock_s <= aim.lock_blocks * plan.time_s(1)
        && is_enough(
            &radio.at_usual_levels(plan),
            radio.cn0_dbhz.unwrap_or(STRONGEST_DBHZ.into()),
            aim.rms_deg,
        )
}

fn is_enough(plan: &Plan, cn0_dbhz: f64, most_deg: f64) -> bool {
    rms_deg(plan, cn0_dbhz) <= most_deg && snr_db(plan, cn0_dbhz) >= plan.min_snr_db() + MARGIN_DB
}

/// The lowest whole C/N₀ at which an element keeps within the budget, against a reference.
pub(super) fn cn0_needed_dbhz(plan: &Plan) -> f64 {
    let enough = (0..STRONGEST_DBHZ).find(|&dbhz| is_enough(plan, dbhz.into(), BUDGET_DEG));
    enough.unwrap_or(STRONGEST_DBHZ).into()
}
