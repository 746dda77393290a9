//! The mixers: one to the centre tone, and one whose products both side tones share.

use num_complex::Complex;

use crate::format::{Sample, ones_abs, round_shift};

/// What the mixers hand to the filter: the real and imaginary parts of y·cos, y·sin and y, then
/// the envelope |Re y| + |Im y|. They are in eighths of an input LSB, and y itself in halves.
pub type Channels = [i64; 7];

/// Mixes one sample. y = conj(x)·centre, so that the centre tone's angle in y is its lag.
pub fn mix(sample: Sample, centre: Complex<i64>, offset: Complex<i64>) -> Channels {
    mix_in_halves(sample, centre, offset).map(|halves| round_shift(halves, 1))
}

/// The same before the last rounding, with one more bit, which is where the hardware's mixer ends.
pub fn mix_in_halves(sample: Sample, centre: Complex<i64>, offset: Complex<i64>) -> Channels {
    let exact = Complex::<i64>::new(sample.re.into(), sample.im.into()).conj() * centre;
    let (re, im) = (round_shift(exact.re, 15), round_shift(exact.im, 15));
    [
        (re * offset.re) >> 13,
        (im * offset.re) >> 13,
        (re * offset.im) >> 13,
        (im * offset.im) >> 13,
        8 * re,
        8 * im,
        8 * (ones_abs(re) + ones_abs(im)),
    ]
}

/// Whether I or Q is at least `clip_level`, or below its negative.
pub fn is_clipped(sample: Sample, clip_level: u16) -> bool {
    ones_abs(sample.re.into()).max(ones_abs(sample.im.into())) >= i64::from(clip_level)
}
