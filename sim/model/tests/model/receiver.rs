//! What a receiver's own faults cost, as `docs/fail-safe.md` tabulates. Run with `--nocapture`.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone_model::format::FULL_SCALE;
use tritone_model::physics::{Path, wrap_turns};
use tritone_model::{DividerStart, Mode, Pilot, Plan, PlanSpec};

use crate::conjugate;

/// What is received in place of the tones, for a parameter from 0 to 1 that sets the fault's phase.
type Fault<'a> = &'a dyn Fn(&dyn Fn(Path) -> [Complex<f64>; 3], f64) -> Complex<f64>;

const PATH: Path = Path {
    length_m: 0.02,
    tec_tecu: 150.0,
};

/// The most that a standing fault moves each mode on `paper`, in the order of [`Mode::ALL`].
fn worst_deg(fault: Fault) -> [f64; 4] {
    Mode::ALL.map(|mode| {
        let mut spec = PlanSpec::built_in("paper").unwrap().with_mode(mode);
        // With no seed, the divider does not hide a part of the error.
        spec.divider = Some(DividerStart::Zero);
        if mode == Mode::TwoTone {
            spec.lo_hz = Some(2.437e9);
        }
        let plan = Plan::new(spec).unwrap();
        let turns = |fault: Fault, part: f64| {
            let mut pilot = Pilot::new(&plan);
            let samples = pilot.record_with(1, 3 * plan.block(), |_, _, pilot| fault(pilot, part));
            let estimate = conjugate(&plan, &samples)[1];
            assert!(estimate.valid(), "{mode}");
            estimate.tx_phase.turns()
        };
        let clean = turns(&|pilot, _| pilot(PATH).iter().sum(), 0.0);
        let moved = |step| 360.0 * wrap_turns(turns(fault, f64::from(step) / 24.0) - clean).abs();
        (0..24).map(moved).fold(0.0, f64::max)
    })
}

#[test]
fn no_pilot_shows_these_and_they_cost_what_the_manual_says() {
    let pilot_power = FULL_SCALE.powi(2) * 10f64.powf(Pilot::NOMINAL_DBFS / 10.0);
    let turned = |mut tones: [Complex<f64>; 3], which: std::ops::Range<usize>| {
        tones[which]
            .iter_mut()
            .for_each(|tone| *tone *= Complex::cis(1f64.to_radians()));
        tones.iter().sum()
    };
    let faults: [(&str, Fault, [f64; 4]); 5] = [
        (
            "all tones 1°",
            &|pilot, _| turned(pilot(PATH), 0..3),
            [0.94, 1.0, 0.85, 1.0],
        ),
        (
            "one tone 1°",
            &|pilot, part| {
                turned(
                    pilot(PATH),
                    (3.0 * part) as usize..(3.0 * part) as usize + 1,
                )
            },
            [0.94, 0.5, 127.0, 2.87],
        ),
        (
            "echo 60 dB down",
            &|pilot, part| {
                // Its tones then alternate in sign, which is the worst case for δ₂.
                let echo = pilot(Path::new(PATH.length_m + 1.874, PATH.tec_tecu));
                let gain = Complex::from_polar(0.001, TAU * part);
                pilot(PATH).iter().sum::<Complex<f64>>() + gain * echo.iter().sum::<Complex<f64>>()
            },
            [0.054, 0.057, 14.6, 0.38],
        ),
        (
            "crosstalk 40 dB down",
            &|pilot, part| {
                let other = pilot(Path::new(PATH.length_m - 1.874, PATH.tec_tecu));
                let gain = Complex::from_polar(0.01, TAU * part);
                pilot(PATH).iter().sum::<Complex<f64>>() + gain * other.iter().sum::<Complex<f64>>()
            },
            [0.54, 0.57, 146.0, 3.8],
        ),
        (
            "20 dB under 1 dB of compression",
            &|pilot, _| {
                let sample = pilot(PATH).iter().sum::<Complex<f64>>();
                sample
                    * (1.0 - (1.0 - 10f64.powf(-0.05)) * sample.norm_sqr() / (100.0 * pilot_power))
            },
            [0.023, 0.0, 6.4, 0.17],
        ),
    ];
    let costs = faults.map(|(name, fault, stated)| (name, worst_deg(fault), stated));
    println!("{costs:.3?}");
    for (name, found, stated) in costs {
        let near = |(found, stated): (f64, f64)| (found - stated).abs() <= 0.05 * stated + 0.005;
        assert!(found.into_iter().zip(stated).all(near), "{name}: {found:?}");
    }
}
