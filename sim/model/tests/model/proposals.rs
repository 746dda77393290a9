//! Proposals for random radios, against the golden model. Run with `--include-ignored --nocapture`
//! to see the figures.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_model::physics::Path;
use tritone_model::{Core, Pilot, Plan, Proposal, Radio, Reference, Sampling, Trim};

use crate::{conjugate, error_deg, mean, rms};

/// 200 radios from 100 MHz to 30 GHz and from 200 kS/s to 500 MS/s, some of them in orbit.
fn radios() -> impl Iterator<Item = Radio> {
    let mut rng = ChaCha8Rng::seed_from_u64(15);
    (0..200).map(move |_| {
        // Three digits, as people choose them.
        let mut between = |low: f64, high: f64| -> f64 {
            let value = rng.random_range(low.ln()..high.ln()).exp();
            format!("{value:.2e}").parse().unwrap()
        };
        let (downlink_hz, rate, share) = (between(1e8, 3e10), between(2e5, 5e8), between(0.3, 1.0));
        let mut radio = Radio::new(downlink_hz, rate, (rate * share).round());
        let (clock_ppm, cn0_dbhz, leak_db) =
            (between(0.5, 70.0), between(45.0, 100.0), between(1.0, 30.0));
        radio.clock_ppm = if rng.random_bool(0.15) {
            0.0
        } else {
            clock_ppm
        };
        radio.cn0_dbhz = rng.random_bool(0.5).then_some(cn0_dbhz);
        radio.leak_db = rng.random_bool(0.2).then_some(leak_db);
        radio.adc_bits = [None, None, Some(12), Some(8)][rng.random_range(0..4)];
        if rng.random_bool(0.2) {
            (radio.speed_m_s, radio.acceleration_m_s2) = (7140.0, 121.0);
        }
        if rng.random_bool(0.25) {
            (radio.sampling, radio.bandwidth_hz) = (Sampling::Real, radio.bandwidth_hz / 2.0);
        }
        radio
    })
}

fn assert_fits(radio: &Radio, plan: &Plan) {
    assert_eq!(Plan::new(plan.spec().clone()).unwrap().warnings(), [""; 0]);
    assert_eq!(plan.path_range_m(), None);
    let (low_hz, high_hz) = match radio.sampling {
        Sampling::Real => (0.0, radio.bandwidth_hz),
        Sampling::Complex => (-radio.bandwidth_hz / 2.0, radio.bandwidth_hz / 2.0),
    };
    let error = 1e-6 * radio.clock_ppm + radio.speed_m_s / 299_792_458.0;
    let received = (plan.tones().into_iter()).flat_map(|tone| {
        [-error, error].map(|error| tone.frequency_hz * (1.0 + error) - plan.lo_hz())
    });
    for baseband_hz in received.chain([radio.downlink_hz - plan.tx_lo_hz()]) {
        assert!((low_hz..=high_hz).contains(&baseband_hz), "{radio:?}");
    }
}

/// The tones and LOs alone, with no noise, are as exact as any plan with no warning.
fn assert_exact(plan: &Plan) {
    let mut spec = plan.spec().clone();
    (spec.search_ppm, spec.loop_hz, spec.adc_bits) = (None, None, None);
    let (plan, path) = (Plan::new(spec).unwrap(), Path::new(123.4, 900.0));
    let samples = Pilot::new(&plan).record(1, 4 * plan.block(), |_, _| path);
    let last = conjugate(&plan, &samples).pop().unwrap();
    assert!(
        last.valid() && error_deg(&plan, &last, path).abs() < 0.02,
        "{:?}",
        plan.spec()
    );
}

/// Grants what the reason says is needed, and expects that obstacle to be gone.
fn assert_true(radio: &Radio, reason: &str) -> &'static str {
    let number_after = |words: &str| -> Option<f64> {
        reason.split(words).nth(1)?.split(' ').next()?.parse().ok()
    };
    let mut eased = radio.clone();
    let kind = if let Some(dbhz) = number_after("it takes ") {
        eased.cn0_dbhz = Some(dbhz);
        "too faint"
    } else if let Some(m_s2) = number_after("bears ") {
        (eased.cn0_dbhz, eased.acceleration_m_s2) = (None, m_s2);
        "too much acceleration"
    } else if let Some(ppm) = number_after("room for ±") {
        (eased.cn0_dbhz, eased.clock_ppm) = (None, ppm);
        (eased.speed_m_s, eased.acceleration_m_s2) = (0.0, 0.0);
        "too wide a search"
    } else if reason.contains("isolation") {
        eased = Radio::new(radio.downlink_hz, radio.sample_rate_hz, radio.bandwidth_hz);
        (eased.clock_ppm, eased.sampling) = (0.0, radio.sampling);
        "too much leakage"
    } else {
        (eased.clock_ppm, eased.speed_m_s, eased.acceleration_m_s2) = (0.0, 0.0, 0.0);
        (eased.cn0_dbhz, eased.leak_db) = (None, None);
        if reason.contains("decimate") {
            eased.sample_rate_hz /= 100.0;
            "too fast a sample rate"
        } else {
            assert!(reason.contains("a wider radio"), "{reason}");
            eased.sample_rate_hz *= 10.0;
            eased.bandwidth_hz *= 10.0;
            "too narrow a band"
        }
    };
    assert!(eased.propose().is_ok(), "{reason}\n{radio:?}");
    kind
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_random_radio_gets_a_plan_that_fits_or_a_true_reason() {
    let mut outcomes = BTreeMap::new();
    for radio in radios() {
        let outcome = match radio.propose() {
            Ok(proposal) => {
                assert_fits(&radio, &proposal.plan);
                assert_exact(&proposal.plan);
                assert!(proposal.rms_deg <= 10.0);
                "a plan"
            }
            Err(error) => assert_true(&radio, &error.to_string()),
        };
        *outcomes.entry(outcome).or_insert(0) += 1;
    }
    println!("{outcomes:?}");
    assert!(
        outcomes["a plan"] >= 140 && outcomes.len() >= 3,
        "{outcomes:?}"
    );
}

/// Blocks for each independent error.
fn memory_blocks(plan: &Plan) -> f64 {
    plan.loop_hz().map_or(1.5, |hz| 0.5 / hz / plan.time_s(1))
}

fn scored_blocks(plan: &Plan) -> u32 {
    (10.0 * memory_blocks(plan)).max(200.0) as u32
}

fn lock_blocks(plan: &Plan) -> u32 {
    (plan.tolerance().lock_s / plan.time_s(1)).round() as u32
}

/// Runs two elements at the edge of all that the radio was said to have. Returns the error over the
/// stated one, and the share of rows that are valid from the stated time to lock on.
fn trial(seed: usize, radio: &Radio, proposal: &Proposal) -> (f64, f64) {
    let plan = &proposal.plan;
    let sign = [1.0, -1.0][seed % 2];
    let (lock, blocks) = (lock_blocks(plan), lock_blocks(plan) + scored_blocks(plan));
    let mut pilot = Pilot::new(plan)
        .with_clock_error(sign * radio.clock_ppm)
        .with_noise(
            proposal.cn0_dbhz + 10.0 * plan.time_s(1).log10(),
            seed as u64,
        )
        .with_leak(radio.leak_db.unwrap_or(-20.0))
        .with_dc(-20.0)
        .with_headroom();
    let path = |element: usize, time_s: f64| {
        let closed_m = (radio.speed_m_s - radio.acceleration_m_s2 * time_s / 2.0) * time_s;
        Path::new(
            3.3 * element as f64 - sign * closed_m,
            50.0 + 20.0 * element as f64,
        )
    };
    let mut core = Core::new(plan.config(Reference::Local(0)), vec![Trim::default(); 2]).unwrap();
    // These radios state no baseline, so the scale that a clock error gives one is not in their error.
    let apart = pilot.apparent(Path::new(3.3, 20.0), 0.0);
    let errors: Vec<_> = (0..=blocks)
        .flat_map(|_| core.process(&pilot.record(2, plan.block(), path)))
        .filter(|estimate| estimate.element == 1 && estimate.block > lock && estimate.valid())
        .map(|estimate| error_deg(plan, &estimate, apart))
        .collect();
    assert!(!errors.is_empty(), "{radio:?}\n{proposal}");
    (
        rms(&errors) / proposal.rms_deg,
        errors.len() as f64 / f64::from(blocks - lock),
    )
}

/// Holds the proposals that take at most so many samples to what they state.
fn assert_met(most_samples: f64) -> usize {
    let samples =
        |plan: &Plan| f64::from(lock_blocks(plan) + scored_blocks(plan)) * plan.block() as f64;
    let mut proposals: Vec<_> = (radios().enumerate())
        .filter_map(|(seed, radio)| Some((seed, radio.propose().ok()?, radio)))
        .filter(|(_, proposal, _)| samples(&proposal.plan) <= most_samples)
        .collect();
    proposals.sort_by(|a, b| samples(&a.1.plan).total_cmp(&samples(&b.1.plan)));
    let run = |(seed, proposal, radio): &(usize, Proposal, Radio)| {
        let (ratio, valid) = trial(*seed, radio, proposal);
        let millions = samples(&proposal.plan) / 1e6;
        println!(
            "radio {seed}: {millions:.1} million samples, {ratio:.3} of the stated error, {valid:.4} valid"
        );
        (ratio, valid)
    };
    let trials: Vec<_> = proposals.iter().map(run).collect();
    let (ratios, valid): (Vec<_>, Vec<_>) = trials.iter().copied().unzip();
    println!(
        "{} proposals: error over stated is {:.3} rms and {:.3} at worst; {:.2}% of rows are valid, and {:.1}% at worst",
        trials.len(),
        rms(&ratios),
        ratios.iter().copied().fold(0.0, f64::max),
        100.0 * mean(&valid),
        100.0 * valid.iter().copied().fold(1.0, f64::min)
    );
    // One trial's rms scatters, and is allowed 3.5σ. All of them together are held closely.
    let scatter = |plan: &Plan| (memory_blocks(plan) / f64::from(2 * scored_blocks(plan))).sqrt();
    let missed: Vec<_> = (proposals.iter().zip(trials))
        .filter(|((_, proposal, _), (ratio, valid))| {
            *ratio > 1.0 + 3.5 * scatter(&proposal.plan) || *valid < 0.9
        })
        .map(|((seed, proposal, radio), trial)| {
            format!("{seed} {trial:?} {radio:?}\n{:?}", proposal.plan.spec())
        })
        .collect();
    assert!(
        missed.is_empty() && rms(&ratios) < 1.1 && mean(&valid) > 0.99,
        "{}",
        missed.join("\n")
    );
    proposals.len()
}

/// All of them take minutes, which `make bench` has.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn proposals_meet_what_they_state() {
    let most = std::env::var("TRITONE_PROPOSAL_SAMPLES").map_or(3.2e6, |it| it.parse().unwrap());
    assert!(assert_met(most) >= 20);
}

#[test]
fn a_slow_radio_gets_a_plan_for_low_orbit_that_meets_what_it_states() {
    let mut radio = Radio::new(5.8e9, 2.4e6, 2.4e6);
    (radio.clock_ppm, radio.speed_m_s, radio.acceleration_m_s2) = (1.0, 7140.0, 121.0);
    let proposal = radio.propose().unwrap();
    assert_fits(&radio, &proposal.plan);
    let (ratio, valid) = trial(0, &radio, &proposal);
    assert!(ratio < 1.3 && valid > 0.97, "{ratio} {valid}");
}
