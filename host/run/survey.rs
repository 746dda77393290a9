//! The excerpts that a diagnosis works on, gathered as a run goes by: a pipe cannot be read again.

use tritone_model::{Plan, Sample};

use super::excerpt::Excerpt;
use super::sighting::{SEARCH_PPM, Sighting};

/// Excerpts are scored, and most are dropped, only once they number this many and hold this many
/// samples. A run that locks before then pays for no spectrum.
const MIN_KEPT: usize = 4;
const MAX_SAMPLES: usize = 1 << 22;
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
            if self.kept.len() >= MIN_KEPT.max(MAX_SAMPLES / (full * elements)) {
                let best = self.best(plan, element);
                self.kept.swap(best, best.min(1));
                self.kept.truncate(if best == 0 { 1 } else { 2 });
            }
            self.kept.push(Excerpt::empty(elements));
            self.due = seen + seen / 4;
            self.taken += 1;
        }
        if let Some(last) = self.kept.last_mut() {
            last.extend(position, samples, full);
        }
    }

    /// The first excerpt, the best of those that were scored, and all since.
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

#[cfg(test)]
mod tests {
    use tritone_model::Pilot;
    use tritone_model::physics::Path;

    use super::*;

    #[test]
    #[ignore = "takes seconds; .ci/run runs it"]
    fn a_brief_pilot_during_a_search_is_kept_however_long_the_silence_after_it() {
        let mut spec = Plan::built_in("harmonic").unwrap().spec().clone();
        spec.search_ppm = Some(100.0);
        let plan = Plan::new(spec).unwrap();
        let length = Excerpt::full(1);
        let pilot = Pilot::new(&plan).record(1, length, |_, _| Path::new(0.0, 0.0));
        let silence = vec![Sample::default(); length];

        let mut survey = Survey::new(1);
        for piece in 0..200 {
            let samples = if piece == 3 { &pilot } else { &silence };
            let position = (piece * length) as u64;
            survey.add(position, position, samples, &plan, Some(0));
        }
        let best = &survey.kept()[survey.best(&plan, 0)];
        assert_eq!(best.start, 3 * length as u64);
        assert!(survey.taken() > MAX_SAMPLES / length);
        assert!(survey.kept().len() <= MAX_SAMPLES / length);
    }
}
