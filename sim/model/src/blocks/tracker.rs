//! The tracker: finds the pilot's frequency, and follows it.

use super::extractor::steering::Order;
use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{
    DWELL_BLOCKS, GIVE_UP_MISSES, PULL_BLOCKS, STALE_WINDOWS, SWEEP_STEP_BITS, TUNING_BITS,
    TUNING_FRACTION_BITS, VERIFY_BLOCKS,
};
use crate::format::{Level, Turns, sign_extend};

/// What the tracker is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// Trying every step of the range.
    #[default]
    Sweep,
    /// Pulling in from the best step, whatever the monitor says.
    Pull,
    /// Following, but not yet trusted. A sidelobe is pulled into the filter's null meanwhile.
    Verify,
    Follow,
}

/// What the tracker hears of one element in one window.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heard {
    pub levels: [Level; 3],
    /// How far each tone moved against the steered NCOs since the last window.
    pub steps: [Turns; 3],
    pub flags: Flags,
}

/// A sweep for the strongest step, and then a second-order frequency loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tracker {
    started: bool,
    stage: Stage,
    timer: u8,
    /// A sixth of the centre NCO's extra turns a block, and what that gains each block.
    tuning: i64,
    ramp: i64,
    score: i32,
    best: Option<(i32, i64)>,
    /// A faulty block adds 4, and a good one takes 1 away.
    misses: u16,
    /// Elements that have had their turn to lead, and failed.
    failures: usize,
}

impl Tracker {
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The element that it listens to: the local reference, or else each in turn until one works.
    pub fn leader(&self, config: &Config, elements: usize) -> usize {
        match config.reference {
            crate::Reference::Local(element) => element,
            _ => self.failures % elements,
        }
    }

    /// Takes the leader's window, and gives the order for the block after next.
    pub fn step(&mut self, config: &Config, heard: &Heard) -> Order {
        let followed = usize::from(config.mode == Mode::TwoTone);
        let error = i64::from(heard.steps[followed].signed().to_bits());
        match self.stage {
            _ if !self.started => self.begin(config),
            Stage::Sweep => self.sweep(config, heard),
            Stage::Pull => {
                if self.timer > STALE_WINDOWS {
                    self.tuning -= error >> 2;
                }
                self.count_to(PULL_BLOCKS, Stage::Verify);
            }
            Stage::Verify | Stage::Follow => self.follow(config, heard.flags, error),
        }
        self.tuning = sign_extend(self.tuning, TUNING_BITS);
        let sixth = self.tuning >> (TUNING_FRACTION_BITS - 16);
        let offset = (sixth * i64::from(config.offset_ratio)) >> 16;
        Order {
            sixths: [sixth as i32, offset as i32],
            following: self.stage == Stage::Follow,
        }
    }

    fn begin(&mut self, config: &Config) {
        *self = Self {
            started: true,
            tuning: -i64::from(config.search_steps) << SWEEP_STEP_BITS,
            failures: self.failures,
            ..Self::default()
        };
    }

    fn count_to(&mut self, blocks: u8, next: Stage) {
        self.timer += 1;
        if self.timer == blocks {
            (self.timer, self.stage) = (0, next);
        }
    }

    /// The sum of logarithms is greatest only where every tone is in its filter's main lobe.
    fn sweep(&mut self, config: &Config, heard: &Heard) {
        if self.timer >= STALE_WINDOWS {
            let levels = heard.levels.into_iter().zip(config.mode.tones_needed());
            let needed = levels.filter(|(_, needed)| *needed);
            self.score += (needed.map(|(level, _)| i32::from(level.to_bits()))).sum::<i32>();
        }
        self.count_to(DWELL_BLOCKS, Stage::Sweep);
        if self.timer != 0 {
            return;
        }
        let this = (std::mem::take(&mut self.score), self.tuning);
        let best = *(self.best).insert(self.best.filter(|best| best.0 >= this.0).unwrap_or(this));
        if self.tuning == i64::from(config.search_steps) << SWEEP_STEP_BITS {
            (self.tuning, self.stage) = (best.1, Stage::Pull);
        } else {
            self.tuning += 1 << SWEEP_STEP_BITS;
        }
    }

    /// The gains on the phase step are 6/64 and 6/4096. Through a fault the frequency coasts.
    fn follow(&mut self, config: &Config, flags: Flags, error: i64) {
        self.tuning += self.ramp;
        if flags.valid() {
            self.misses = self.misses.saturating_sub(1);
            self.tuning -= error >> 2;
            if self.stage == Stage::Follow {
                self.ramp = sign_extend(self.ramp - (error >> 8), TUNING_FRACTION_BITS);
            } else {
                self.count_to(VERIFY_BLOCKS, Stage::Follow);
            }
            return;
        }
        (self.misses, self.timer) = (self.misses + 4, 0);
        if self.misses >= GIVE_UP_MISSES {
            self.failures += 1;
            self.begin(config);
        } else if flags.contains(Flags::WEAK) {
            self.stage = Stage::Verify;
        }
    }
}
