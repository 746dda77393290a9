//! The exact divider, and the seeder that picks its state.

use super::scaler::{scale, scale_phase};
use crate::config::Config;
use crate::format::inner::{RESIDUAL_BITS, SEED_FRACTION_BITS, SETTLE_BLOCKS};
use crate::format::{PHASE_BITS, Turns, round_shift, sign_extend};

/// r·Φ₁, where Φ₁ is φ₁ with its whole turns counted.
///
/// Only r times the whole turns matters, modulo 1, and that is one of a few evenly spaced
/// states. The count names the state, so no error builds up however far the path moves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Divider {
    previous: Turns,
    count: i64,
}

impl Divider {
    /// Follows φ₁ through one block, moving `correction` states on top. Until the element has
    /// settled, Φ₁ is taken in ±½ turn.
    pub fn step(&mut self, config: &Config, phase: Turns, age: u16, correction: i32) -> Turns {
        let unwrapped = self.previous.signed() + (phase - self.previous).signed();
        let turns = (unwrapped - phase.signed()).to_num::<i64>();
        let count = self.count + i64::from(correction) + states_moved(config, turns);
        self.count = if age < SETTLE_BLOCKS {
            0
        } else {
            count.rem_euclid(config.divider_states().into())
        };
        self.previous = phase;
        divide(config, phase, self.count)
    }
}

/// r·(`phase` + `turns`), with `phase` taken in ±½ turn.
pub fn divide_known(config: &Config, phase: Turns, turns: i64) -> Turns {
    let states = config.divider_states().into();
    divide(
        config,
        phase,
        states_moved(config, turns % states).rem_euclid(states),
    )
}

/// A whole turn adds r, which is −2/(n+2) modulo 1: one state back for even n, two for odd.
fn states_moved(config: &Config, turns: i64) -> i64 {
    -turns * i64::from(1 + config.n % 2)
}

fn divide(config: &Config, phase: Turns, count: i64) -> Turns {
    let state = Turns::from_bits(scale(count as i32, config.state_size) as u32);
    scale_phase(phase.signed(), config.ratio) + state
}

/// Averages `direct` − `chernoff`, which is a whole number of divider states plus noise.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seeder {
    first: i64,
    sum: i32,
}

impl Seeder {
    /// Adds one block's residual. Each is unwrapped about the first, so the mean is right even
    /// at half a turn.
    pub fn step(&mut self, residual: Turns, age: u16) {
        let residual = i64::from(residual.signed().to_bits()) >> (PHASE_BITS - RESIDUAL_BITS);
        if age <= SETTLE_BLOCKS {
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
