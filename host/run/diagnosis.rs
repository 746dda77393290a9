//! Why an element never had a valid row.
//!
//! The cause comes from the flags and the spectrum. A cure is offered only once the golden model
//! has shown, on an excerpt, that it works.

use std::fmt;

use tritone_model::{Mode, Plan, Reference, Sample, Sampling};

use super::cures::search_for_drift;
use super::excerpt::Excerpt;
use super::sighting::{SEARCH_PPM, Sighting, capture_hz, needed};
use super::spoiled::{shown, spoiled, time_needed};
use super::survey::Survey;
use super::tally::Tally;
use crate::recording::{Recording, Spectrum};
use crate::words::{about, si};

const PEAKS_SHOWN: usize = 5;
/// A pilot that any search could follow stays within capture for this long.
const SWEEP_BLOCKS: usize = 16;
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

    /// What spoils a pilot that is in its place, if the excerpt shows such a thing.
    pub fn flaw(&self) -> Option<String> {
        let seen = Sighting::of(self.plan, &self.spectrum, SEARCH_PPM)?;
        let in_place = seen.is_in_place(self.plan) && !seen.found.swapped;
        (in_place && !self.excerpt.works_with(self.plan) && self.sweep(SEARCH_PPM).is_none())
            .then(|| self.verdict())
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
        let swept = |(seen, rate): (Sighting, f64)| {
            format!(
                "The pilot is {}{}",
                seen.offset(),
                self.off_tune(seen, Some(rate))
            )
        };
        (self.sweep(reach_ppm).map(swept))
            .or_else(|| self.misplaced(Sighting::of(self.plan, &self.spectrum, reach_ppm)?))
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
        self.tally.sound_element(self.element).is_some()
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
            return Some(spoiled(
                self.plan,
                &self.excerpt,
                &self.spectrum,
                self.length_s(),
            ));
        }
        let plan = match in_place {
            true => Ok(self.plan.clone()),
            false => seen.centred(self.plan),
        };
        let excerpt = self
            .excerpt
            .map(|s| if swapped { Sample::new(s.im, s.re) } else { s });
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
                let spoiled = spoiled(&plan, &excerpt, &excerpt.spectrum(&plan), self.length_s());
                // The core's search would have found a sound pilot there.
                if !swapped && self.is_searched(seen) {
                    return Some(spoiled);
                }
                format!(". That is not all. {spoiled}")
            }
            Ok(_) if self.is_alone() => ", in this element and not in all.".to_owned(),
            Ok(_) if swapped => {
                let swap = if self.recording.options().swap_iq {
                    "drop"
                } else {
                    "pass"
                };
                let search = if in_place || self.is_searched(seen) {
                    ""
                } else {
                    ", and pass --search"
                };
                format!(": {swap} --swap-iq{search}.")
            }
            Ok(plan) => self.off_tune(seen, self.drift(&plan)),
        };
        let doubt = seen
            .ambiguity(self.plan)
            .map_or(String::new(), |text| format!(" {text}"));
        Some(cause + &rest + &doubt)
    }

    /// A pilot that moves within the excerpt, which smears its spectrum: where it starts, and its
    /// rate in Hz a second.
    fn sweep(&self, reach_ppm: f64) -> Option<(Sighting, f64)> {
        let length = SWEEP_BLOCKS * self.plan.block();
        let apart = self
            .excerpt
            .frames()
            .checked_sub(length)
            .filter(|&apart| apart >= length)?;
        let seen_from = |start: usize| {
            let piece = Excerpt {
                samples: self.excerpt.samples[start..][..length].to_vec(),
                ..self.excerpt
            };
            let seen = Sighting::of(self.plan, &piece.spectrum(self.plan), reach_ppm)?;
            (!seen.found.swapped && piece.works_with(&seen.centred(self.plan).ok()?))
                .then_some(seen)
        };
        let (first, last) = (seen_from(0)?, seen_from(apart)?);
        let moved_hz = last.found.offset_hz - first.found.offset_hz;
        (moved_hz.abs() > capture_hz(self.plan))
            .then(|| (first, moved_hz * self.plan.sample_rate_hz() / apart as f64))
    }

    /// How fast the pilot moves to where another excerpt has it, if that is out of capture.
    fn drift(&self, centred: &Plan) -> Option<f64> {
        let drift = |other: &Excerpt| {
            let spectrum = other.element(self.element).spectrum(centred);
            let there = Sighting::of(centred, &spectrum, SEARCH_PPM)?;
            let middle = |excerpt: &Excerpt| excerpt.start as f64 + excerpt.frames() as f64 / 2.0;
            let apart_s = (middle(other) - middle(&self.excerpt)) / centred.sample_rate_hz();
            (!there.is_in_place(centred)).then(|| there.found.offset_hz / apart_s)
        };
        let mut others = self
            .survey
            .kept()
            .iter()
            .filter(|other| other.start != self.excerpt.start);
        others.find_map(drift)
    }

    /// The end of the sentence on a sound, upright pilot that is not in its place.
    fn off_tune(&self, seen: Sighting, drift: Option<f64>) -> String {
        let moving = drift.map_or(String::new(), |rate| {
            format!(", and drifts at {}/s", about(rate, "Hz"))
        });
        if self.is_searched(seen) {
            return match drift {
                Some(_) if self.length_s() > self.plan.tolerance().lock_s => {
                    format!("{moving}, which is too fast for the search.")
                }
                _ => format!(
                    ", within search_ppm, but for too short a time. {}",
                    time_needed(self.plan)
                ),
            };
        }
        let key = search_for_drift(
            self.plan,
            seen.found.offset_hz,
            drift.unwrap_or(0.0),
            self.length_s(),
        );
        match (drift, key) {
            (None, None) => ": pass --search.".to_owned(),
            (None, Some(key)) => {
                format!(": pass --search, or set {key} in the plan for the core to find it.")
            }
            (Some(_), None) => format!("{moving}."),
            (Some(_), Some(key)) => format!("{moving}: set {key} in the plan."),
        }
    }

    /// Whether it is in the range that the core searches by itself.
    fn is_searched(&self, seen: Sighting) -> bool {
        seen.ppm.abs() <= self.plan.search_ppm()
    }

    fn length_s(&self) -> f64 {
        self.tally.frames as f64 / self.plan.sample_rate_hz()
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
