//! The second difference of the three tone phases, and the TEC that it measures.

use super::Turn;
use crate::blocks::math::scaler::scale;
use crate::config::Config;
use crate::format::inner::{AVERAGE_BITS, MAX_LEAN, SETTLE_BLOCKS};
use crate::format::{PHASE_BITS, Tec, Turns, Unwrapped, ones_abs, sign_extend};

/// δ₂ = φ₂ + φ₃ − 2φ₁. Geometry cancels, leaving a value proportional to −TEC.
pub fn second_difference([centre, upper, lower]: [Turns; 3]) -> Turns {
    upper + lower - centre - centre
}

/// One element's δ₂, averaged over blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct SecondDifference {
    average: i64,
    /// Votes for the top eighth of the window, less those for the bottom eighth.
    lean: i8,
    /// The latest vote undid the last one, so δ₂ may now be taken at the other end.
    pub tied: bool,
    /// No block since the last fault has come near the average.
    unconfirmed: bool,
    /// And the next would be valid.
    pub stale: bool,
}

impl SecondDifference {
    /// δ₂ in the plan's window, and the TEC.
    ///
    /// The average is exponential. Its time constant grows with what the element has learnt, so
    /// that it starts as a running mean. It is kept through a fault, if one of the blocks in which
    /// the element settles again is within a quarter of `max_delta_step` of it.
    ///
    /// Noise can carry δ₂ over an end of the window. So the window moves an eighth of a turn
    /// towards the end at which most recent blocks have been.
    pub fn step(&mut self, config: &Config, turn: &Turn) -> (Unwrapped, Tec) {
        let Turn { phases, age, .. } = *turn;
        let shift = (turn.learnt + 1).ilog2().min(config.average_log2.into());
        let wrap = |word| sign_extend(word, PHASE_BITS + AVERAGE_BITS);
        let latest = i64::from(second_difference(phases).bits()) << AVERAGE_BITS;
        let error = wrap(latest - self.average);
        let averages = config.average_log2 > 0 && turn.learnt > 0;
        if !(averages && turn.holds()) {
            self.average = wrap(self.average + (error >> shift));
        }
        let far = ones_abs(error >> PHASE_BITS) > i64::from(config.max_delta_step.bits() >> 14);
        self.unconfirmed = averages && (age == 0 || (self.unconfirmed && far));
        self.stale = self.unconfirmed && age == SETTLE_BLOCKS - 1;

        let average = Turns::from_bits((self.average >> AVERAGE_BITS) as u32);
        let into = |start| (average - Turns::wrap(start)).bits() as i32;
        let lean = if turn.forget { 0 } else { self.lean };
        let moved = Unwrapped::from_bits(i32::from(lean.signum()) << (PHASE_BITS - 3));
        let start = config.window_start.wrapping_add(moved);
        let delta = start.wrapping_add(Unwrapped::from_bits(into(start)));

        let vote = match into(config.window_start) >> (PHASE_BITS - 3) {
            0 => -1,
            7 => 1,
            _ => 0,
        };
        self.tied = age > 0 && vote != 0 && lean == -vote;
        self.lean = match vote {
            _ if age == 0 => lean,
            0 => 0,
            _ => (lean + vote).clamp(-MAX_LEAN, MAX_LEAN),
        };
        (
            delta,
            Tec::from_bits(scale(delta.to_bits(), config.tec_gain)),
        )
    }
}
