//! The standing comparison of `chernoff` with `direct`.
//!
//! The mean is over 8 blocks, or 16 with a reference. With `average_blocks` or a loop, it takes one
//! block in each time constant. A `min_snr_db` that is 6 dB under the default ends the test of
//! single rows.

use crate::blocks::Turn;
use crate::config::{Config, Reference};
use crate::format::inner::WITNESS_BITS;
use crate::format::{PHASE_BITS, Turns, ones_abs, sign_extend};

/// A leaky mean of `direct` − `chernoff`, once the divider has its seed.
#[derive(Clone, Copy, Debug, Default)]
pub struct CrossCheck {
    /// In 2⁻²⁰ turn.
    mean: i64,
}

impl CrossCheck {
    /// Whether the two disagree on average.
    pub fn step(&mut self, config: &Config, residual: Turns, turn: &Turn, seeded: bool) -> bool {
        if turn.holds() {
            return false;
        }
        let residual = i64::from(residual.signed().to_bits()) >> (PHASE_BITS - 16);
        // Blocks that an average or a loop has smoothed bring nothing new, and are passed over.
        let smoothed = config
            .average_log2
            .max(config.loop_log2 + u8::from(config.has_loop()));
        if !seeded {
            self.mean = 0;
        } else if turn.block.trailing_zeros() >= u32::from(smoothed) {
            // A reference doubles the noise, so the mean is over 16 blocks and not 8.
            let shift = 3 + usize::from(config.reference != Reference::None);
            self.mean += ((residual << 4) - self.mean) >> shift;
        }
        seeded && ones_abs(self.mean >> 4) > i64::from(config.max_disagreement)
    }
}

/// `direct` less the divider's output, as it was before a fault: the residual with G·δ₂ put back.
///
/// The path's length cancels in it, and δ₂'s noise is not magnified. So one block shows whether
/// the divider has lost count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Witness(i64);

impl Witness {
    /// Whether it has come back from a fault over half a state from there, or at least 1.4°.
    pub fn step(
        &mut self,
        config: &Config,
        residual: Turns,
        ionosphere: Turns,
        turn: &Turn,
    ) -> bool {
        const DROPPED: usize = PHASE_BITS - WITNESS_BITS;
        if turn.age == 0 {
            return false;
        }
        let now = i64::from(residual.bits() >> DROPPED) + i64::from(ionosphere.bits() >> DROPPED);
        let moved = sign_extend(now - std::mem::replace(&mut self.0, now), WITNESS_BITS);
        let half_state = (config.state_size.to_bits() >> (PHASE_BITS + DROPPED + 1)) & 0x7ff;
        turn.holds() && ones_abs(moved) > (half_state | 16)
    }
}

/// Whether one block's `direct` and `chernoff` are four times the limit apart, in 2⁻⁸ turn.
///
/// A limit that comes to a quarter turn or more is none.
pub fn veto(config: &Config, direct: Turns, chernoff: Turns) -> bool {
    let [direct, chernoff] = [direct, chernoff].map(|it| (it.bits() >> (PHASE_BITS - 8)) as u8);
    let apart = direct.wrapping_sub(chernoff) as i8;
    let bound = config.max_disagreement >> 6;
    bound < 64 && u16::from(apart.unsigned_abs()) > bound
}
