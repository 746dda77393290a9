//! The seeder, which picks the divider's state.

use crate::blocks::Turn;
use crate::blocks::math::scaler::scale;
use crate::config::Config;
use crate::format::inner::{RESIDUAL_BITS, SEED_FRACTION_BITS};
use crate::format::{PHASE_BITS, Turns, round_shift, sign_extend};

/// Averages `direct` − `chernoff`, which is a whole number of divider states plus noise.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seeder {
    first: i64,
    sum: i32,
}

impl Seeder {
    /// Adds one block's residual. Each is unwrapped about the first, so the mean is right even
    /// at half a turn.
    pub fn step(&mut self, residual: Turns, turn: &Turn) {
        if turn.holds() {
            return;
        }
        let residual = i64::from(residual.signed().to_bits()) >> (PHASE_BITS - RESIDUAL_BITS);
        if turn.learnt == 0 {
            *self = Self {
                first: residual,
                sum: 0,
            };
        }
        let unwrapped = self.first + sign_extend(residual - self.first, RESIDUAL_BITS);
        self.sum = self.sum.wrapping_add(unwrapped as i32);
    }

    /// The states to move by, once `acquire_blocks` residuals are in.
    pub fn correction(&self, config: &Config) -> i32 {
        round_shift(scale(self.sum, config.seed_gain).into(), SEED_FRACTION_BITS) as i32
    }
}
