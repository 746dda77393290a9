//! The link between the cores of an array: its frames, and what a follower makes of them.
//!
//! The leader sends one frame at each block's edge. Its start marks that edge, and it carries the
//! number of the block that begins, a fingerprint of the plan, and the reference word of the window
//! that ends. `docs/boards.md` says how it is used.
//!
//! A bit takes four clocks, and the wire rests low between frames.
//!
//! | Bits | Field |
//! |---|---|
//! | 5 | 11110. Its falling edge is the mark: the next sample is a block's first |
//! | 40 | That block's number. The leader announces its start with −1 |
//! | 24 | A fingerprint of the plan in use, without the choice of reference, xor the key |
//! | 1 + 3 × 24 | The reference word: whether it is good, and the centre, upper and lower phases |
//! | 32 | The CRC-32/MPEG-2 of those 137 bits, highest bit first. Other fields go lowest first |
//!
//! A word reaches the core 681 clocks after its mark, and a core waits for half a block, counted in
//! clocks. That sets the shortest block. A chain's delay never makes a word late, because the word
//! travels with its mark.

use std::fmt;

use crate::config::Config;
use crate::format::Turns;
use crate::timing::{MEASUREMENT_INTERVAL, REFERENCE_CLOCKS};

/// The shortest block in which a frame arrives before a core needs its word.
pub const SHORTEST_BLOCK: usize = 2048;
/// Clocks for which each bit is on the wire.
pub const BIT_CLOCKS: usize = 4;
/// What opens a frame. The wire rests low, and the preamble's falling edge is the mark.
pub const PREAMBLE: [bool; 5] = [true, true, true, true, false];
/// The bits of a frame between its preamble and its checksum.
pub const PAYLOAD_BITS: usize = HEAD_BITS + 1 + 3 * 24;
/// Those of them that come before the reference word.
pub const HEAD_BITS: usize = BLOCK_BITS + 24;
/// The bits of a block's number. Any more would be whole turns of every NCO.
pub const BLOCK_BITS: usize = 40;
/// The generator of the CRC-32, which starts from all ones and is sent highest bit first.
pub const POLYNOMIAL: u32 = 0x04c1_1db7;
/// Frames that must come on time, after one that did not, before their words count again.
pub const WARY_FRAMES: u8 = 15;

/// Clocks to spare for the registers between a link's end and its core.
const SPARE_CLOCKS: usize = 64;
const _: () = assert!(
    REFERENCE_CLOCKS + 15 * MEASUREMENT_INTERVAL + SPARE_CLOCKS <= HEAD_BITS * BIT_CLOCKS
        && (PAYLOAD_BITS + 32) * BIT_CLOCKS + SPARE_CLOCKS <= SHORTEST_BLOCK / 2,
    "a word must be ready for its place in the frame, and arrive within half a block"
);

/// A plan's blocks are too short for the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the plan has block = {0}, and the link needs {SHORTEST_BLOCK} or more to bring each \
     reference word in time; lengthen the block"
)]
pub struct ShortBlock(usize);

/// Checks that the link can serve cores with these settings.
pub fn check(config: &Config) -> Result<(), ShortBlock> {
    match config.block() {
        block @ ..SHORTEST_BLOCK => Err(ShortBlock(block)),
        _ => Ok(()),
    }
}

/// What an end of the link says of itself. In any state but the first, its core is mute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// A leader is sending, or a follower has passed on the latest word.
    InStep = 0,
    /// It is held, or is about to join.
    Starting = 1,
    /// A block has gone by with no frame.
    Silent = 2,
    /// The latest frame failed its checksum.
    Damaged = 3,
    /// A recent frame came late or early.
    Late = 4,
    /// The latest frame named another block than the follower's own.
    OutOfStep = 5,
    /// The leader has another plan or another key.
    OtherPlan = 6,
    /// The block is shorter than [`SHORTEST_BLOCK`].
    ShortBlock = 7,
    /// A leader's reference is not one of its elements, or a follower's is not external.
    WrongReference = 8,
}

impl State {
    /// The state that has this value on the `state` port.
    pub fn from_code(code: u8) -> Option<State> {
        let states = [
            State::InStep,
            State::Starting,
            State::Silent,
            State::Damaged,
            State::Late,
            State::OutOfStep,
            State::OtherPlan,
            State::ShortBlock,
            State::WrongReference,
        ];
        states.get(usize::from(code)).copied()
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            State::InStep => "in step",
            State::Starting => "held, or starting",
            State::Silent => {
                "no word from the leader; check the data wire, and that the leader runs"
            }
            State::Damaged => "damaged words; check the data wire and its ground",
            State::Late => "words come late or early; check that both have one clock and one pace",
            State::OutOfStep => {
                "out of step with the leader; if that lasts, configure the array again"
            }
            State::OtherPlan => {
                "another plan or calibration than the leader's; configure the whole array at once"
            }
            State::ShortBlock => {
                "the block is too short for the link; use a plan with 2048 or more"
            }
            State::WrongReference => {
                "the wrong reference; a leader needs one of its own elements, and a follower an \
                 external one"
            }
        })
    }
}

/// The CRC-32 of these bits. It is 0 for a message that ends in its own.
#[doc(hidden)]
pub fn checksum(bits: impl IntoIterator<Item = bool>) -> u32 {
    bits.into_iter().fold(u32::MAX, |remainder, bit| {
        remainder << 1 ^ (POLYNOMIAL * (remainder >> 31 ^ u32::from(bit)))
    })
}

/// The phases of the centre, offset and downlink NCOs at the first sample of a block.
#[doc(hidden)]
pub fn origins(config: &Config, block: u64) -> [Turns; 3] {
    let samples = block.wrapping_mul(config.block() as u64);
    [config.centre_step, config.offset_step, config.downlink_step]
        .map(|step| Turns::from_bits((step.wrapping_mul(samples) >> 24) as u32))
}

/// The number of the block after this one.
#[doc(hidden)]
pub fn next_block(block: u64) -> u64 {
    (block + 1) % (1 << BLOCK_BITS)
}

/// What the leader says at one block's edge.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// The block that begins. The leader announces its start with block −1.
    pub block: u64,
    /// 24 bits: the plan's fingerprint, xor the array's key.
    pub fingerprint: u32,
    pub good: bool,
    pub phases: [Turns; 3],
}

impl Frame {
    /// Its bits in the order in which they are sent: each field lowest bit first.
    pub fn bits(&self) -> Vec<bool> {
        let head = [
            (self.block, BLOCK_BITS),
            (self.fingerprint.into(), 24),
            (self.good.into(), 1),
        ];
        let phases = self.phases.map(|phase| (phase.bits().into(), 24));
        let payload: Vec<bool> = (head.into_iter().chain(phases))
            .flat_map(|(value, width)| (0..width).map(move |bit| value >> bit & 1 == 1))
            .collect();
        let sum = checksum(payload.iter().copied());
        let sum = (0..32).rev().map(|bit| sum >> bit & 1 == 1);
        PREAMBLE.into_iter().chain(payload).chain(sum).collect()
    }
}

/// A follower's decisions, a frame at a time.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Follower {
    pub state: State,
    /// Whether its core is held in sync.
    pub holding: bool,
    /// The block under way, or while it is holding, the one at which it will join.
    pub block: u64,
    /// The block at which it joined, which its core counts as 0.
    pub first_block: u64,
    fingerprint: u32,
    armed: bool,
    heard: bool,
    wary: u8,
}

impl Follower {
    pub fn new(fingerprint: u32) -> Self {
        Self {
            state: State::Starting,
            holding: true,
            block: 0,
            first_block: 0,
            fingerprint,
            armed: false,
            heard: false,
            wary: 0,
        }
    }

    /// A block's worth of samples has gone by.
    pub fn edge(&mut self) {
        if !std::mem::take(&mut self.heard) {
            self.state = State::Silent;
        }
        if !self.holding {
            self.block = next_block(self.block);
        }
    }

    /// A frame begins. Tells whether the core starts on it.
    pub fn mark(&mut self) -> bool {
        if self.armed {
            (self.holding, self.first_block) = (false, self.block);
        }
        std::mem::take(&mut self.armed)
    }

    /// It has ended, and is `None` if it was damaged. Tells whether its word goes to the core.
    pub fn hear(&mut self, frame: Option<&Frame>, on_time: bool) -> bool {
        self.heard = true;
        let Some(frame) = frame else {
            self.state = State::Damaged;
            return false;
        };
        if frame.fingerprint != self.fingerprint {
            (self.state, self.holding) = (State::OtherPlan, true);
        } else if self.holding || frame.block != self.block || !on_time {
            self.state = if self.holding {
                State::Starting
            } else if frame.block != self.block {
                State::OutOfStep
            } else {
                self.wary = WARY_FRAMES;
                State::Late
            };
            (self.holding, self.armed) = (true, true);
            self.block = next_block(frame.block);
        } else if self.wary > 0 {
            self.wary -= 1;
            self.state = State::Late;
        } else {
            self.state = State::InStep;
        }
        self.state == State::InStep
    }
}
