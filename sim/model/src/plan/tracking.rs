//! What a plan's search and loop are, and the motion and noise that it tolerates.

use std::f64::consts::{PI, TAU};

use serde::Serialize;

use super::budget::BUDGET_DEG;
use super::wording::{engineering, plain};
use super::{DividerStart, Plan, PlanError};
use crate::config::{Mode, Reference};
use crate::estimate::Estimate;
use crate::format::inner::{
    DETECTOR_BLOCKS, DWELL_BLOCKS, LOOP_LOG2, PULL_BLOCKS, SETTLE_BLOCKS, STALE_WINDOWS,
    TRUST_WITH_LOOP, VERIFY_BLOCKS,
};
use crate::physics::SPEED_OF_LIGHT;
use crate::timing::{PHASE_WORD_CLOCKS, RESULT_CLOCKS};

/// A step of the sweep, in turns a block.
const SWEEP_STEP: f64 = 0.375;
const MAX_SEARCH_STEPS: f64 = 4000.0;
/// The share of the noise in sample rate / block that the window passes.
const WINDOW_NOISE: f64 = 2.0 / 3.0;

/// The gains of a loop, as its registers hold them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gains {
    pub log2: u8,
    pub quarters: u8,
}

impl Gains {
    fn all() -> impl Iterator<Item = Self> {
        LOOP_LOG2.flat_map(|log2| (0..4).map(move |quarters| Self { log2, quarters }))
    }

    fn alpha(self) -> f64 {
        (1.0 + f64::from(self.quarters) / 4.0) / f64::from(1 << self.log2)
    }

    fn beta(self) -> f64 {
        self.alpha() / f64::from(4 << self.log2)
    }

    /// The one-sided noise bandwidth, over the block rate.
    fn bandwidth(self) -> f64 {
        let (a, b) = (self.alpha(), self.beta());
        (2.0 * a * a + 2.0 * b - 3.0 * a * b) / (2.0 * a * (4.0 - 2.0 * a - b))
    }
}

/// What a plan tolerates. An SNR is the pilot's power over the noise in sample rate / block.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tolerance {
    /// How far the two ends' oscillators may differ. Motion comes out of the same allowance.
    pub clock_ppm: f64,
    /// The same allowance, as a speed along the path.
    pub speed_m_s: f64,
    /// How fast one element's path may change against another's.
    pub parting_speed_m_s: f64,
    /// The acceleration at which the search still finds the pilot, if there is a search.
    pub acceleration_m_s2: Option<f64>,
    /// The acceleration at which a loop lags by 4°: against the reference, if there is one.
    pub loop_acceleration_m_s2: Option<f64>,
    /// With no loop, the speed at which the age of the phase costs 10° rms on the air.
    pub air_speed_m_s: Option<f64>,
    /// From a start to the first valid result, at the lowest SNR that gives 10°.
    pub lock_s: f64,
    /// From the loss of the pilot until every element is mute, at any SNR.
    pub mute_s: f64,
    /// The SNR at which one element with no reference has 10° rms, with the error of
    /// `baseline_m`. A reference needs 3 dB more.
    pub snr_db: f64,
    /// The same as C/N₀.
    pub cn0_dbhz: f64,
    /// The loop's noise bandwidth, which is the nearest to `loop_hz` that its gains can give.
    pub loop_hz: Option<f64>,
    /// How far a path may differ from the reference's for 1° of error, with the pilot at the end of
    /// the search. The error grows in proportion.
    pub baseline_m_per_deg: Option<f64>,
    /// Off the grid, the SNR that keeps a path within half of its range from starting a whole
    /// range off, by four deviations of the noise. A reference needs 3 dB more.
    pub range_snr_db: Option<f64>,
}

impl Plan {
    /// The pilot's frequency offset on the centre tone, as the search has it. With none it is 0.
    pub fn offset_hz(&self, estimate: &Estimate) -> f64 {
        estimate.offset.to_num::<f64>() * self.block_rate_hz()
    }

    /// The rms error of one element with no reference at this SNR, through the window and the loop.
    pub fn noise_deg(&self, snr_db: f64) -> f64 {
        self.coefficients.rms_error_deg(self.mode(), snr_db) * self.passed().sqrt()
    }

    /// The share of the noise in sample rate / block that is left in an estimate.
    pub(super) fn passed(&self) -> f64 {
        self.loop_gains()
            .map_or(WINDOW_NOISE, |gains| 2.0 * gains.bandwidth())
    }

    /// The first valid row takes its count of ranges from one estimate. A loop can lock before it
    /// has narrowed, so one that is narrower than it is by then gains nothing.
    fn range_snr_db(&self) -> Option<f64> {
        /// A quarter turn is four of these.
        const DEVIATION_DEG: f64 = 22.5;
        let at_lock = Gains {
            log2: (DETECTOR_BLOCKS - 1).ilog2() as u8 - 2,
            quarters: 0,
        };
        let passed = self.passed().max(2.0 * at_lock.bandwidth());
        let noise_deg = self.coefficients.geometry_noise_deg(0.0) * passed.sqrt();
        self.has_path_range()
            .then(|| 20.0 * (noise_deg / DEVIATION_DEG).log10())
    }

    /// The rms error on the air of a path that changes at this speed. A loop takes it away.
    ///
    /// With no loop a phase is sent from one block after the centre of its window until two.
    pub fn air_error_deg(&self, speed_m_s: f64) -> f64 {
        if self.loop_hz().is_some() {
            return 0.0;
        }
        let youngest = 1.0 + (RESULT_CLOCKS + PHASE_WORD_CLOCKS) as f64 / self.block() as f64;
        let age_s = (youngest * youngest + youngest + 1.0 / 3.0).sqrt() / self.block_rate_hz();
        360.0 * speed_m_s.abs() * age_s * self.downlink_hz() / SPEED_OF_LIGHT
    }

    /// The clock error, motion and noise that it works with, and how soon it locks and mutes.
    pub fn tolerance(&self) -> Tolerance {
        let (rate_hz, gains) = (self.block_rate_hz(), self.loop_gains());
        let (turn_m, speed_m_s) = (self.turn_m(), self.speed_m_s());

        let needed = self.mode().tones_needed().into_iter().filter(|&it| it);
        let readings = needed.count() as f64;
        // A faint pilot fails some readings, so it takes longer to vouch for than a clean one.
        let vouching = gains.map_or(0.0, |_| 2.0 * f64::from(TRUST_WITH_LOOP) / readings);
        let sweep = (2.0 * f64::from(self.search_steps()) + 1.0) * f64::from(DWELL_BLOCKS);
        let search = (self.search_steps() > 0)
            .then(|| sweep + f64::from(PULL_BLOCKS + VERIFY_BLOCKS + STALE_WINDOWS));
        let narrowing = gains.map_or(0, |gains| (4 << gains.log2).max(DETECTOR_BLOCKS));
        let settling = if search.is_some() || gains.is_some() {
            SETTLE_BLOCKS
        } else {
            0
        };
        let seeding = match self.divider() {
            DividerStart::Seeded => self.acquire_blocks(),
            DividerStart::Zero => 0,
        };
        let lock = 3.0 + search.unwrap_or(0.0) + vouching + f64::from(narrowing + settling);

        // A baseline that leaves the noise next to nothing is warned of.
        let left_deg = (BUDGET_DEG.powi(2) - self.baseline_error_deg().powi(2))
            .max(1.0)
            .sqrt();
        let snr_db = 20.0 * (self.noise_deg(0.0) / left_deg).log10();
        let per_block2_m_s2 = turn_m * rate_hz * rate_hz;
        Tolerance {
            clock_ppm: 1e6 * speed_m_s / SPEED_OF_LIGHT,
            speed_m_s,
            parting_speed_m_s: self.parting_speed_m_s(),
            // The tracker pulls in from half a turn a block, and the best step is within 3/16.
            acceleration_m_s2: search.map(|blocks| 0.25 / (blocks + vouching) * per_block2_m_s2),
            loop_acceleration_m_s2: gains.map(|gains| gains.beta() / 90.0 * per_block2_m_s2),
            air_speed_m_s: gains.is_none().then(|| 10.0 / self.air_error_deg(1.0)),
            lock_s: (lock + f64::from(seeding)) / rate_hz,
            // Noise takes a reading's worth of trust away on average. This is three times that.
            mute_s: gains.map_or(3.0, |_| 192.0 / readings) / rate_hz,
            snr_db,
            cn0_dbhz: snr_db + 10.0 * rate_hz.log10(),
            loop_hz: gains.map(|gains| gains.bandwidth() * rate_hz),
            baseline_m_per_deg: search.map(|_| self.baseline_m_per_deg()),
            range_snr_db: self.range_snr_db(),
        }
    }

    /// The error of an element whose path is `baseline_m` from the reference's, at the most clock
    /// error and Doppler that the plan follows. Either scales the pilot, and not the downlink.
    pub fn baseline_error_deg(&self) -> f64 {
        self.spec.baseline_m.unwrap_or(0.0) / self.baseline_m_per_deg()
    }

    fn baseline_m_per_deg(&self) -> f64 {
        SPEED_OF_LIGHT / self.downlink_hz() / 360.0 * SPEED_OF_LIGHT / self.speed_m_s()
    }

    /// The wavelength of the highest tone that the mode needs.
    fn turn_m(&self) -> f64 {
        SPEED_OF_LIGHT / self.tones()[usize::from(self.mode() != Mode::SingleTone)].frequency_hz
    }

    fn parting_speed_m_s(&self) -> f64 {
        // At the limit of a quarter turn, noise would fail half of a faint pilot's readings.
        let step = if self.loop_hz().is_some() {
            0.125
        } else {
            0.25
        };
        step * self.turn_m() * self.block_rate_hz()
    }

    fn speed_m_s(&self) -> f64 {
        (self.parting_speed_m_s()).max(1e-6 * self.search_ppm() * SPEED_OF_LIGHT)
    }

    /// About the SNR at which elements start to mute.
    pub fn min_snr_db(&self) -> f64 {
        // Averaging δ₂ lets `chernoff` work lower, as far as its seed is averaged longer too.
        let averaged = match (self.mode(), self.divider()) {
            (Mode::Chernoff, DividerStart::Seeded) => {
                self.average_blocks().min(self.acquire_blocks() / 64).max(1)
            }
            (Mode::Chernoff, DividerStart::Zero) => self.average_blocks(),
            _ => 1,
        };
        // Under 6 dB a side tone's phase in one block is little more than noise.
        let (passed, lowest_db) = match self.loop_gains() {
            Some(_) => (self.passed() / WINDOW_NOISE, self.for_weakest_db(6.0)),
            None => (1.0 / f64::from(averaged), self.steady_snr_db()),
        };
        let default = self.snr_needed_db() - 6.0 + 10.0 * passed.log10();
        self.spec.min_snr_db.unwrap_or(default.max(lowest_db))
    }

    /// Under this SNR the level of a side tone wanders too far to tell a fade from noise.
    pub(super) fn steady_snr_db(&self) -> f64 {
        self.for_weakest_db(24.0)
    }

    /// The SNR that gives the weakest tone what `snr_db` gives one with a quarter of the power.
    fn for_weakest_db(&self, snr_db: f64) -> f64 {
        let [centre, side, _] = self.coefficients.power_shares(Mode::Direct);
        let share = if self.mode() == Mode::SingleTone {
            centre / 2.0
        } else {
            centre.min(side)
        };
        snr_db + 10.0 * (0.25 / share).log10()
    }

    fn block_rate_hz(&self) -> f64 {
        self.sample_rate_hz / self.block() as f64
    }

    pub(super) fn loop_gains(&self) -> Option<Gains> {
        let wanted = self.loop_hz()? / self.block_rate_hz();
        let miss = |gains: &Gains| (gains.bandwidth() / wanted).ln().abs();
        Gains::all().min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    fn steps_wanted(&self) -> f64 {
        let turns = 1e-6 * self.search_ppm() * self.tones()[0].frequency_hz / self.block_rate_hz();
        (turns / SWEEP_STEP - 0.5).ceil().max(1.0)
    }

    pub(super) fn search_steps(&self) -> u16 {
        u16::from(self.search_ppm() > 0.0) * self.steps_wanted().min(MAX_SEARCH_STEPS) as u16
    }

    /// Half as much again as the mean size of a loop's phase error at the lowest SNR, in turns.
    ///
    /// Noise alone gives a quarter turn, with a deviation of 0.02 over the detector's average.
    pub(super) fn max_jitter_turns(&self, reference: Reference) -> f64 {
        const MOST: f64 = 5.0 / 32.0;
        // Under 8 dB the error has far longer tails than its variance suggests.
        if self.min_snr_db() < self.for_weakest_db(8.0) {
            return MOST;
        }
        let receivers = if reference == Reference::None {
            1.0
        } else {
            2.0
        };
        let snr = 10f64.powf((self.min_snr_db() - self.for_weakest_db(0.0)) / 10.0);
        let sigma = (receivers * 2.0 * WINDOW_NOISE / snr).sqrt() / TAU;
        (1.5 * (2.0 / PI).sqrt() * sigma).clamp(1.0 / 64.0, MOST)
    }

    /// How far the mean of `direct` − `chernoff` may be from zero, in turns.
    ///
    /// 1/32 turn is 4.4σ of that mean where `chernoff` has 10° rms, and about half a state for n = 32.
    /// A plan that lowers `min_snr_db` accepts more noise, and so more of this.
    pub(super) fn max_disagreement_turns(&self) -> f64 {
        let mut usual = self.clone();
        usual.spec.min_snr_db = None;
        let lowered_db = match self.mode() {
            Mode::Chernoff => (usual.min_snr_db() - self.min_snr_db()).max(0.0),
            _ => 0.0,
        };
        (10f64.powf(lowered_db / 20.0) / 32.0).min(0.499)
    }

    /// Refuses a search or a loop that the registers cannot hold.
    pub(super) fn check_tracking(&self) -> Result<(), PlanError> {
        let refuse = |key, value, rule| {
            let value = plain(value);
            Err(PlanError::Value { key, value, rule })
        };
        if self.steps_wanted() > MAX_SEARCH_STEPS {
            let widest = self.search_ppm() * MAX_SEARCH_STEPS / self.steps_wanted();
            let rule = format!(
                "at block {} the search reaches {} ppm; shorten the block",
                self.block(),
                plain(widest.floor())
            );
            return refuse("search_ppm", self.search_ppm(), rule);
        }
        if let (Some(wanted), Some(nearest)) = (self.loop_hz(), self.tolerance().loop_hz)
            && !(0.85..1.18).contains(&(nearest / wanted))
        {
            let (bound, cure) = if nearest > wanted {
                ("narrowest", "lengthen")
            } else {
                ("widest", "shorten")
            };
            let rule = format!(
                "at block {} the {bound} loop is about {} Hz; use that, or {cure} the block",
                self.block(),
                engineering(format!("{nearest:.2e}").parse().unwrap_or(nearest))
            );
            return refuse("loop_hz", wanted, rule);
        }
        Ok(())
    }
}
