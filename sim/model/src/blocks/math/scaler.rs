//! The back end's one multiplication.

use crate::format::{GAIN_BITS, Gain, PHASE_BITS, Turns, Unwrapped, sign_extend};

/// `word` × `gain`, rounded, modulo 2³².
pub fn scale(word: i32, gain: Gain) -> i32 {
    let product = i64::from(word).wrapping_mul(sign_extend(gain.to_bits(), GAIN_BITS));
    (product.wrapping_add(1 << (PHASE_BITS - 1)) >> PHASE_BITS) as i32
}

/// `phase` × `gain`, modulo one turn.
pub fn scale_phase(phase: Unwrapped, gain: Gain) -> Turns {
    Turns::from_bits(scale(phase.to_bits(), gain) as u32)
}
