//! The vectoring CORDIC.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex;

use crate::format::inner::{CORDIC_GROWING_STAGES, CORDIC_STAGES};
use crate::format::{Turns, ones_abs};

static ANGLES: LazyLock<[Turns; CORDIC_STAGES]> = LazyLock::new(|| {
    std::array::from_fn(|i| Turns::from_turns(0.5f64.powi(i as i32).atan() / TAU))
});

/// The angle of a 21-bit vector, and its length times `CORDIC_GAIN`.
///
/// The vector is mirrored into the first quadrant before each rotation, so every rotation is
/// clockwise. Mirroring by ones' complement reads each input as the middle of its step, which
/// makes the normaliser's truncation a rounding. `y` doubles at each stage to keep its precision.
pub fn cordic(vector: Complex<i64>) -> (Turns, u32) {
    let mut mirrored = vector.re < 0;
    let mut angle = Turns::from_turns(if mirrored { 0.5 } else { 0.0 });
    let (mut x, mut y) = (ones_abs(vector.re), vector.im);
    for (stage, &turn) in ANGLES.iter().enumerate() {
        mirrored ^= y < 0;
        angle = if mirrored { angle - turn } else { angle + turn };
        let height = ones_abs(y);
        y = 2 * (height - x);
        if stage < CORDIC_GROWING_STAGES {
            x += height >> (2 * stage);
        }
    }
    (angle, x as u32)
}
