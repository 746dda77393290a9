//! One recording on its way through an engine.

use tritone_model::{Estimate, Plan, Reference, Sample};

use super::Error;
use super::columns::time_s;
use super::cures::loop_for_motion;
use super::diagnosis::{Case, Diagnosis};
use super::engine::Engine;
use super::excerpt::Excerpt;
use super::rival::Lookout;
use super::search::{Search, search};
use super::sighting::offset_text;
use super::spoiled::time_needed;
use super::survey::Survey;
use super::tally::Tally;
use crate::recording::{Chunk, Recording, Spectrum};
use crate::words::{about, count, si};

/// The frames behind a report's spectrum.
const SHOWN_FRAMES: usize = 1 << 16;
/// An error on the air that takes a tenth of the power of a 10° budget.
const MOTION_DEG: f64 = 3.0;
/// The elements with no valid row whose cause is looked for.
const MAX_CASES: usize = 4;

/// An open recording, the plan for it, and what has come of it so far.
pub struct Job {
    recording: Recording,
    plan: Plan,
    tuned: Plan,
    /// How far the host's search has moved the NCOs.
    searched_hz: Option<f64>,
    reference: Option<usize>,
    tally: Tally,
    survey: Survey,
    lookout: Lookout,
    /// Frames from where valid rows began.
    shown: Excerpt,
    /// The frames gone by, gaps included.
    position: u64,
    /// Those of a pipe that the search went past, and that the engine has yet to step over.
    passed: u64,
    /// How many of the recording's warnings it had when it was opened.
    early_warnings: usize,
    finished: bool,
}

/// What one piece of the recording gave.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step {
    /// The estimates, each after its time in seconds.
    pub rows: Vec<(f64, Estimate)>,
    /// The transmit samples, if they were asked for.
    pub sent: Vec<Sample>,
    /// The frames that are missing after those samples.
    pub gap: u64,
}

impl Job {
    /// A job that has read nothing yet. The plan must be for the recording's receiver.
    pub fn new(recording: Recording, plan: Plan) -> Self {
        Self {
            tally: Tally::new(recording.elements()),
            tuned: plan.clone(),
            survey: Survey::new(recording.elements()),
            lookout: Lookout::new(),
            shown: Excerpt::empty(recording.elements()),
            early_warnings: recording.warnings().len(),
            recording,
            plan,
            searched_hz: None,
            reference: None,
            position: 0,
            passed: 0,
            finished: false,
        }
    }

    /// The recording.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// The plan, by the receiver's own idea of its frequencies.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The plan to give the engine. It differs only after a [`search`](Self::search).
    pub fn tuned(&self) -> &Plan {
        &self.tuned
    }

    /// The counts so far.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    /// How far the NCOs were from the plan's centre tone for this estimate: what the core's search
    /// and the host's have found of the pilot's frequency offset. With neither it is 0.
    pub fn offset_hz(&self, estimate: &Estimate) -> f64 {
        self.searched_hz.unwrap_or(0.0) + self.plan.offset_hz(estimate)
    }

    /// The pilot's frequency offset at this valid estimate, which must be its element's latest.
    ///
    /// Fixed NCOs show it only in the phase, so with those a reference hides it.
    pub fn pilot_offset_hz(&self, estimate: &Estimate) -> Option<f64> {
        let left = match (self.plan.search_ppm() > 0.0, self.reference) {
            (true, _) => 0.0,
            (false, Some(_)) => self.searched_hz.map(|_| 0.0)?,
            (false, None) => self.tally.elements[estimate.element].statistics.rate()?,
        };
        // A phase is a lag, so it falls when the pilot is high.
        Some(self.offset_hz(estimate) - left / self.plan.time_s(1))
    }

    /// `3.2 kHz from its place (+1.23 ppm)`, at the last valid row, if that is known.
    pub fn last_offset(&self) -> Option<String> {
        let last = self
            .tally
            .elements
            .iter()
            .find_map(|element| element.last_valid)?;
        let hz = self.pilot_offset_hz(&last)?;
        Some(offset_text(
            hz,
            1e6 * hz / self.plan.tones()[0].frequency_hz,
        ))
    }

    /// Looks for the pilot within 200 ppm of its place, and tunes to it. Call it before any step.
    ///
    /// Files are then run from their start. A pipe is run from where the pilot was found.
    pub fn search(&mut self) -> Result<Search, Error> {
        let found = match self.recording.twin() {
            Some(mut twin) => search(&mut twin, &self.plan, |_| ())?,
            None => {
                let found = search(&mut self.recording, &self.plan, |passed| {
                    (self.survey).add(
                        passed.start,
                        passed.start,
                        &passed.samples,
                        &self.plan,
                        Some(0),
                    );
                })?;
                self.passed = found.passed;
                found
            }
        };
        (self.tuned, self.searched_hz) = (found.tuned.clone(), found.offset_hz);
        Ok(found)
    }

    /// Puts the next piece through `engine`, or gives `None` after the last.
    pub fn step(&mut self, engine: &mut Engine, transmit: bool) -> Result<Option<Step>, Error> {
        if self.finished {
            return Ok(None);
        }
        if engine.elements != self.recording.elements() {
            return Err(Error::Unsuited {
                name: self.recording.name().to_owned(),
                problem: format!(
                    "it has {}, and the engine has {}",
                    count(self.recording.elements(), "element"),
                    engine.elements
                ),
            });
        }
        if let Reference::Local(element) = engine.reference {
            self.reference = Some(element);
        }
        let (elements, troubled) = (self.recording.elements(), self.silent().next());
        let chunk = match std::mem::take(&mut self.passed) {
            0 => self.recording.read()?,
            frames => Some(Chunk::Gap(frames)),
        };
        let (mut frames, mut gap) = (0, 0);
        let (estimates, sent) = match chunk {
            Some(Chunk::Samples(samples)) => {
                let count = samples.len();
                frames = (count / elements) as u64;
                self.recording.work_on(count, |samples| {
                    let results = engine.process(samples, transmit);
                    let (position, seen) = (self.position, self.tally.frames);
                    (self.survey).add(position, seen, samples, &self.tuned, troubled);
                    (self.lookout).add(&self.tuned, position, samples, elements, &results.0);
                    if !self.shown.samples.is_empty() || results.0.iter().any(Estimate::valid) {
                        let frames = SHOWN_FRAMES.min(Excerpt::full(elements));
                        self.shown.extend(position, samples, frames);
                    }
                    results
                })
            }
            Some(Chunk::Gap(frames)) => {
                gap = frames;
                engine.skip(frames).map_err(|cause| Error::Unsuited {
                    name: self.recording.name().to_owned(),
                    problem: cause.to_string(),
                })?
            }
            None => {
                self.finished = true;
                engine.finish()?
            }
        };
        self.position += frames;
        let rows: Vec<_> = (estimates.into_iter())
            .map(|estimate| (time_s(&self.plan, &estimate, self.position), estimate))
            .collect();
        for (time_s, estimate) in &rows {
            self.tally
                .add(*time_s, estimate, &self.plan, self.reference.is_some());
        }
        self.position += gap;
        self.tally.frames += frames;
        // What comes before the first sample was not dropped.
        if gap > 0 && self.tally.frames > 0 {
            self.tally.gaps += 1;
            self.tally.dropped += gap;
        }
        Ok(Some(Step { rows, sent, gap }))
    }

    /// What a user should hear of, beyond the warnings that the recording had when it was opened.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.tally.warnings(&self.recording);
        if let [_, Some(noted)] = self.recording.stated_and_noted_lo_hz()
            && noted != self.plan.lo_hz()
        {
            warnings.push(format!(
                "its auxi chunk says that it was tuned to {}, but the LO is taken as {}",
                si(noted, "Hz"),
                si(self.plan.lo_hz(), "Hz")
            ));
        }
        warnings.extend(self.lookout.warning());
        let motion = self.tally.motion_error_deg(&self.plan);
        warnings.extend(motion.filter(|&degrees| degrees > MOTION_DEG).map(|degrees| {
            format!(
                "motion puts the transmit samples {degrees:.1}° rms off, which the rows do not show: \
                 each phase is one to two blocks old on the air{}", loop_for_motion(&self.plan, self.tally.speed_m_s(&self.plan).unwrap_or(0.0))
            )
        }));
        let loss = self.tally.loss(&self.tuned, self.length_s());
        warnings.extend(match self.tally.flickering() {
            None => loss,
            Some((element, story)) => Some(match (self.case(element).flaw(), loss) {
                (Some(flaw), _) => format!("{story}. {flaw}"),
                (None, Some(loss)) => format!("{story}. At worst, {loss}"),
                (None, None) => story,
            }),
        });
        if self.tally.valid() > 0 {
            warnings.extend(self.silent().enumerate().map(|(n, element)| {
                let cause = (n < MAX_CASES).then(|| format!(". {}", self.case(element).verdict()));
                format!(
                    "element {element} has no valid row{}",
                    cause.unwrap_or_default()
                )
            }));
        }
        let named = warnings
            .iter()
            .map(|warning| format!("{}: {warning}", self.recording.name()));
        let late = self.recording.warnings()[self.early_warnings..]
            .iter()
            .cloned();
        late.chain(named).collect()
    }

    /// Why no estimate was valid, if none was.
    pub fn diagnosis(&self) -> Option<Diagnosis> {
        let element = self.silent().next().filter(|_| self.tally.valid() == 0)?;
        let name = self.recording.name().to_owned();
        let searched_to_the_end =
            self.tally.frames == 0 && self.position >= 3 * self.plan.block() as u64;
        if self
            .tally
            .elements
            .iter()
            .all(|element| element.faulty == 0)
            && !searched_to_the_end
        {
            let length = about(self.length_s(), "s");
            return Some(Diagnosis {
                name,
                headline: "there is no valid row".to_owned(),
                tones: None,
                verdict: format!(
                    "At {length}, it is too short to acquire a pilot. {}",
                    time_needed(&self.plan)
                ),
            });
        }
        let case = self.case(element);
        let (headline, way_out) = match (self.reference, self.tally.sound_element(element)) {
            (Some(reference), Some(sound)) => (
                format!("the reference, element {reference}, has no usable pilot"),
                format!(" Element {sound} is sound: pass --reference {sound}."),
            ),
            _ => ("no pilot found".to_owned(), String::new()),
        };
        Some(Diagnosis {
            name,
            headline: format!("{headline}, so there is no valid row"),
            tones: Some(case.tones(&self.plan)),
            verdict: case.verdict() + &way_out,
        })
    }

    /// The spectrum where valid rows began, or else the one that the diagnosis rests on.
    pub(crate) fn spectrum(&self) -> Spectrum {
        match self
            .silent()
            .next()
            .filter(|_| self.shown.samples.is_empty())
        {
            Some(element) => self.case(element).spectrum,
            None => self.shown.spectrum(&self.plan),
        }
    }

    pub(crate) fn early_warnings(&self) -> &[String] {
        &self.recording.warnings()[..self.early_warnings]
    }

    pub(crate) fn reference(&self) -> Option<usize> {
        self.reference
    }

    /// The elements with no valid row, the reference first.
    fn silent(&self) -> impl Iterator<Item = usize> {
        let others =
            (0..self.tally.elements.len()).filter(|&element| Some(element) != self.reference);
        (self.reference.into_iter().chain(others))
            .filter(|&element| self.tally.elements[element].valid == 0)
    }

    fn length_s(&self) -> f64 {
        self.tally.frames as f64 / self.plan.sample_rate_hz()
    }

    fn case(&self, element: usize) -> Case<'_> {
        Case::new(
            &self.recording,
            &self.tuned,
            &self.tally,
            &self.survey,
            element,
        )
    }
}
