//! The core's registers. Addresses that have been released never change.

use super::register_file;
use super::settings::settings;

/// What [`ID`] holds: `TRI3` in ASCII.
pub const CORE_ID: u32 = 0x5452_4933;
/// What [`VERSION`] holds.
pub const MAP_VERSION: u32 = 1;
/// What [`REVISION`] holds.
pub const MAP_REVISION: u32 = 2;
/// The address of element 0's registers.
pub const ELEMENT_BASE: u16 = 0x400;
/// The bytes from one element's registers to the next one's.
pub const ELEMENT_STRIDE: u16 = 0x40;

/// The address of a register of [`ELEMENT`] in one element.
pub const fn element_address(element: usize, register: super::Register) -> u16 {
    ELEMENT_BASE + ELEMENT_STRIDE * element as u16 + register.address
}

register_file! {
    CoreRegisters,
    /// Identity, control and status.
    CORE;
    status {
        /// Always 0x54524933, "TRI3" in ASCII.
        0x000 id: 32,
        /// The version of this register map, 1.
        0x004 version: 16,
        /// The number of elements that the core was generated with.
        0x008 elements: 5,
        /// Registers have been added this many times to map 1. Before the first, this read as 0.
        0x00c revision: 8,
        /// Whether the settings that read back are the ones in use, and why the core is mute.
        0x014 status: 5 {
            /// A commit or a STEER is waiting for a block edge or a sync.
            0 pending,
            /// A setting has been written since the last commit took effect.
            1 modified,
            /// A setting in use is outside its range, so no element transmits.
            2 out_of_range,
            /// A gain in use does not agree with N, ACQUIRE_BLOCKS or another gain, so no element transmits.
            3 contradictory,
            /// The samples stopped or slowed in this block or the last, so every element acquires again.
            4 stalled,
        },
        /// Bit e is 1 while element e is locked and transmits.
        0x018 locked: 16,
        /// The block of the latest result.
        0x01c latest_block: 32,
        /// Results dropped since reset because their stream was stalled. It wraps.
        0x020 dropped_results: 32,
        /// The search: 0 none, 1 sweeping, 2 pulling in or holding through a fade, 3 following.
        0x024 search_state: 2,
        /// The centre tone's offset in the latest results. Signed, in 2^-16 turn a block.
        0x028 frequency_offset: 32,
        /// 1 if the plan is compiled in. Its registers then ignore writes, but for the two that choose the reference.
        0x02c fixed: 1,
    }
    commands {
        /// Each bit acts once when 1 is written to it.
        0x010 control: 4 {
            /// Put all settings to use at the next block edge or sync, and acquire again.
            0 commit,
            /// Act as the sync input does. With COMMIT, the settings take effect at once.
            1 sync,
            /// Act as the restart input does.
            2 restart,
            /// Put every TX_OFFSET and AMPLITUDE to use at the next block edge or sync, with no restart.
            3 steer,
        },
    }
}

settings! {
    /// The settings that all elements share: a [`Config`](tritone_model::Config).
    PLAN {
        /// The centre tone's step per sample, in 2^-48 turn.
        0x040 centre_step: 48,
        /// The step per sample of the offset between tones, in 2^-48 turn.
        0x048 offset_step: 48,
        /// The downlink's step per sample, in 2^-48 turn.
        0x050 downlink_step: 48,
        /// Samples per block, as a power of two from 8 to 16.
        0x058 block_log2: 5,
        /// 0 single-tone, 1 two-tone, 2 chernoff, 3 direct.
        0x05c mode: 2 as Mode,
        /// 1 if chernoff seeds its divider from direct, 0 if the count starts at zero.
        0x060 seeded: 1 as Bit,
        /// The divider's ratio is n/(n+2). From 1 to 65,533.
        0x064 n: 16,
        /// Blocks over which the divider's seed is averaged, from 1 to 4,096.
        0x068 acquire_blocks: 13,
        /// Blocks over which the second difference is averaged, as a power of two from 0 to 12.
        0x06c average_log2: 4,
        /// The phase reference: 0 none, 1 an element of this core, 2 the ref_in ports.
        0x070 reference_source: 2 as Source,
        /// The element that is the reference when REFERENCE_SOURCE is 1.
        0x074 reference_element: 4,
        /// Where the turn that holds the second difference begins. Signed, in 2^-24 turn.
        0x078 window_start: 32,
        /// Steps of TEC per step of the second difference. Signed, 24 fraction bits.
        0x080 tec_gain: 48,
        /// C, which takes the ionosphere out of the side tone's phase. Signed, 24 fraction bits.
        0x088 geometry_gain: 48,
        /// A, which carries that phase to the downlink. Signed, 24 fraction bits.
        0x090 slope_gain: 48,
        /// B - A*C, the weight of the second difference in direct. Signed, 24 fraction bits.
        0x098 direct_gain: 48,
        /// G, the weight of the second difference in chernoff. Signed, 24 fraction bits.
        0x0a0 chernoff_gain: 48,
        /// n/(n+2). Signed, 24 fraction bits.
        0x0a8 ratio: 48,
        /// The spacing of the divider's states in 2^-24 turn. Signed, 24 fraction bits.
        0x0b0 state_size: 48,
        /// Divider states / (16 * ACQUIRE_BLOCKS). Signed, 24 fraction bits.
        0x0b8 seed_gain: 48,
        /// A sample is clipped if I or Q is at least this, or below its negative.
        0x0c0 clip_level: 15,
        /// The least level of a tone over the mean of abs(I) + abs(Q). Signed, in 1/256 octave.
        0x0c4 clearance: 16,
        /// The most that the levels of two tones may differ, in 1/256 octave.
        0x0c8 max_tilt: 15,
        /// The most that the second difference may move in one block, in 2^-24 turn.
        0x0cc max_delta_step: 24,
        /// 1 if the lower tone is sent inverted, as in a phase-modulated pilot.
        0x0d0 lower_inverted: 1 as Bit,
        /// Steps of 3/8 turn a block that the search tries on each side. 0 is no search.
        0x0d4 search_steps: 12,
        /// The offset between tones over the centre tone's frequency, in 2^-16.
        0x0d8 offset_ratio: 16,
        /// A loop's phase gain is (1 + LOOP_QUARTERS/4) / 2^this, from 2 to 10. 0 is no loop.
        0x0dc loop_log2: 4,
        /// See LOOP_LOG2. The gain on the rate is that on the phase over 2^(LOOP_LOG2 + 2).
        0x0e0 loop_quarters: 2,
        /// The mean size of a loop's phase error at which it is unlocked, in 2^-16 turn.
        0x0e4 max_jitter: 15,
        /// How far a seeded chernoff may stand from direct on average, in 2^-16 turn.
        0x0e8 max_disagreement: 15,
    }
}

register_file! {
    ElementRegisters,
    /// The registers of each element, with addresses counted from its first: see
    /// [`element_address`]. The settings are a [`Trim`](tritone_model::Trim).
    ELEMENT;
    elsewhere {
        /// Subtracted from the centre tone's phase, in 2^-24 turn.
        0x00 rx_offset_centre: 24,
        /// Subtracted from the upper tone's phase, in 2^-24 turn.
        0x04 rx_offset_upper: 24,
        /// Subtracted from the lower tone's phase, in 2^-24 turn.
        0x08 rx_offset_lower: 24,
        /// Added to the transmit phase, in 2^-24 turn.
        0x0c tx_offset: 24,
    }
    settings {
        /// The peak of the transmit samples, in LSB. 0 silences them.
        0x10 amplitude: 15,
    }
    status {
        /// The flags of the latest result. Each but CLIPPED and NO_TEC mutes the element.
        0x20 flags: 7 {
            /// A sample in the window reached CLIP_LEVEL.
            0 clipped,
            /// A tone that the mode needs does not stand clear of noise and interference.
            1 weak,
            /// A level or phase jumped, the tones or the estimators disagree, or too much clipped.
            2 disturbed,
            /// A tone's phase moved too far in one block to unwrap safely.
            3 phase_step,
            /// The reference is missing, or has a fault of its own.
            4 no_reference,
            /// The element is searching, settling or seeding, or STATUS shows a fault of the core.
            5 acquiring,
            /// Not all three tones are there, so TEC means nothing.
            6 no_tec,
        },
        /// What the element's tx_phase port holds, in 2^-24 turn.
        0x24 tx_phase: 24,
    }
}
