//! Calibration and central phasing.

pub mod monitor;

use crate::config::{Config, Reference, Trim};
use crate::estimate::{Flags, ReferenceWord};
use crate::format::Turns;
use crate::format::inner::{AGE_BITS, SETTLE_BLOCKS};

fn subtract(phases: [Turns; 3], others: [Turns; 3]) -> [Turns; 3] {
    [0, 1, 2].map(|tone| phases[tone] - others[tone])
}

/// An element's phases without its receiver's offsets.
pub fn calibrate(phases: [Turns; 3], trim: &Trim) -> [Turns; 3] {
    subtract(phases, trim.rx_offsets)
}

/// An element's phases and flags against `word`, the reference for its block if one came.
pub fn refer(
    config: &Config,
    phases: [Turns; 3],
    flags: Flags,
    word: Option<ReferenceWord>,
) -> ([Turns; 3], Flags) {
    if config.reference == Reference::None {
        return (phases, flags);
    }
    let word = word.unwrap_or_default();
    let fault = if word.good {
        Flags::empty()
    } else {
        Flags::NO_REFERENCE
    };
    (subtract(phases, word.phases), flags | fault)
}

/// An element's age, which is its run of fault-free blocks, after one more block.
///
/// With no age `before`, nothing suggests a recent fault, so it settles on its second block.
pub fn age(before: Option<u16>, flags: Flags) -> u16 {
    match before {
        _ if !flags.valid() => 0,
        None => SETTLE_BLOCKS - 1,
        Some(age) => (age + 1).min((1 << AGE_BITS) - 1),
    }
}
