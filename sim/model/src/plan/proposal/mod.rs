//! A whole plan from a radio's numbers.

mod text;
mod tones;
mod tracking;

use serde::Serialize;

use super::budget::Output;
use super::neighbours::neighbours;
use super::values::check_values;
use super::wording::{plain, two_digits, with_prefix};
use super::{NOMINAL_DBFS, Plan, PlanError, PlanSpec, Sampling};
use crate::config::Mode;
use crate::physics::SPEED_OF_LIGHT;

/// A radio, and the link that it is to work on.
///
/// ```
/// use tritone_model::Radio;
///
/// let proposal = Radio::new(5.8e9, 61.44e6, 56e6).propose()?;
/// assert!(proposal.plan.warnings().is_empty());
/// println!("{proposal}"); // a plan file, with its reasons
/// # Ok::<(), tritone_model::PlanError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// The frequency to transmit on.
    pub downlink_hz: f64,
    /// The sample rate.
    pub sample_rate_hz: f64,
    /// The passband, as in [`PlanSpec::bandwidth_hz`].
    pub bandwidth_hz: f64,
    /// Complex, the default, or real.
    pub sampling: Sampling,
    /// Bits of the converter. The default is 16.
    pub adc_bits: Option<u32>,
    /// How far the two ends' oscillators may differ. The default is [`Radio::CLOCK_PPM`].
    pub clock_ppm: f64,
    /// The most speed along the path.
    pub speed_m_s: f64,
    /// The most acceleration along the path.
    pub acceleration_m_s2: f64,
    /// The pilot's total power over the noise density at one element, if it is known.
    pub cn0_dbhz: Option<f64>,
    /// The element's own downlink in its receive samples, as in [`PlanSpec::leak_db`].
    pub leak_db: Option<f64>,
    /// The most that an element's path differs from the reference's.
    pub baseline_m: Option<f64>,
}

/// A plan in `direct` that fits a radio and draws no warning. It displays as a plan file.
///
/// Its figures are for one element against a reference element.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Proposal {
    /// The plan.
    #[serde(skip)]
    pub plan: Plan,
    /// The radio's C/N₀ if it was given, or else what the plan needs.
    pub cn0_dbhz: f64,
    /// The rms error of the transmit phase at that C/N₀.
    pub rms_deg: f64,
    /// The rms noise of TEC at that C/N₀.
    pub tec_noise_tecu: f64,
    /// The most `leak_db` at which the tone filters keep the stated accuracy.
    pub max_leak_db: f64,
    #[serde(skip)]
    radio: Radio,
}

impl Radio {
    /// An ordinary crystal at one end, and a good one at the other.
    pub const CLOCK_PPM: f64 = 25.0;

    /// A radio with complex samples and ordinary crystals, which stays where it is.
    pub fn new(downlink_hz: f64, sample_rate_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            downlink_hz,
            sample_rate_hz,
            bandwidth_hz,
            sampling: Sampling::Complex,
            adc_bits: None,
            clock_ppm: Self::CLOCK_PPM,
            speed_m_s: 0.0,
            acceleration_m_s2: 0.0,
            cn0_dbhz: None,
            leak_db: None,
            baseline_m: None,
        }
    }

    /// Chooses the tones, both LOs, the block, the search and the loop, or says why none will do.
    pub fn propose(&self) -> Result<Proposal, PlanError> {
        self.check()?;
        let plan = tracking::choose(self).ok_or_else(|| PlanError::NoneFits(self.obstacle()))?;
        let usual = self.at_usual_levels(&plan);
        let cn0_dbhz = (self.cn0_dbhz).unwrap_or_else(|| tracking::cn0_needed_dbhz(&usual));
        Ok(Proposal {
            cn0_dbhz,
            rms_deg: rms_deg(&usual, cn0_dbhz),
            tec_noise_tecu: 2f64.sqrt() * plan.tec_noise_tecu(snr_db(&plan, cn0_dbhz)),
            max_leak_db: max_leak_db(&plan),
            radio: self.clone(),
            plan,
        })
    }

    fn check(&self) -> Result<(), PlanError> {
        for (key, value, most) in [
            ("clock_ppm", Some(self.clock_ppm), 1e4),
            ("speed_m_s", Some(self.speed_m_s), 1e6),
            ("acceleration_m_s2", Some(self.acceleration_m_s2), 1e6),
            ("cn0_dbhz", self.cn0_dbhz, 200.0),
        ] {
            if let Some(value) = value.filter(|value| !(0.0..=most).contains(value)) {
                let (value, rule) = (plain(value), format!("it must be from 0 to {most}"));
                return Err(PlanError::Value { key, value, rule });
            }
        }
        check_values(&self.draft())
    }

    /// The keys that follow from the radio alone, with stand-ins for the tones.
    fn draft(&self) -> PlanSpec {
        let search_ppm = self.clock_ppm + 1e6 * self.speed_m_s / SPEED_OF_LIGHT;
        PlanSpec {
            sample_rate_hz: Some(self.sample_rate_hz),
            bandwidth_hz: Some(self.bandwidth_hz),
            sampling: Some(self.sampling).filter(|&sampling| sampling == Sampling::Real),
            adc_bits: self.adc_bits,
            leak_db: self.leak_db,
            baseline_m: self.baseline_m,
            search_ppm: (search_ppm > 0.0).then(|| two_digits(search_ppm.max(0.01), f64::ceil)),
            ..PlanSpec::new(self.downlink_hz, 2, self.downlink_hz, Mode::Direct)
        }
    }

    /// The plan with the DC, image and leakage that this radio is taken to have.
    fn at_usual_levels(&self, plan: &Plan) -> Plan {
        let mut plan = plan.clone();
        (plan.spec.dc_db, plan.spec.image_db, plan.spec.leak_db) = (None, None, self.leak_db);
        plan
    }

    /// Why there is no plan. Each demand is dropped in turn, and the first whose loss lets a plan
    /// through is blamed, with how much of it can be met.
    fn obstacle(&self) -> String {
        let mut eased = self.clone();
        let limit = most(self.baseline_m.unwrap_or(0.0), |metres| {
            eased.baseline_m = Some(metres);
            tracking::choose(&eased).is_some()
        });
        if let Some(limit) = limit {
            return format!(
                "clock error and Doppler scale the difference between paths, which takes too much of the 10° budget; \
                 paths may differ by {} m, and by more with less clock error",
                plain(limit)
            );
        }
        if let Some(cn0_dbhz) = eased.cn0_dbhz.take()
            && let Some(needed) = self.least_cn0_dbhz(&eased)
        {
            return format!(
                "a pilot of {cn0_dbhz:.1} dB-Hz is too faint to find and hold to 10° rms on this link; it takes {needed} dB-Hz"
            );
        }
        let limit = most(self.acceleration_m_s2, |m_s2| {
            eased.acceleration_m_s2 = m_s2;
            tracking::choose(&eased).is_some()
        });
        if let Some(limit) = limit {
            return format!(
                "the pilot would move on before the search had found it; this radio bears {} m/s², and more with less clock error",
                plain(limit)
            );
        }
        let search_ppm = self.draft().search_ppm.unwrap_or_default();
        (eased.acceleration_m_s2, eased.speed_m_s) = (0.0, 0.0);
        let limit = most(search_ppm, |ppm| {
            eased.clock_ppm = ppm;
            tracking::choose(&eased).is_some()
        });
        if let Some(limit) = limit {
            return format!(
                "clock error and speed move the tones by ±{} ppm, or {}, which takes them onto each other, their images or DC; \
                 there is room for ±{} ppm in all",
                plain(search_ppm),
                with_prefix(1e-6 * search_ppm * self.downlink_hz, "Hz"),
                plain(limit)
            );
        }
        eased.clock_ppm = 0.0;
        if eased.leak_db.take().is_some() && tracking::choose(&eased).is_some() {
            return "the tone filters cannot keep out so much of the element's own downlink; it takes more isolation".to_owned();
        }
        tones::obstacle(&self.draft())
    }

    /// The lowest whole C/N₀ that serves, if `untold`, the same radio with none given, has a plan.
    fn least_cn0_dbhz(&self, untold: &Self) -> Option<f64> {
        let enough =
            tracking::cn0_needed_dbhz(&self.at_usual_levels(&tracking::choose(untold)?)) as u32;
        let candidates: Vec<_> = (self.cn0_dbhz? as u32..=enough).map(f64::from).collect();
        let too_faint = |&dbhz: &f64| {
            let cn0_dbhz = Some(dbhz);
            tracking::choose(&Self {
                cn0_dbhz,
                ..self.clone()
            })
            .is_none()
        };
        candidates
            .get(candidates.partition_point(too_faint))
            .copied()
    }
}

/// About the most of `wanted` that works, to two digits, provided that zero does.
fn most(wanted: f64, mut works: impl FnMut(f64) -> bool) -> Option<f64> {
    if wanted == 0.0 || !works(0.0) {
        return None;
    }
    let (mut good, mut bad) = (0.0, wanted);
    for _ in 0..12 {
        let middle = two_digits((good + bad) / 2.0, f64::floor);
        if middle <= good {
            break;
        } else if works(middle) {
            good = middle;
        } else {
            bad = middle;
        }
    }
    Some(good)
}

/// The SNR in sample rate / block, with the converter's own noise. The gain is taken to be set so
/// that the noise's peaks do not clip, and the pilot is at its nominal level or under.
fn snr_db(plan: &Plan, cn0_dbhz: f64) -> f64 {
    // Powers in the whole band, over the pilot's.
    let noise = plan.sample_rate_hz / 10f64.powf(cn0_dbhz / 10.0);
    let full_scale = (2.0 + 5.0 * (noise / 2.0).sqrt()).max(10f64.powf(-NOMINAL_DBFS / 20.0));
    let step = full_scale * 2f64.powi(1 - plan.adc_bits() as i32);
    10.0 * (plan.block() as f64 / (noise + step * step / 3.0)).log10()
}

/// The error of one element against another, from the noise and the arithmetic of both, and from
/// the baseline between them.
fn rms_deg(plan: &Plan, cn0_dbhz: f64) -> f64 {
    let each_deg = (plan.noise_deg(snr_db(plan, cn0_dbhz))).hypot(noiseless_deg(plan));
    (2f64.sqrt() * each_deg).hypot(plan.baseline_error_deg())
}

fn noiseless_deg(plan: &Plan) -> f64 {
    let output = Output::phase(plan);
    output.error(plan, &neighbours(plan)).max(output.limit)
}

fn max_leak_db(plan: &Plan) -> f64 {
    let output = Output::phase(plan);
    let is_borne = |&db: &f64| {
        let mut plan = plan.clone();
        plan.spec.leak_db = Some(db);
        output.error(&plan, &neighbours(&plan)) <= output.limit
    };
    let levels: Vec<_> = (-200..=90).map(f64::from).collect();
    levels[levels.partition_point(is_borne).saturating_sub(1)]
}
