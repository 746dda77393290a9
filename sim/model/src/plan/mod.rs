//! The frequency planner.

mod budget;
mod coefficients;
mod fit;
mod neighbours;
mod proposal;
mod registers;
mod remedy;
mod review;
mod spec;
mod tracking;
mod values;
mod warnings;
pub(crate) mod wording;

use serde::Serialize;

pub(crate) use budget::NOMINAL_DBFS;
pub use coefficients::Coefficients;
pub use proposal::{Proposal, Radio};
pub use spec::{DividerStart, PlanSpec, Sampling};
pub use tracking::Tolerance;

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
    /// No plan can be proposed for a radio, for this reason.
    #[error("no plan fits: {0}")]
    NoneFits(String),
    /// A tone or the downlink lies outside the radio's passband.
    #[error("{cause}; {cure}")]
    #[non_exhaustive]
    OutOfBand {
        /// What lies where.
        cause: String,
        /// What to change, in words.
        cure: String,
        /// A plan for the same tones that is accepted, if one was found.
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

/// One spectral line of the pilot: a tone, or a further sideband of a phase-modulated carrier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Offsets from the centre tone.
    pub order: i32,
    pub frequency_hz: f64,
    /// Against the whole pilot's. It is negative if the line is inverted.
    pub amplitude: f64,
}

/// The order of the centre, upper and lower tones.
const TONE_ORDERS: [i32; 3] = [0, 1, -1];

/// A plan that has been checked, with all that follows from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    spec: PlanSpec,
    sample_rate_hz: f64,
    lo_hz: f64,
    coefficients: Coefficients,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl Plan {
    /// Checks a plan. One that cannot work is refused, with a nearby one that can.
    pub fn new(spec: PlanSpec) -> Result<Self, PlanError> {
        values::check_values(&spec)?;
        let mut plan = Self::unreviewed(spec)?;
        plan.check_tracking()?;
        review::check_band(&plan)?;
        review::check_spectrum(&plan)?;
        (plan.warnings, plan.notes) = warnings::warnings_and_notes(&plan);
        Ok(plan)
    }

    /// What follows from keys that are in range, whether or not it works.
    fn unreviewed(spec: PlanSpec) -> Result<Self, PlanError> {
        let coefficients = Coefficients::new(spec.downlink_hz, spec.n, spec.offset_hz);
        Ok(Self {
            sample_rate_hz: spec
                .sample_rate_hz
                .ok_or(PlanError::Missing("sample_rate_hz"))?,
            lo_hz: spec.lo_hz.ok_or(PlanError::Missing("lo_hz"))?,
            coefficients: spec
                .pm_index_rad
                .map_or(coefficients, |index_rad| coefficients.modulated(index_rad)),
            warnings: Vec::new(),
            notes: Vec::new(),
            spec,
        })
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

    /// What can take a real part of the transmit phase's 10° budget, and what would mend that.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The further warnings that hold for a core with no reference.
    pub fn unreferenced_warnings(&self) -> Vec<String> {
        warnings::unreferenced(self)
    }

    /// Where it falls short of the stated accuracy or range by too little to warn of.
    pub fn notes(&self) -> &[String] {
        &self.notes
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

    /// The frequency that the transmitter mixes zero to.
    pub fn tx_lo_hz(&self) -> f64 {
        self.spec.tx_lo_hz.unwrap_or(self.lo_hz)
    }

    /// How far the tones may be from their places. It is 0 with no search.
    pub fn search_ppm(&self) -> f64 {
        self.spec.search_ppm.unwrap_or(0.0)
    }

    /// The noise bandwidth of each element's phase loop, if there is one.
    pub fn loop_hz(&self) -> Option<f64> {
        self.spec.loop_hz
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

    /// Blocks over which the seed is averaged. A loop's noise takes longer to average out.
    pub fn acquire_blocks(&self) -> u32 {
        let default = self
            .loop_gains()
            .map_or(64, |gains| (16 << gains.log2).min(4096));
        self.spec.acquire_blocks.unwrap_or(default)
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
        let shares = self.coefficients.power_shares(self.mode());
        [0, 1, 2].map(|tone| {
            let frequency_hz = centre_hz + f64::from(TONE_ORDERS[tone]) * self.spec.offset_hz;
            self.sampled(frequency_hz, self.lo_hz, shares[tone])
        })
    }

    /// The downlink in the transmit samples, against [`Plan::tx_lo_hz`].
    ///
    /// The samples hold it at `alias_hz`, so their own centre frequency is
    /// `frequency_hz − alias_hz`. That is the transmitter's LO unless the downlink aliases.
    pub fn downlink(&self) -> Tone {
        self.sampled(self.downlink_hz(), self.tx_lo_hz(), 1.0)
    }

    fn sampled(&self, frequency_hz: f64, lo_hz: f64, power_share: f64) -> Tone {
        let baseband_hz = frequency_hz - lo_hz;
        Tone {
            frequency_hz,
            baseband_hz,
            alias_hz: wrap_turns(baseband_hz / self.sample_rate_hz) * self.sample_rate_hz,
            power_share,
        }
    }

    /// The pilot's lines: the three tones in their order, then any further sidebands.
    pub(crate) fn lines(&self) -> Vec<Line> {
        // Under a hundredth of an LSB at full scale.
        const FAINTEST: f64 = 1e-7;
        let tones = self.tones();
        let line = |order: i32, amplitude| Line {
            order,
            frequency_hz: tones[0].frequency_hz + f64::from(order) * self.spec.offset_hz,
            amplitude,
        };
        let Some(index_rad) = self.spec.pm_index_rad else {
            return (0..3)
                .map(|tone| line(TONE_ORDERS[tone], tones[tone].power_share.sqrt()))
                .collect();
        };
        (TONE_ORDERS.into_iter())
            .chain((2..).flat_map(|order| [order, -order]))
            .map(|order| line(order, libm::jn(order, index_rad)))
            .take_while(|line| line.amplitude.abs() > FAINTEST)
            .filter(|line| line.frequency_hz > 0.0)
            .collect()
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

    /// Whether that limit binds the plan's own mode.
    fn has_path_range(&self) -> bool {
        let uses_direct = self.mode() == Mode::Direct || self.divider() == DividerStart::Seeded;
        uses_direct && !self.coefficients.is_on_grid()
    }

    /// The SNR at which one block gives 10° rms in the plan's mode.
    pub fn snr_needed_db(&self) -> f64 {
        self.coefficients.snr_needed_db(self.mode(), 10.0)
    }

    /// The rms noise of one element's TEC, through the window and any loop, at this SNR in
    /// sample rate / block. A reference adds as much variance again.
    pub fn tec_noise_tecu(&self, snr_db: f64) -> f64 {
        let shares = self.coefficients.power_shares(Mode::Direct);
        let noise_deg = coefficients::noise_deg(coefficients::DELTA_WEIGHTS, shares, snr_db);
        noise_deg * self.passed().sqrt() / 360.0 * self.coefficients.tec_range_tecu
    }

    /// The bound on TEC's error with no noise: from leakage through the filter, and rounding.
    pub fn tec_error_tecu(&self) -> f64 {
        budget::Output::tec(self).error(self, &neighbours::neighbours(self))
    }

    /// The clock error from which a pilot with I and Q swapped fits as well as an upright one.
    ///
    /// The pilot is symmetric, so the two differ only in where the centre tone lies. Real samples
    /// have no I and Q to swap.
    pub fn ambiguous_ppm(&self) -> Option<f64> {
        let centre = self.tones()[0];
        let apart = wrap_turns(2.0 * centre.alias_hz / self.sample_rate_hz).abs();
        (self.sampling() == Sampling::Complex)
            .then(|| 1e6 * apart * self.sample_rate_hz / 2.0 / centre.frequency_hz)
    }

    /// A nearby LO that works, and at which no pilot within `ppm` fits both ways up.
    pub fn unambiguous_lo_hz(&self, ppm: f64) -> Option<f64> {
        remedy::unambiguous_lo_hz(self, ppm)
    }

    /// Turns per sample of a frequency, modulo 1, times 2^`bits`.
    pub(crate) fn step(&self, frequency_hz: f64, bits: usize) -> u64 {
        let turns = wrap_turns(frequency_hz / self.sample_rate_hz);
        (turns * 2f64.powi(bits as i32)).round() as i64 as u64 & (u64::MAX >> (64 - bits))
    }
}
