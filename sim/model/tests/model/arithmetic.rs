//! The CORDIC and the NCO against floating point. Run with `--nocapture` to see the figures.

use std::f64::consts::TAU;

use num_complex::Complex;
use rustfft::FftPlanner;
use tritone_model::blocks::extractor::cordic::cordic;
use tritone_model::blocks::math::sine::{phasor, sine};
use tritone_model::blocks::transmitter::transmit;
use tritone_model::format::inner::CORDIC_GAIN;
use tritone_model::physics::wrap_turns;
use tritone_model::{Plan, Reference, Turns};

use crate::rms;

/// The CORDIC's angle error in µrad on an 18-bit vector, against that vector's exact angle.
fn cordic_error_urad(re: i64, im: i64) -> f64 {
    let (angle, length) = cordic(Complex::new(re << 3, im << 3));
    let exact = Complex::new(re as f64, im as f64);
    assert!((f64::from(length) / (8.0 * CORDIC_GAIN * exact.norm()) - 1.0).abs() < 1e-4);
    1e6 * TAU * wrap_turns(angle.turns() - exact.arg() / TAU)
}

#[test]
fn the_cordic_is_within_4_3_microradians_rms_at_half_scale() {
    let error = |step: i32| {
        let point = Complex::from_polar(65536.0, TAU * f64::from(step) / f64::from(1 << 20));
        cordic_error_urad(point.re.round() as i64, point.im.round() as i64)
    };
    let errors: Vec<_> = (0..1 << 20).map(error).collect();
    let worst = errors
        .iter()
        .fold(0f64, |worst, error| worst.max(error.abs()));
    println!("CORDIC: {:.2} µrad rms, {worst:.1} worst", rms(&errors));
    assert!(rms(&errors) <= 4.3);
}

#[test]
fn the_cordic_is_right_all_round_the_edge_of_full_scale() {
    let (low, high) = (-(1 << 17), (1 << 17) - 1);
    for along in low..=high {
        for (re, im) in [(along, low), (along, high), (low, along), (high, along)] {
            assert!(cordic_error_urad(re, im).abs() < 8.0, "({re}, {im})");
        }
    }
}

#[test]
fn the_sine_is_within_an_lsb_and_fits_17_bits() {
    for phase in 0..1 << 19 {
        let exact = 65534.0 * (TAU * (f64::from(phase) + 0.5) / f64::from(1 << 19)).sin();
        assert!((f64::from(sine(phase)) - exact).abs() < 1.0 && sine(phase).abs() <= 65534);
    }
}

/// The largest spur of a tone that repeats exactly in 2²¹ samples or fewer, so needs no window.
fn largest_spur_dbc(step: u64, tone: impl Fn(u64) -> Complex<f64>) -> f64 {
    let length = 1 << (48 - step.trailing_zeros());
    assert!(length <= 1 << 21);
    let mut spectrum: Vec<_> = (0..length).map(|k| tone(step.wrapping_mul(k))).collect();
    FftPlanner::new()
        .plan_fft_forward(length as usize)
        .process(&mut spectrum);
    let carrier =
        std::mem::take(&mut spectrum[(step >> step.trailing_zeros()) as usize]).norm_sqr();
    10.0 * (spectrum.iter().map(Complex::norm_sqr).fold(0.0, f64::max) / carrier).log10()
}

fn receive_nco(phase: u64) -> Complex<f64> {
    Complex::new(phasor(phase).re as f64, phasor(phase).im as f64)
}

/// An odd step only reorders the samples of its period, and so the lines of the spectrum. One
/// step therefore stands for all with the same period. The worst for a 19-bit phase is 2²⁰.
#[test]
fn nco_spurs_are_at_or_below_108_dbc() {
    let sent = |phase| {
        let sample = transmit(phase, Turns::from_bits(0x12_3456), 32767);
        Complex::new(sample.re.into(), sample.im.into())
    };
    let worst = |tone: &dyn Fn(u64) -> Complex<f64>, shortest: u32| {
        (shortest..=21)
            .map(|bits| largest_spur_dbc(1 << (48 - bits), tone))
            .fold(f64::MIN, f64::max)
    };
    let (receive, transmit) = (worst(&receive_nco, 6), worst(&sent, 9));
    println!("NCO spurs: {receive:.1} dBc receive, {transmit:.1} dBc transmit");
    assert!(receive <= -108.0 && transmit <= -108.0);

    let offset_step = Plan::built_in("harmonic")
        .unwrap()
        .config(Reference::None)
        .offset_step;
    assert!(largest_spur_dbc(offset_step, receive_nco) <= -108.0);
}
