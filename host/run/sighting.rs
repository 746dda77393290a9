//! A plan's tones, found in a spectrum.

use tritone_model::{Plan, PlanError, TONE_NAMES, Tone};

use crate::recording::{Peak, Spectrum, ToneMatch};
use crate::words::{about, si};

/// Twice the tolerance of the cheapest receivers' crystals.
pub(crate) const SEARCH_PPM: f64 = 200.0;
/// Matches within this much of the strongest are taken for the same pilot, and not for its image.
const RIVAL_DB: f64 = 3.0;

/// The tones that the plan's mode listens to, with their names.
pub(crate) fn needed(plan: &Plan) -> Vec<(&'static str, Tone)> {
    let tones = TONE_NAMES
        .into_iter()
        .zip(plan.tones())
        .zip(plan.mode().tones_needed());
    tones
        .filter_map(|(tone, needed)| needed.then_some(tone))
        .collect()
}

/// The core mutes when a tone turns by a quarter in one block.
pub(super) fn capture_hz(plan: &Plan) -> f64 {
    0.25 * plan.sample_rate_hz() / plan.block() as f64
}

/// `-78.147 kHz from its place (-30.02 ppm)`.
pub(super) fn offset_text(hz: f64, ppm: f64) -> String {
    format!("{} from its place ({ppm:+.2} ppm)", about(hz, "Hz"))
}

/// Those of the needed tones that are in their places, each with its peak.
pub(super) fn tones_in_place(plan: &Plan, spectrum: &Spectrum) -> Vec<(Tone, Peak)> {
    let peak = |(_, tone): (_, Tone)| {
        Some((
            tone,
            spectrum.strongest_near(tone.alias_hz, capture_hz(plan))?,
        ))
    };
    needed(plan).into_iter().filter_map(peak).collect()
}

/// The pilot's power over the noise near its tones, in sample rate / block. With no tone it is NaN.
pub(super) fn snr_db(plan: &Plan, spectrum: &Spectrum) -> f64 {
    let tones = tones_in_place(plan, spectrum);
    let snr_db = |(tone, peak): &(Tone, Peak)| {
        peak.level_dbfs
            - 10.0 * tone.power_share.log10()
            - spectrum.noise_dbfs(tone.alias_hz, 1.0 / plan.time_s(1))
    };
    tones.iter().map(snr_db).sum::<f64>() / tones.len() as f64
}

#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub found: ToneMatch,
    pub ppm: f64,
    /// The weakest tone's level.
    pub level_dbfs: f64,
    /// The offset at which it would fit with I and Q swapped too.
    pub swapped_ppm: Option<f64>,
}

impl Sighting {
    /// The likeliest reading of the strongest pilot within `reach_ppm`.
    ///
    /// A pilot is symmetric, so swapped I and Q look like an offset. Where both fit, it is upright.
    pub fn of(plan: &Plan, spectrum: &Spectrum, reach_ppm: f64) -> Option<Self> {
        let tones = needed(plan);
        let expected: Vec<_> = tones.iter().map(|(_, tone)| tone.baseband_hz).collect();
        let first = tones[0].1;
        let sighting = |(found, level_dbfs): (ToneMatch, f64)| Self {
            found,
            ppm: 1e6 * found.offset_hz / first.frequency_hz,
            level_dbfs,
            swapped_ppm: None,
        };
        // DC would match a lone tone, unless the plan puts the tone there.
        let is_dc = |seen: &Self| {
            (first.alias_hz + seen.found.offset_hz).abs() < spectrum.resolution_hz()
                && tones.len() == 1
                && first.alias_hz.abs() > capture_hz(plan)
        };
        let mut all: Vec<_> = spectrum
            .matches(&expected)
            .into_iter()
            .map(sighting)
            .collect();
        all.retain(|seen| seen.ppm.abs() <= reach_ppm && !is_dc(seen));
        let strongest = all.iter().map(|seen| seen.level_dbfs).reduce(f64::max)?;
        let nearest = |swapped: bool| {
            let rivals = all
                .iter()
                .filter(|seen| seen.level_dbfs > strongest - RIVAL_DB);
            rivals
                .filter(|seen| seen.found.swapped == swapped)
                .min_by(|a, b| a.ppm.abs().total_cmp(&b.ppm.abs()))
                .copied()
        };
        let swapped = nearest(true);
        let upright = nearest(false).map(|seen| Self {
            swapped_ppm: swapped.map(|swapped| swapped.ppm),
            ..seen
        });
        upright.or(swapped)
    }

    pub fn is_in_place(&self, plan: &Plan) -> bool {
        self.found.offset_hz.abs() < 0.8 * capture_hz(plan)
    }

    pub fn offset(&self) -> String {
        offset_text(self.found.offset_hz, self.ppm)
    }

    /// What to say if it fits both ways up.
    pub fn ambiguity(&self, plan: &Plan) -> Option<String> {
        let swapped_ppm = self.swapped_ppm?;
        let lo = (plan.unambiguous_lo_hz(SEARCH_PPM)).map_or(String::new(), |hz| {
            format!(" An LO of {} would leave no doubt.", si(hz, "Hz"))
        });
        Some(format!(
            "This LO is ambiguous: the pilot also fits inverted, at {swapped_ppm:+.2} ppm. It is taken as upright; \
             if the receiver inverts, phase and TEC have the wrong sign.{lo}"
        ))
    }

    /// The plan with the LO and the sample rate that the receiver must really have had.
    pub fn centred(&self, plan: &Plan) -> Result<Plan, PlanError> {
        let (first, stretch) = (needed(plan)[0].1, 1.0 + self.found.stretch);
        let sample_rate_hz = plan.sample_rate_hz() / stretch;
        let lo_hz = first.frequency_hz - (first.baseband_hz + self.found.offset_hz) / stretch;
        let mut spec = plan.spec().clone();
        // Both LOs come from one oscillator.
        let drift = if plan.lo_hz() > 0.0 {
            lo_hz / plan.lo_hz()
        } else {
            1.0
        };
        spec.tx_lo_hz = spec.tx_lo_hz.map(|hz| hz * drift);
        // With no mixer this can come out below zero. One sample rate higher, the NCOs are the same.
        let lo_hz = if lo_hz < 1.0 {
            lo_hz.rem_euclid(sample_rate_hz) + sample_rate_hz
        } else {
            lo_hz
        };
        // The tones have been seen, so they are in the passband.
        spec.bandwidth_hz = None;
        Plan::new(spec.with_receiver(sample_rate_hz, lo_hz))
    }
}
