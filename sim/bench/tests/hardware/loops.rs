//! Each element's phase loop: faint pilots, and the phase on the air.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_model::physics::{Path, SPEED_OF_LIGHT, wrap_turns};
use tritone_model::{Estimate, Mode, Pilot, Plan, PlanSpec, Reference, Sample};

use crate::{error_deg, first_valid, quick_spec, referred_errors_deg, rms, run, valid_share};

const PAIR: Reference = Reference::Local(0);

/// `harmonic` with a loop that is this many times narrower than the block rate.
fn harmonic(block: u32, narrower: f64, search_ppm: Option<f64>) -> Plan {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    (spec.block, spec.search_ppm) = (block, search_ppm);
    spec.loop_hz = Some(100e6 / f64::from(block) / narrower);
    Plan::new(spec).unwrap()
}

/// At this level the noise of a faint pilot does not clip.
fn faint(plan: &Plan, snr_db: f64, seed: u64) -> Pilot {
    Pilot::new(plan).with_level(-36.0).with_noise(snr_db, seed)
}

fn parting(speed_m_s: f64) -> impl Fn(usize, f64) -> Path + Copy {
    move |element, time_s| Path::new(0.3 + element as f64 * (0.5 + speed_m_s * time_s), 40.0)
}

/// The rms error of one element's transmit samples, wherever it sends any.
fn air_error_deg(
    plan: &Plan,
    sent: impl Iterator<Item = Sample>,
    truth: impl Fn(f64) -> f64,
) -> f64 {
    let error = |(k, sample): (usize, Sample)| {
        let time_s = k as f64 / plan.sample_rate_hz();
        let turns = f64::from(sample.im).atan2(sample.re.into()) / TAU;
        360.0 * wrap_turns(turns - plan.downlink().alias_hz * time_s - truth(time_s))
    };
    let on_air = sent
        .enumerate()
        .filter(|(_, sample)| *sample != Sample::default());
    rms(&Vec::from_iter(on_air.map(error)))
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn at_12_db_and_27_ppm_direct_is_under_10_degrees() {
    let (plan, path) = (harmonic(256, 512.0, Some(50.0)), parting(200.0));
    let mut pilot = faint(&plan, 12.0, 1).with_clock_error(27.0);
    let (estimates, _) = run(&plan, PAIR, 2, &pilot.record(2, 12_000 * 256, path));
    let own = Vec::from_iter(estimates.into_iter().filter(|it| it.element == 1));
    let locked = &own[first_valid(&own)..];
    let (error_deg, share) = (
        rms(&referred_errors_deg(&plan, locked, path)),
        valid_share(locked),
    );
    println!(
        "locked at block {}, {error_deg:.2}° rms, {share:.4} valid",
        locked[0].block
    );
    assert!(error_deg < 10.0 && share >= 0.99);
    assert!(plan.time_s(locked[0].block) <= plan.tolerance().lock_s);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_faint_pilot_that_is_lost_mutes_within_the_stated_time() {
    for mode in [Mode::Direct, Mode::SingleTone] {
        let plan = harmonic(256, 128.0, None).with_mode(mode).unwrap();
        let (lost_s, mut slowest) = (plan.time_s(600), 0);
        for seed in 0..8 {
            let samples = faint(&plan, 12.0, seed).record_with(2, 900 * 256, |e, time_s, pilot| {
                let tones = pilot(parting(0.0)(e, time_s));
                tones.iter().sum::<Complex<f64>>() * f64::from(u8::from(time_s < lost_s))
            });
            let (estimates, _) = run(&plan, PAIR, 2, &samples);
            assert!(
                valid_share(&estimates[2 * 590..2 * 598]) == 1.0,
                "{mode}, {seed}"
            );
            slowest = slowest.max(estimates.iter().rfind(|it| it.valid()).unwrap().block - 599);
        }
        println!("{mode}: mute within {slowest} blocks");
        assert!(plan.time_s(slowest) <= plan.tolerance().mute_s);
    }
}

#[test]
fn a_clean_pilot_that_jumps_mutes_at_once() {
    let plan = harmonic(256, 512.0, None);
    let path = |time_s| {
        Path::new(
            if time_s < plan.time_s(300) {
                0.0
            } else {
                0.012
            },
            40.0,
        )
    };
    let samples = faint(&plan, 45.0, 1).record(1, 500 * 256, |_, time_s| path(time_s));
    let (estimates, _) = run(&plan, Reference::None, 1, &samples);
    assert!(estimates[298].valid() && !estimates[299].valid() && estimates[498].valid());
    for estimate in estimates.iter().filter(|it| it.valid()) {
        assert!(error_deg(&plan, estimate, path(plan.time_s(estimate.block))).abs() < 2.0);
    }
}

#[test]
fn a_loop_that_lags_mutes_and_one_within_its_stated_acceleration_does_not() {
    let plan = harmonic(256, 64.0, None);
    let stated_m_s2 = plan.tolerance().loop_acceleration_m_s2.unwrap();
    for (times, stays_valid) in [(1.0, true), (8.0, false)] {
        let path = |time_s: f64| Path::new(0.5 * times * stated_m_s2 * time_s * time_s, 40.0);
        let samples = faint(&plan, 40.0, 1).record(1, 600 * 256, |_, time_s| path(time_s));
        let (estimates, _) = run(&plan, Reference::None, 1, &samples);
        assert_eq!(valid_share(&estimates[100..]) == 1.0, stays_valid);
        let error = |it: &Estimate| error_deg(&plan, it, path(plan.time_s(it.block))).abs();
        assert!(estimates.iter().all(|it| !it.valid() || error(it) < 20.0));
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn paths_that_part_at_a_tenth_of_a_turn_a_block_are_right_on_the_air() {
    for mode in Mode::ALL {
        let errors_deg = [Some(32.0), None].map(|narrower| {
            let mut spec = quick_spec("harmonic", mode, 1024);
            spec.loop_hz = narrower.map(|narrower| 250e6 / 1024.0 / narrower);
            spec.acquire_blocks = Some(4);
            let plan = Plan::new(spec).unwrap();
            let speed_m_s = 0.1 * SPEED_OF_LIGHT / plan.downlink_hz() / plan.time_s(1);
            let path = |e: usize, time_s: f64| Path::new(e as f64 * speed_m_s * time_s, 0.0);
            // `two-tone` is right only until its tones differ by half a turn.
            let blocks = if mode == Mode::TwoTone { 240 } else { 300 };
            let start_s = plan.time_s(if narrower.is_some() { 200 } else { 0 });
            let path = |e, time_s| path(e, time_s - start_s);
            let samples = Pilot::new(&plan).record(2, blocks * 1024, path);
            let (estimates, sent) = run(&plan, PAIR, 2, &samples);
            // What the mode itself leaves open, such as a divider's count, is the same throughout.
            let last = estimates.last().unwrap();
            let truth = |time_s| path(1, time_s).phase_turns(plan.downlink_hz());
            let open = last.tx_phase.turns() - truth(plan.time_s(last.block));
            assert!(!mode.is_three_tone() || wrap_turns(open).abs() < 0.002);
            let late =
                |(k, sample): (usize, &Sample)| sample * i16::from(k >= (blocks - 40) * 1024);
            let sent = sent[1..].iter().step_by(2).enumerate().map(late);
            let error_deg = air_error_deg(&plan, sent, |time_s| truth(time_s) + open);
            assert!(
                (error_deg - plan.air_error_deg(speed_m_s)).abs() < 1.0,
                "{mode}: {error_deg}°"
            );
            error_deg
        });
        println!("{mode}: {errors_deg:.3?}° rms on the air, with a loop and without");
        assert!(errors_deg[0] < 1.0 && errors_deg[1] > 50.0);
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn one_element_at_7_km_a_second_is_right_on_the_air() {
    let with_loop = harmonic(4096, 32.0, Some(50.0));
    let mut spec = with_loop.spec().clone();
    spec.loop_hz = None;
    for plan in [with_loop, Plan::new(spec).unwrap()] {
        let path = |time_s: f64| Path::new(900.0 - 7000.0 * time_s, 40.0);
        let samples = Pilot::new(&plan).record(1, 480 * 4096, |_, time_s| path(time_s));
        let (_, sent) = run(&plan, Reference::None, 1, &samples);
        let truth = |time_s| path(time_s).phase_turns(plan.downlink_hz());
        let error_deg = air_error_deg(&plan, sent.into_iter(), truth);
        println!("loop {:?}: {error_deg:.3}° rms on the air", plan.loop_hz());
        assert!(error_deg < 2.0);
    }
}

#[test]
fn a_phase_modulated_pilot_has_the_stated_accuracy() {
    for index_rad in [0.2, 0.3, 0.5, 0.8, 1.2] {
        for (mode, limit_deg) in [(Mode::Chernoff, 0.2), (Mode::Direct, 0.02)] {
            let mut spec = PlanSpec::built_in("harmonic").unwrap().with_mode(mode);
            (spec.pm_index_rad, spec.acquire_blocks) = (Some(index_rad), Some(2));
            let plan = Plan::new(spec).unwrap();
            let path = |e: usize, _| Path::new(0.7 + e as f64, 40.0 + 300.0 * e as f64);
            let samples = Pilot::new(&plan).record(2, 24 * plan.block(), path);
            let (alone, _) = run(&plan, Reference::None, 2, &samples);
            let (referred, _) = run(&plan, PAIR, 2, &samples);
            assert!(valid_share(&alone[8..]) == 1.0 && valid_share(&referred[8..]) == 1.0);

            let error = |it: &Estimate| error_deg(&plan, it, path(it.element, 0.0));
            let tec_error = |it: &Estimate| it.tec_tecu().unwrap() - path(it.element, 0.0).tec_tecu;
            let alone_deg = rms(&Vec::from_iter(alone[8..].iter().map(error)));
            let referred_deg = rms(&referred_errors_deg(&plan, &referred, path));
            let tecu = alone[8..]
                .iter()
                .fold(0.0, |worst, it| tec_error(it).abs().max(worst));
            println!(
                "β {index_rad}, {mode}: {alone_deg:.4}°, {referred_deg:.4}° referred, {tecu:.4} TECU"
            );
            assert!(alone_deg.max(referred_deg) <= limit_deg && tecu <= 0.1);
        }
    }
}
