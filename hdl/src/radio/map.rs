//! The AD9361 wrapper's own registers. They are on the processor's clock, so they always answer.

use crate::registers::{Access, Register};

/// In [`RADIO_STATUS`]: the radio's clock runs.
pub const RUNNING: u32 = 1;
/// In [`RADIO_STATUS`]: the radio serves only some of the wrapper's channels, so it is sent silence.
pub const ONE_CHANNEL: u32 = 1 << 1;
/// In [`CAPTURE`]: results are taken from the core whether or not their stream has room.
pub const CAPTURE_ON: u32 = 1;
/// In [`CAPTURE`]: the result to keep is element 1's, not element 0's.
pub const CAPTURE_ELEMENT: u32 = 1 << 1;
/// In [`CAPTURE`]: a result has been kept since the last write.
pub const CAPTURE_DONE: u32 = 1 << 2;
/// The address of the 8 words of the result that has been kept.
pub const CAPTURED_BASE: u16 = 0x820;

/// Whether the core's registers can be reached, and the radio is set as the wrapper needs.
pub const RADIO_STATUS: Register = Register {
    name: "RADIO_STATUS",
    address: 0x800,
    width: 2,
    access: Access::Status,
    description: "Whether the radio runs as the wrapper needs.",
    flags: &[],
};

/// Each write with [`CAPTURE_ON`] keeps an element's next result, for a processor with no DMA.
pub const CAPTURE: Register = Register {
    name: "CAPTURE",
    address: 0x804,
    width: 3,
    access: Access::Setting,
    description: "Each write keeps an element's next result.",
    flags: &[],
};
