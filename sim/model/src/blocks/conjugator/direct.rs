//! The estimator with no divider, and its count of path ranges.
//!
//! Off the grid, the count of path ranges is settled by a vote of the first blocks. It lasts
//! through a fault of up to `acquire_blocks`, and through the time that a search or a loop takes to
//! lock again. The vote needs δ₂ to be quiet: its noise is multiplied by f₂/(2Δf), which on `paper`
//! at 30 dB is 0.2 turn, and a loop's first blocks all share one such error.

use crate::blocks::Turn;
use crate::blocks::math::scaler::{scale, scale_phase};
use crate::config::Config;
use crate::format::inner::{RANGE_VOTES, RANGES_PER_LAP_BITS};
use crate::format::{PHASE_BITS, Turns, Unwrapped, sign_extend};

/// φ₁ + A·(φ₁ − φ₃) + B·δ₂, with φ₁ − φ₃ unwrapped from block to block.
///
/// The first blocks vote on its whole turns, each for the count that puts the geometric part in
/// ±½ turn. From then on the path may leave that range, and the count follows it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Direct {
    /// φ₁ − φ₃, with its whole turns.
    spread: i32,
    votes: u8,
    majority: u8,
    /// A times the whole turns that have been taken out of `spread` to keep it in its word.
    beyond: Turns,
}

impl Direct {
    pub fn step(&mut self, config: &Config, turn: &Turn, delta: Unwrapped) -> Turns {
        if turn.forget {
            *self = Self::default();
        }
        let [centre, _, lower] = turn.phases;
        let wrap = |word: i32| sign_extend(word.into(), PHASE_BITS) as i32;
        let expected = self.spread.wrapping_add(turn.motion[1].to_bits() << 8);
        let step = ((centre - lower).bits() as i32).wrapping_sub(expected);
        let spread = expected.wrapping_add(wrap(step));
        let mut geometric = spread.wrapping_add(scale(delta.to_bits(), config.geometry_gain));
        let base = centre + self.beyond + scale_phase(delta, config.direct_gain);

        let sound = turn.age > 0;
        self.spread = if sound { spread } else { expected };
        // A path that moves by whole turns a block leaves the range before a vote could end.
        let hurried = turn.motion[0].to_bits() >> 16 != turn.motion[0].to_bits() >> 31;
        let whole = geometric.wrapping_sub(wrap(geometric));
        if self.votes == 0 || (self.votes < RANGE_VOTES && !hurried) {
            let agrees = whole == 0 || self.majority == 0;
            if agrees {
                geometric = wrap(geometric);
            }
            if sound {
                self.spread = spread.wrapping_sub(if agrees { whole } else { 0 });
                self.votes += 1;
                self.majority = if agrees {
                    self.majority + 1
                } else {
                    self.majority - 1
                };
            }
        } else if geometric >> 30 != geometric >> 31 {
            let laps = if geometric < 0 { -1 } else { 1 };
            let lap = laps << RANGES_PER_LAP_BITS;
            self.spread = self.spread.wrapping_sub(lap << PHASE_BITS);
            let slope = config.slope_gain.to_bits() as i32;
            self.beyond = self.beyond + Turns::from_bits(slope.wrapping_mul(lap) as u32);
        }
        base + Turns::from_bits(scale(geometric, config.slope_gain) as u32)
    }
}
