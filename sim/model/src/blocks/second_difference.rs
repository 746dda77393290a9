//! The second difference of the three tone phases, and the TEC that it measures.

use crate::blocks::math::scaler::scale;
use crate::config::Config;
use crate::format::inner::{AVERAGE_BITS, SETTLE_BLOCKS};
use crate::format::{PHASE_BITS, Tec, Turns, Unwrapped, sign_extend};

/// δ₂ = φ₂ + φ₃ − 2φ₁. Geometry cancels, leaving a value proportional to −TEC.
pub fn second_difference([centre, upper, lower]: [Turns; 3]) -> Turns {
    upper + lower - centre - centre
}

/// One element's δ₂, averaged over blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct SecondDifference {
    average: i64,
}

impl SecondDifference {
    /// δ₂ in the plan's window, and the TEC.
    ///
    /// The average is exponential. Its time constant grows with the element's age, so that it
    /// starts as a running mean and forgets everything at a fault.
    pub fn step(&mut self, config: &Config, phases: [Turns; 3], age: u16) -> (Unwrapped, Tec) {
        let blocks = age.saturating_sub(SETTLE_BLOCKS) + 1;
        let shift = blocks.ilog2().min(config.average_log2.into());
        let wrap = |word| sign_extend(word, PHASE_BITS + AVERAGE_BITS);
        let latest = i64::from(second_difference(phases).bits()) << AVERAGE_BITS;
        self.average = wrap(self.average + (wrap(latest - self.average) >> shift));

        let average = Turns::from_bits((self.average >> AVERAGE_BITS) as u32);
        let into_window = (average - Turns::wrap(config.window_start)).bits();
        let delta = config
            .window_start
            .wrapping_add(Unwrapped::from_bits(into_window as i32));
        (
            delta,
            Tec::from_bits(scale(delta.to_bits(), config.tec_gain)),
        )
    }
}
