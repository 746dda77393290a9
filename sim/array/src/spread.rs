//! How much something differs over the array.
//!
//! Elements count by their amplitude, so that a small phase spread σ leaves exp(−σ²) of the power.

use std::f64::consts::TAU;

use num_complex::Complex64;
use tritone_model::physics::wrap_turns;

/// The rms about the mean, of `(amplitude, value)` pairs.
pub(crate) fn linear(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let centre = mean(pairs.clone());
    mean(pairs.map(|(weight, value)| (weight, (value - centre).powi(2)))).sqrt()
}

/// The rms in degrees about the phase of their sum, of `(amplitude, turns)` pairs.
pub(crate) fn circular_deg(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let sum: Complex64 = pairs
        .clone()
        .map(|(weight, turns)| weight * Complex64::cis(TAU * turns))
        .sum();
    let common = sum.arg() / TAU;
    360.0 * mean(pairs.map(|(weight, turns)| (weight, wrap_turns(turns - common).powi(2)))).sqrt()
}

/// The part of independent errors' rms that is not common to the array.
pub(crate) fn independent_share(amplitudes: &[f64]) -> f64 {
    let power: f64 = amplitudes.iter().map(|a| a * a).sum();
    (1.0 - power / amplitudes.iter().sum::<f64>().powi(2)).sqrt()
}

/// The root of the mean square.
pub(crate) fn rms(values: impl Iterator<Item = f64>) -> f64 {
    mean(values.map(|value| (1.0, value * value))).sqrt()
}

/// Zero if there is no weight.
fn mean(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (weight, sum) = pairs.fold((0.0, 0.0), |(weights, sum), (w, x)| {
        (weights + w, sum + w * x)
    });
    if weight > 0.0 { sum / weight } else { 0.0 }
}
