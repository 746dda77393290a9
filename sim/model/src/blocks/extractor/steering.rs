//! The steering of the receive NCOs, and the phase that it adds to the tones.

use crate::format::{Offset, Turns};

/// Where the tracker wants the centre and offset NCOs for one block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// A sixth of each NCO's extra turns a block, with 16 fraction bits.
    pub sixths: [i32; 2],
    /// The pilot has been found. With a search, no element transmits until it has.
    pub following: bool,
}

impl Order {
    /// Each NCO's extra turns a block.
    pub fn offsets(self) -> [Offset; 2] {
        (self.sixths).map(|sixth| Offset::from_bits(sixth.wrapping_mul(6)))
    }

    /// Each NCO's extra turns a sample, times 2³².
    pub(super) fn steps(self, block_log2: u8) -> [u32; 2] {
        (self.offsets()).map(|offset| (offset.to_bits() << (16 - block_log2)) as u32)
    }
}

/// What the steering did over one window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Steered {
    /// The order in its later block.
    pub order: Order,
    /// The phase that it added to the centre and offset NCOs, averaged over the window.
    pub phases: [Turns; 2],
}

impl Steered {
    /// `at_end` is the steering's phase after the window, times 2³².
    ///
    /// The window's average is the phase at its centre, plus a sixth of the change of step there.
    pub(super) fn new(earlier: Order, later: Order, at_end: [u32; 2]) -> Self {
        let phase = |nco: usize| {
            let back = (later.sixths[nco].wrapping_mul(5)).wrapping_add(earlier.sixths[nco]);
            Turns::from_bits((at_end[nco] >> 8).wrapping_sub((back as u32) << 8))
        };
        Self {
            order: later,
            phases: [0, 1].map(phase),
        }
    }

    /// What it added to the centre, upper and lower tones.
    pub fn tones(&self) -> [Turns; 3] {
        let [centre, offset] = self.phases;
        [centre, centre + offset, centre - offset]
    }
}
