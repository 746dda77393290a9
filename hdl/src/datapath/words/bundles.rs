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

/// One output of the filter, in polar form.
///
/// An element's four come on four clocks: the envelope, which is the mean of |I| + |Q|, and then
/// the centre, upper and lower tones.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Reading {
    pub phase: Phase,
    pub level: Level,
}

/// Whether some samples hold one that clipped, and more than are allowed in one block.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Clips {
    pub any: Bit,
    pub too_many: Bit,
}

/// One element's tones on their way to its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Entry {
    pub element: Element,
    pub age: Age,
    /// It is the first since a flush.
    pub fresh: Bit,
    /// Its fault is one that nothing outlasts.
    pub fatal: Bit,
    pub flags: Flags,
    pub phases: Tones,
    pub levels: Levels,
    /// With a loop, the centre tone's turns a block, or in `two-tone` the sum of the side tones'.
    pub rate: Phase,
}

/// What an element has learnt, and what one block may do with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Standing {
    /// It has learnt from an earlier block.
    pub seasoned: Bit,
    /// It has not, nor has it settled.
    pub young: Bit,
    /// It keeps all as it is: through a fault, and the first block after, which checks it.
    pub holds: Bit,
    /// It has had the blocks for a seed, and this is the one that takes it.
    pub seeded: Bit,
    pub takes_seed: Bit,
}

/// Where the tracker wants the NCOs: a sixth of their extra turns a block, with 16 fraction bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Order {
    pub centre: Word,
    pub offset: Word,
    /// The pilot has been found.
    pub following: Bit,
}

/// What the steering did to the two NCOs over one window.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Steered {
    /// The phase that it added, on average.
    pub centre: Phase,
    pub offset: Phase,
    /// The turns that it added in the later block, with 16 fraction bits.
    pub centre_rate: Word,
    pub offset_rate: Word,
    /// The pilot had been found.
    pub following: Bit,
}

/// How far φ₁ and φ₁ − φ₃ fall in a block by the search, in turns with 16 fraction bits.
///
/// A reference cancels both.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Motion {
    pub centre: Word,
    pub spread: Word,
}

/// What a result gives its transmitter.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Load {
    /// The phase at the latest block edge.
    pub phase: Phase,
    /// What each sample adds to it, in 2⁻³² turn.
    pub step: Word,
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
