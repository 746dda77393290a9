//! The rate at which the transmit phase moves.

use crate::blocks::Turn;
use crate::blocks::math::scaler::scale;
use crate::config::{Config, Mode};
use crate::format::{Gain, Rate, Turns};

/// The downlink's turns a block: the tones' rate, scaled to its frequency.
///
/// A loop knows a rate only modulo one turn a block, so the steering's supplies the rest.
pub fn predict(config: &Config, turn: &Turn) -> Rate {
    let two_tone = config.mode == Mode::TwoTone;
    let (motion, tones) = (turn.motion[0].to_bits(), u32::from(two_tone));
    let residual = if config.has_loop() {
        turn.rate - Turns::from_bits((motion as u32) << (8 + tones))
    } else {
        Turns::ZERO
    };
    let rate = (motion << 4).wrapping_add(residual.signed().to_bits() >> (4 + tones));
    Rate::from_bits(scale(rate, if two_tone { Gain::ONE } else { config.ratio }))
}
