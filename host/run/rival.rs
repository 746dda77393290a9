//! A second pilot in the search's range, which the core cannot tell from the first.

use tritone_model::physics::wrap_turns;
use tritone_model::{Estimate, Plan, Sample, Sampling, Tone};

use super::excerpt::Excerpt;
use super::sighting::{capture_hz, needed, offset_text};
use crate::recording::{Spectrum, Transform};

/// Tones this far under those that are followed could win the next search, after a fade.
const RIVAL_DB: f64 = 10.0;
/// An excerpt's length, which resolves an eighth of the block rate or better.
const BLOCKS: usize = 32;
/// The most frames from one excerpt to the next.
const MOST_APART: u64 = 1 << 26;

/// Looks at one locked element's spectrum, ever less often, until it finds a rival.
pub(super) struct Lookout {
    /// The row after which the excerpt began.
    since: Option<Estimate>,
    excerpt: Excerpt,
    transform: Option<Transform>,
    due: u64,
    warning: Option<String>,
}

impl Lookout {
    pub fn new() -> Self {
        Self {
            since: None,
            excerpt: Excerpt::empty(1),
            transform: None,
            due: 0,
            warning: None,
        }
    }

    /// Takes the frames from `position` on, and the rows that they gave.
    pub fn add(
        &mut self,
        plan: &Plan,
        position: u64,
        samples: &[Sample],
        elements: usize,
        rows: &[Estimate],
    ) {
        if plan.search_ppm() == 0.0 || self.warning.is_some() || position < self.due {
            return;
        }
        let latest = &rows[rows.len().saturating_sub(elements)..];
        let Some(since) = self.since else {
            self.since = latest.iter().copied().find(Estimate::valid);
            return;
        };
        let own = samples.iter().skip(since.element).step_by(elements);
        let (frames, before) = (BLOCKS * plan.block(), self.excerpt.frames());
        (self.excerpt).extend(position, &Vec::from_iter(own.copied()), frames);
        let is_broken = self.excerpt.frames() == before;
        let now = latest.iter().find(|row| row.element == since.element);
        if let Some(now) = now.filter(|_| is_broken || self.excerpt.frames() == frames) {
            if now.valid() && !is_broken {
                self.warning = self.look(plan, &since, now);
                self.due = position + (position / 8).min(MOST_APART);
            }
            (self.since, self.excerpt) = (None, Excerpt::empty(1));
        }
    }

    fn look(&mut self, plan: &Plan, since: &Estimate, now: &Estimate) -> Option<String> {
        let per_ppm_hz = 1e-6 * needed(plan)[0].1.frequency_hz;
        let (samples, complex) = (&self.excerpt.samples, plan.sampling() == Sampling::Complex);
        let transform = (self.transform).get_or_insert_with(|| Transform::new(samples.len()));
        let spectrum = Spectrum::by(transform, samples, 1, plan.sample_rate_hz(), complex);
        let sets = sets_of_tones(plan, &spectrum).into_iter();
        // A pilot that moves is smeared over all that it has crossed.
        let followed_hz = plan.offset_hz(now);
        let width_hz = 2.0 * capture_hz(plan) + (followed_hz - plan.offset_hz(since)).abs();
        let (own, others): (Vec<_>, Vec<_>) =
            sets.partition(|(hz, _)| (hz - followed_hz).abs() < width_hz);

        let strongest = |sets: Vec<(f64, f64)>| sets.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let reach_hz = per_ppm_hz * plan.search_ppm() + capture_hz(plan);
        let within = others.into_iter().filter(|(hz, _)| hz.abs() <= reach_hz);
        let ((own_hz, own_dbfs), (rival_hz, rival_dbfs)) =
            (strongest(own)?, strongest(within.collect())?);
        let [own, rival] = [own_hz, rival_hz].map(|hz| offset_text(hz, hz / per_ppm_hz));
        (rival_dbfs >= own_dbfs - RIVAL_DB).then(|| {
            format!(
                "a second pilot is within search_ppm. The core follows the one {own}, and the other is {rival}, \
                 at {:+.1} dB against it. The tones cannot say which is yours, and the beam goes to the one \
                 that is followed; narrow search_ppm, or move the tones",
                rival_dbfs - own_dbfs
            )
        })
    }

    pub fn warning(&self) -> Option<String> {
        self.warning.clone()
    }
}

/// Each offset at which all the needed tones are, moved in proportion, and the weakest one's level.
fn sets_of_tones(plan: &Plan, spectrum: &Spectrum) -> Vec<(f64, f64)> {
    let (tones, rate_hz) = (needed(plan), plan.sample_rate_hz());
    let (first, alias) = (tones[0].1, |hz: f64| rate_hz * wrap_turns(hz / rate_hz));
    let set_at = |peak_hz: f64| {
        let offset_hz = alias(peak_hz - first.alias_hz);
        let weaker = |weakest: f64, (_, tone): &(_, Tone)| {
            let hz = alias(tone.alias_hz + offset_hz * tone.frequency_hz / first.frequency_hz);
            let peak = spectrum.strongest_near(hz, capture_hz(plan))?;
            Some(weakest.min(peak.level_dbfs))
        };
        Some((offset_hz, tones.iter().try_fold(f64::INFINITY, weaker)?))
    };
    // A real recording's spectrum has no sign.
    let signs: &[f64] = if plan.sampling() == Sampling::Real {
        &[1.0, -1.0]
    } else {
        &[1.0]
    };
    let peaks = spectrum.peaks().iter();
    (peaks.flat_map(|peak| signs.iter().map(|sign| sign * peak.frequency_hz)))
        .filter_map(set_at)
        .collect()
}
