//! Waiting for an array's results and locks, and saying why they have not come.

use std::time::{Duration, Instant};

use tritone_hdl::registers::{self, LOCKED};
use tritone_model::{Flags, Plan};

use super::BoardError;
use super::array::Member;
use crate::output::stop_requested;
use crate::words::flag_name;

/// Counts a core's blocks while something is awaited, and the time since the last.
pub(super) struct Clock {
    pub blocks: u64,
    /// The most that one look may count for.
    longest_step: u64,
    latest: Option<u32>,
    since: Instant,
    timeout: Duration,
}

impl Clock {
    pub fn new(timeout: Duration) -> Self {
        Self {
            blocks: 0,
            longest_step: u64::MAX,
            latest: None,
            since: Instant::now(),
            timeout,
        }
    }

    /// One that needs many looks to count this far. A real core runs through more blocks between
    /// two looks, and what is awaited may come after the last.
    pub fn for_patience(timeout: Duration, blocks: u64) -> Self {
        Self {
            longest_step: blocks / 32,
            ..Self::new(timeout)
        }
    }

    /// Notes the latest block, and says why not to wait any more, if there is a reason.
    pub fn tick(&mut self, name: &str, block: Option<u32>) -> Result<(), BoardError> {
        if let Some(block) = block.filter(|&it| Some(it) != self.latest) {
            // A sync sets the count back.
            let step = block.wrapping_sub(self.latest.replace(block).unwrap_or(block));
            self.blocks += u64::from(if step < 1 << 31 { step } else { 1 }).min(self.longest_step);
            self.since = Instant::now();
        }
        check_stop()?;
        if self.since.elapsed() <= self.timeout {
            return Ok(());
        }
        Err(BoardError::Failed(format!(
            "{name}: no result has come in {:?}, so no samples flow, or it has not started",
            self.timeout
        )))
    }
}

pub(super) fn check_stop() -> Result<(), BoardError> {
    match stop_requested() {
        true => Err(BoardError::Failed("interrupted".into())),
        false => Ok(()),
    }
}

/// Blocks in which any element with a pilot has locked, several times over.
pub(super) fn patience(plan: &Plan) -> u64 {
    128 + (4.0 * plan.tolerance().lock_s / plan.time_s(1)) as u64
}

impl Member<'_> {
    /// The first of its elements that is wanted and not locked.
    pub fn unlocked(&mut self, is_wanted: &[bool]) -> Result<Option<usize>, BoardError> {
        let (locked, first) = (self.node.bus().get(LOCKED)?, self.elements.start);
        Ok((self.elements.clone()).find(|&it| is_wanted[it] && locked >> (it - first) & 1 == 0))
    }

    /// An error that says `what` of an element, and why it is mute.
    pub fn complain(&mut self, element: usize, what: &str) -> Result<BoardError, BoardError> {
        let address = registers::element_address(element - self.elements.start, registers::FLAGS);
        let flags = Flags::from_bits_retain(self.node.bus().read_words(&[address])?[0] as u8)
            - Flags::NO_TEC;
        let why = self.node.trouble()?.unwrap_or_else(|| {
            let flags = if flags.valid() {
                "it comes and goes".into()
            } else {
                flag_name(flags)
            };
            format!("{flags}; check that the pilot is on, and is the plan's")
        });
        Ok(BoardError::Failed(format!(
            "{}: element {element} {what}: {why}",
            self.name
        )))
    }
}
