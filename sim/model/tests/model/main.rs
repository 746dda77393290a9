//! The planner and the golden model against the physics.

mod accuracy;
mod arithmetic;
mod campaign;
mod pilot;
mod planner;
mod proposals;
mod radios;
mod ranges;
mod receiver;
mod riding;
mod search;

use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{Core, Estimate, Plan, Reference, Sample, Trim};

/// Whether to run at full length, as `make bench` does.
fn is_long() -> bool {
    std::env::var_os("TRITONE_LONG").is_some()
}

/// One element's estimates, with no reference.
fn conjugate(plan: &Plan, samples: &[Sample]) -> Vec<Estimate> {
    let core = Core::new(plan.config(Reference::None), vec![Trim::default()]);
    core.unwrap().process(samples)
}

fn error_deg(plan: &Plan, estimate: &Estimate, path: Path) -> f64 {
    360.0 * wrap_turns(estimate.tx_phase.turns() - path.phase_turns(plan.downlink_hz()))
}

fn mean(values: &[f64]) -> f64 {
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}

fn rms(values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| value * value).collect::<Vec<_>>()).sqrt()
}
