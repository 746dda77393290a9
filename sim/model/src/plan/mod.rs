//! The frequency planner.

mod budget;
mod coefficients;
mod registers;
mod review;
mod spec;

use serde::Serialize;

pub use coefficients::Coefficients;
pub use spec::{DividerStart, PlanSpec, Sampling};

use crate::config::Mode;
use crate::physics::{SPEED_OF_LIGHT, wrap_turns};

/// The tones, in the order that every array of three holds them.
pub const TONE_NAMES: [&str; 3] = ["centre", "upper", "lower"];

/// Why a plan cannot work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// Neither the plan nor a recording gave this key.
    #[error("{0} is missing; give it in the plan or in the recording's metadata")]
    Missing(&'static str),
    /// A key has a value that makes no sense.
    #[error("{key} = {value} cannot be used: {rule}")]
    Value {
        /// The key.
        key: &'static str,
        /// Its value.
        value: String,
        /// What it must be.
        rule: String,
    },
    /// Something falls so close to a tone that the accuracy is lost.
    #[error("{cause}; {cure}")]
    Crowded {
        /// What falls where.
        cause: String,
        /// What to change, in words.
        cure: String,
        /// A nearby plan that is accepted, if one was found.
        suggestion: Option<Box<PlanSpec>>,
    },
}

/// One tone of the pilot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tone {
    /// On the air.
    pub frequency_hz: f64,
    /// After the LO.
    pub baseband_hz: f64,
    /// After sampling, within half the sample rate of zero.
    pub alias_hz: f64,
    /// Its part of the pilot's power. The centre tone has none in `two-tone`.
    pub power_share: f64,
}

/// A plan that has been checked, with all that follows from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    spec: PlanSpec,
    sample_rate_hz: f64,
    lo_hz: f64,
    coefficients: Coefficients,
    warnings: Vec<String>,
}

impl Plan {
    /// Checks a plan. One that cannot work is refused, with a nearby one that can.
    pub fn new(spec: PlanSpec) -> Result<Self, PlanError> {
        review::check_values(&spec)?;
        let mut plan = Self {
            sample_rate_hz: spec
                .sample_rate_hz
                .ok_or(PlanError::Missing("sample_rate_hz"))?,
            lo_hz: spec.lo_hz.ok_or(PlanError::Missing("lo_hz"))?,
            coefficients: Coefficients::new(spec.downlink_hz, spec.n, spec.offset_hz),
            warnings: Vec::new(),
            spec,
        };
        review::check_spectrum(&plan)?;
        plan.warnings = review::warnings(&plan);
        Ok(plan)
    }

    /// The built-in plan of this name: one of [`PlanSpec::BUILT_IN`].
    pub fn built_in(name: &str) -> Option<Self> {
        Self::new(PlanSpec::built_in(name)?).ok()
    }

    /// The same plan in another mode, checked again.
    pub fn with_mode(&self, mode: Mode) -> Result<Self, PlanError> {
        Self::new(self.spec.clone().with_mode(mode))
    }

    /// The keys that it was made from.
    pub fn spec(&self) -> &PlanSpec {
        &self.spec
    }

    /// Where it falls short of the stated accuracy or range, and what would mend that.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The exact coefficients and the TEC range.
    pub fn coefficients(&self) -> &Coefficients {
        &self.coefficients
    }

    /// How the transmit phase is formed.
    pub fn mode(&self) -> Mode {
        self.spec.mode
    }

    /// The downlink frequency.
    pub fn downlink_hz(&self) -> f64 {
        self.spec.downlink_hz
    }

    /// The sample rate.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The frequency that the receiver mixes to zero.
    pub fn lo_hz(&self) -> f64 {
        self.lo_hz
    }

    /// Samples per estimate.
    pub fn block(&self) -> usize {
        self.spec.block as usize
    }

    /// Whether samples are complex or real.
    pub fn sampling(&self) -> Sampling {
        self.spec.sampling.unwrap_or(Sampling::Complex)
    }

    /// Bits of the converter.
    pub fn adc_bits(&self) -> u32 {
        self.spec.adc_bits.unwrap_or(16)
    }

    /// Where the divider starts.
    pub fn divider(&self) -> DividerStart {
        match self.mode() {
            Mode::Chernoff => self.spec.divider.unwrap_or(DividerStart::Seeded),
            _ => DividerStart::Zero,
        }
    }

    /// Blocks over which the seed is averaged.
    pub fn acquire_blocks(&self) -> u32 {
        self.spec.acquire_blocks.unwrap_or(64)
    }

    /// Time constant of δ₂'s average, in blocks.
    pub fn average_blocks(&self) -> u32 {
        self.spec.average_blocks.unwrap_or(1)
    }

    /// The centre, upper and lower tones. In `two-tone` they are centred on the downlink.
    pub fn tones(&self) -> [Tone; 3] {
        let centre_hz = match self.mode() {
            Mode::TwoTone => self.downlink_hz(),
            _ => coefficients::centre_hz(self.downlink_hz(), self.spec.n),
        };
        let shares = coefficients::power_shares(self.mode());
        [0, 1, 2].map(|tone| {
            let frequency_hz = centre_hz + [0.0, 1.0, -1.0][tone] * self.spec.offset_hz;
            let baseband_hz = frequency_hz - self.lo_hz;
            Tone {
                frequency_hz,
                baseband_hz,
                alias_hz: wrap_turns(baseband_hz / self.sample_rate_hz) * self.sample_rate_hz,
                power_share: shares[tone],
            }
        })
    }

    /// The time of an estimate's [`block`](crate::Estimate::block): the centre of its window.
    pub fn time_s(&self, block: u32) -> f64 {
        f64::from(block) * self.block() as f64 / self.sample_rate_hz
    }

    /// The lowest and highest TEC that read correctly, with or without a reference.
    pub fn tec_window_tecu(&self, referenced: bool) -> [f64; 2] {
        let range = self.coefficients.tec_range_tecu;
        let start = self
            .spec
            .tec_min_tecu
            .unwrap_or(range * if referenced { -0.5 } else { -0.02 });
        [start, start + range]
    }

    /// How far a path may be from the reference's, either way, for `direct` and for the seed.
    /// There is no limit when the tones are on the downlink's grid.
    pub fn path_range_m(&self) -> Option<f64> {
        (!self.coefficients.is_on_grid()).then(|| SPEED_OF_LIGHT / (2.0 * self.spec.offset_hz))
    }

    /// The SNR at which one block gives 10° rms in the plan's mode.
    pub fn snr_needed_db(&self) -> f64 {
        self.coefficients.snr_needed_db(self.mode(), 10.0)
    }

    /// About the SNR at which elements start to mute.
    pub fn min_snr_db(&self) -> f64 {
        // Under 24 dB the level of a side tone wanders too far to tell a fade from noise.
        const LOWEST_DB: f64 = 24.0;
        // Averaging δ₂ lets `chernoff` work lower, as far as its seed is averaged longer too.
        let averaged = match (self.mode(), self.divider()) {
            (Mode::Chernoff, DividerStart::Seeded) => {
                self.average_blocks().min(self.acquire_blocks() / 64).max(1)
            }
            (Mode::Chernoff, DividerStart::Zero) => self.average_blocks(),
            _ => 1,
        };
        let default = self.snr_needed_db() - 6.0 - 10.0 * f64::from(averaged).log10();
        self.spec.min_snr_db.unwrap_or(default.max(LOWEST_DB))
    }

    /// Turns per sample of a frequency, modulo 1, times 2^`bits`.
    fn step(&self, frequency_hz: f64, bits: usize) -> u64 {
        let turns = wrap_turns(frequency_hz / self.sample_rate_hz);
        (turns * 2f64.powi(bits as i32)).round() as i64 as u64 & (u64::MAX >> (64 - bits))
    }

    /// Turns per sample of each tone, times 2⁶⁴.
    pub(crate) fn tone_steps(&self) -> [u64; 3] {
        let centre = self.step(self.tones()[0].baseband_hz, 64);
        let offset = self.step(self.spec.offset_hz, 64);
        [
            centre,
            centre.wrapping_add(offset),
            centre.wrapping_sub(offset),
        ]
    }
}
