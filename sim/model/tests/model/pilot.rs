//! The simulated pilot against its own equations.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};
use tritone_model::{Pilot, Plan, PlanSpec, Sample};

use crate::{conjugate, mean, rms};

const RMS_LSB: f64 = 5193.378;

fn modulated(index_rad: f64) -> Plan {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    spec.pm_index_rad = Some(index_rad);
    Plan::new(spec).unwrap()
}

/// Every sample is the signal, given the time, rounded.
#[track_caller]
fn assert_samples(samples: &[Sample], signal: impl Fn(f64) -> Complex<f64>) {
    for (k, sample) in samples.iter().enumerate() {
        let error = Complex::new(f64::from(sample.re), sample.im.into())
            - RMS_LSB * signal(k as f64 / 100e6);
        assert!(error.norm() < 0.75, "sample {k} is off by {error}");
    }
}

#[test]
fn a_modulated_pilot_is_a_carrier_with_a_sine_in_its_phase() {
    for index_rad in [0.2, 1.2, 2.0] {
        let plan = modulated(index_rad);
        let mut pilot = Pilot::new(&plan).with_clock_error(-37.0);
        assert_samples(
            &pilot.record(1, 5000, |_, _| Path::new(3.0, 0.0)),
            |time_s| {
                let sent_s = (time_s - 3.0 / SPEED_OF_LIGHT) * (1.0 - 37e-6);
                let carrier = 2.603125e9 * sent_s - 2.602e9 * time_s;
                Complex::cis(TAU * carrier + index_rad * (TAU * 76.5625e6 * sent_s).sin())
            },
        );
    }
}

#[test]
fn the_power_and_the_noise_follow_the_modulation_index() {
    // J₀(1) and J₁(1), from tables.
    let (centre, side) = (0.765_197_686_6_f64.powi(2), 0.440_050_585_7_f64.powi(2));
    let plan = modulated(1.0);
    for (tone, share) in plan.tones().iter().zip([centre, side, side]) {
        assert!((tone.power_share - share).abs() < 1e-9);
    }
    let variance =
        (3.1875f64.powi(2) / centre + (1.09375f64.powi(2) + 3.09375f64.powi(2)) / side) / 2.0;
    let needed_db = 10.0 * (variance / 10f64.to_radians().powi(2)).log10();
    assert!((plan.snr_needed_db() - needed_db).abs() < 1e-6);
}

#[test]
fn dc_and_the_downlink_are_added_at_their_levels() {
    let plan = Plan::built_in("harmonic").unwrap();
    let mut pilot = Pilot::new(&plan).with_dc(-20.0).with_leak(6.0206);
    let samples = pilot.record_with(1, 1000, |_, _, _| Complex::ZERO);
    assert_samples(&samples, |time_s| {
        0.1 + 2.0 * Complex::cis(TAU * -152e6 * time_s)
    });
}

#[test]
fn the_true_phase_holds_the_clock_error_and_the_phase_noise() {
    let (plan, path) = (Plan::built_in("harmonic").unwrap(), Path::new(1.0, 40.0));
    let mut pilot = Pilot::new(&plan)
        .with_clock_error(0.1)
        .with_phase_noise(-80.0, 1e3, 1);
    pilot.skip(1 << 32);
    let samples = pilot.record(1, 40 * plan.block(), |_, _| path);
    // The core's NCOs start at zero where the pilot's do not, which leaves a constant.
    let errors: Vec<_> = (conjugate(&plan, &samples).iter())
        .map(|estimate| {
            let truth = pilot.tx_phase_turns(path, plan.time_s(estimate.block + (1 << 20)));
            Complex::cis(TAU * (estimate.tx_phase.turns() - truth))
        })
        .collect();
    let spread: Vec<_> = errors
        .iter()
        .map(|error| (error / errors[0]).arg().to_degrees())
        .collect();
    assert!(rms(&spread) < 0.2, "{}", rms(&spread));
}

#[test]
fn phase_noise_is_a_random_walk_of_the_stated_level() {
    let plan = Plan::built_in("harmonic").unwrap();
    let pilot = Pilot::new(&plan).with_phase_noise(-60.0, 1e3, 2);
    let turns = |time_s| {
        pilot
            .apparent(Path::default(), time_s)
            .phase_turns(2.603125e9)
    };
    // ℒ(f)·f² is 1 turn² a second.
    for lag_s in [1e-4, 0.37, 100.0] {
        let step = |k: i32| turns(f64::from(k + 1) * lag_s) - turns(f64::from(k) * lag_s);
        let steps: Vec<_> = (0..2000).map(|k| step(k) / lag_s.sqrt()).collect();
        assert!((rms(&steps) - 1.0).abs() < 0.06 && mean(&steps).abs() < 0.08);
    }

    // It is in the samples too: the centre tone alone, against the walk.
    let samples = pilot
        .clone()
        .record_with(1, 20_000, |_, _, after| after(Path::default())[0]);
    assert_samples(&samples, |time_s| {
        Complex::from_polar(0.5f64.sqrt(), TAU * (1.125e6 * time_s - turns(time_s)))
    });
}
