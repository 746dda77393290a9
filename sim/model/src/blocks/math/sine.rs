//! The NCOs' sine: a quarter-wave table with linear interpolation.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex;

use crate::format::inner::{SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK, SINE_PHASE_BITS};
use crate::format::{NCO_BITS, round_shift};

const QUARTER: u32 = 1 << (SINE_INDEX_BITS + SINE_FRACTION_BITS);

/// Each entry's value in quarters of an LSB, and its rise to the next in halves.
pub(crate) static TABLE: LazyLock<Vec<(i64, i64)>> = LazyLock::new(|| {
    // A truncated phase stands for the middle of its step, so the table is symmetric.
    let exact = |index: u32| {
        let phase = f64::from(index << SINE_FRACTION_BITS) + 0.5;
        SINE_PEAK * (TAU * phase / f64::from(4 * QUARTER)).sin()
    };
    let entry = |i| (4.0 * exact(i), 2.0 * (exact(i + 1) - exact(i)));
    let rounded = |(value, rise): (f64, f64)| (value.round() as i64, rise.round() as i64);
    (0..1 << SINE_INDEX_BITS).map(entry).map(rounded).collect()
});

/// The sine of a 19-bit phase.
pub fn sine(phase: u32) -> i32 {
    let mirrored = if phase & QUARTER == 0 { phase } else { !phase } % QUARTER;
    let (value, rise) = TABLE[mirrored as usize >> SINE_FRACTION_BITS];
    let fraction = i64::from(mirrored % (1 << SINE_FRACTION_BITS));
    let size = round_shift((value << 6) + rise * fraction, 8) as i32;
    if phase & (2 * QUARTER) == 0 {
        size
    } else {
        -size
    }
}

/// cos + j·sin of a 48-bit NCO phase.
pub fn phasor(phase: u64) -> Complex<i64> {
    let phase = (phase >> (NCO_BITS - SINE_PHASE_BITS)) as u32;
    Complex::new(sine(phase.wrapping_add(QUARTER)).into(), sine(phase).into())
}
