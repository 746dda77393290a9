//! The four estimators of the downlink's phase.

pub mod divider;
mod seeder;

use crate::blocks::math::scaler::scale_phase;
use crate::config::{Config, Mode};
use crate::format::inner::SETTLE_BLOCKS;
use crate::format::{Turns, Unwrapped};
use divider::Divider;
use seeder::Seeder;

/// φ₁ + A·(φ₁ − φ₃) + B·δ₂, with φ₁ − φ₃ unwrapped so that its geometric part is in ±½ turn.
pub fn direct(config: &Config, [centre, _, lower]: [Turns; 3], delta: Unwrapped) -> Turns {
    let geometric = centre - lower + scale_phase(delta, config.geometry_gain);
    centre
        + scale_phase(geometric.signed(), config.slope_gain)
        + scale_phase(delta, config.direct_gain)
}

/// The mean of the side tones' phases, which is half a turn off if they differ by an odd count.
fn two_tone([_, upper, lower]: [Turns; 3]) -> Turns {
    lower + Turns::wrap((upper - lower).signed() >> 1)
}

/// The divider's output with the ionosphere's correction, in the mode that has one.
pub(crate) fn correct(config: &Config, divided: Turns, delta: Unwrapped) -> Turns {
    match config.mode {
        Mode::Chernoff => divided + scale_phase(delta, config.chernoff_gain),
        _ => divided,
    }
}

/// One element's conjugator.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conjugator {
    divider: Divider,
    seeder: Seeder,
}

impl Conjugator {
    /// The transmit phase, and whether the element is old enough to use it.
    pub fn step(
        &mut self,
        config: &Config,
        phases: [Turns; 3],
        delta: Unwrapped,
        age: u16,
    ) -> (Turns, bool) {
        let seeding = config.is_seeding();
        let locks_at = SETTLE_BLOCKS + if seeding { config.acquire_blocks } else { 0 };
        let correction = if seeding && age == locks_at {
            self.seeder.correction(config)
        } else {
            0
        };
        let divided = correct(
            config,
            self.divider.step(config, phases[0], age, correction),
            delta,
        );
        let direct = direct(config, phases, delta);
        self.seeder.step(direct - divided, age);

        let phase = match config.mode {
            Mode::SingleTone | Mode::Chernoff => divided,
            Mode::TwoTone => two_tone(phases),
            Mode::Direct => direct,
        };
        (phase, age >= locks_at)
    }
}
