//! The accuracy that `docs/formats.md` states. Run with `--include-ignored --nocapture` to see the
//! figures.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_model::physics::Path;
use tritone_model::{Core, Estimate, Mode, Pilot, Plan, PlanSpec, Reference, Sampling, Trim};

use crate::{conjugate, error_deg, mean, rms};

fn built_in(name: &str, mode: Mode) -> Plan {
    Plan::built_in(name).unwrap().with_mode(mode).unwrap()
}

/// The rms phase error and the largest TEC error, noise-free, from 0 to 1,000 TECU.
fn noise_free_errors(plan: &Plan, steps: u32, rng: &mut ChaCha8Rng) -> (f64, f64) {
    // A noise-free seed needs no averaging.
    let mut spec = plan.spec().clone();
    spec.acquire_blocks = Some(1);
    let plan = Plan::new(spec).unwrap();
    let reach_m = plan.path_range_m().map_or(1000.0, |range_m| 0.99 * range_m);

    let (mut phase_errors, mut worst_tec) = (Vec::new(), 0f64);
    for step in 0..=steps {
        let path = Path::new(
            rng.random_range(-reach_m..reach_m),
            1000.0 * f64::from(step) / f64::from(steps),
        );
        let samples = Pilot::new(&plan).record(1, 5 * plan.block(), |_, _| path);
        for estimate in &conjugate(&plan, &samples)[2..] {
            assert!(
                estimate.valid(),
                "{:?} on {:?}",
                estimate.flags,
                plan.spec()
            );
            phase_errors.push(error_deg(&plan, estimate, path));
            worst_tec = worst_tec.max((estimate.tec_tecu().unwrap() - path.tec_tecu).abs());
        }
    }
    (rms(&phase_errors), worst_tec)
}

fn limit_deg(mode: Mode) -> f64 {
    if mode == Mode::Direct { 0.02 } else { 0.2 }
}

#[test]
fn the_built_in_plans_meet_the_stated_accuracy() {
    for name in ["paper", "harmonic"] {
        for mode in [Mode::Chernoff, Mode::Direct] {
            let (phase, tec) = noise_free_errors(
                &built_in(name, mode),
                200,
                &mut ChaCha8Rng::seed_from_u64(1),
            );
            println!("{name}, {mode}: {phase:.4}° rms, TEC within {tec:.4} TECU");
            assert!(phase <= limit_deg(mode) && tec <= 0.1);
        }
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn so_does_any_plan_accepted_without_a_warning() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let (mut tested, mut worst) = (0, [0f64; 3]);
    while tested < 150 {
        // Round numbers, as people choose them: they make the shortest periods.
        let mut megahertz = |low: u32, high: u32| 1e6 * f64::from(rng.random_range(low..high));
        let (downlink_hz, offset_hz, rate) = (
            megahertz(18, 240) * 50.0,
            megahertz(1, 60) * 5.0,
            megahertz(4, 100) * 5.0,
        );
        let lo_hz = downlink_hz + megahertz(0, 1000);
        let n = [8, 16, 31, 32, 50, 64][rng.random_range(0..6)];
        let offset_hz = if rng.random() {
            offset_hz
        } else {
            downlink_hz / f64::from(n)
        };
        let mut spec =
            PlanSpec::new(downlink_hz, n, offset_hz, Mode::Direct).with_receiver(rate, lo_hz);
        spec.sampling = rng.random_bool(0.3).then_some(Sampling::Real);
        let is_exact = |plan: &Plan| plan.warnings().is_empty() && plan.notes().is_empty();
        let Some(plan) = Plan::new(spec)
            .ok()
            .filter(|plan| is_exact(plan) && plan.tec_error_tecu() <= 0.1)
            .filter(|plan| {
                plan.with_mode(Mode::Chernoff)
                    .is_ok_and(|plan| is_exact(&plan))
            })
        else {
            continue;
        };
        for (index, mode) in [Mode::Chernoff, Mode::Direct].into_iter().enumerate() {
            let (phase, tec) = noise_free_errors(&plan.with_mode(mode).unwrap(), 5, &mut rng);
            assert!(
                phase <= limit_deg(mode) && tec <= 0.1,
                "{mode}: {phase}°, {tec} TECU on {:?}",
                plan.spec()
            );
            (worst[index], worst[2]) = (worst[index].max(phase), worst[2].max(tec));
        }
        tested += 1;
    }
    println!(
        "worst of {tested} plans: chernoff {:.4}° rms, direct {:.4}° rms, TEC within {:.4} TECU",
        worst[0], worst[1], worst[2]
    );
}

fn noisy_estimates(plan: &Plan, pilot: Pilot, blocks: usize, path: Path) -> Vec<Estimate> {
    let (mut pilot, mut core) = (
        pilot,
        Core::new(plan.config(Reference::None), vec![Trim::default()]).unwrap(),
    );
    (0..blocks)
        .flat_map(|_| core.process(&pilot.record(1, plan.block(), |_, _| path)))
        .collect()
}

#[test]
fn ten_degrees_takes_no_more_than_the_stated_snr() {
    for (name, snr_db) in [("paper", 60.3), ("harmonic", 30.2)] {
        let (plan, path) = (Plan::built_in(name).unwrap(), Path::new(0.7, 300.0));
        let estimates = noisy_estimates(&plan, Pilot::new(&plan).with_noise(snr_db, 3), 1100, path);
        let errors: Vec<_> = estimates[66..]
            .iter()
            .map(|estimate| error_deg(&plan, estimate, path))
            .collect();
        println!("{name} at {snr_db} dB: {:.2}° rms", rms(&errors));
        assert!(estimates[66..].iter().all(Estimate::valid));
        // The triangular window passes ⅔ of the noise in sample rate / block.
        let theory = plan.coefficients().rms_error_deg(plan.mode(), snr_db) * (2f64 / 3.0).sqrt();
        assert!(rms(&errors) <= 10.5 && (rms(&errors) / theory - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_pilot_of_8_lsb_in_noise_shows_no_bias() {
    let (plan, path) = (Plan::built_in("harmonic").unwrap(), Path::new(2.0, 123.0));
    let pilot = Pilot::new(&plan)
        .with_level(20.0 * (8f64 / 32768.0).log10())
        .with_noise(50.0, 4);
    let estimates = &noisy_estimates(&plan, pilot, 1000, path)[1..];
    assert!(estimates.iter().all(Estimate::valid));
    let phase: Vec<_> = estimates
        .iter()
        .map(|estimate| error_deg(&plan, estimate, path))
        .collect();
    let tec: Vec<_> = estimates
        .iter()
        .map(|estimate| estimate.tec_tecu().unwrap() - path.tec_tecu)
        .collect();
    for errors in [phase, tec] {
        // Overlapping windows make the mean's variance 1.5 times that of independent ones.
        let standard_error = rms(&errors) * (1.5 / errors.len() as f64).sqrt();
        assert!(
            mean(&errors).abs() < 3.5 * standard_error,
            "{} ± {standard_error}",
            mean(&errors)
        );
    }
}

#[test]
fn fixed_tec_does_not_ramp_in_a_day() {
    let plan = Plan::new(
        PlanSpec::built_in("harmonic")
            .unwrap()
            .with_receiver(122.88e6, 2.6e9),
    )
    .unwrap();
    let path = Path::new(5.0, 77.0);
    let (mut pilot, mut core) = (
        Pilot::new(&plan),
        Core::new(plan.config(Reference::None), vec![Trim::default()]).unwrap(),
    );
    let hour = 3600 * 122_880_000 / 4096 * 4096;
    for _ in 0..=24 {
        let estimates = core.process(&pilot.record(1, 3 * plan.block(), |_, _| path));
        assert!((estimates[1].tec_tecu().unwrap() - path.tec_tecu).abs() < 0.02);
        pilot.skip(hour);
        core.skip(hour);
    }
}

#[test]
fn averaging_the_second_difference_quietens_chernoff() {
    let path = Path::new(0.3, 50.0);
    let error = |blocks| {
        let mut spec = PlanSpec::built_in("paper").unwrap();
        (spec.block, spec.average_blocks) = (1024, Some(blocks));
        let plan = Plan::new(spec).unwrap();
        let estimates = noisy_estimates(&plan, Pilot::new(&plan).with_noise(60.3, 5), 2000, path);
        rms(&estimates[66..]
            .iter()
            .map(|estimate| error_deg(&plan, estimate, path))
            .collect::<Vec<_>>())
    };
    // An exponential average of M keeps 1/(2M − 1) of the variance, times 1.47 for the overlap.
    let expected = (1.47f64 / 31.0).sqrt();
    assert!((error(16) / error(1) / expected - 1.0).abs() < 0.25);
}

#[test]
fn the_stream_may_be_cut_anywhere() {
    let plan = Plan::built_in("harmonic").unwrap();
    let samples = Pilot::new(&plan)
        .with_noise(40.0, 6)
        .record(3, 9 * 4096, |element, _| Path::new(element as f64, 9.0));
    let core = || Core::new(plan.config(Reference::Local(1)), vec![Trim::default(); 3]).unwrap();
    let whole = core().process_and_transmit(&samples);
    assert!(whole.0.last().unwrap().valid());

    let (mut core, mut pieces) = (core(), (Vec::new(), Vec::new()));
    for piece in samples.chunks(3 * 1237) {
        let (estimates, sent) = core.process_and_transmit(piece);
        pieces.0.extend(estimates);
        pieces.1.extend(sent);
    }
    assert_eq!(pieces, whole);
}
