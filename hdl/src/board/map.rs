//! The board's own registers and memories. The core's registers lie below them, from address 0.

use tritone_model::link::checksum;
use tritone_model::{Plan, Reference, Trim};

use super::CONVERTER_CLOCKS;
use crate::registers::{Register, register_file};

/// The pilot's lags in 2⁻¹⁶ turn, write only: four words an element, for the centre, upper and
/// lower tones and one spare.
pub const LAGS_BASE: u16 = 0x1000;
/// The sample memory, write only: Q in the high half of each word, and I in the low.
pub const MEMORY_BASE: u16 = 0x4000;
/// Samples that the memory holds.
pub const MEMORY_SAMPLES: usize = 4096;
/// The ring of results, read only.
pub const RING_BASE: u16 = 0x8000;

register_file! {
    BoardRegisters,
    /// The registers of the board top. Unlike the core's, they take effect at once.
    BOARD;
    settings {
        /// 1 holds the core in sync, stops the source, and clears the results and the signature.
        0x840 hold: 1,
        /// 0 the on-chip pilot, 1 the sample memory, 2 the ADC.
        0x844 source: 2,
        /// 1 for a sample every fourth clock, as the ADC needs. 0 for one every clock.
        0x848 paced: 1,
        /// The plan's sample rate in Hz, as an IEEE 754 double. Only the host reads it.
        0x850 sample_rate: 64,
        /// The pilot's centre tone, in 2^-48 turn per sample.
        0x858 pilot_centre_step: 48,
        /// The offset of its side tones, likewise.
        0x860 pilot_offset_step: 48,
        /// With its k low bits set, the pilot has uniform noise of up to 2^k LSB in I and in Q.
        0x868 noise_mask: 14,
        /// The index of the last sample that the memory plays before it starts again.
        0x86c memory_last: 12,
        /// The element whose transmitter drives the DAC and the signature.
        0x870 tap_element: 4,
        /// How many transmit samples after HOLD go into the signature.
        0x874 signature_length: 24,
        /// A block's results are wanted if its number has none of these bits set.
        0x878 results_mask: 16,
        /// The amplitude of the pilot's side tones. At 32, each has half the centre tone's power.
        0x87c pilot_side_gain: 6,
        /// 1 inverts the pilot's lower tone, as phase modulation does.
        0x880 pilot_modulated: 1,
        /// 1 makes a board of an array ignore the link, and run as a board alone does.
        0x884 link_off: 1,
        /// Stands for the whole array's calibration. A follower is mute unless it has the leader's.
        0x888 link_key: 24,
        /// How many results the host has finished with. Set it to 0 during HOLD.
        0x80c results_freed: 32,
    }
    status {
        /// The core's clock in Hz.
        0x800 clock_rate: 32,
        /// What the bitstream was built with.
        0x804 features: 2 {
            /// It has pins for the ADC and the DAC.
            0 has_converter,
            /// It has PILOT_SIDE_GAIN and PILOT_MODULATED.
            1 has_modulator,
        },
        /// Frames discarded since reset. It wraps.
        0x808 bad_frames: 32,
        /// Results put in the ring since HOLD. Result k is at 0x8000 + 32 * (k mod 256).
        0x810 results_stored: 32,
        /// Wanted results that found the ring full, since HOLD. It wraps.
        0x814 results_dropped: 32,
        /// 1 once SIGNATURE is complete.
        0x818 signature_done: 1,
        /// From 1, each transmit sample makes it xorshift32(SIGNATURE) xor (Q << 16 | I).
        0x81c signature: 32,
        /// 0 a board alone, 1 the leader of an array, 2 a follower.
        0x820 link_role: 2,
        /// 0 while the link is in step, or else why the board is mute.
        0x824 link_state: 4,
        /// Times that LINK_STATE has left 0 since reset. It wraps.
        0x828 link_faults: 16,
    }
}

/// Where the core's samples come from. The discriminant is the value of [`SOURCE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The on-chip pilot.
    Pilot = 0,
    /// The sample memory.
    Memory = 1,
    /// The AN108's ADC.
    Adc = 2,
}

/// A board's part in an array. The discriminant is the value of [`LINK_ROLE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It has the reference element, and drives the link.
    Leader = 1,
    /// It takes its clock and its reference from the link.
    Follower = 2,
}

impl Role {
    /// The link's pins, which the pin file must place.
    pub fn pin_names(self) -> &'static [&'static str] {
        const ALL: [&str; 4] = [
            "link_clock_out_0",
            "link_data_out_0",
            "link_clock_in_0",
            "link_data_in_0",
        ];
        match self {
            Role::Leader => &ALL[..2],
            Role::Follower => &ALL,
        }
    }
}

/// The [`LINK_KEY`] of an array whose elements have these trims. It is 0 with no calibration.
///
/// Amplitudes do not count, since no board is at a wrong phase for having another.
pub fn link_key(trims: &[Trim]) -> u32 {
    let offsets = |trim: &Trim| trim.rx_offsets.into_iter().chain([trim.tx_offset]);
    let bits: Vec<bool> = (trims.iter().flat_map(offsets))
        .flat_map(|offset| (0..24).map(move |bit| offset.bits() >> bit & 1 == 1))
        .collect();
    if bits.contains(&true) {
        (checksum(bits) >> 8).max(1)
    } else {
        0
    }
}

/// Whether a plan's sample rate is the converters', on a board with this clock.
pub fn suits_converter(plan: &Plan, clock_hz: f64) -> bool {
    (plan.sample_rate_hz() * f64::from(CONVERTER_CLOCKS) - clock_hz).abs() <= 1.0
}

/// The settings that follow from a plan and a source.
pub fn settings(plan: &Plan, source: Source, clock_hz: f64) -> [(Register, u64); 5] {
    let config = plan.config(Reference::None);
    [
        (SOURCE, source as u64),
        (PACED, suits_converter(plan, clock_hz).into()),
        (SAMPLE_RATE, plan.sample_rate_hz().to_bits()),
        (PILOT_CENTRE_STEP, config.centre_step),
        (PILOT_OFFSET_STEP, config.offset_step),
    ]
}

/// The settings that give the on-chip pilot's three tones the plan's proportions.
pub fn modulation(plan: &Plan) -> [(Register, u64); 2] {
    let [centre, side, _] = plan.tones().map(|tone| tone.power_share);
    let is_modulated = plan.spec().pm_index_rad.is_some();
    let gain = if is_modulated {
        (2.0 * side / centre).sqrt()
    } else {
        1.0
    };
    let most = (1 << PILOT_SIDE_GAIN.width) - 1;
    [
        (
            PILOT_SIDE_GAIN,
            ((32.0 * gain).round() as u64).clamp(1, most),
        ),
        (PILOT_MODULATED, is_modulated.into()),
    ]
}
