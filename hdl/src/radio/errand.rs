//! What crosses between the clocks.

use crate::prelude::*;

/// What the processor's side asks of the radio's. One that asks nothing still shows that the
/// radio's clock runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Errand {
    /// Reset the core. Nothing else is asked with it.
    pub reset: Bit,
    /// The radio's clock had stopped, so samples have been lost.
    pub restart: Bit,
    /// There is room for a result.
    pub wants_result: Bit,
    pub read: Bit,
    pub write: Bit,
    pub address: Bits<12>,
    pub data: Bits<32>,
    pub strobes: Bits<4>,
}

/// What an [`Errand`] brings back.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Outcome {
    pub read_data: Bits<32>,
    pub write_response: Bits<2>,
    /// The radio serves only some of the channels.
    pub one_channel: Bit,
    pub has_result: Bit,
    /// The result is the last element's.
    pub is_last: Bit,
    pub result: Bits<256>,
}
