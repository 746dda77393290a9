//! The seeded divider, and the failures that the paper foresees without it.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_bench::RtlCore;
use tritone_model::physics::{Path, SPEED_OF_LIGHT, wrap_turns};
use tritone_model::{DividerStart, Estimate, Mode, Pilot, Plan, Reference, Trim};

use crate::{conjugate, error_deg, quick_spec};

const STATE_DEG: f64 = 360.0 / 17.0;

/// Starts one core over and over, each time on a new random path. Returns how many divider
/// states each start's first valid result is from the truth.
fn start_ups(plan: &Plan, count: u64, snr_db: f64, blocks: usize) -> Vec<i64> {
    let mut core = RtlCore::new(&plan.config(Reference::None), &[Trim::default()], None).unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let start = |seed| {
        let path = Path::new(rng.random_range(-1.8..1.8), rng.random_range(0.0..990.0));
        core.sync().unwrap();
        let mut estimates = core.process(&Pilot::new(plan).with_noise(snr_db, seed).record(
            1,
            blocks * plan.block(),
            |_, _| path,
        ));
        estimates.extend(core.finish().unwrap().0);
        let estimate = estimates
            .into_iter()
            .find(Estimate::valid)
            .expect("it locks");
        // Noise on δ₂ can pass for a state, so the true δ₂ is put back before judging.
        let k = plan.coefficients();
        let noise_deg =
            360.0 * k.g * (path.tec_tecu - estimate.tec_tecu().unwrap()) / k.tec_range_tecu;
        let states = (error_deg(plan, &estimate, path) - noise_deg) / STATE_DEG;
        assert!((states - states.round()).abs() < 0.1);
        (states.round() as i64).rem_euclid(17)
    };
    (0..count).map(start).collect()
}

#[test]
#[ignore = "simulates 1,000 start-ups; .ci/run runs it"]
fn the_seeded_divider_gives_one_answer_from_1000_start_ups() {
    let plan = Plan::new(quick_spec("paper", Mode::Chernoff, 256)).unwrap();
    assert_eq!(start_ups(&plan, 1000, 60.3, 67), [0; 1000]);
}

#[test]
fn the_unseeded_divider_lands_in_any_of_17_states() {
    let mut spec = quick_spec("paper", Mode::Chernoff, 256);
    spec.divider = Some(DividerStart::Zero);
    let states = start_ups(&Plan::new(spec).unwrap(), 200, 80.0, 3);
    assert_eq!(BTreeSet::from_iter(states), (0..17).collect());
}

#[test]
fn the_divider_follows_40_wavelengths_each_way_with_no_step() {
    let plan = Plan::new(quick_spec("paper", Mode::Chernoff, 512)).unwrap();
    let (swing_m, start_s, period_s) = (
        40.0 * SPEED_OF_LIGHT / plan.downlink_hz(),
        plan.time_s(70),
        plan.time_s(2000),
    );
    let path = |time_s: f64| {
        Path::new(
            0.4 + swing_m * (TAU * (time_s - start_s).max(0.0) / period_s).sin().powi(3),
            200.0,
        )
    };
    let estimates = conjugate(
        &plan,
        &Pilot::new(&plan).record(1, 2100 * plan.block(), |_, time_s| path(time_s)),
    );
    for estimate in &estimates[65..] {
        assert!(estimate.valid(), "{estimate:?}");
        assert!(error_deg(&plan, estimate, path(plan.time_s(estimate.block))).abs() < 1.0);
    }
}

#[test]
fn single_tone_is_off_by_22_6_degrees_per_tecu() {
    let plan = Plan::new(quick_spec("paper", Mode::SingleTone, 512)).unwrap();
    let path = |time_s: f64| Path::new(0.0, 5.0 * time_s / plan.time_s(100));
    let estimates = conjugate(
        &plan,
        &Pilot::new(&plan).record(1, 101 * plan.block(), |_, time_s| path(time_s)),
    );
    for estimate in &estimates[20..] {
        let path = path(plan.time_s(estimate.block));
        assert!(estimate.valid());
        assert!((error_deg(&plan, estimate, path) / path.tec_tecu - 22.6).abs() < 0.05);
    }
}

#[test]
fn two_tone_jumps_half_a_turn_when_the_dropped_count_is_odd() {
    let mut spec = quick_spec("paper", Mode::TwoTone, 512);
    spec.lo_hz = Some(2.43e9);
    let plan = Plan::new(spec).unwrap();
    let path = |time_s: f64| Path::new(4.0 * time_s / plan.time_s(300), 0.0);
    let estimates = conjugate(
        &plan,
        &Pilot::new(&plan).record(1, 300 * plan.block(), |_, time_s| path(time_s)),
    );
    let mut counts = BTreeSet::new();
    for estimate in &estimates[1..] {
        let path = path(plan.time_s(estimate.block));
        let [_, upper, lower] = plan.tones().map(|tone| path.phase_turns(tone.frequency_hz));
        let dropped = (upper - lower).round();
        assert!(estimate.valid());
        assert!(wrap_turns(error_deg(&plan, estimate, path) / 360.0 - dropped / 2.0).abs() < 1e-3);
        counts.insert(dropped as i64);
    }
    assert_eq!(counts, BTreeSet::from([0, 1, 2]));
}
