use rust_hdl_core::prelude::*;
use tritone_model::Turns;

use super::{Age, Element, Flags, Level, Phase, Word, low_bits, phase};

/// A phase for each tone.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Tones {
    pub centre: Phase,
    pub upper: Phase,
    pub lower: Phase,
}

impl From<[Turns; 3]> for Tones {
    fn from(phases: [Turns; 3]) -> Self {
        let [centre, upper, lower] = phases.map(phase);
        Self {
            centre,
            upper,
            lower,
        }
    }
}

/// A level for each tone.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Levels {
    pub centre: Level,
    pub upper: Level,
    pub lower: Level,
}

impl From<[tritone_model::format::Level; 3]> for Levels {
    fn from(levels: [tritone_model::format::Level; 3]) -> Self {
        let [centre, upper, lower] = levels.map(|level| low_bits(level.to_bits()));
        Self {
            centre,
            upper,
            lower,
        }
    }
}

/// What a window held besides the tones.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Band {
    /// The mean of |I| + |Q|.
    pub envelope: Level,
    /// A sample clipped.
    pub clipped: Bit,
    /// More did than are allowed.
    pub overloaded: Bit,
}

/// One element's tones on their way to its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Entry {
    pub element: Element,
    pub age: Age,
    pub flags: Flags,
    pub phases: Tones,
    pub levels: Levels,
}

/// What one core tells another about its reference element: `tritone_model::ReferenceWord`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct ReferenceWord {
    pub centre: Phase,
    pub upper: Phase,
    pub lower: Phase,
    pub block: Bits<16>,
    pub good: Bit,
}

impl From<&tritone_model::ReferenceWord> for ReferenceWord {
    fn from(word: &tritone_model::ReferenceWord) -> Self {
        let [centre, upper, lower] = word.phases.map(phase);
        Self {
            centre,
            upper,
            lower,
            block: low_bits(word.block),
            good: word.good,
        }
    }
}

/// One element's result: `tritone_model::Estimate`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct EstimateWord {
    pub block: Bits<32>,
    pub element: Element,
    pub flags: Flags,
    pub tx_phase: Phase,
    pub tec: Word,
    pub phases: Tones,
    pub levels: Levels,
}
