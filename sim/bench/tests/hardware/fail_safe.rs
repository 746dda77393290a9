//! Faults in the pilot while the path moves.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_model::physics::Path;
use tritone_model::{Estimate, Flags, Mode, Pilot, Plan};

use crate::{conjugate, error_deg, quick_spec};

const BLOCK: u32 = 256;
const HALF_STATE_DEG: f64 = 180.0 / 17.0;
/// The nominal pilot's rms amplitude.
const PILOT_LSB: f64 = 5193.0;

/// Runs a fault that begins early, midway or late in block 80, in both three-tone modes. `spoil`
/// takes the tones and the time in blocks, and gives what is received instead.
fn assert_safe(blocks: f64, flag: Flags, spoil: impl Fn([Complex<f64>; 3], f64) -> Complex<f64>) {
    for mode in [Mode::Chernoff, Mode::Direct] {
        for start in [80.0, 80.5, 80.99] {
            let plan = Plan::new(quick_spec("paper", mode, BLOCK)).unwrap();
            // A tenth of a turn a block: the path crosses several whole turns during the fault.
            let path = |block: f64| Path::new(-1.5 + 0.0115 * block, 150.0);
            let end = start + blocks;
            let samples = Pilot::new(&plan).with_noise(75.0, 1).record_with(
                1,
                240 * plan.block(),
                |_, time_s, pilot| {
                    let block = time_s / plan.time_s(1);
                    let tones = pilot(path(block));
                    if (start..end).contains(&block) {
                        spoil(tones, block)
                    } else {
                        tones.iter().sum()
                    }
                },
            );
            let estimates = conjugate(&plan, &samples);
            let context = format!("{mode}, from block {start}");

            // Estimate k covers blocks k − 1 and k.
            let at = |block: u32| &estimates[block as usize - 1];
            assert!(at(79).valid(), "{context}: not locked before the fault");
            assert!(!at(81).valid(), "{context}: not muted within two blocks");
            assert!(
                (80..=82).any(|block| at(block).flags.intersects(flag)),
                "{context}: {:?}",
                at(82).flags
            );
            for estimate in estimates[80..].iter().filter(|estimate| estimate.valid()) {
                let error = error_deg(&plan, estimate, path(estimate.block.into()));
                assert!(
                    error.abs() < HALF_STATE_DEG,
                    "{context}: block {} is {error}° off",
                    estimate.block
                );
            }
            let acquire = if mode == Mode::Chernoff {
                plan.acquire_blocks()
            } else {
                0
            };
            let due = end as usize + acquire as usize + 16;
            assert!(
                estimates[due - 1..].iter().all(Estimate::valid),
                "{context}: lock did not return"
            );
        }
    }
}

#[test]
fn a_blanked_pilot_mutes_and_locks_again() {
    assert_safe(30.0, Flags::WEAK, |_, _| Complex::ZERO);
    assert_safe(1.0, Flags::DISTURBED, |_, _| Complex::ZERO);
}

#[test]
fn so_does_the_loss_of_any_one_tone() {
    for lost in 0..3 {
        assert_safe(20.0, Flags::WEAK, |tones, _| {
            tones.iter().sum::<Complex<f64>>() - tones[lost]
        });
    }
}

#[test]
fn so_does_a_strong_interferer_on_or_near_a_tone() {
    // 12 dB over the pilot, at some filter widths from the lower tone.
    for widths in [0.0, 0.02, 0.3, 1.4] {
        assert_safe(80.0, Flags::WEAK | Flags::DISTURBED, |tones, block| {
            let interferer =
                4.0 * PILOT_LSB * Complex::cis(tones[2].arg() + TAU * widths * block + 1.0);
            tones.iter().sum::<Complex<f64>>() + interferer
        });
    }
}

#[test]
fn so_does_clipping() {
    assert_safe(20.0, Flags::CLIPPED, |tones, _| {
        8.0 * tones.iter().sum::<Complex<f64>>()
    });
}

#[test]
fn so_does_a_path_that_moves_too_fast_to_unwrap() {
    let plan = Plan::new(quick_spec("paper", Mode::Chernoff, BLOCK)).unwrap();
    // From block 80 to 120 the path speeds up to 0.7 turn a block, and slows to rest again.
    let path = |block: f64| {
        let part = ((block - 80.0) / 40.0).clamp(0.0, 1.0);
        Path::new(-0.8 + 1.6 * (part - (TAU * part).sin() / TAU), 150.0)
    };
    let samples = Pilot::new(&plan).record(1, 200 * plan.block(), |_, time_s| {
        path(time_s / plan.time_s(1))
    });
    let estimates = conjugate(&plan, &samples);
    assert!(estimates[78].valid() && estimates[198].valid());
    assert!(estimates[99].flags.contains(Flags::PHASE_STEP));
    for estimate in estimates.iter().filter(|estimate| estimate.valid()) {
        assert!(error_deg(&plan, estimate, path(estimate.block.into())).abs() < HALF_STATE_DEG);
    }
}

#[test]
fn at_30_db_direct_stays_valid() {
    let plan = Plan::new(quick_spec("harmonic", Mode::Direct, BLOCK)).unwrap();
    let samples = Pilot::new(&plan)
        .with_noise(30.0, 2)
        .record(1, 5000 * plan.block(), |_, _| Path::new(3.0, 40.0));
    let estimates = conjugate(&plan, &samples);
    let share = estimates.iter().filter(|estimate| estimate.valid()).count() as f64
        / estimates.len() as f64;
    println!("at 30 dB, {:.2}% of rows are valid", 100.0 * share);
    assert!(share >= 0.99);
}

#[test]
fn noise_alone_is_never_valid() {
    for mode in Mode::ALL {
        let plan = Plan::new(quick_spec("harmonic", mode, BLOCK)).unwrap();
        let noise =
            Pilot::new(&plan)
                .with_noise(30.0, 3)
                .record_with(1, 1000 * plan.block(), |_, _, _| Complex::ZERO);
        let estimates = conjugate(&plan, &noise);
        assert!(
            estimates.len() == 999 && !estimates.iter().any(Estimate::valid),
            "{mode}"
        );
    }
}
