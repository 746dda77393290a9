//! What the exported Verilog does under Verilator, judged against the physics.
//! Run with `--nocapture` to see the figures.

mod closed_loop;
mod divider;
mod ecp5;
mod fail_safe;
mod leaves;
mod regression;

use tritone_bench::RtlCore;
use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{Estimate, Mode, Plan, PlanSpec, Reference, Sample, Trim};

/// A built-in plan's tones with a short block, which makes simulations quick. The LO puts the
/// tones far enough from DC and their images for that block.
fn quick_spec(name: &str, mode: Mode, block: u32) -> PlanSpec {
    let mut spec = PlanSpec::built_in(name)
        .unwrap()
        .with_mode(mode)
        .with_receiver(250e6, 2.5837e9);
    spec.block = block;
    spec
}

/// One element's estimates from the Verilog, with no reference.
fn conjugate(plan: &Plan, samples: &[Sample]) -> Vec<Estimate> {
    let mut core = RtlCore::new(&plan.config(Reference::None), &[Trim::default()], None).unwrap();
    let mut estimates = core.process(samples);
    estimates.extend(core.finish().unwrap().0);
    estimates
}

fn error_deg(plan: &Plan, estimate: &Estimate, path: Path) -> f64 {
    360.0 * wrap_turns(estimate.tx_phase.turns() - path.phase_turns(plan.downlink_hz()))
}
