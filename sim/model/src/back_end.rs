//! The golden model from tone phases onward, for one element.

use crate::blocks::Turn;
use crate::blocks::conjugator::divider::divide_known;
use crate::blocks::conjugator::{Conjugator, correct};
use crate::blocks::phasing::flywheel::Flywheel;
use crate::blocks::phasing::phase_loop::PhaseLoop;
use crate::blocks::phasing::{Absence, age, learnt};
use crate::blocks::second_difference::SecondDifference;
use crate::config::Config;
use crate::estimate::Flags;
use crate::format::{Offset, Rate, Tec, Turns};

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
    /// The tones' phases, after the loop if there is one.
    pub phases: [Turns; 3],
    pub(crate) rate: Rate,
}

/// Loop, lock, second difference and conjugator, bit-exact. A study of a large array can feed it tone
/// phases and skip the samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct BackEnd {
    blocks: u32,
    doubted: bool,
    phase_loop: PhaseLoop,
    age: Option<u16>,
    absence: Absence,
    learnt: u16,
    flywheel: Flywheel,
    second_difference: SecondDifference,
    conjugator: Conjugator,
}

impl BackEnd {
    /// Takes one block's centre, upper and lower phases, already relative to the reference.
    ///
    /// With no `faults`, the second block is valid. A loop takes 72 blocks or more, and a seeded
    /// divider `acquire_blocks` on top.
    pub fn step(&mut self, config: &Config, phases: [Turns; 3], faults: Flags) -> Solution {
        self.blocks = self.blocks.wrapping_add(1);
        self.step_in_core(config, self.blocks, [Offset::ZERO; 2], phases, faults)
    }

    /// Whether it will start again with its next block.
    #[doc(hidden)]
    pub fn is_in_doubt(&self) -> bool {
        self.doubted
    }

    pub(crate) fn step_in_core(
        &mut self,
        config: &Config,
        block: u32,
        motion: [Offset; 2],
        mut phases: [Turns; 3],
        mut flags: Flags,
    ) -> Solution {
        if self.doubted {
            flags |= Flags::DISTURBED;
        }
        let (mut rate, mut fatal) = (Turns::ZERO, self.doubted);
        if config.has_loop() {
            let filtered = self.phase_loop.step(config, phases, flags, fatal);
            (phases, rate, flags) = (filtered.phases, filtered.rate, filtered.flags);
            fatal = !filtered.locked;
        }
        let age = *self.age.insert(age(self.age, flags));
        let forget = self.absence.step(config, age);
        let mut turn = Turn {
            block,
            phases,
            age,
            learnt: self.learnt,
            forget,
            rate,
            motion,
            stale: false,
        };
        self.learnt = learnt(&turn, fatal);

        // A whole turn of δ₂ is many path ranges, so their count cannot outlive it.
        let tied = self.second_difference.tied;
        let (delta, tec) = self.second_difference.step(config, &turn);
        (turn.phases[0], turn.stale) = self.flywheel.step(config, &turn);
        // A loop that has coasted for too long starts again. One that has just locked has not coasted.
        let overrun = config.has_loop() && forget && age == 0 && !fatal;
        turn.stale |= self.second_difference.stale || overrun;
        turn.forget |= tied;
        let conjugate = self.conjugator.step(config, &turn, delta);
        self.doubted = conjugate.doubted;
        flags.set(Flags::ACQUIRING, !conjugate.locked);
        if conjugate.vetoed {
            flags |= Flags::DISTURBED;
        }
        Solution {
            tx_phase: conjugate.phase,
            tec,
            flags,
            phases,
            rate: conjugate.rate,
        }
    }

    /// What `single-tone` or `chernoff` would transmit if its divider knew the count: Φ₁ is
    /// `whole_turns` plus the centre phase taken in ±½ turn. No hardware can know this.
    pub fn with_known_count(config: &Config, phases: [Turns; 3], whole_turns: i64) -> Turns {
        let turn = Turn {
            phases,
            ..Turn::default()
        };
        let (delta, _) = SecondDifference::default().step(config, &turn);
        correct(config, divide_known(config, phases[0], whole_turns), delta)
    }
}
