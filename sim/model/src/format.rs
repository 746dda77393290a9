//! Word formats, shared by the model and the hardware. `docs/formats.md` gives the reasons.

use std::ops::{Add, Sub};

use fixed::types::{I0F32, I8F8, I8F24, I12F20, I16F16, I40F24};
use num_complex::Complex;

/// One receive or transmit sample. A real ADC leaves `im` at zero.
pub type Sample = Complex<i16>;
/// A tone's amplitude, as the base-2 logarithm of input LSBs.
pub type Level = I8F8;
/// Electron content in TECU.
pub type Tec = I16F16;
/// A phase in turns that keeps its whole turns.
pub type Unwrapped = I8F24;
/// A multiplier of phases. A register holds its low [`GAIN_BITS`] bits.
pub type Gain = I40F24;
/// A frequency offset, in turns a block.
pub type Offset = I16F16;
/// How fast a transmit phase moves, in turns a block.
#[doc(hidden)]
pub type Rate = I12F20;

/// The amplitude that 0 dBFS stands for, in LSB.
pub const FULL_SCALE: f64 = 32768.0;
/// Bits in a phase.
pub const PHASE_BITS: usize = 24;
/// Bits in an NCO's accumulator and its step.
pub const NCO_BITS: usize = 48;
/// Bits in a [`Gain`] register.
pub const GAIN_BITS: usize = 48;
/// Elements that one core can be generated with.
pub const MAX_CORE_ELEMENTS: usize = 16;

/// Formats inside the datapath. They are no part of the stable interface.
#[doc(hidden)]
pub mod inner {
    /// Phase bits that reach the sine table: two of quadrant, then index, then fraction.
    pub const SINE_PHASE_BITS: usize = 2 + SINE_INDEX_BITS + SINE_FRACTION_BITS;
    /// Address bits of the quarter-wave table.
    pub const SINE_INDEX_BITS: usize = 10;
    /// Phase bits that interpolate between two entries.
    pub const SINE_FRACTION_BITS: usize = 7;
    /// Peak of the sine. One short of 16 bits, so that interpolation cannot overflow.
    pub const SINE_PEAK: f64 = 65534.0;
    /// Fraction bits out of the mixers. The side tones' rounding repeats with the offset NCO, so
    /// it does not average out when that has a short period, and must be small from the start.
    pub const MIXED_FRACTION_BITS: usize = 3;
    /// Bits out of the mixers: the input's 16, one for √2 of growth, and the fraction.
    pub const MIXED_BITS: usize = 17 + MIXED_FRACTION_BITS;
    /// Bits in the filter, which has a gain of up to 65,536².
    pub const FILTER_BITS: usize = MIXED_BITS + 32;
    /// Bits that the normaliser hands to the CORDIC.
    pub const CORDIC_BITS: usize = 21;
    /// Rotations in the CORDIC. The last leaves 2.2 µrad rms.
    pub const CORDIC_STAGES: usize = 19;
    /// Rotations that still lengthen the vector by enough to matter.
    pub const CORDIC_GROWING_STAGES: usize = 8;
    /// The length that a unit vector has after those rotations.
    pub const CORDIC_GAIN: f64 = 1.646_743_5;
    /// Low bits of the CORDIC's magnitude that the logarithm table ignores.
    pub const LEVEL_DROPPED_BITS: usize = 12;
    /// A tone under 1/64 LSB is absent, however quiet the input. In [`super::Level`] bits.
    pub const LEVEL_FLOOR: i16 = -6 * 256;
    /// A tone's level may change by 3 dB from block to block. In [`super::Level`] bits.
    pub const MAX_LEVEL_STEP: i16 = 128;
    /// With a loop, a clean pilot that moves 18 dB in a block has gone. In [`super::Level`] bits.
    pub const GONE_LEVEL_STEP: i16 = 3 * 256;
    /// A tone 54 dB under the band may be leakage, however steady. In [`super::Level`] bits.
    pub const BACKSTOP: i16 = -9 * 256;
    /// A level that moves by less than this has little noise on it: ⅜ dB, in those bits.
    pub const CALM_LEVEL_STEP: i16 = 16;
    /// Good readings of its tones, in a row, that vouch for an element.
    pub const TRUST_WITHOUT_LOOP: i32 = 8;
    /// The same with a loop, where a bad reading takes away four.
    pub const TRUST_WITH_LOOP: i32 = 48;
    /// One block short of that, or a little more.
    pub const NEARLY_TRUSTED: i32 = 44;
    /// The most that an element can have to its credit.
    pub const MAX_TRUST: i32 = 63;
    /// The most that a pilot's record of clean blocks can be. It counts as clean from half of that.
    pub const MAX_CLEAN: i32 = 63;
    /// Fault-free blocks in a row after which an element is trusted again.
    pub const SETTLE_BLOCKS: u16 = 8;
    /// Bits in the count of fault-free blocks, which stops there.
    pub const AGE_BITS: usize = 4;
    /// Bits in the saturating count of the blocks that an element has learnt from.
    pub const LEARNT_BITS: usize = 13;
    /// Bits of the phase that the flywheel carries through a fault.
    pub const FLYWHEEL_BITS: usize = 16;
    /// Its rate is an average over 2³ blocks.
    pub const FLYWHEEL_RATE_BITS: usize = 3;
    /// Bits of each phase in the check of a seed after a fault.
    pub const WITNESS_BITS: usize = 12;
    /// Extra fraction bits in the average of δ₂, and so the largest `average_log2`.
    pub const AVERAGE_BITS: usize = 12;
    /// Bits of each phase residual that the seeder sums.
    pub const RESIDUAL_BITS: usize = 19;
    /// Fraction bits of the seeder's result before it is rounded to a divider state.
    pub const SEED_FRACTION_BITS: usize = 15;
    /// With a search, the divider counts modulo 2¹² times its states, and so takes any step.
    pub const LONG_COUNT_BITS: usize = 12;
    /// Blocks that vote on an element's count of path ranges.
    pub const RANGE_VOTES: u8 = 16;
    /// A path that is 2⁶ ranges out has as many taken out of its word.
    pub const RANGES_PER_LAP_BITS: usize = 6;
    /// The most votes that δ₂ can have for one end of its window.
    pub const MAX_LEAN: i8 = 31;
    /// Faulty blocks beyond `acquire_blocks` through which an element keeps its votes: those that
    /// the window smears a fault over, or those that a search or a loop takes to lock again.
    pub const GRACE_BLOCKS: [u16; 2] = [8, 256];

    /// Bits in the tracker's tuning word.
    pub const TUNING_BITS: usize = 16 + TUNING_FRACTION_BITS;
    /// Its fraction bits. Its unit is six turns a block.
    pub const TUNING_FRACTION_BITS: usize = 28;
    /// A step of the sweep is 2²⁴ in that word, which is ⅜ turn a block.
    pub const SWEEP_STEP_BITS: usize = 24;
    /// Bits in the signed number of a step.
    pub const PLACE_BITS: usize = 13;
    /// Blocks that the sweep spends on a step.
    pub const DWELL_BLOCKS: u8 = 8;
    /// Windows after a change of tuning that still hold samples from before it.
    pub const STALE_WINDOWS: u8 = 2;
    /// Blocks in which the tracker pulls in from the best step.
    pub const PULL_BLOCKS: u8 = 16;
    /// Fault-free blocks in a row after which it trusts what it follows.
    pub const VERIFY_BLOCKS: u8 = 32;
    /// It sweeps again at this count, which a faulty block adds 4 to.
    pub const GIVE_UP_MISSES: u16 = 256;
    /// Faulty blocks after which it looks near the last frequency. A long loop adds its own.
    pub const LOOK_AFTER_BLOCKS: u16 = 64 + GRACE_BLOCKS[0];
    /// Steps that it then tries, with the last frequency in the middle.
    pub const LOOK_STEPS: u8 = 9;
    /// Blocks that it spends on each of those.
    pub const LOOK_DWELL_BLOCKS: u8 = STALE_WINDOWS + 1;
    /// Tones that come back 18 dB weaker may be in a sidelobe. In [`super::Level`] bits.
    pub const SIDELOBE_MARGIN: i32 = 3 * 256;

    /// The narrowest and widest loops, as `loop_log2`.
    pub const LOOP_LOG2: std::ops::RangeInclusive<u8> = 2..=10;
    /// Extra fraction bits in a loop's phase.
    pub const LOOP_PHASE_FRACTION_BITS: usize = 12;
    /// Extra fraction bits in its rate.
    pub const LOOP_RATE_FRACTION_BITS: usize = 20;
    /// Bits in its saturating count of updates.
    pub const LOOP_COUNT_BITS: usize = 13;
    /// The lock detector averages over 2⁵ blocks.
    pub const DETECTOR_BITS: usize = 5;
    /// Blocks before its averages are believed.
    pub const DETECTOR_BLOCKS: u16 = 64;
    /// An error that it never minds: 1/64 turn, in 2⁻¹⁶ turn.
    pub const DETECTOR_FLOOR: i64 = 1 << 10;
    /// A loop starts again at this score of blocks refused with no other fault to explain them.
    pub const MAX_STRIKES: u8 = 32;
    /// From this `loop_log2` on, a loop is narrow enough for pilots that noise can cancel in a block.
    pub const NARROW_LOOP_LOG2: u8 = 5;
}

/// A [`Level`] in dB relative to full scale.
pub fn level_dbfs(level: Level) -> f64 {
    20.0 * (level.to_num::<f64>().exp2() / FULL_SCALE).log10()
}

/// A phase of [`PHASE_BITS`] bits. Sums and differences wrap by design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Turns(I0F32);

impl Turns {
    /// No phase.
    pub const ZERO: Self = Self(I0F32::ZERO);
    const PADDING: usize = 32 - PHASE_BITS;

    /// The phase whose word is the low 24 of `bits`.
    pub const fn from_bits(bits: u32) -> Self {
        Self(I0F32::from_bits((bits << Self::PADDING) as i32))
    }

    /// The nearest phase to any number of turns.
    pub fn from_turns(turns: f64) -> Self {
        Self::from_bits((turns.rem_euclid(1.0) * f64::from(1 << PHASE_BITS)).round() as u32)
    }

    /// The fraction of an unwrapped phase.
    pub fn wrap(phase: Unwrapped) -> Self {
        Self::from_bits(phase.to_bits() as u32)
    }

    /// The word, as the hardware holds it.
    pub const fn bits(self) -> u32 {
        self.0.to_bits() as u32 >> Self::PADDING
    }

    /// The phase taken in −½ to ½ turn.
    pub fn signed(self) -> Unwrapped {
        Unwrapped::from_num(self.0)
    }

    /// Turns, from −½ up to ½.
    pub fn turns(self) -> f64 {
        self.0.to_num()
    }

    /// Degrees, from −180 up to 180.
    pub fn degrees(self) -> f64 {
        360.0 * self.turns()
    }
}

impl Add for Turns {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

impl Sub for Turns {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
}

/// The low `bits` bits of `word`, read as two's complement.
pub(crate) fn sign_extend(word: i64, bits: usize) -> i64 {
    (word << (64 - bits)) >> (64 - bits)
}

/// The size of a number by ones' complement, which needs no adder: one short if it is negative.
pub(crate) fn ones_abs(value: i64) -> i64 {
    value ^ (value >> 63)
}

/// `value` / 2^`bits`, to the nearest, halves upward.
pub(crate) fn round_shift(value: i64, bits: usize) -> i64 {
    (value + (1 << (bits - 1))) >> bits
}
