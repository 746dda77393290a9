//! The exact divider.

use crate::blocks::Turn;
use crate::blocks::math::scaler::{scale, scale_phase};
use crate::config::Config;
use crate::format::inner::LONG_COUNT_BITS;
use crate::format::{PHASE_BITS, Turns, ones_abs, round_shift, sign_extend};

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
    ///
    /// It also tells whether φ₁ landed a quarter turn or more from where the search expects it.
    pub fn step(&mut self, config: &Config, turn: &Turn, correction: i32) -> (Turns, bool) {
        let (phase, young) = (turn.phases[0], turn.is_young());
        let bits = |phase: Turns| i64::from(phase.signed().to_bits());
        let jump = bits(phase) - bits(self.previous) - (i64::from(turn.motion[0].to_bits()) << 8);
        let turns = -round_shift(jump, PHASE_BITS);
        let count = self.count + i64::from(correction) + states_moved(config, turns);
        let laps = if config.has_search() {
            LONG_COUNT_BITS
        } else {
            0
        };
        self.count = if young {
            0
        } else {
            count.rem_euclid(i64::from(config.divider_states()) << laps)
        };
        self.previous = phase;
        let far = ones_abs(sign_extend(jump, PHASE_BITS)) >= 1 << (PHASE_BITS - 2);
        let slipped = far && !young;
        (divide(config, phase, self.count), slipped)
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
