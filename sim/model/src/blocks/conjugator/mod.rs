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
use cross_check::{CrossCheck, Witness, veto};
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
    /// What the element has learnt cannot be trusted, so it starts again with the next block.
    pub doubted: bool,
}

/// One element's conjugator.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conjugator {
    direct: Direct,
    divider: Divider,
    seeder: Seeder,
    cross_check: CrossCheck,
    witness: Witness,
}

impl Conjugator {
    pub fn step(&mut self, config: &Config, turn: &Turn, delta: Unwrapped) -> Conjugate {
        let seeding = config.is_seeding();
        let seeded = seeding && turn.learnt >= config.acquire_blocks;
        let locked = turn.age >= SETTLE_BLOCKS && (seeded || !seeding);
        let correction = if seeding && turn.learnt == config.acquire_blocks && !turn.holds() {
            self.seeder.correction(config)
        } else {
            0
        };
        let (divided, slipped) = self.divider.step(config, turn, correction);
        let direct = self.direct.step(config, turn, delta);
        let ionosphere = correct(config, Turns::ZERO, delta);
        let divided = divided + ionosphere;
        let miscounted = seeding
            && self
                .witness
                .step(config, direct - divided, ionosphere, turn);
        self.seeder.step(direct - divided, turn);
        let disagree = self
            .cross_check
            .step(config, direct - divided, turn, seeded);
        // Cores that steer apart each pass their own test of the phase step.
        let slipped = slipped && !turn.holds() && config.divides() && config.has_search();

        Conjugate {
            phase: match config.mode {
                Mode::SingleTone | Mode::Chernoff => divided,
                Mode::TwoTone => two_tone(turn.phases),
                Mode::Direct => direct,
            },
            rate: predict(config, turn),
            locked,
            vetoed: seeding && locked && veto(config, direct, divided),
            doubted: turn.stale || miscounted || disagree || slipped,
        }
    }
}
