//! The four estimators of the downlink's phase.

mod cross_check;
pub mod direct;
pub mod divider;
mod predictor;
mod seeder;

use super::Turn;
use crate::blocks::math::scaler::scale_phase;
use crate::config::{Config, Mode};
use crate::format::inner::SETTLE_BLOCKS;
use crate::format::{Rate, Turns, Unwrapped};
use cross_check::{CrossCheck, veto};
use direct::Direct;
use divider::Divider;
use predictor::predict;
use seeder::Seeder;

/// The mean of the side tones' phases, which is half a turn off if they differ by an odd count.
fn two_tone([_, upper, lower]: [Turns; 3]) -> Turns {
    lower + Turns::wrap((upper - lower).signed() >> 1)
}

/// The divider's output with the ionosphere's correction, in the mode that has one.
pub fn correct(config: &Config, divided: Turns, delta: Unwrapped) -> Turns {
    match config.mode {
        Mode::Chernoff => divided + scale_phase(delta, config.chernoff_gain),
        _ => divided,
    }
}

/// What the conjugator makes of one block.
#[derive(Clone, Copy, Debug)]
pub struct Conjugate {
    pub phase: Turns,
    pub rate: Rate,
    /// The element is old enough to use them.
    pub locked: bool,
    /// This block's `chernoff` is too far from `direct` to be sent.
    pub vetoed: bool,
    /// The divider's count cannot be trusted, which is a fault of the next block.
    pub doubted: bool,
}

/// One element's conjugator.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conjugator {
    direct: Direct,
    divider: Divider,
    seeder: Seeder,
    cross_check: CrossCheck,
}

impl Conjugator {
    pub fn step(&mut self, config: &Config, turn: &Turn, delta: Unwrapped) -> Conjugate {
        let seeding = config.is_seeding();
        let locks_at = SETTLE_BLOCKS + if seeding { config.acquire_blocks } else { 0 };
        let locked = turn.age >= locks_at;
        let correction = if seeding && turn.age == locks_at {
            self.seeder.correction(config)
        } else {
            0
        };
        let (divided, slipped) = self.divider.step(config, turn, correction);
        let divided = correct(config, divided, delta);
        let direct = self.direct.step(config, turn, delta);
        self.seeder.step(direct - divided, turn.age);
        let disagree =
            (self.cross_check).step(config, direct - divided, turn.block, seeding && locked);

        let (phase, divides) = match config.mode {
            Mode::SingleTone | Mode::Chernoff => (divided, true),
            Mode::TwoTone => (two_tone(turn.phases), false),
            Mode::Direct => (direct, false),
        };
        Conjugate {
            phase,
            rate: predict(config, turn),
            locked,
            vetoed: seeding && locked && veto(config, direct, divided),
            // Cores that steer apart each pass their own test of the phase step.
            doubted: disagree || (slipped && divides && config.has_search()),
        }
    }
}
