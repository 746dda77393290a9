//! Calibration and central phasing.

pub mod flywheel;
pub mod monitor;
pub mod phase_loop;

use super::Turn;
use super::extractor::steering::Steered;
use crate::config::{Config, Reference, Trim};
use crate::estimate::{Flags, ReferenceWord};
use crate::format::inner::{GRACE_BLOCKS, LEARNT_BITS, SETTLE_BLOCKS};
use crate::format::{PHASE_BITS, Turns};

fn subtract(phases: [Turns; 3], others: [Turns; 3]) -> [Turns; 3] {
    [0, 1, 2].map(|tone| phases[tone] - others[tone])
}

/// An element's phases without the steering, its receiver's offsets, or the pilot's inversion.
pub fn calibrate(
    config: &Config,
    phases: [Turns; 3],
    steered: &Steered,
    trim: &Trim,
) -> [Turns; 3] {
    let inversion = Turns::from_bits(u32::from(config.lower_inverted) << (PHASE_BITS - 1));
    let phases = subtract(phases, [Turns::ZERO, Turns::ZERO, inversion]);
    subtract(subtract(phases, steered.tones()), trim.rx_offsets)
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
        Some(age) => (age + 1).min(SETTLE_BLOCKS),
    }
}

/// An element's run of faulty blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Absence(Option<u16>);

impl Absence {
    /// Whether the element is new, or has been away for longer than `acquire_blocks`.
    pub fn step(&mut self, config: &Config, age: u16) -> bool {
        let tracks = config.has_search() || config.has_loop();
        let limit =
            config.acquire_blocks + (GRACE_BLOCKS[usize::from(tracks)] | config.long_loop_blocks());
        let forget = self.0.is_none_or(|blocks| blocks >= limit);
        let blocks = self.0.unwrap_or(0) + u16::from(!forget);
        self.0 = Some(if age == 0 { blocks } else { 0 });
        forget
    }
}

/// [`Turn::learnt`] for the block after `turn`. A fault only pauses it, unless it is `fatal`.
pub fn learnt(turn: &Turn, fatal: bool) -> u16 {
    if turn.age == 0 && (fatal || turn.forget) {
        return 0;
    }
    let learns = !turn.holds() && !turn.is_young();
    (turn.learnt + u16::from(learns)).min(1 << (LEARNT_BITS - 1))
}
