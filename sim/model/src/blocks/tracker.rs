//! The tracker: finds the pilot's frequency, and follows it.
//!
//! While it pulls in, 64 faulty blocks start a new sweep. Once it follows, it coasts through 72
//! faulty blocks in a row. For the next 27 it looks 1½ turns a block either side of the last
//! frequency, for tones within 18 dB of their old level, which no sidelobe is. It pulls in the best
//! as after a sweep. Having found nothing, it coasts for `acquire_blocks`, or with a loop 512 at
//! the most, and then sweeps. A loop whose time constant is 128 blocks or more adds that to both
//! waits.

use super::extractor::steering::Order;
use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{
    DWELL_BLOCKS, GIVE_UP_MISSES, LOOK_AFTER_BLOCKS, LOOK_DWELL_BLOCKS, LOOK_STEPS, PLACE_BITS,
    PULL_BLOCKS, SIDELOBE_MARGIN, STALE_WINDOWS, SWEEP_STEP_BITS, TUNING_BITS,
    TUNING_FRACTION_BITS, VERIFY_BLOCKS,
};
use crate::format::{Level, Turns, sign_extend};

/// What the tracker is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// Trying every step of the range, or those near a pilot that it has lost.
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

/// A sweep of the steps near a pilot that has been lost.
#[derive(Clone, Copy, Debug)]
struct Look {
    /// Steps still to come after this one.
    left: u8,
    /// There is something to pull in. If not, the tracker goes back to waiting.
    found: bool,
}

impl Heard {
    /// A sum of logarithms is greatest only where every tone is in its filter's main lobe.
    fn score(&self, config: &Config, margin: i32) -> i32 {
        let levels = self.levels.into_iter().zip(config.mode.tones_needed());
        let needed = levels.filter(|(_, needed)| *needed);
        (needed.map(|(level, _)| i32::from(level.to_bits()) + margin)).sum()
    }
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
    /// The score to beat: the best step's, or that of the last good block.
    bar: Option<i32>,
    best_place: i64,
    look: Option<Look>,
    /// A block has been weak since the last good one, so scores get a margin against that one's.
    faded: bool,
    /// And the latest has no fault but is far weaker than that one, as in a sidelobe.
    wary: bool,
    /// While it follows, faulty blocks in a row. Before, each adds 4, and a good one takes 1 away.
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
                self.bar = Some(heard.score(config, 0));
                (self.misses, self.ramp, self.faded) = (0, 0, false);
                self.count_to(PULL_BLOCKS, Stage::Verify);
            }
            Stage::Verify | Stage::Follow => self.follow(config, heard, error),
        }
        self.tuning = sign_extend(self.tuning, TUNING_BITS);
        let sixth = self.tuning >> (TUNING_FRACTION_BITS - 16);
        let offset = (sixth * i64::from(config.offset_ratio)) >> 16;
        Order {
            sixths: [sixth as i32, offset as i32],
            following: self.stage == Stage::Follow && !self.wary,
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

    fn place(&self) -> i64 {
        sign_extend(self.tuning >> SWEEP_STEP_BITS, PLACE_BITS)
    }

    /// It keeps the part of a step, so that a look ends where it began.
    fn move_to(&mut self, place: i64) {
        let part = self.tuning & ((1 << SWEEP_STEP_BITS) - 1);
        self.tuning = sign_extend(place, PLACE_BITS) << SWEEP_STEP_BITS | part;
    }

    fn sweep(&mut self, config: &Config, heard: &Heard) {
        if self.timer >= STALE_WINDOWS {
            self.score += heard.score(config, self.look.map_or(0, |_| SIDELOBE_MARGIN));
        }
        self.count_to(
            self.look.map_or(DWELL_BLOCKS, |_| LOOK_DWELL_BLOCKS),
            Stage::Sweep,
        );
        if self.timer != 0 {
            return;
        }
        let (score, place) = (std::mem::take(&mut self.score), self.place());
        let better = self.bar.is_none_or(|bar| score > bar);
        if better {
            (self.bar, self.best_place) = (Some(score), place);
        }
        let found = better || self.look.is_none_or(|look| look.found);
        let ends = (self.look).map_or(place == i64::from(config.search_steps), |look| {
            look.left == 0
        });
        self.look = (self.look.filter(|_| !ends)).map(|look| Look {
            left: look.left - 1,
            found,
        });
        self.move_to(if ends { self.best_place } else { place + 1 });
        if ends {
            self.stage = if found { Stage::Pull } else { Stage::Follow };
        }
    }

    /// The gains on the phase step are 6/64 and 6/4096. Through a fault the frequency coasts.
    fn follow(&mut self, config: &Config, heard: &Heard, error: i64) {
        let following = self.stage == Stage::Follow;
        let weaker = self
            .bar
            .is_some_and(|bar| heard.score(config, SIDELOBE_MARGIN) <= bar);
        self.wary = heard.flags.valid() && self.faded && weaker;
        if heard.flags.valid() && !self.wary {
            self.tuning += self.ramp - (error >> 2);
            if !std::mem::take(&mut self.faded) {
                self.bar = Some(heard.score(config, 0));
            }
            self.misses = self.misses.saturating_sub(1);
            if following {
                self.ramp = sign_extend(self.ramp - (error >> 8), TUNING_FRACTION_BITS);
            } else {
                self.count_to(VERIFY_BLOCKS, Stage::Follow);
            }
            if self.stage == Stage::Follow {
                self.misses = 0;
            }
            return;
        }
        // An OR is at least each of its terms, and needs no adder.
        let wait = LOOK_AFTER_BLOCKS | config.long_loop_blocks();
        let looks = following && self.misses == wait;
        self.faded |= looks || heard.flags.contains(Flags::WEAK);
        let (change, limit) = if following {
            (1, wait | patience(config))
        } else {
            (4, GIVE_UP_MISSES - 4)
        };
        let exhausted = self.misses >= limit;
        self.misses += change;
        if looks {
            (self.stage, self.best_place) = (Stage::Sweep, self.place());
            self.look = Some(Look {
                left: LOOK_STEPS - 1,
                found: self.wary,
            });
            self.move_to(self.place() - i64::from(LOOK_STEPS / 2));
        } else if exhausted {
            self.failures += 1;
            self.begin(config);
        } else {
            self.tuning += self.ramp;
        }
    }
}

/// The longest fault that the elements ride through, beyond the wait for a look.
///
/// A narrow loop's plan has thousands of `acquire_blocks`. No loop coasts so far, and so long a
/// wait would hold up the next sweep.
fn patience(config: &Config) -> u16 {
    match config.acquire_blocks {
        blocks @ 512.. if config.has_loop() => 512 | (blocks % 512),
        blocks => blocks,
    }
}
