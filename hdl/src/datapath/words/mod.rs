//! The words that travel between blocks. A struct's first field is its lowest bits.

mod bundles;
mod flags;
mod packed;

use rust_hdl_core::prelude::*;
use tritone_model::Turns;
use tritone_model::format::inner::{AGE_BITS, FILTER_BITS, LEARNT_BITS};
use tritone_model::format::{GAIN_BITS, PHASE_BITS};

pub use crate::registers::settings::{Mode, Settings, Source};
pub use bundles::{
    Clips, Entry, EstimateWord, Levels, Load, Motion, Order, Reading, ReferenceWord, Standing,
    Steered, Tones,
};
pub use flags::Flags;
pub use packed::{Field, Packed};

/// Turns. Sums and differences wrap by design.
pub type Phase = Bits<PHASE_BITS>;
/// Signed turns with 24 fraction bits, or any other signed operand of a scaler.
pub type Word = Bits<32>;
/// A signed multiplier with 24 fraction bits.
pub type Gain = Bits<GAIN_BITS>;
/// The signed base-2 logarithm of an amplitude, with 8 fraction bits.
pub type Level = Bits<16>;
/// A signed sum in the filter.
pub type Sum = Bits<FILTER_BITS>;
/// An element's number.
pub type Element = Bits<4>;
/// An element's run of fault-free blocks, until it has settled. The top bit then stays set.
pub type Age = Bits<AGE_BITS>;
/// One more than the blocks that an element has learnt from.
pub type Learnt = Bits<LEARNT_BITS>;

/// The low `N` bits of a two's complement number.
pub fn low_bits<const N: usize>(value: impl Into<i64>) -> Bits<N> {
    (value.into() as u64 % (1 << N)).into()
}

/// A phase as the hardware holds it.
pub fn phase(turns: Turns) -> Phase {
    low_bits(turns.bits())
}
