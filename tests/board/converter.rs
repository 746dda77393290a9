//! A pilot on the ADC's pins, and what comes out on the DAC's.
//!
//! nextpnr takes no constraint on a pin's timing, so each of these pins has its register in its I/O
//! cell. The ADC's code is taken to change 30 ns after its clock rises: 25 in the AD9280, and 5 for
//! pads and wires. It is read on the clock nearest the middle of its steady time, which at 100 MHz
//! is 50 ns after. With a plan at the full rate, the DAC gets every fourth sample.
//!
//! The AD9280's data sheet is the source for its 32 MS/s, its straight binary and its new code on
//! each rising edge. The 25 ns is as other projects quote it, and has not been checked against the
//! data sheet's timing table. The 5 ns is an allowance, not a measurement.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use num_complex::Complex;
use tritone::board::{Feed, SimulatedBoard};
use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{Pilot, Reference};

use crate::support::{TRIMS, connected, plan};

/// The downlink in the DAC's codes, once the core has settled. Runs of whole periods of the
/// downlink (250 samples) keep one phase origin.
fn downlink(board: &mut SimulatedBoard) -> Complex<f64> {
    board.run(50_000);
    let codes = board.run(5_000);
    assert_eq!(codes.len(), 5_000);
    let turns_per_sample = plan("bench").downlink_hz() / 25e6;
    let mixed = codes.iter().enumerate().map(|(k, &code)| {
        Complex::from_polar(f64::from(code) - 127.5, -TAU * turns_per_sample * k as f64)
    });
    mixed.sum::<Complex<f64>>() / 2_500.0
}

#[test]
fn a_bench_pilot_on_the_adc_comes_out_conjugated_on_the_dac() {
    let bench = plan("bench");
    let mut host = connected();
    host.configure(&bench, Reference::None, &TRIMS, &Feed::Adc)
        .unwrap();

    let path = Arc::new(Mutex::new(Path::default()));
    let (heard, mut pilot) = (path.clone(), Pilot::new(&bench).with_level(-8.0));
    let board = host.link().transport();
    board.connect_adc(move |count| {
        let path = *heard.lock().unwrap();
        let samples = pilot.record(1, count, |_, _| path);
        samples
            .iter()
            .map(|sample| (sample.re / 256 + 128) as u8)
            .collect()
    });

    // The cables' and converters' delay is a constant, which the first measurement takes out.
    let origin = downlink(board);
    assert!((origin.norm() - 127.5).abs() < 1.0, "{origin}");
    assert_eq!(board.leds() & 0b110, 0b110);
    for (length_m, tec_tecu) in [(7.0, 0.0), (40.0, 0.0), (40.0, 0.001)] {
        let new = Path::new(length_m, tec_tecu);
        *path.lock().unwrap() = new;
        // A longer path delays the pilot, so the downlink must leave earlier by its own lag.
        let lead = (downlink(board) / origin).arg() / TAU;
        let error_deg = 360.0 * wrap_turns(lead - new.phase_turns(bench.downlink_hz()));
        println!("{new:?}: {error_deg:.3}°");
        assert!(error_deg.abs() < 0.5, "{new:?}: {error_deg}°");
    }

    board.connect_adc(|count| vec![128; count]);
    board.run(3 * bench.block());
    assert_eq!(
        board.run(1_000),
        [128; 1_000],
        "without a pilot the DAC rests at mid-scale"
    );
    assert_eq!(board.leds() & 0b1110, 0b1000);
}
