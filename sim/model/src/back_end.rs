//! The golden model from tone phases onward, for one element.

use crate::blocks::conjugator::divider::divide_known;
use crate::blocks::conjugator::{Conjugator, correct};
use crate::blocks::phasing::age;
use crate::blocks::second_difference::SecondDifference;
use crate::config::Config;
use crate::estimate::Flags;
use crate::format::{Tec, Turns};

/// What the back end makes of one block's tone phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The phase to transmit.
    pub tx_phase: Turns,
    /// Electron content.
    pub tec: Tec,
    /// The faults that came in, and `ACQUIRING` until the element has locked.
    pub flags: Flags,
}

/// Lock, second difference and conjugator, bit-exact. A study of a large array can feed it tone
/// phases and skip the samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct BackEnd {
    age: Option<u16>,
    second_difference: SecondDifference,
    conjugator: Conjugator,
}

impl BackEnd {
    /// Takes one block's centre, upper and lower phases, already relative to the reference.
    ///
    /// With no `faults`, the second block is valid; a seeded divider takes `acquire_blocks` more.
    pub fn step(&mut self, config: &Config, phases: [Turns; 3], faults: Flags) -> Solution {
        let age = *self.age.insert(age(self.age, faults));
        let (delta, tec) = self.second_difference.step(config, phases, age);
        let (tx_phase, locked) = self.conjugator.step(config, phases, delta, age);
        let flags = if locked {
            faults
        } else {
            faults | Flags::ACQUIRING
        };
        Solution {
            tx_phase,
            tec,
            flags,
        }
    }

    /// What `single-tone` or `chernoff` would transmit if its divider knew the count: Φ₁ is
    /// `whole_turns` plus the centre phase taken in ±½ turn. No hardware can know this.
    pub fn with_known_count(config: &Config, phases: [Turns; 3], whole_turns: i64) -> Turns {
        let (delta, _) = SecondDifference::default().step(config, phases, 0);
        correct(config, divide_known(config, phases[0], whole_turns), delta)
    }
}
