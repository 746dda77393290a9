//! What a core says of itself: its search, and why it is mute.

use std::fmt;

use tritone_hdl::registers::{self, FREQUENCY_OFFSET, SEARCH_STATE, STATUS};
use tritone_model::format::Offset;

use super::BoardError;
use super::bus::Bus;

/// Where the search for the pilot stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// It is trying each frequency in its range.
    Sweeping,
    /// It is pulling in to what it has found, or holding through a fade.
    PullingIn,
    /// It follows the pilot.
    Following,
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Search::Sweeping => "sweeping",
            Search::PullingIn => "pulling in",
            Search::Following => "following",
        })
    }
}

/// The state of the core as a whole. A bitstream of release 1 shows the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// The search, if the plan has one.
    pub search: Option<Search>,
    /// How far the search has moved the centre tone, in turns a block.
    pub offset: Offset,
    /// Whether the samples have just stopped or slowed.
    pub stalled: bool,
}

impl Condition {
    /// Reads a core's condition. It is an error if the core has refused its settings.
    pub(super) fn read(bus: &mut dyn Bus) -> Result<Condition, BoardError> {
        // Registers and bits that a bitstream lacks read as 0.
        let words = bus.read_table(&[STATUS, SEARCH_STATE, FREQUENCY_OFFSET])?;
        let shows = |bit: u32| words.get(STATUS) as u32 & bit != 0;
        let refusals = [
            (registers::OUT_OF_RANGE, "one is out of its range"),
            (registers::CONTRADICTORY, "they contradict each other"),
        ];
        if let Some((_, reason)) = refusals.into_iter().find(|(bit, _)| shows(*bit)) {
            let port = bus.name().to_owned();
            return Err(BoardError::Settings { port, reason });
        }
        Ok(Condition {
            search: match words.get(SEARCH_STATE) {
                0 => None,
                1 => Some(Search::Sweeping),
                2 => Some(Search::PullingIn),
                _ => Some(Search::Following),
            },
            offset: Offset::from_bits(words.get(FREQUENCY_OFFSET) as i32),
            stalled: shows(registers::STALLED),
        })
    }
}
