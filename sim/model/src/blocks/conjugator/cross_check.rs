//! The standing comparison of `chernoff` with `direct`.

use crate::config::{Config, Reference};
use crate::format::{PHASE_BITS, Turns, ones_abs};

/// A leaky mean of `direct` − `chernoff`, once the divider has its seed.
#[derive(Clone, Copy, Debug, Default)]
pub struct CrossCheck {
    /// In 2⁻²⁰ turn.
    mean: i64,
}

impl CrossCheck {
    /// Whether the two disagree on average.
    pub fn step(&mut self, config: &Config, residual: Turns, block: u32, seeded: bool) -> bool {
        let residual = i64::from(residual.signed().to_bits()) >> (PHASE_BITS - 16);
        // Blocks that an average or a loop has smoothed bring nothing new, and are passed over.
        let smoothed = config
            .average_log2
            .max(config.loop_log2 + u8::from(config.has_loop()));
        if !seeded {
            self.mean = 0;
        } else if block.trailing_zeros() >= u32::from(smoothed) {
            // A reference doubles the noise, so the mean is over 16 blocks and not 8.
            let shift = 3 + usize::from(config.reference != Reference::None);
            self.mean += ((residual << 4) - self.mean) >> shift;
        }
        seeded && ones_abs(self.mean >> 4) > i64::from(config.max_disagreement)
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
