//! When the hardware gives its results, in clocks. `tritone verify` holds the Verilog to these.

use crate::config::{Config, Reference};

/// From a window's last sample to the result of a core with one element.
pub const RESULT_CLOCKS: usize = 123;
/// What a plan with a loop adds to that.
pub const LOOP_CLOCKS: usize = 14;
/// From a window's last sample to the reference word of element 0.
pub const REFERENCE_CLOCKS: usize = 83;
/// From one element's tone phases to the next one's.
pub const MEASUREMENT_INTERVAL: usize = 4;
/// From one element's result to the next one's.
pub const RESULT_INTERVAL: usize = 8;
/// From a result to the element's phase word, which the sample of that clock is sent with.
pub const PHASE_WORD_CLOCKS: usize = 1;
/// From a receive sample to the transmit sample of the same index.
pub const TRANSMIT_CLOCKS: usize = 12;
/// Clocks without a sample after which the elements mute, and acquire again.
///
/// So they do if a block takes twice this more than twice as long as the one before.
pub const STALL_CLOCKS: usize = 1 << 16;

/// From a window's last sample to the last clock on which an external reference may arrive.
pub fn reference_deadline_clocks(config: &Config, elements: usize) -> usize {
    REFERENCE_CLOCKS - 1 + MEASUREMENT_INTERVAL * (elements - 1) + config.block() / 2
}

/// From a window's last sample to the result of `element`, in a core of `elements`.
///
/// A core with an external reference allows it half a block, in clocks, to arrive.
pub fn result_clocks(config: &Config, elements: usize, element: usize) -> usize {
    let wait = match config.reference {
        Reference::External => config.block() / 2,
        Reference::None | Reference::Local(_) => 0,
    };
    let filter = if config.has_loop() { LOOP_CLOCKS } else { 0 };
    RESULT_CLOCKS
        + filter
        + MEASUREMENT_INTERVAL * (elements - 1)
        + wait
        + RESULT_INTERVAL * element
}
