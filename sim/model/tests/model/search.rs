//! The search from many starts, and through a whole pass. The Verilog equals the model on a few of
//! each in `sim/bench/tests`. `TRITONE_LONG=1`, as in `make bench`, runs them at full length.

use std::f64::consts::TAU;

use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tritone_model::format::FULL_SCALE;
use tritone_model::physics::{Pass, Path, wrap_turns};
use tritone_model::{Core, Estimate, Mode, Pilot, Plan, PlanSpec, Reference, Trim};

use crate::is_long;

fn pair(plan: &Plan) -> Core {
    Core::new(plan.config(Reference::Local(0)), vec![Trim::default(); 2]).unwrap()
}

/// `harmonic` over ±50 ppm, or quicker, the same turns a block with a shorter block.
fn searching() -> Plan {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    spec.search_ppm = Some(50.0);
    if !is_long() {
        spec = spec.with_receiver(250e6, 2.5837e9);
        (spec.block, spec.search_ppm) = (256, Some(2000.0));
    }
    Plan::new(spec).unwrap()
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn none_of_1000_starts_locks_on_a_sidelobe_or_a_wrong_tone() {
    let plan = searching();
    let start = |seed: u64| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let ppm = plan.search_ppm() * rng.random_range(-1.0..1.0);
        let mut pilot = Pilot::new(&plan).with_level(-24.0).with_clock_error(ppm);
        if rng.random_bool(0.8) {
            pilot = pilot.with_noise(rng.random_range(30.0..100.0), seed);
        }
        // One pilot in five comes on part way, when the sweep may have passed its frequency.
        let on = if seed.is_multiple_of(5) {
            rng.random_range(0..330)
        } else {
            0
        };
        let (mut core, mut locked) = (pair(&plan), Vec::new());
        for block in 0..1200 {
            let samples = pilot.record_with(2, plan.block(), |element, _, pilot| {
                let tones = pilot(Path::new(element as f64, 40.0));
                tones.iter().sum::<Complex<f64>>() * f64::from(u8::from(block >= on))
            });
            locked.extend(core.process(&samples).into_iter().filter(Estimate::valid));
            if locked.len() >= 20 {
                break;
            }
        }
        assert!(locked.len() >= 20, "seed {seed} did not lock");
        for estimate in &locked {
            let miss_hz = plan.offset_hz(estimate) - 1e-6 * ppm * plan.tones()[0].frequency_hz;
            assert!(
                plan.time_s(1) * miss_hz.abs() < 0.05,
                "seed {seed} is {miss_hz} Hz off"
            );
        }
        if on == 0 { locked[0].block } else { 0 }
    };
    let slowest = (0..1000).into_par_iter().map(start).max().unwrap();
    println!("the slowest start locked at block {slowest}");
    assert!(slowest < 500);
}

#[test]
fn noise_alone_never_locks() {
    for mode in Mode::ALL {
        for loop_hz in [None, Some(searching().sample_rate_hz() / 20.0)] {
            let mut spec = searching().spec().clone().with_mode(mode);
            spec.loop_hz = loop_hz.map(|hz| hz / f64::from(spec.block));
            let plan = Plan::new(spec).unwrap();
            let mut noise = Pilot::new(&plan).with_level(-40.0).with_noise(20.0, 1);
            let samples = noise.record_with(2, 4000 * plan.block(), |_, _, _| Complex::ZERO);
            assert!(
                !pair(&plan).process(&samples).iter().any(Estimate::valid),
                "{mode}"
            );
        }
    }
}

/// One fade of a side tone in the noise must not cost the loop its lock.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_faint_pilot_stays_locked() {
    let mut spec = PlanSpec::built_in("harmonic").unwrap();
    (spec.block, spec.search_ppm, spec.loop_hz) = (256, Some(50.0), Some(100e6 / 256.0 / 512.0));
    let plan = Plan::new(spec).unwrap();
    for (snr_db, least) in [(12.0, 0.99), (10.0, 0.9)] {
        let mut pilot = Pilot::new(&plan)
            .with_level(-36.0)
            .with_clock_error(27.0)
            .with_noise(snr_db, 2);
        let samples = pilot.record(2, 60_000 * 256, |element, _| {
            Path::new(element as f64, 40.0)
        });
        let rows = pair(&plan).process(&samples);
        let valid = Vec::from_iter(
            rows[2 * 1200..]
                .iter()
                .filter(|it| it.element == 1)
                .map(Estimate::valid),
        );
        let share = valid.iter().filter(|&&it| it).count() as f64 / valid.len() as f64;
        println!("{snr_db} dB: {share:.4} valid");
        assert!(share >= least);
    }
}

/// 450 km overhead at 5.8 GHz, on 2.4 MS/s. Unless long, only the 6 s of fastest change.
#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_low_orbit_pass_has_the_error_of_noise_alone() {
    let mut spec = PlanSpec::new(5.8e9, 8000, 725e3, Mode::Direct).with_receiver(2.4e6, 5.80127e9);
    (spec.block, spec.search_ppm) = (256, Some(25.0));
    (spec.dc_db, spec.image_db) = (Some(-120.0), Some(-120.0));
    let (plan, pass) = (Plan::new(spec).unwrap(), Pass::new(450e3, 90.0));
    let span_s = if is_long() { pass.duration_s() } else { 6.0 };
    let path = |element: usize, time_s: f64| {
        let time_s = time_s + (pass.duration_s() - span_s) / 2.0;
        let along = (time_s / pass.duration_s() - 0.5) * element as f64;
        Path::new(pass.range_m(time_s) + 3.0 * along, 20.0 + along)
    };

    let amplitude = FULL_SCALE * 10f64.powf(Pilot::NOMINAL_DBFS / 20.0);
    let (mut noise, mut core) = (Pilot::new(&plan).with_noise(40.0, 1), pair(&plan));
    let (mut rows, mut valid, mut squares) = (0.0, 0.0, 0.0);
    for block in 0..(span_s / plan.time_s(1)) as u32 {
        // Within a block a tone is a steady phasor to 10⁻⁵ turn, which spares its sines.
        let mut tones = [0, 1].map(|element| {
            plan.tones().map(|tone| {
                let [now, next] = [block, block + 1].map(|block| {
                    let time_s = plan.time_s(block);
                    tone.baseband_hz * time_s - path(element, time_s).phase_turns(tone.frequency_hz)
                });
                let phasor =
                    Complex::from_polar(amplitude * tone.power_share.sqrt(), TAU * now.fract());
                (phasor, Complex::cis(TAU * (next - now) / 256.0))
            })
        });
        let samples = noise.record_with(2, 256, |element, _, _| {
            let advance =
                |(now, step): &mut (Complex<f64>, _)| std::mem::replace(now, *now * *step);
            tones[element].iter_mut().map(advance).sum()
        });
        for estimate in core.process(&samples).iter().filter(|it| it.element == 1) {
            let truth = |e| path(e, plan.time_s(estimate.block)).phase_turns(plan.downlink_hz());
            let error_deg = 360.0 * wrap_turns(estimate.tx_phase.turns() - truth(1) + truth(0));
            rows += 1.0;
            if estimate.valid() {
                (valid, squares) = (valid + 1.0, squares + error_deg * error_deg);
            }
        }
    }
    let (error_deg, noise_deg) = (
        f64::sqrt(squares / valid),
        plan.noise_deg(40.0) * 2f64.sqrt(),
    );
    println!(
        "{span_s:.0} s: {:.3}% valid, {error_deg:.3}° rms against {noise_deg:.3}°",
        100.0 * valid / rows
    );
    assert!(valid / rows >= 0.97 && (error_deg / noise_deg - 1.0).abs() < 0.05);
}
