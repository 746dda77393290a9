//! Short faults and steps of frequency. `sim/model/tests` tries many more plans on the model.
//!
//! On the radio guide's plan at 40 dB, with 12 clipped samples in every 50 blocks from the start,
//! the core locks at block 552 and 82% of rows are then valid: faults between good blocks only
//! pause a first lock.

use num_complex::Complex;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};
use tritone_model::{Estimate, Mode, Pilot, Plan, PlanSpec, Radio, Reference, Sample};

use crate::{first_valid, quick_spec, referred_errors_deg, rms, run, valid_share};

const PAIR: Reference = Reference::Local(0);

fn still(element: usize, _: f64) -> Path {
    Path::new(1.5 * element as f64, 0.0)
}

/// Both elements' rows from one block up to another.
fn rows(estimates: &[Estimate], from: usize, to: usize) -> &[Estimate] {
    &estimates[2 * (from - 1)..2 * (to - 1)]
}

/// The most rows that either element loses.
fn lost(estimates: &[Estimate]) -> usize {
    let of = |element| {
        estimates
            .iter()
            .filter(|it| it.element == element && !it.valid())
            .count()
    };
    of(0).max(of(1))
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_radios_plan_locks_among_bursts_and_rides_through_them_and_a_dropout() {
    let mut radio = Radio::new(5.8e9, 61.44e6, 56e6);
    radio.adc_bits = Some(12);
    let plan = radio.propose().unwrap().plan;
    let mut pilot = Pilot::new(&plan)
        .with_noise(40.0, 1)
        .with_clock_error(-12.0);
    let mut samples = pilot.record_with(2, 1000 * plan.block(), |element, time_s, pilot| {
        let heard = !(plan.time_s(960)..plan.time_s(964)).contains(&time_s);
        pilot(still(element, time_s)).iter().sum::<Complex<f64>>() * f64::from(u8::from(heard))
    });
    // 12 clipped samples in every 50 blocks, each time at another place in the block.
    for burst in 0..19 {
        let frame = (50 * burst + 20) * plan.block() + 227 * burst;
        samples[2 * frame..][..24].fill(Sample::new(i16::MAX, i16::MIN));
    }
    let (estimates, _) = run(&plan, PAIR, 2, &samples);
    let locked = estimates[first_valid(&estimates)].block as usize;
    let (share, dropped) = (
        valid_share(rows(&estimates, locked, 950)),
        lost(rows(&estimates, 950, 1000)),
    );
    let error_deg = rms(&referred_errors_deg(&plan, &estimates, still));
    println!(
        "locked at block {locked}, then {share:.3} valid at {error_deg:.2}° rms; the dropout costs {dropped} rows"
    );
    assert!(locked < 650 && share >= 0.75 && dropped <= 4 + 12 && error_deg < 1.5);
}

#[test]
fn in_every_mode_a_dropout_costs_its_length_and_12_rows_and_a_jump_in_one_is_not_sent() {
    for (mode, tracks) in Mode::ALL
        .into_iter()
        .flat_map(|mode| [(mode, false), (mode, true)])
    {
        let mut spec = quick_spec("harmonic", mode, 256);
        spec.acquire_blocks = Some(64);
        if tracks {
            (spec.search_ppm, spec.loop_hz) = (Some(400.0), Some(15e3));
        } else if mode.is_three_tone() {
            spec.average_blocks = Some(8);
        }
        let plan = Plan::new(spec).unwrap();
        let turn_m = SPEED_OF_LIGHT / plan.tones()[0].frequency_hz;
        // The path moves by over a turn in the first dropout. In the second it jumps back to
        // within half a turn, where the modes with no seed can find it.
        let path = |element: usize, time_s: f64| {
            let block = time_s / plan.time_s(1);
            let turns = if block < 460.0 {
                0.02 * (block - 150.0)
            } else {
                0.15
            };
            Path::new(element as f64 * turn_m * turns, 0.0)
        };
        let mut pilot = Pilot::new(&plan)
            .with_noise(76.0, 1)
            .with_clock_error(0.5 * plan.search_ppm());
        let samples = pilot.record_with(2, 700 * 256, |element, time_s, pilot| {
            let block = time_s / plan.time_s(1);
            let heard = !(330.5..394.5).contains(&block) && !(450.0..470.0).contains(&block);
            pilot(path(element, time_s)).iter().sum::<Complex<f64>>() * f64::from(u8::from(heard))
        });
        let (estimates, _) = run(&plan, PAIR, 2, &samples);
        let context = format!("{mode}, tracking {tracks}");
        let errors = |from, to| referred_errors_deg(&plan, rows(&estimates, from, to), path);
        assert!(lost(rows(&estimates, 320, 445)) <= 64 + 12, "{context}");
        assert_eq!(valid_share(rows(&estimates, 332, 394)), 0.0, "{context}");
        let before = errors(320, 321)[0];
        assert!(
            errors(320, 445).iter().all(|it| (it - before).abs() < 10.0),
            "{context}"
        );
        assert_eq!(valid_share(rows(&estimates, 690, 700)), 1.0, "{context}");
        assert!(
            errors(452, 700).iter().all(|it| it.abs() < 10.0),
            "{context}"
        );
    }
}

/// The pilot is at `ppms[0]`, and from block `stepped` at `ppms[1]`.
fn step(plan: &Plan, snr_db: f64, ppms: [f64; 2], [stepped, end]: [usize; 2]) -> Vec<Estimate> {
    let [mut before, mut after] =
        ppms.map(|ppm| Pilot::new(plan).with_noise(snr_db, 1).with_clock_error(ppm));
    let frames = stepped * plan.block() + 100;
    let mut samples = before.record(2, frames, still);
    after.skip(frames as u64);
    samples.extend(after.record(2, end * plan.block() - frames, still));
    let (estimates, _) = run(plan, PAIR, 2, &samples);
    assert_eq!(valid_share(rows(&estimates, stepped - 5, stepped)), 1.0);
    for row in rows(&estimates, stepped + 2, end)
        .iter()
        .filter(|it| it.valid())
    {
        let miss_hz = plan.offset_hz(row) - 1e-6 * ppms[1] * plan.tones()[0].frequency_hz;
        assert!(plan.time_s(1) * miss_hz.abs() < 0.05, "{ppms:?}: {row:?}");
    }
    assert!(estimates.last().unwrap().valid(), "{ppms:?}");
    estimates[2 * (stepped - 5)..].to_vec()
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_step_of_10_ppm_costs_160_blocks_at_most() {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    spec.search_ppm = Some(50.0);
    let cost = lost(&step(
        &Plan::new(spec).unwrap(),
        40.0,
        [12.0, 22.0],
        [300, 480],
    ));
    println!("the step costs {cost} blocks");
    assert!(cost <= 160);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn no_step_leaves_the_core_on_a_sidelobe() {
    let mut spec = quick_spec("harmonic", Mode::Direct, 256);
    spec.search_ppm = Some(1500.0);
    let plan = Plan::new(spec).unwrap();
    let ppm_a_turn = 1e6 / plan.time_s(1) / plan.tones()[0].frequency_hz;
    // The look reaches a turn and a half each way.
    for turns in [0.4, 0.8, -1.07, 1.2, -1.5, 2.1, -2.2, 3.2] {
        for snr_db in [40.0, 100.0] {
            let cost = lost(&step(&plan, snr_db, [0.0, turns * ppm_a_turn], [260, 760]));
            assert!(
                cost <= 160 || f64::abs(turns) > 1.5,
                "{turns} turns at {snr_db} dB: {cost}"
            );
        }
    }
}
