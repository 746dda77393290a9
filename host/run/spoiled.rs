//! What is wrong with a pilot whose tones are in their places.

use num_complex::Complex;
use tritone_model::{Mode, Plan, PlanSpec, Reference, Sample};

use super::cures::loop_for_noise;
use super::excerpt::{Excerpt, SAFE_SNR_DB};
use super::sighting::{snr_db, tones_in_place};
use crate::recording::{Peak, Spectrum};
use crate::words::{about, count, si};

pub(super) fn shown(peak: &Peak) -> String {
    format!(
        "{} at {:.1} dBFS",
        si(peak.frequency_hz.round(), "Hz"),
        peak.level_dbfs
    )
}

/// Why the core does not trust tones that are in their places.
pub(super) fn spoiled(
    plan: &Plan,
    excerpt: &Excerpt,
    spectrum: &Spectrum,
    length_s: f64,
) -> String {
    if excerpt.works_with(plan) {
        return format!(
            "The pilot is sound, but for too short a time. {}",
            time_needed(plan)
        );
    }
    let works_with = |change: &dyn Fn(&mut PlanSpec)| {
        let mut spec = plan.spec().clone();
        change(&mut spec);
        Plan::new(spec).is_ok_and(|plan| excerpt.works_with(&plan))
    };
    let block_hz = plan.sample_rate_hz() / plan.block() as f64;
    let tones = tones_in_place(plan, spectrum);
    let levels = || tones.iter().map(|(_, peak)| peak.level_dbfs);
    let weakest = levels().fold(f64::INFINITY, f64::min);
    let tilt_db = levels().fold(weakest, f64::max) - weakest;

    let allowed_db = (tilt_db + 3.0).ceil();
    let limit_db = 20.0 * 2f64.log10() * plan.config(Reference::None).max_tilt.to_num::<f64>();
    if tilt_db > limit_db - 1.0 {
        let cure = match works_with(&|spec| spec.max_tilt_db = Some(allowed_db)) {
            true => format!(
                ": flatten the receiver's response, or set max_tilt_db = {allowed_db} in the plan"
            ),
            false => String::new(),
        };
        return format!(
            "The tones are out of balance, by {tilt_db:.0} dB where {limit_db:.0} dB is allowed{cure}."
        );
    }

    let sum: Complex<f64> = (excerpt.samples.iter())
        .map(|s| Complex::new(s.re.into(), s.im.into()))
        .sum();
    let mean = sum / excerpt.frames() as f64;
    let dc = Sample::new(mean.re.round() as i16, mean.im.round() as i16);
    let without_dc =
        |s: Sample| Sample::new(s.re.saturating_sub(dc.re), s.im.saturating_sub(dc.im));
    if excerpt.map(without_dc).works_with(plan) {
        return format!(
            "A DC offset of {:.1} dBFS swamps the tones: turn on the receiver's DC removal.",
            20.0 * (mean.norm() / 32768.0).log10()
        );
    }

    let snr_db = snr_db(plan, spectrum);
    let least_db = plan.min_snr_db();
    if snr_db < least_db + SAFE_SNR_DB {
        let mut blocks = (plan.block().ilog2() + 1..=16).map(|log2| 1 << log2);
        let cure = if plan.mode() == Mode::Chernoff && works_with(&|spec| spec.mode = Mode::Direct)
        {
            ": pass --mode direct".to_owned()
        } else if let Some(block) = blocks.find(|&block| {
            let gain_db = 10.0 * (f64::from(block) / plan.block() as f64).log10();
            snr_db + gain_db >= least_db + SAFE_SNR_DB / 2.0
                && works_with(&|spec| spec.block = block)
        }) {
            format!(": set block = {block} in the plan")
        } else {
            loop_for_noise(plan, snr_db, length_s)
                .map_or(String::new(), |key| format!(": set {key} in the plan"))
        };
        return format!(
            "The pilot is too faint. Its SNR is {snr_db:.0} dB in {}, and this plan mutes below about {least_db:.0} dB{cure}.",
            about(block_hz, "Hz")
        );
    }

    let is_foreign = |peak: &&Peak| tones.iter().all(|(_, own)| own != *peak);
    match spectrum.peaks().iter().find(is_foreign) {
        Some(peak) if peak.level_dbfs > weakest - 10.0 => {
            format!("Another signal disturbs the tones: {}. Filter it out, or move the tones.", shown(peak))
        }
        _ => "The tones are in place and clear of the noise, but their phases or levels jump from block to block.".to_owned(),
    }
}

/// How much unbroken pilot the plan needs before its first valid row.
pub(super) fn time_needed(plan: &Plan) -> String {
    let blocks = (plan.tolerance().lock_s / plan.time_s(1)).round();
    format!(
        "This plan needs {} of {} samples without a gap.",
        count(blocks, "block"),
        plan.block()
    )
}
