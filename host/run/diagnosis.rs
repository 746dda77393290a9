//! Why an element never had a valid row.
//!
//! The cause comes from the flags and the spectrum. A cure is offered only once the golden model
//! has shown, on an excerpt, that it works.

use std::fmt;

use num_complex::Complex;
use tritone_model::{Mode, Plan, PlanSpec, Reference, Sample, Sampling};

use super::excerpt::Excerpt;
use super::sighting::{SEARCH_PPM, Sighting, needed};
use super::survey::Survey;
use super::tally::Tally;
use crate::recording::{Peak, Recording, Spectrum};
use crate::words::{about, count, si};

const PEAKS_SHOWN: usize = 5;
/// This far over the SNR at which elements start to mute, noise mutes no row.
const SAFE_SNR_DB: f64 = 6.0;

/// Why a run has no valid row. It displays as `tritone run` prints it.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub(super) name: String,
    pub(crate) headline: String,
    /// The tones expected, and the strongest that are there.
    pub(crate) tones: Option<[String; 2]>,
    /// The cause and, if one works, the cure.
    pub(crate) verdict: String,
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.name, self.headline)?;
        if let Some([expected, strongest]) = &self.tones {
            writeln!(f, "  expected:  {expected}\n  strongest: {strongest}")?;
        }
        write!(f, "  {}", self.verdict)
    }
}

/// One element of a run, and the excerpt that shows it best.
pub(super) struct Case<'a> {
    recording: &'a Recording,
    /// The plan that the NCOs followed.
    plan: &'a Plan,
    tally: &'a Tally,
    survey: &'a Survey,
    element: usize,
    excerpt: Excerpt,
    pub spectrum: Spectrum,
}

impl<'a> Case<'a> {
    pub fn new(
        recording: &'a Recording,
        plan: &'a Plan,
        tally: &'a Tally,
        survey: &'a Survey,
        element: usize,
    ) -> Self {
        let excerpt = survey.kept()[survey.best(plan, element)].element(element);
        Self {
            recording,
            plan,
            tally,
            survey,
            element,
            spectrum: excerpt.spectrum(plan),
            excerpt,
        }
    }

    /// The tones expected by `plan`, and those that are there.
    pub fn tones(&self, plan: &Plan) -> [String; 2] {
        // A real recording's spectrum has no sign.
        let real = plan.sampling() == Sampling::Real;
        let place = |hz: f64| si(if real { hz.abs() } else { hz }, "Hz");
        let expected: Vec<_> = (needed(plan).iter())
            .map(|(name, tone)| format!("{} ({name})", place(tone.alias_hz)))
            .collect();
        let peaks: Vec<_> = self
            .spectrum
            .peaks()
            .iter()
            .take(PEAKS_SHOWN)
            .map(shown)
            .collect();
        let strongest = match peaks.is_empty() {
            true => "no tone stands above the noise".to_owned(),
            false => peaks.join(", "),
        };
        let time = |frames: u64| about(frames as f64 / plan.sample_rate_hz(), "s");
        let (start, length) = (self.excerpt.start, time(self.excerpt.frames() as u64));
        let stretch = match self.survey.taken() {
            1 => format!("in the first {length}"),
            taken => format!(
                "in {length} from {}, the best of {taken} excerpts",
                time(start)
            ),
        };
        [expected.join(", "), format!("{strongest} ({stretch})")]
    }

    pub fn shows_a_fault(&self) -> bool {
        !self.excerpt.works_with(self.plan)
    }

    /// The cause and, if one works, the cure.
    pub fn verdict(&self) -> String {
        if self.is_overloaded() {
            let cure = (self.tally.gain_that_fits(self.recording))
                .map_or("lower the receiver's gain".to_owned(), |gain| {
                    format!("pass {gain}")
                });
            return format!("Too many samples clip: {cure}.");
        }
        let reach_ppm = SEARCH_PPM.max(self.plan.search_ppm());
        Sighting::of(self.plan, &self.spectrum, reach_ppm)
            .and_then(|seen| self.misplaced(seen))
            .or_else(|| self.another_pilot(reach_ppm))
            .unwrap_or_else(|| {
                match self.excerpt.samples.windows(2).all(|pair| pair[0] == pair[1]) {
                    true => "The input is dead: all its samples are alike.",
                    false => "The plan's pilot is not in the recording. Check the plan, the sample rate and the format.",
                }
                .to_owned()
            })
    }

    /// Whether other elements get on well, so that a flag for all of them would do harm.
    fn is_alone(&self) -> bool {
        self.tally.sound_element().is_some()
    }

    fn is_overloaded(&self) -> bool {
        let config = self.plan.config(Reference::None);
        let clips = |sample: &&Sample| {
            sample.re.unsigned_abs().max(sample.im.unsigned_abs()) >= config.clip_level
        };
        let clipped = self.excerpt.samples.iter().filter(clips).count();
        let allowed = config.clips_allowed() as usize * self.excerpt.frames();
        let counts = &self.tally.elements[self.element];
        2 * counts.overloaded > counts.faulty && 2 * clipped * self.plan.block() >= allowed
    }

    /// The plan's tones are there. A lone one counts only if it is in its place or can be used.
    fn misplaced(&self, seen: Sighting) -> Option<String> {
        let (swapped, in_place) = (seen.found.swapped, seen.is_in_place(self.plan));
        if in_place && !swapped {
            return Some(spoiled(self.plan, &self.excerpt, &self.spectrum));
        }
        let upright =
            |excerpt: &Excerpt| excerpt.map(|s| if swapped { Sample::new(s.im, s.re) } else { s });
        let plan = match in_place {
            true => Ok(self.plan.clone()),
            false => seen.centred(self.plan),
        };
        let excerpt = upright(&self.excerpt);
        let works = plan.as_ref().is_ok_and(|plan| excerpt.works_with(plan));
        let lone = needed(self.plan).len() == 1;
        if lone && !works {
            return None;
        }

        let what = if lone {
            "A tone that may be the pilot"
        } else {
            "The pilot"
        };
        let cause = match (swapped, in_place) {
            (true, true) => "I and Q are swapped".to_owned(),
            (true, false) => format!("I and Q are swapped, and the pilot is {}", seen.offset()),
            (false, _) => format!("{what} is {}", seen.offset()),
        };
        let rest = match plan {
            Err(refusal) => format!(", where the plan does not work: {refusal}."),
            Ok(plan) if !works => {
                format!(
                    ". That is not all. {}",
                    spoiled(&plan, &excerpt, &excerpt.spectrum(&plan))
                )
            }
            Ok(_) if self.is_alone() => ", in this element and not in all.".to_owned(),
            Ok(plan) => {
                let swap = match self.recording.options().swap_iq {
                    true => "drop --swap-iq",
                    false => "pass --swap-iq",
                };
                let left = |other: &Excerpt| {
                    let other = upright(&other.element(self.element));
                    Sighting::of(&plan, &other.spectrum(&plan), SEARCH_PPM)
                        .is_some_and(|there| !there.is_in_place(&plan))
                };
                let mut others = self
                    .survey
                    .kept()
                    .iter()
                    .filter(|other| other.start != excerpt.start);
                match (in_place, swapped) {
                    (true, _) => format!(": {swap}."),
                    _ if others.any(left) => ", and it drifts.".to_owned(),
                    (false, true) => format!(": {swap}, and pass --search."),
                    (false, false) => ": pass --search.".to_owned(),
                }
            }
        };
        let doubt = seen
            .ambiguity(self.plan)
            .map_or(String::new(), |text| format!(" {text}"));
        Some(cause + &rest + &doubt)
    }

    /// The tones of another mode, the plan's from another LO, or only some of them.
    fn another_pilot(&self, reach_ppm: f64) -> Option<String> {
        let mode = self.plan.mode();
        // Whether the pilot of `mode` is there, and the cure if that mode can run as it stands.
        let in_mode = |mode: Mode, reach_ppm: f64| {
            // The tones can be looked for even where the planner would refuse them.
            let mut spec = self.plan.spec().clone().with_mode(mode);
            (spec.dc_db, spec.image_db, spec.leak_db) = (Some(-120.0), Some(-120.0), Some(-120.0));
            spec.bandwidth_hz = None;
            let seen = Sighting::of(&Plan::new(spec).ok()?, &self.spectrum, reach_ppm)?;
            let works = (self.plan.with_mode(mode))
                .is_ok_and(|plan| self.excerpt.works_with(&plan))
                && !self.is_alone();
            let cure = works.then(|| format!(": pass --mode {mode}"));
            Some((seen, cure.unwrap_or_default()))
        };
        let (other, kind) = match mode {
            Mode::TwoTone => (Mode::Direct, "three-tone"),
            _ => (Mode::TwoTone, "two-tone"),
        };
        if let Some((_, cure)) = in_mode(other, reach_ppm) {
            return Some(format!(
                "This is a {kind} pilot, which {mode} mode cannot use{cure}."
            ));
        }

        // Two of three tones would pass for a two-tone pilot from some other LO.
        let three = in_mode(Mode::Direct, f64::INFINITY);
        let far = match mode {
            Mode::TwoTone if three.is_none() => {
                Sighting::of(self.plan, &self.spectrum, f64::INFINITY)
            }
            Mode::TwoTone | Mode::SingleTone => None,
            _ => three.map(|(seen, _)| seen),
        };
        if let Some(seen) = far.filter(|seen| !seen.found.swapped)
            && seen
                .centred(self.plan)
                .is_ok_and(|plan| self.excerpt.works_with(&plan))
        {
            return Some(format!(
                "The tones are spaced as the plan's, but further off than any clock explains: check the LO, which seems to be {}.",
                si((self.plan.lo_hz() - seen.found.offset_hz).round(), "Hz")
            ));
        }

        let (_, cure) = in_mode(Mode::SingleTone, reach_ppm).filter(|(seen, _)| {
            mode.is_three_tone() && seen.is_in_place(self.plan) && !seen.found.swapped
        })?;
        Some(format!(
            "The centre tone is there, but not both side tones. Check offset_hz and the receiver's bandwidth{}.",
            cure.replace(':', ", or")
        ))
    }
}

fn shown(peak: &Peak) -> String {
    format!(
        "{} at {:.1} dBFS",
        si(peak.frequency_hz.round(), "Hz"),
        peak.level_dbfs
    )
}

/// Why the core does not trust tones that are in their places.
fn spoiled(plan: &Plan, excerpt: &Excerpt, spectrum: &Spectrum) -> String {
    if excerpt.works_with(plan) {
        return format!(
            "The pilot is sound, but never for long enough. {}",
            time_needed(plan)
        );
    }
    let works_with = |change: &dyn Fn(&mut PlanSpec)| {
        let mut spec = plan.spec().clone();
        change(&mut spec);
        Plan::new(spec).is_ok_and(|plan| excerpt.works_with(&plan))
    };
    let block_hz = plan.sample_rate_hz() / plan.block() as f64;
    let tones: Vec<_> = (needed(plan).into_iter())
        .filter_map(|(_, tone)| {
            Some((
                tone,
                spectrum.strongest_near(tone.alias_hz, block_hz / 2.0)?,
            ))
        })
        .collect();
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

    let snr_db = |(tone, peak): &(tritone_model::Tone, Peak)| {
        peak.level_dbfs
            - 10.0 * tone.power_share.log10()
            - spectrum.noise_dbfs(tone.alias_hz, block_hz)
    };
    let snr_db = tones.iter().map(snr_db).sum::<f64>() / tones.len() as f64;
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
            String::new()
        };
        return format!(
            "The pilot is too faint. Its SNR is {snr_db:.0} dB in {}, and this plan mutes below about {least_db:.0} dB{cure}.",
            about(block_hz, "Hz")
        );
    }

    let is_foreign = |peak: &&Peak| tones.iter().all(|(_, own)| own != *peak);
    match spectrum.peaks().iter().find(is_foreign) {
        Some(peak) if peak.level_dbfs > weakest - 20.0 => {
            format!("Another signal disturbs the tones: {}. Filter it out, or move the tones.", shown(peak))
        }
        _ => "The tones are in place and clear of the noise, but their phases or levels jump from block to block.".to_owned(),
    }
}

/// How much unbroken pilot the plan needs before its first valid row.
pub(super) fn time_needed(plan: &Plan) -> String {
    let seeding = plan.config(Reference::None).is_seeding();
    let blocks = 3 + if seeding { plan.acquire_blocks() } else { 0 };
    format!(
        "This plan needs at least {} of {} samples without a gap.",
        count(blocks, "block"),
        plan.block()
    )
}
