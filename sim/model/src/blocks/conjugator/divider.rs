//! The exact divider.

use crate::blocks::math::scaler::{scale, scale_phase};
use crate::config::Config;
use crate::format::Turns;
use crate::format::inner::SETTLE_BLOCKS;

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
