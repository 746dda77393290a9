//! The mixers: one to the centre tone, and one whose products both side tones share.

use num_complex::Complex;

use crate::format::{Sample, ones_abs, round_shift};

/// What the mixers hand to the filter: the envelope |Re y| + |Im y|, then the real and imaginary
/// parts of y, y·cos and y·sin.
pub type Channels = [i64; 7];

/// Mixes one sample. y = conj(x)·centre, so that the centre tone's angle in y is its lag.
pub fn mix(sample: Sample, centre: Complex<i64>, offset: Complex<i64>) -> Channels {
    let exact = Complex::<i64>::new(sample.re.into(), sample.im.into()).conj() * centre;
    let (re, im) = (round_shift(exact.re, 15), round_shift(exact.im, 15));
    let side = |y: i64, lo: i64| round_shift(y * lo, 16);
    [
        ones_abs(re) + ones_abs(im),
        re,
        im,
        side(re, offset.re),
        side(im, offset.re),
        side(re, offset.im),
        side(im, offset.im),
    ]
}

/// Whether I or Q is at least `clip_level`, or below its negative.
pub fn is_clipped(sample: Sample, clip_level: u16) -> bool {
    ones_abs(sample.re.into()).max(ones_abs(sample.im.into())) >= i64::from(clip_level)
}
