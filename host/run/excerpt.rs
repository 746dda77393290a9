//! Short stretches of a recording, kept so that a cause can be looked for and a cure tried.

use tritone_model::{Core, Plan, Reference, Sample, Sampling, Trim};

use super::sighting::{needed, snr_db, tones_in_place};
use crate::recording::Spectrum;

/// An excerpt's size: in frames, and in samples of all elements.
const FRAMES: usize = 1 << 18;
const SAMPLES: usize = 1 << 22;
/// This far over the SNR at which elements start to mute, noise mutes no row.
pub(super) const SAFE_SNR_DB: f64 = 6.0;

/// Frames with no gap between them.
#[derive(Clone)]
pub(super) struct Excerpt {
    /// The first one's number.
    pub start: u64,
    pub samples: Vec<Sample>,
    pub elements: usize,
}

impl Excerpt {
    /// The frames in a whole excerpt.
    pub fn full(elements: usize) -> usize {
        FRAMES.min(SAMPLES / elements)
    }

    pub fn empty(elements: usize) -> Self {
        Self {
            start: 0,
            samples: Vec::new(),
            elements,
        }
    }

    pub fn frames(&self) -> usize {
        self.samples.len() / self.elements
    }

    /// Takes samples that begin at frame `position`, if they follow on, up to `frames` in all.
    pub fn extend(&mut self, position: u64, samples: &[Sample], frames: usize) {
        if self.samples.is_empty() {
            self.start = position;
        }
        if position == self.start + self.frames() as u64 {
            let room = (frames * self.elements).saturating_sub(self.samples.len());
            self.samples.extend(&samples[..room.min(samples.len())]);
        }
    }

    /// One element's samples alone.
    pub fn element(&self, element: usize) -> Self {
        let samples = self.samples.iter().skip(element).step_by(self.elements);
        Self {
            start: self.start,
            samples: samples.copied().collect(),
            elements: 1,
        }
    }

    pub fn map(&self, change: impl Fn(Sample) -> Sample) -> Self {
        Self {
            samples: self.samples.iter().copied().map(change).collect(),
            ..*self
        }
    }

    pub fn spectrum(&self, plan: &Plan) -> Spectrum {
        let complex = plan.sampling() == Sampling::Complex;
        Spectrum::new(&self.samples, self.elements, plan.sample_rate_hz(), complex)
    }

    /// Whether the golden model, with this plan, trusts some element for a third of it on end.
    pub fn works_with(&self, plan: &Plan) -> bool {
        // An excerpt is too short to wait for a search, a loop or a seed.
        let mut spec = plan.spec().clone();
        (spec.search_ppm, spec.loop_hz) = (None, None);
        let trial = |plan: Plan| {
            let mut config = plan.config(Reference::None);
            config.seeded = false;
            let mut core = Core::new(config, vec![Trim::default(); self.elements]).ok()?;
            let estimates = core.process(&self.samples);
            let (mut runs, mut best) = (vec![0; self.elements], 0);
            for estimate in &estimates {
                let run = &mut runs[estimate.element];
                *run = if estimate.valid() { *run + 1 } else { 0 };
                best = best.max(*run);
            }
            Some(best > 0 && 3 * best * self.elements >= estimates.len())
        };
        // A loop also takes a pilot that is too faint for that trial.
        let is_for_a_loop = |most_db| {
            let spectrum = self.spectrum(plan);
            let all_there = tones_in_place(plan, &spectrum).len() == needed(plan).len();
            all_there && (plan.min_snr_db() + 1.0..most_db).contains(&snr_db(plan, &spectrum))
        };
        let fixed = Plan::new(spec).ok();
        let loop_only_db = fixed
            .as_ref()
            .map_or(0.0, |fixed| fixed.min_snr_db() + SAFE_SNR_DB);
        fixed.and_then(trial).unwrap_or(false)
            || plan.loop_hz().is_some() && is_for_a_loop(loop_only_db)
    }
}
