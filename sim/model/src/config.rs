//! What the hardware's registers hold.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::format::inner::{AVERAGE_BITS, LOOP_LOG2};
use crate::format::{GAIN_BITS, Gain, Level, Turns, Unwrapped, ones_abs, sign_extend};

/// How the transmit phase is formed. The discriminant is the register's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// r·Φ₁, blind to the ionosphere.
    SingleTone = 0,
    /// The mean phase of two tones either side of the downlink.
    TwoTone = 1,
    /// r·Φ₁ + G·δ₂, the modified Chernoff conjugator.
    Chernoff = 2,
    /// φ₁ + A·(φ₁ − φ₃) + B·δ₂, which needs no divider.
    Direct = 3,
}

impl Mode {
    /// Every mode, in the order of the register's values.
    pub const ALL: [Self; 4] = [
        Self::SingleTone,
        Self::TwoTone,
        Self::Chernoff,
        Self::Direct,
    ];

    /// The name that plans and flags use.
    pub fn name(self) -> &'static str {
        ["single-tone", "two-tone", "chernoff", "direct"][self as usize]
    }

    /// Which of the centre, upper and lower tones the mode needs.
    pub fn tones_needed(self) -> [bool; 3] {
        let sides = self != Self::SingleTone;
        [self != Self::TwoTone, sides, sides]
    }

    /// Whether the mode corrects for the ionosphere with δ₂.
    pub fn is_three_tone(self) -> bool {
        matches!(self, Self::Chernoff | Self::Direct)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = |mode: &Self| mode.name().eq_ignore_ascii_case(text);
        Self::ALL.into_iter().find(named).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            format!("there is no mode {text:?}; the modes are {names}")
        })
    }
}

/// Whose tone phases are subtracted from every element's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// Nobody's: phases are relative to the NCOs.
    None,
    /// Those of this element of the same core. They are also offered to other cores.
    Local(usize),
    /// Those that arrive from another core.
    External,
}

/// The registers that all elements share. [`Plan::config`](crate::Plan::config) computes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Turns per sample of the centre tone, times 2⁴⁸.
    pub centre_step: u64,
    /// Turns per sample of Δf, times 2⁴⁸.
    pub offset_step: u64,
    /// Turns per sample of the downlink, times 2⁴⁸.
    pub downlink_step: u64,
    /// Samples per block, as a power of two from 8 to 16.
    pub block_log2: u8,
    /// How the transmit phase is formed.
    pub mode: Mode,
    /// Whether `chernoff` takes its divider count from `direct`.
    pub seeded: bool,
    /// The divider's ratio is n/(n+2).
    pub n: u16,
    /// Blocks over which the seed is averaged, from 1 to 4,096.
    pub acquire_blocks: u16,
    /// Time constant of δ₂'s average in blocks, as a power of two from 0 to 12.
    pub average_log2: u8,
    /// The phase reference.
    pub reference: Reference,
    /// δ₂ is taken in the turn that begins here.
    pub window_start: Unwrapped,
    /// Steps of the TEC word (2⁻¹⁶ TECU) per step of δ₂ (2⁻²⁴ turn).
    pub tec_gain: Gain,
    /// C = f₂/(2Δf): φ₁ − φ₃ + C·δ₂ is free of the ionosphere.
    pub geometry_gain: Gain,
    /// A, which carries that geometric part to the downlink.
    pub slope_gain: Gain,
    /// B − A·C, the weight of δ₂ in `direct` beside the geometric part.
    pub direct_gain: Gain,
    /// G, the weight of δ₂ in `chernoff`.
    pub chernoff_gain: Gain,
    /// r = n/(n+2).
    pub ratio: Gain,
    /// Phase steps (2⁻²⁴ turn) between neighbouring divider states.
    pub state_size: Gain,
    /// Divider states / (16 · `acquire_blocks`), which turns the seeder's sum into a count.
    pub seed_gain: Gain,
    /// A sample is clipped if I or Q is at least this, or below its negative.
    pub clip_level: u16,
    /// How far a tone must stand above the mean of |I| + |Q|. It is negative.
    pub clearance: Level,
    /// How far the levels of two tones may differ.
    pub max_tilt: Level,
    /// How far δ₂ may move from one block to the next.
    pub max_delta_step: Turns,
    /// Whether the lower tone is sent inverted, as in a phase-modulated pilot.
    pub lower_inverted: bool,
    /// Steps of ⅜ turn a block that the search tries on each side, up to 4,095. 0 is no search.
    pub search_steps: u16,
    /// Δf over the centre tone's frequency, times 2¹⁶.
    pub offset_ratio: u16,
    /// A loop's phase gain is (1 + `loop_quarters`/4) / 2^this, from 2 to 10. 0 is no loop.
    pub loop_log2: u8,
    /// From 0 to 3.
    pub loop_quarters: u8,
    /// The mean size of a loop's phase error at which it is unlocked, in 2⁻¹⁶ turn.
    pub max_jitter: u16,
    /// How far `chernoff` may stand from `direct` on average, in 2⁻¹⁶ turn.
    pub max_disagreement: u16,
}

impl Config {
    /// Samples per block.
    pub fn block(&self) -> usize {
        1 << self.block_log2
    }

    /// Distinct outputs of the divider: whole turns of φ₁ move it in steps of 2/(n+2).
    pub fn divider_states(&self) -> u32 {
        divider_states(self.n.into())
    }

    /// Clipped samples that a block may hold before the element mutes.
    ///
    /// Under one in 512 is what the peaks of noise give, and does no harm, except in `chernoff`:
    /// there one sample can move the phase by a divider state.
    pub fn clips_allowed(&self) -> i64 {
        if self.mode == Mode::Chernoff {
            0
        } else {
            (self.block() as i64 - 1) / 512
        }
    }

    /// Whether the NCOs search for the pilot and follow it.
    pub fn has_search(&self) -> bool {
        self.search_steps != 0
    }

    /// Whether each element has phase loops.
    pub fn has_loop(&self) -> bool {
        self.loop_log2 != 0
    }

    /// A loop's time constant in blocks, if that is longer than the fail-safe waits anyway.
    pub(crate) fn long_loop_blocks(&self) -> u16 {
        (1 << self.loop_log2) & !127
    }

    /// Whether the transmit phase comes from the divider.
    pub(crate) fn divides(&self) -> bool {
        matches!(self.mode, Mode::SingleTone | Mode::Chernoff)
    }

    /// How far a steady tone's level may move in a block, in [`Level`] bits.
    ///
    /// Noise moves level and phase alike, so this is `max_delta_step` in other units: 2.7σ of a
    /// side tone's step at the lowest SNR, and 2 for the logarithm's own steps.
    pub(crate) fn steady_level_step(&self) -> i64 {
        i64::from(self.max_delta_step.bits() >> 14) + 2
    }

    /// The first register that is out of its range, or that others contradict.
    pub(crate) fn refusal(&self) -> Option<&'static str> {
        // A gain is rounded, so its product with a count is right to within 2¹⁶ steps.
        let agrees = |gain: i64, count: u32, product: i64| {
            let error = gain.wrapping_mul(count.into()).wrapping_add(!product);
            ones_abs(sign_extend(error, GAIN_BITS)) < 1 << 16
        };
        let (n, states) = (u32::from(self.n), self.divider_states());
        let divides = self.divides();
        let state_size = (self.state_size.to_bits() & ((1 << GAIN_BITS) - 1)) >> 8;
        let geometry = self.geometry_gain.to_bits().wrapping_mul(4);
        let checks = [
            ("block_log2", (8..=16).contains(&self.block_log2)),
            ("acquire_blocks", (1..=4096).contains(&self.acquire_blocks)),
            (
                "average_log2",
                usize::from(self.average_log2) <= AVERAGE_BITS,
            ),
            ("n", (1..=u16::MAX - 2).contains(&self.n)),
            ("clip_level", self.clip_level <= i16::MAX as u16),
            ("max_tilt", self.max_tilt >= 0),
            ("search_steps", self.search_steps < 4096),
            (
                "loop_log2",
                !self.has_loop() || LOOP_LOG2.contains(&self.loop_log2),
            ),
            ("loop_quarters", self.loop_quarters < 4),
            ("max_jitter", self.max_jitter <= i16::MAX as u16),
            ("max_disagreement", self.max_disagreement <= i16::MAX as u16),
            (
                "ratio",
                !(divides || self.has_search() || self.has_loop())
                    || agrees(self.ratio.to_bits(), n + 2, i64::from(n) << 24),
            ),
            (
                "state_size",
                !divides || agrees(state_size, states, 1 << 40),
            ),
            (
                "seed_gain",
                !self.is_seeding()
                    || agrees(
                        self.seed_gain.to_bits(),
                        self.acquire_blocks.into(),
                        i64::from(states) << 20,
                    ),
            ),
            (
                "slope_gain",
                !self.mode.is_three_tone()
                    || agrees(
                        self.slope_gain.to_bits(),
                        n + 2,
                        (2i64 << 24).wrapping_sub(geometry),
                    ),
            ),
        ];
        (checks.into_iter()).find_map(|(register, holds)| (!holds).then_some(register))
    }

    /// Whether the divider waits for a seed.
    pub fn is_seeding(&self) -> bool {
        self.seeded && self.mode == Mode::Chernoff
    }
}

pub(crate) fn divider_states(n: u32) -> u32 {
    if n.is_multiple_of(2) {
        n / 2 + 1
    } else {
        n + 2
    }
}

/// The registers of one element: its calibration and its share of the taper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trim {
    /// Subtracted from the phases of the centre, upper and lower tones.
    pub rx_offsets: [Turns; 3],
    /// Added to the transmit phase.
    pub tx_offset: Turns,
    /// Peak of the transmit samples in LSB, up to [`Trim::FULL_AMPLITUDE`].
    pub amplitude: u16,
}

impl Trim {
    /// The largest amplitude, and the default.
    pub const FULL_AMPLITUDE: u16 = 32767;
}

impl Default for Trim {
    fn default() -> Self {
        Self {
            rx_offsets: [Turns::ZERO; 3],
            tx_offset: Turns::ZERO,
            amplitude: Self::FULL_AMPLITUDE,
        }
    }
}
