//! From a filter output to a phase and a level: normaliser, CORDIC and logarithm.

use num_complex::Complex;

use super::cordic::cordic;
use crate::format::inner::{
    CORDIC_BITS, CORDIC_GAIN, FILTER_BITS, LEVEL_DROPPED_BITS, MIXED_FRACTION_BITS,
};
use crate::format::{Level, Turns, ones_abs};

const DROPPED_BITS: usize = FILTER_BITS - CORDIC_BITS;

/// The phase of a filter output, and the amplitude at the input that it stands for.
pub fn polar(vector: Complex<i64>, block_log2: u8) -> (Turns, Level) {
    let size = ones_abs(vector.re) | ones_abs(vector.im) | 1;
    let shift = FILTER_BITS as u32 - 2 - size.ilog2();
    let normalise = |part: i64| (part << shift) >> DROPPED_BITS;
    let (phase, length) = cordic(Complex::new(normalise(vector.re), normalise(vector.im)));

    let coarse = f64::from(length >> LEVEL_DROPPED_BITS) + 0.5;
    let scaled = (coarse / CORDIC_GAIN).log2() + (LEVEL_DROPPED_BITS + DROPPED_BITS) as f64;
    // The filter has a gain of block².
    let gain = shift + MIXED_FRACTION_BITS as u32 + 2 * u32::from(block_log2);
    (phase, Level::from_num(scaled) - Level::from_num(gain))
}
