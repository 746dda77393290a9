//! The ports of `tritone_core`, in the model's terms.

use std::sync::{Mutex, PoisonError};

use tritone_hdl::Target;
use tritone_hdl::export::{Export, ExportError};
use tritone_model::format::{Level, Tec};
use tritone_model::{Estimate, Flags, Plan, Reference, ReferenceWord, Trim, Turns};

pub(crate) const TOP: &str = "tritone_core";

/// What follows `result_` in the names of an estimate's ports.
pub(crate) const RESULT: [&str; 11] = [
    "block",
    "element",
    "flags",
    "tx_phase",
    "tec",
    "phase_centre",
    "phase_upper",
    "phase_lower",
    "level_centre",
    "level_upper",
    "level_lower",
];

/// What follows `ref_in_` or `ref_out_` in the names of a reference word's ports.
pub(crate) const REFERENCE: [&str; 5] = [
    "block",
    "good",
    "phase_centre",
    "phase_upper",
    "phase_lower",
];

/// The plan that the bench's cores have after a reset. Any other goes in over the bus, so one
/// compiled simulator serves them all.
pub(crate) fn plan_at_reset() -> Plan {
    Plan::built_in("harmonic").expect("it is built in")
}

/// Each core is exported only once, since that takes longer than a short simulation.
pub(crate) fn verilog(elements: usize, target: Target) -> Result<String, ExportError> {
    static EXPORTED: Mutex<Vec<((usize, Target), String)>> = Mutex::new(Vec::new());
    let mut exported = EXPORTED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, verilog)) = exported.iter().find(|it| it.0 == (elements, target)) {
        return Ok(verilog.clone());
    }
    let config = plan_at_reset().config(Reference::None);
    let verilog = Export::new(&config, &vec![Trim::default(); elements], target)?.core();
    exported.push(((elements, target), verilog.clone()));
    Ok(verilog)
}

pub(crate) fn from_estimate(estimate: &Estimate) -> [i64; RESULT.len()] {
    let [centre, upper, lower] = estimate.phases.map(|phase| phase.bits().into());
    let levels = estimate.levels.map(|level| level.to_bits().into());
    [
        estimate.block.into(),
        estimate.element as i64,
        estimate.flags.bits().into(),
        estimate.tx_phase.bits().into(),
        estimate.tec.to_bits().into(),
        centre,
        upper,
        lower,
        levels[0],
        levels[1],
        levels[2],
    ]
}

pub(crate) fn to_estimate(values: [u64; RESULT.len()]) -> Estimate {
    let [
        block,
        element,
        flags,
        tx_phase,
        tec,
        centre,
        upper,
        lower,
        levels @ ..,
    ] = values;
    let phase = |bits| Turns::from_bits(bits as u32);
    let mut estimate = Estimate::default();
    estimate.block = block as u32;
    estimate.element = element as usize;
    estimate.flags = Flags::from_bits_retain(flags as u8);
    estimate.tx_phase = phase(tx_phase);
    estimate.tec = Tec::from_bits(tec as i32);
    estimate.phases = [centre, upper, lower].map(phase);
    estimate.levels = levels.map(|bits| Level::from_bits(bits as i16));
    estimate
}

pub(crate) fn from_reference(word: &ReferenceWord) -> [i64; REFERENCE.len()] {
    let [centre, upper, lower] = word.phases.map(|phase| phase.bits().into());
    [word.block.into(), word.good.into(), centre, upper, lower]
}
