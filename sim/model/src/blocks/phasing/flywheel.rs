//! Carries the centre tone through a fault, where there is no loop to do it.

use crate::blocks::Turn;
use crate::config::Config;
use crate::format::inner::{FLYWHEEL_BITS, FLYWHEEL_RATE_BITS};
use crate::format::{PHASE_BITS, Turns, ones_abs, sign_extend};

/// φ₁ at its recent rate, so that the divider can go on counting whole turns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Flywheel {
    /// The phase expected of the next block.
    guess: i64,
    rate: i64,
}

impl Flywheel {
    /// The phase for the divider, and whether the pilot has come back over an eighth of a turn from
    /// it. A seeded divider has a better check, in `direct`.
    pub fn step(&mut self, config: &Config, turn: &Turn) -> (Turns, bool) {
        const DROPPED: usize = PHASE_BITS - FLYWHEEL_BITS;
        let measured = i64::from(turn.phases[0].bits() >> DROPPED);
        let (guess, miss) = (
            self.guess,
            sign_extend(measured - self.guess, FLYWHEEL_BITS),
        );
        if turn.forget {
            self.rate = 0;
        } else if turn.age >= 2 {
            self.rate = sign_extend(self.rate + miss, FLYWHEEL_BITS + FLYWHEEL_RATE_BITS);
        }
        let holds = config.divides() && !config.has_loop() && turn.holds();
        let phase = match holds && turn.age == 0 {
            true => Turns::from_bits((guess as u32) << DROPPED),
            false => turn.phases[0],
        };
        self.guess = i64::from(phase.bits() >> DROPPED) + (self.rate >> FLYWHEEL_RATE_BITS);
        let far = ones_abs(miss) >= 1 << (FLYWHEEL_BITS - 3);
        (phase, holds && turn.age > 0 && far && !config.is_seeding())
    }
}
