//! The golden model, block by block, under the names that the hardware uses.
//!
//! These are public for the regression bench alone, and are no part of the stable interface.

pub mod conjugator;
pub mod extractor;
pub mod math;
pub mod phasing;
pub mod second_difference;
pub mod tracker;
pub mod transmitter;

use crate::format::inner::SETTLE_BLOCKS;
use crate::format::{Offset, Turns};

/// What one element brings to the back end's blocks, once a block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Turn {
    pub block: u32,
    /// Centre, upper, lower.
    pub phases: [Turns; 3],
    /// Its run of fault-free blocks.
    pub age: u16,
    /// The earlier blocks that its average, its seed and its divider's count rest on.
    pub learnt: u16,
    /// It has been away too long for its votes to count.
    pub forget: bool,
    /// [`Filtered::rate`](phasing::phase_loop::Filtered::rate), if there is a loop.
    pub rate: Turns,
    /// How far φ₁ and φ₁ − φ₃ move in a block, by the search. A reference cancels both.
    pub motion: [Offset; 2],
    /// What it kept through a fault no longer fits the pilot.
    pub stale: bool,
}

impl Turn {
    /// It keeps what it has learnt as it is: through a fault, and the first block after, which
    /// checks it.
    pub fn holds(&self) -> bool {
        self.learnt > 0 && self.age < 2
    }

    /// It has learnt nothing, and has not settled.
    pub fn is_young(&self) -> bool {
        self.learnt == 0 && self.age < SETTLE_BLOCKS
    }
}
