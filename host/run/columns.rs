//! The numbers in a row of results.

use tritone_model::format::level_dbfs;
use tritone_model::{Estimate, Plan};

/// One step of a phase word is 0.000021°, and one of the TEC word 0.000015 TECU.
const WORD_DECIMALS: u32 = 5;
/// One step of a level is 0.024 dB.
const LEVEL_DECIMALS: u32 = 2;

/// A measurement that every row has.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its heading.
    pub name: &'static str,
    /// The decimals that tell any two of its values apart.
    pub decimals: u32,
    /// Its value, or NaN where it is not measured.
    pub value: fn(&Estimate) -> f64,
}

const fn column(name: &'static str, decimals: u32, value: fn(&Estimate) -> f64) -> Column {
    Column {
        name,
        decimals,
        value,
    }
}

/// The columns between `valid` and `flags`, in order.
#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    column("tx_phase_deg", WORD_DECIMALS, |e| e.tx_phase.degrees()),
    column("tec_tecu", WORD_DECIMALS, |e| e.tec_tecu().unwrap_or(f64::NAN)),
    column("centre_phase_deg", WORD_DECIMALS, |e| e.phases[0].degrees()),
    column("upper_phase_deg", WORD_DECIMALS, |e| e.phases[1].degrees()),
    column("lower_phase_deg", WORD_DECIMALS, |e| e.phases[2].degrees()),
    column("centre_dbfs", LEVEL_DECIMALS, |e| level_dbfs(e.levels[0])),
    column("upper_dbfs", LEVEL_DECIMALS, |e| level_dbfs(e.levels[1])),
    column("lower_dbfs", LEVEL_DECIMALS, |e| level_dbfs(e.levels[2])),
];

/// The column after `flags`: [`Job::offset_hz`](super::Job::offset_hz).
pub const OFFSET_COLUMN: &str = "offset_hz";
/// The decimals that it is written with.
pub const OFFSET_DECIMALS: u32 = 4;

/// The time of an estimate that came once `frames` frames had gone by, gaps included.
///
/// The core counts blocks in 32 bits, which a run of some hours outruns. `frames` supplies the rest.
pub fn time_s(plan: &Plan, estimate: &Estimate, frames: u64) -> f64 {
    let block = plan.block() as u64;
    let now = frames / block;
    let centre = now.saturating_sub((now as u32).wrapping_sub(estimate.block).into());
    (centre * block) as f64 / plan.sample_rate_hz()
}
