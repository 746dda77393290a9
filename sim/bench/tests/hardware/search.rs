//! Finding the pilot and following it.

use num_complex::Complex;
use tritone_model::physics::{Pass, Path, SPEED_OF_LIGHT, wrap_turns};
use tritone_model::{Estimate, Mode, Pilot, Plan, PlanSpec, Reference};

use crate::{first_valid, quick_spec, referred_errors_deg, rms, run, valid_share};

const PAIR: Reference = Reference::Local(0);

fn path(element: usize, _: f64) -> Path {
    [Path::new(0.2, 30.0), Path::new(0.9, 55.0)][element]
}

fn searching(mut spec: PlanSpec, ppm: f64) -> Plan {
    spec.search_ppm = Some(ppm);
    Plan::new(spec).unwrap()
}

fn offset_ppm(plan: &Plan, estimate: &Estimate) -> f64 {
    1e6 * plan.offset_hz(estimate) / plan.tones()[0].frequency_hz
}

#[test]
#[ignore = "simulates many searches; .ci/run runs it"]
fn from_anywhere_in_50_ppm_it_locks_within_500_blocks_with_no_more_error() {
    let plan = searching(PlanSpec::built_in("harmonic").unwrap(), 50.0);
    let error_deg = |ppm: f64| {
        let mut pilot = Pilot::new(&plan).with_noise(40.0, 1).with_clock_error(ppm);
        let (estimates, _) = run(&plan, PAIR, 2, &pilot.record(2, 900 * plan.block(), path));
        let locked = first_valid(&estimates);
        let error_deg = rms(&referred_errors_deg(&plan, &estimates, path));
        println!(
            "{ppm} ppm: locked at block {}, {error_deg:.2}° rms",
            estimates[locked].block
        );
        assert!(plan.time_s(estimates[locked].block) <= plan.tolerance().lock_s);
        assert!(estimates[locked].block < 500 && valid_share(&estimates[locked..]) == 1.0);
        assert!((offset_ppm(&plan, estimates.last().unwrap()) - ppm).abs() < 0.05);
        error_deg
    };
    let at_rest_deg = error_deg(0.0);
    assert!((at_rest_deg / (plan.noise_deg(40.0) * 2f64.sqrt()) - 1.0).abs() < 0.1);
    for ppm in [-50.0, 22.9, 50.0] {
        assert!((error_deg(ppm) / at_rest_deg - 1.0).abs() < 0.1);
    }
}

/// The steering is added back, so the phase is that of the whole path, Doppler and all.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn with_no_reference_every_mode_keeps_its_meaning() {
    for (name, mode) in [
        ("harmonic", Mode::Direct),
        ("harmonic", Mode::Chernoff),
        ("harmonic", Mode::SingleTone),
        ("harmonic", Mode::TwoTone),
        ("paper", Mode::Direct),
        ("paper", Mode::Chernoff),
    ] {
        let mut spec = quick_spec(name, mode, 512);
        if name == "paper" {
            // No whole number of path ranges is then a whole number of turns.
            spec.offset_hz = 79.31e6;
        }
        let (plan, path) = (searching(spec, 700.0), Path::new(0.2, 0.0));
        let mut pilot = Pilot::new(&plan).with_clock_error(-655.0);
        let samples = pilot.record(1, 1800 * plan.block(), |_, _| path);
        let (estimates, _) = run(&plan, Reference::None, 1, &samples);
        let locked = &estimates[first_valid(&estimates)..];
        assert!(
            locked.len() > 1400 && valid_share(locked) == 1.0,
            "{name}, {mode}"
        );
        let error = |estimate: &Estimate| {
            estimate.tx_phase.turns() - pilot.tx_phase_turns(path, plan.time_s(estimate.block))
        };
        // The path is out of range before the search ends, and a lone tone has no seed.
        let known = name == "harmonic" && mode != Mode::SingleTone;
        let start = if known { 0.0 } else { error(&locked[0]) };
        let halves = if mode == Mode::TwoTone { 2.0 } else { 1.0 };
        let errors = locked
            .iter()
            .map(|it| 360.0 * wrap_turns(halves * (error(it) - start)));
        let worst_deg = errors.fold(0.0, |worst, it| it.abs().max(worst));
        let limit_deg = if mode == Mode::Chernoff { 3.0 } else { 0.1 };
        assert!(worst_deg < limit_deg, "{name}, {mode}: {worst_deg}°");
    }
}

#[test]
fn with_a_reference_every_mode_locks() {
    for mode in Mode::ALL {
        let plan = searching(quick_spec("paper", mode, 512), 700.0);
        // Within half a turn and with no ionosphere, so that every mode is right.
        let path = |element: usize, _| Path::new(0.03 * element as f64, 0.0);
        let samples = Pilot::new(&plan)
            .with_clock_error(333.0)
            .record(2, 400 * plan.block(), path);
        let (estimates, _) = run(&plan, PAIR, 2, &samples);
        assert!(valid_share(&estimates[2 * 300..]) == 1.0, "{mode}");
        assert!(
            rms(&referred_errors_deg(&plan, &estimates, path)) < 1.0,
            "{mode}"
        );
    }
}

#[test]
fn a_short_fade_is_ridden_out_and_a_long_one_starts_a_new_search() {
    let plan = searching(quick_spec("harmonic", Mode::Direct, 256), 1500.0);
    for (fade, later_ppm, back_within) in [(20, 900.0, 60), (20, 300.0, 600), (300, -1200.0, 600)] {
        let pilot = |ppm, seed| {
            Pilot::new(&plan)
                .with_noise(70.0, seed)
                .with_clock_error(ppm)
        };
        let mut samples = pilot(900.0, 1).record(2, 300 * plan.block(), path);
        samples.extend(pilot(0.0, 2).record_with(2, fade * plan.block(), |_, _, _| Complex::ZERO));
        let mut later = pilot(later_ppm, 3);
        later.skip(samples.len() as u64 / 2);
        samples.extend(later.record(2, 700 * plan.block(), path));

        let (estimates, _) = run(&plan, PAIR, 2, &samples);
        assert!(estimates[2 * 298].valid());
        let after = &estimates[2 * 300..];
        let back = &after[first_valid(after)..];
        assert!(
            back[0].block as usize <= 300 + fade + back_within,
            "{}",
            back[0].block
        );
        assert!(valid_share(back) == 1.0);
        assert!(
            back.iter()
                .all(|it| (offset_ppm(&plan, it) - later_ppm).abs() < 5.0)
        );
    }
}

#[test]
fn with_no_reference_a_dead_element_does_not_stop_the_search() {
    let plan = searching(quick_spec("harmonic", Mode::Direct, 256), 700.0);
    let mut pilot = Pilot::new(&plan)
        .with_noise(50.0, 1)
        .with_clock_error(500.0);
    let samples = pilot.record_with(2, 500 * plan.block(), |element, time_s, pilot| {
        pilot(path(element, time_s)).iter().sum::<Complex<f64>>() * element as f64
    });
    let (estimates, _) = run(&plan, Reference::None, 2, &samples);
    assert!(estimates.iter().all(|it| it.element == 1 || !it.valid()));
    assert!(estimates.last().unwrap().valid());
}

/// The whole Doppler curve, 500 times as fast. `make bench` runs the real one through the model.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_compressed_low_orbit_pass_has_the_error_of_noise_alone() {
    const FASTER: f64 = 500.0;
    let mut spec = PlanSpec::new(5.8e9, 8000, 725e3, Mode::Direct).with_receiver(2.4e6, 5.80127e9);
    spec.block = 256;
    (spec.dc_db, spec.image_db) = (Some(-120.0), Some(-120.0));
    let (plan, pass) = (searching(spec, 25.0), Pass::new(450e3, 90.0));
    let path = |element: usize, time_s: f64| {
        Path::new(
            pass.range_m(FASTER * time_s) / FASTER + 0.4 * element as f64,
            20.0,
        )
    };
    let count = (pass.duration_s() / FASTER * plan.sample_rate_hz()) as usize;
    let samples = Pilot::new(&plan).with_noise(40.0, 1).record(2, count, path);
    let (estimates, _) = run(&plan, PAIR, 2, &samples);

    let locked = &estimates[first_valid(&estimates)..];
    assert!(locked[0].block < 800 && valid_share(locked) == 1.0);
    let ratio = rms(&referred_errors_deg(&plan, locked, path)) / plan.noise_deg(40.0) / 2f64.sqrt();
    assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
    let speed_m_s = |it: &Estimate| -1e-6 * offset_ppm(&plan, it) * SPEED_OF_LIGHT;
    assert!(speed_m_s(&locked[0]) < -7100.0 && speed_m_s(locked.last().unwrap()) > 7100.0);
}

#[test]
fn a_locked_core_stays_on_its_pilot_when_a_stronger_one_appears() {
    let plan = searching(quick_spec("harmonic", Mode::Direct, 256), 2500.0);
    let ours = Pilot::new(&plan).with_level(-28.0).with_noise(50.0, 1);
    let mut samples = ours.with_clock_error(-900.0).record(2, 700 * 256, path);
    // 6 dB stronger, 7.9 turns a block away, and from another direction.
    let mut theirs = Pilot::new(&plan).with_level(-22.0).with_clock_error(2070.0);
    let theirs = theirs.record(2, 300 * 256, |element, _| {
        Path::new(-0.3 * element as f64, 0.0)
    });
    for (sample, other) in samples[2 * 400 * 256..].iter_mut().zip(theirs) {
        *sample += other;
    }
    let (estimates, _) = run(&plan, PAIR, 2, &samples);
    let after = &estimates[2 * 398..];
    assert!(valid_share(after) > 0.95 && rms(&referred_errors_deg(&plan, after, path)) < 8.0);
    assert!(
        after
            .iter()
            .all(|it| (offset_ppm(&plan, it) + 900.0).abs() < 5.0)
    );
}
