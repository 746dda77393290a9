use tritone_model::link::{BLOCK_BITS, PAYLOAD_BITS};

use crate::prelude::*;

/// On `ref_in_block`, with `ref_in_good` but no `ref_in_valid`: the link is holding the core in
/// sync, for the block whose number is on `ref_in_phase_centre` and then `ref_in_phase_upper`.
pub const HOLDING: u16 = 0xa5c3;

/// The values of a link's `state`: `tritone_model::link::State`.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum State {
    InStep,
    Starting,
    Silent,
    Damaged,
    Late,
    OutOfStep,
    OtherPlan,
    ShortBlock,
    WrongReference,
}

/// What a core says on `ref_out_block` while `ref_out_valid` is low.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Report {
    pub block_log2: Bits<5>,
    /// Its reference is one of its elements.
    pub leads: Bit,
    /// Its reference is external.
    pub follows: Bit,
    /// It has had no commit, and no sync but the link's, since it began its fingerprint.
    pub ready: Bit,
}

impl From<Bits<8>> for Report {
    fn from(word: Bits<8>) -> Self {
        Self {
            block_log2: word.get_bits(0),
            leads: word.get_bit(5),
            follows: word.get_bit(6),
            ready: word.get_bit(7),
        }
    }
}

/// A frame between its preamble and its checksum: `tritone_model::link::Frame`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Payload {
    pub block: Bits<BLOCK_BITS>,
    pub fingerprint: Bits<24>,
    pub good: Bit,
    pub centre: Phase,
    pub upper: Phase,
    pub lower: Phase,
}

impl From<Bits<PAYLOAD_BITS>> for Payload {
    fn from(word: Bits<PAYLOAD_BITS>) -> Self {
        Self {
            block: word.get_bits(0),
            fingerprint: word.get_bits(40),
            good: word.get_bit(64),
            centre: word.get_bits(65),
            upper: word.get_bits(89),
            lower: word.get_bits(113),
        }
    }
}
