//! One recording on its way through an engine.

use tritone_model::{Estimate, Plan, Sample};

use super::Error;
use super::columns::time_s;
use super::diagnosis::Evidence;
use super::engine::Engine;
use super::tally::Tally;
use crate::recording::{Chunk, Recording};

/// How much of a recording's start is searched for tones: in frames, and in samples of all elements.
const HEAD_FRAMES: usize = 1 << 18;
const HEAD_SAMPLES: usize = 1 << 22;

/// An open recording, the plan for it, and what has come of it so far.
pub struct Job {
    recording: Recording,
    plan: Plan,
    tuned: Plan,
    tally: Tally,
    /// Kept for the diagnosis, since a pipe cannot be read again.
    head: Vec<Sample>,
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
            recording,
            plan,
            head: Vec::new(),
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

    /// Looks for a pilot that is not in its place, and says what it found. Call it before any step.
    pub fn search(&mut self) -> Result<String, Error> {
        self.keep_head()?;
        let (tuned, outcome) = self.evidence().centre()?;
        self.tuned = tuned;
        Ok(outcome)
    }

    /// Puts the next piece through `engine`, or gives `None` after the last.
    pub fn step(&mut self, engine: &mut Engine, transmit: bool) -> Result<Option<Step>, Error> {
        if self.finished {
            return Ok(None);
        }
        self.keep_head()?;
        let (elements, mut gap) = (self.recording.elements(), 0);
        let (estimates, sent) = match self.recording.read()? {
            Some(Chunk::Samples(samples)) => {
                self.tally.frames += (samples.len() / elements) as u64;
                engine.process(samples, transmit)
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
        let now = self.tally.frames + self.tally.dropped;
        let rows: Vec<_> = (estimates.into_iter())
            .map(|estimate| (time_s(&self.plan, &estimate, now), estimate))
            .collect();
        rows.iter()
            .for_each(|(_, estimate)| self.tally.add(estimate));
        self.tally.gaps += u64::from(gap > 0);
        self.tally.dropped += gap;
        Ok(Some(Step { rows, sent, gap }))
    }

    /// What the samples have shown that a user should hear of.
    pub fn warnings(&self) -> Vec<String> {
        self.tally.warnings(&self.recording)
    }

    /// Why no estimate was valid, if none was.
    pub fn diagnosis(&self) -> Option<String> {
        (self.tally.valid() == 0).then(|| self.evidence().no_pilot(&self.tally))
    }

    fn keep_head(&mut self) -> Result<(), Error> {
        if self.head.is_empty() {
            let frames = HEAD_FRAMES.min(HEAD_SAMPLES / self.recording.elements());
            self.head = self.recording.peek(frames)?;
        }
        Ok(())
    }

    fn evidence(&self) -> Evidence<'_> {
        Evidence {
            recording: &self.recording,
            plan: &self.plan,
            tuned: &self.tuned,
            head: &self.head,
        }
    }
}
