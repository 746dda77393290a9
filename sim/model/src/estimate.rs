//! What the core reports.

use crate::format::{Level, Offset, Tec, Turns};

bitflags::bitflags! {
    /// Why an estimate is not valid. Every flag but `CLIPPED` and `NO_TEC` mutes the element.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u8 {
        /// A sample in the window reached the clip level.
        const CLIPPED = 1;
        /// A tone that the mode needs does not stand clear of the noise and interference.
        const WEAK = 1 << 1;
        /// A level or phase jumped, tones or estimators disagree, or too many samples clipped.
        const DISTURBED = 1 << 2;
        /// A tone's phase moved a quarter turn in one block, too far to unwrap safely.
        const PHASE_STEP = 1 << 3;
        /// The reference is missing or has a fault of its own.
        const NO_REFERENCE = 1 << 4;
        /// The element is searching, settling or seeding, or its core has refused its settings.
        const ACQUIRING = 1 << 5;
        /// Not all three tones are there, so the TEC word means nothing.
        const NO_TEC = 1 << 6;
    }
}

impl Flags {
    /// Whether an estimate with these flags may be transmitted.
    pub fn valid(self) -> bool {
        (self - Self::CLIPPED - Self::NO_TEC).is_empty()
    }
}

/// One element's result for one block. Tones are in the order centre, upper, lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// The window is centred on the first sample of this block, counted from 0.
    pub block: u32,
    /// The element, counted from 0.
    pub element: usize,
    /// Why the estimate is not valid, if it is not.
    pub flags: Flags,
    /// The phase to transmit, with the element's transmit offset.
    pub tx_phase: Turns,
    /// Electron content, relative to the reference if there is one.
    pub tec: Tec,
    /// The tones' phase lags, after calibration and the reference.
    pub phases: [Turns; 3],
    /// The tones' amplitudes.
    pub levels: [Level; 3],
    /// How far the search has moved the centre NCO. [`Plan::offset_hz`](crate::Plan::offset_hz)
    /// gives it in Hz.
    pub offset: Offset,
}

impl Estimate {
    /// Whether the element transmits on this estimate.
    pub fn valid(&self) -> bool {
        self.flags.valid()
    }

    /// Electron content in TECU, if three tones were there to measure it.
    pub fn tec_tecu(&self) -> Option<f64> {
        (!self.flags.contains(Flags::NO_TEC)).then(|| self.tec.to_num())
    }
}

/// What one core tells another about its reference element, once a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReferenceWord {
    /// The low bits of [`Estimate::block`]. A word counts for its own block alone.
    pub block: u16,
    /// Whether the element was free of faults.
    pub good: bool,
    /// Its calibrated tone phases.
    pub phases: [Turns; 3],
}
