//! Pilots that could pass for good ones and are not, and good ones that could pass for bad.
//!
//! On `paper`, an echo 40 dB down that moves at 5 m/s leaves one row in five valid, 12° rms and 46°
//! at worst from the truth. Run with `--include-ignored --nocapture` to see that.

use num_complex::Complex;
use tritone_model::physics::Path;
use tritone_model::{Estimate, Flags, Mode, Pilot, Plan, PlanSpec, Reference};

use crate::{conjugate, error_deg, quick_spec, rms, run, valid_share};

fn valid_errors_deg(plan: &Plan, estimates: &[Estimate], path: impl Fn(u32) -> Path) -> Vec<f64> {
    let valid = estimates.iter().filter(|it| it.valid());
    valid
        .map(|it| error_deg(plan, it, path(it.block)))
        .collect()
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().fold(0.0, |worst, it| it.abs().max(worst))
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn chernoff_mutes_when_a_moving_echo_takes_it_away_from_direct() {
    let (plan, path) = (Plan::built_in("paper").unwrap(), Path::new(0.3, 40.0));
    let samples = Pilot::new(&plan).record_with(1, 1200 * plan.block(), |_, time_s, pilot| {
        let echo = Path::new(path.length_m + 2.0 + 5.0 * time_s, path.tec_tecu);
        pilot(path).iter().sum::<Complex<f64>>() + 0.01 * pilot(echo).iter().sum::<Complex<f64>>()
    });
    let estimates = conjugate(&plan, &samples);
    let errors = valid_errors_deg(&plan, &estimates, |_| path);
    println!(
        "{} valid, {:.1}° rms, {:.1}° at worst",
        errors.len(),
        rms(&errors),
        worst(&errors)
    );
    assert!(rms(&errors) < 15.0 && worst(&errors) < 52.0);
    assert!(
        estimates
            .iter()
            .any(|it| it.flags.contains(Flags::DISTURBED))
    );
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn and_does_not_at_the_snr_that_it_needs() {
    let plan = Plan::new(quick_spec("paper", Mode::Chernoff, 256)).unwrap();
    for (reference, elements, snr_db) in
        [(Reference::None, 1, 60.3), (Reference::Local(0), 2, 63.3)]
    {
        let mut pilot = Pilot::new(&plan).with_noise(snr_db, 1);
        let samples = pilot.record(elements, 10_000 * 256, |_, _| Path::new(0.3, 40.0));
        let (estimates, _) = run(&plan, reference, elements, &samples);
        assert_eq!(valid_share(&estimates[66 * elements..]), 1.0);
    }
}

#[test]
fn a_jump_by_whole_wavelengths_is_caught_and_seeded_again() {
    let plan = Plan::new(quick_spec("paper", Mode::Chernoff, 256)).unwrap();
    let wavelength_m = 299_792_458.0 / plan.tones()[0].frequency_hz;
    let path = |block: f64| {
        Path::new(
            0.3 + wavelength_m * f64::from(u8::from(block >= 100.0)),
            40.0,
        )
    };
    let samples = Pilot::new(&plan).record(1, 220 * 256, |_, time_s| path(time_s / plan.time_s(1)));
    let estimates = conjugate(&plan, &samples);
    assert!(estimates[98].valid() && estimates[218].valid());
    assert!(worst(&valid_errors_deg(&plan, &estimates[110..], |_| path(200.0))) < 1.0);
}

#[test]
fn a_short_fade_keeps_the_count_of_path_ranges_and_a_long_one_does_not() {
    for mode in [Mode::Chernoff, Mode::Direct] {
        let plan = Plan::new(quick_spec("paper", mode, 256)).unwrap();
        // Out to 3.07 m, past the range of 1.87 m. In a long fade the path comes back unseen.
        for (fade, after_m) in [(16.0, 3.07), (60.0, 3.07), (100.0, -0.4)] {
            let path = |block: f64| {
                let out_m = 0.3 + 2.77 * ((block - 80.0) / 200.0).clamp(0.0, 1.0);
                Path::new(if block < 305.0 { out_m } else { after_m }, 40.0)
            };
            let mut pilot = Pilot::new(&plan).with_noise(80.0, 1);
            let samples = pilot.record_with(1, 520 * 256, |_, time_s, pilot| {
                let block = time_s / plan.time_s(1);
                let heard = !(300.0..300.0 + fade).contains(&block);
                pilot(path(block)).iter().sum::<Complex<f64>>() * f64::from(u8::from(heard))
            });
            let estimates = conjugate(&plan, &samples);
            assert!(valid_share(&estimates[70..298]) == 1.0 && estimates[518].valid());
            let errors = valid_errors_deg(&plan, &estimates, |block| path(block.into()));
            assert!(
                worst(&errors) < 10.0,
                "{mode}, {fade} blocks: {}°",
                worst(&errors)
            );
        }
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn noise_does_not_carry_tec_over_an_end_of_its_window() {
    for (name, snr_db, tec_tecu) in [
        ("harmonic", 30.2, 0.0),
        ("harmonic", 26.0, 0.0),
        ("paper", 30.2, 995.0),
        ("paper", 70.0, 995.0),
    ] {
        let plan = Plan::new(quick_spec(name, Mode::Direct, 256)).unwrap();
        let (path, mut errors) = (Path::new(0.0, tec_tecu), Vec::new());
        for seed in 0..5 {
            let mut pilot = Pilot::new(&plan).with_level(-24.0).with_noise(snr_db, seed);
            let estimates = conjugate(&plan, &pilot.record(1, 1000 * 256, |_, _| path));
            assert!(valid_share(&estimates) > 0.95);
            let mut valid = estimates[16..].iter().filter(|it| it.valid());
            assert!(
                valid.all(|it| (it.tec_tecu().unwrap() - tec_tecu).abs() < 120.0),
                "{name}"
            );
            errors.extend(valid_errors_deg(&plan, &estimates[16..], |_| path));
        }
        let bias_deg = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(bias_deg.abs() < 0.7, "{name} at {snr_db} dB: {bias_deg}°");
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_strong_neighbour_neither_mutes_a_pilot_nor_passes_for_one() {
    type Neighbour = fn(Pilot) -> Pilot;
    let neighbours: [(&str, Neighbour); 2] = [
        ("downlink", |it| it.with_leak(40.0)),
        ("DC", |it| it.with_dc(30.0)),
    ];
    for (name, mode, snr_db) in [
        ("harmonic", Mode::Direct, 32.0),
        ("paper", Mode::Chernoff, 62.0),
        ("harmonic", Mode::SingleTone, 32.0),
    ] {
        let mut spec = PlanSpec::built_in(name).unwrap().with_mode(mode);
        spec.acquire_blocks = Some(16);
        // One tone is right with no ionosphere, and within half a turn.
        let (plan, path) = (Plan::new(spec).unwrap(), Path::new(0.02, 0.0));
        for (neighbour, add) in neighbours {
            let pilot = || add(Pilot::new(&plan).with_level(-46.0));
            let record = |mut pilot: Pilot, blocks: usize, gain: f64| {
                let samples = pilot.record_with(1, blocks * plan.block(), |_, _, pilot| {
                    gain * pilot(path).iter().sum::<Complex<f64>>()
                });
                conjugate(&plan, &samples)
            };
            let estimates = record(pilot().with_noise(snr_db, 1), 600, 1.0);
            let ratio =
                rms(&valid_errors_deg(&plan, &estimates, |_| path)) / plan.noise_deg(snr_db);
            let share = valid_share(&estimates);
            println!(
                "{mode} beside {neighbour}: {share:.3} valid, {ratio:.2} of the noise's error"
            );
            assert!(share >= 0.95 && (ratio - 1.0).abs() < 0.1);
            for pilot in [pilot(), pilot().with_noise(snr_db, 2)] {
                assert_eq!(valid_share(&record(pilot, 100, 0.0)), 0.0);
            }
        }
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_pilot_that_is_whole_turns_a_block_from_its_place_does_not_pass_through_a_sidelobe() {
    for (mode, loop_hz) in [
        (Mode::Direct, None),
        (Mode::SingleTone, None),
        (Mode::Direct, Some(2e4)),
    ] {
        let mut spec = quick_spec("harmonic", mode, 256);
        spec.loop_hz = loop_hz;
        let plan = Plan::new(spec).unwrap();
        for turns in [
            0.77, 0.8, 0.88, 0.95, 0.98, 1.0, 1.04, 1.1, 1.24, -1.8, 2.07, 4.2,
        ] {
            let ppm = 1e6 * turns / plan.time_s(1) / plan.tones()[0].frequency_hz;
            let mut pilot = Pilot::new(&plan).with_clock_error(ppm).with_noise(80.0, 1);
            let estimates = conjugate(
                &plan,
                &pilot.record(1, 200 * 256, |_, _| Path::new(0.0, 9.0)),
            );
            assert_eq!(
                valid_share(&estimates),
                0.0,
                "{mode}, {loop_hz:?}, {turns} turns"
            );
        }
    }
}
