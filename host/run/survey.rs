//! The excerpts that a diagnosis works on, gathered as a run goes by: a pipe cannot be read again.

use tritone_model::{Plan, Sample};

use super::excerpt::Excerpt;
use super::sighting::{SEARCH_PPM, Sighting};

const MAX_KEPT: usize = 4;
/// A later excerpt must be this much better to be preferred.
const MARGIN_DB: f64 = 3.0;

/// Takes excerpts ever further apart, so that a long run with no pilot is hardly slower.
pub(super) struct Survey {
    kept: Vec<Excerpt>,
    /// The frame from which the next is taken.
    due: u64,
    taken: usize,
}

impl Survey {
    pub fn new(elements: usize) -> Self {
        Self {
            kept: vec![Excerpt::empty(elements)],
            due: 0,
            taken: 1,
        }
    }

    /// Offers the frames from `position` on. `seen` came before them. A new excerpt begins only
    /// while some element is `troubled`.
    pub fn add(
        &mut self,
        position: u64,
        seen: u64,
        samples: &[Sample],
        plan: &Plan,
        troubled: Option<usize>,
    ) {
        let last = &self.kept[self.kept.len() - 1];
        let (elements, frames) = (last.elements, last.frames());
        let full = Excerpt::full(elements);
        let is_over = frames == full || frames > 0 && position != last.start + frames as u64;
        if let Some(element) = troubled.filter(|_| is_over && seen >= self.due) {
            if self.kept.len() == MAX_KEPT {
                let best = self.best(plan, element);
                self.kept.swap(best, best.min(1));
                self.kept.truncate(if best == 0 { 1 } else { 2 });
            }
            self.kept.push(Excerpt::empty(elements));
            // Until a search has had its time, there is most likely nothing to diagnose.
            let is_early = (seen as f64) < plan.tolerance().lock_s * plan.sample_rate_hz();
            self.due = seen + if is_early { seen } else { seen / 4 };
            self.taken += 1;
        }
        if let Some(last) = self.kept.last_mut() {
            last.extend(position, samples, full);
        }
    }

    /// The first excerpt, the best of those that came next, and the latest.
    pub fn kept(&self) -> &[Excerpt] {
        &self.kept
    }

    /// How many excerpts it has looked at.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// Which excerpt has the clearest pilot or, failing that, the strongest tone.
    pub fn best(&self, plan: &Plan, element: usize) -> usize {
        let score = |excerpt: &Excerpt| {
            let spectrum = excerpt.element(element).spectrum(plan);
            let pilot = Sighting::of(plan, &spectrum, SEARCH_PPM.max(plan.search_ppm()));
            let tone = spectrum
                .peaks()
                .first()
                .map(|peak| peak.level_dbfs - 1000.0);
            pilot
                .map(|seen| seen.level_dbfs)
                .or(tone)
                .unwrap_or(f64::NEG_INFINITY)
        };
        if self.kept.len() == 1 {
            return 0;
        }
        let scores = self.kept.iter().map(score).enumerate();
        let best = scores.reduce(|best, next| {
            if next.1 > best.1 + MARGIN_DB {
                next
            } else {
                best
            }
        });
        best.map_or(0, |(index, _)| index)
    }
}
