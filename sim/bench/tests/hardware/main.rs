//! What the exported Verilog does under Verilator, judged against the physics.
//! Run with `--include-ignored --nocapture` to see the figures.

mod closed_loop;
mod divider;
mod doubts;
mod ecp5;
mod fail_safe;
mod leaves;
mod loops;
mod regression;
mod riding;
mod search;
mod watchdog;

use tritone_bench::RtlCore;
use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{Core, Estimate, Mode, Plan, PlanSpec, Reference, Sample, Trim};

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

/// The Verilog's estimates and transmit samples, which must be the model's.
fn run(
    plan: &Plan,
    reference: Reference,
    elements: usize,
    samples: &[Sample],
) -> (Vec<Estimate>, Vec<Sample>) {
    let (config, trims) = (plan.config(reference), vec![Trim::default(); elements]);
    let mut core = RtlCore::new(&config, &trims, None).unwrap();
    let (mut estimates, mut sent) = core.process_and_transmit(samples);
    let rest = core.finish().unwrap();
    estimates.extend(rest.0);
    sent.extend(rest.1);
    let model = Core::new(config, trims)
        .unwrap()
        .process_and_transmit(samples);
    assert!(model.0 == estimates && model.1 == sent, "the model differs");
    (estimates, sent)
}

/// One element's estimates from the Verilog, with no reference.
fn conjugate(plan: &Plan, samples: &[Sample]) -> Vec<Estimate> {
    run(plan, Reference::None, 1, samples).0
}

fn error_deg(plan: &Plan, estimate: &Estimate, path: Path) -> f64 {
    360.0 * wrap_turns(estimate.tx_phase.turns() - path.phase_turns(plan.downlink_hz()))
}

/// The errors of element 1's valid estimates, when element 0 is the reference.
fn referred_errors_deg(
    plan: &Plan,
    estimates: &[Estimate],
    path: impl Fn(usize, f64) -> Path,
) -> Vec<f64> {
    let error = |estimate: &Estimate| {
        let [near, far] = [0, 1].map(|element| path(element, plan.time_s(estimate.block)));
        let between = Path::new(far.length_m - near.length_m, far.tec_tecu - near.tec_tecu);
        error_deg(plan, estimate, between)
    };
    let valid = estimates.iter().filter(|it| it.element == 1 && it.valid());
    valid.map(error).collect()
}

fn first_valid(estimates: &[Estimate]) -> usize {
    estimates
        .iter()
        .position(Estimate::valid)
        .expect("it locks")
}

fn valid_share(estimates: &[Estimate]) -> f64 {
    estimates.iter().filter(|it| it.valid()).count() as f64 / estimates.len() as f64
}

fn rms(values: &[f64]) -> f64 {
    assert!(!values.is_empty());
    (values.iter().map(|it| it * it).sum::<f64>() / values.len() as f64).sqrt()
}
