//! The host's search for a pilot that is not in its place.

use std::fmt;

use tritone_model::Plan;

use super::Error;
use super::excerpt::Excerpt;
use super::sighting::{SEARCH_PPM, Sighting, needed};
use crate::recording::{Chunk, Recording};
use crate::words::about;

/// What a search found. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// How far above its place the pilot is, if it was found.
    pub offset_hz: Option<f64>,
    /// What makes that doubtful.
    pub warning: Option<String>,
    outcome: String,
    /// The plan that puts the NCOs on the tones.
    pub(super) tuned: Plan,
    /// The frames that it went past.
    pub(super) passed: u64,
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.outcome)
    }
}

/// Reads up to the first excerpt that holds the pilot. Those before it go to `passing`.
pub(super) fn search(
    recording: &mut Recording,
    plan: &Plan,
    mut passing: impl FnMut(&Excerpt),
) -> Result<Search, Error> {
    let elements = recording.elements();
    let (mut passed, mut latest) = (0, None);
    'recording: loop {
        let excerpt = Excerpt {
            start: passed,
            samples: recording.peek(Excerpt::full(elements))?,
            elements,
        };
        if let Some(seen) = Sighting::of(plan, &excerpt.spectrum(plan), SEARCH_PPM) {
            let works = !seen.found.swapped
                && seen
                    .centred(plan)
                    .is_ok_and(|plan| excerpt.works_with(&plan));
            // Any peak would match a lone tone. Several tones that the core does not trust may have
            // only begun, so they get a second look.
            let is_second_look = latest.is_some();
            if works || needed(plan).len() > 1 {
                latest = Some((seen, passed));
            }
            if works || is_second_look {
                break;
            }
        }
        passing(&excerpt);
        let end = passed + excerpt.frames().max(1) as u64;
        while passed < end {
            passed += match recording.read()? {
                Some(Chunk::Samples(samples)) => (samples.len() / elements) as u64,
                Some(Chunk::Gap(frames)) => frames,
                None => break 'recording,
            };
        }
    }

    let Some((seen, start)) = latest.filter(|(seen, _)| !seen.found.swapped) else {
        return Ok(Search {
            offset_hz: None,
            warning: None,
            outcome: format!("there is no upright pilot within {SEARCH_PPM} ppm"),
            tuned: plan.clone(),
            passed,
        });
    };
    let when = match start {
        0 => String::new(),
        _ => format!("at {} ", about(start as f64 / plan.sample_rate_hz(), "s")),
    };
    Ok(Search {
        offset_hz: Some(seen.found.offset_hz),
        warning: seen.ambiguity(plan),
        outcome: format!(
            "{when}the pilot is {}; the NCOs are centred on it",
            seen.offset()
        ),
        tuned: seen.centred(plan).map_err(|cause| Error::Unsuited {
            name: recording.name().to_owned(),
            problem: format!("the plan does not work where the pilot was found: {cause}"),
        })?,
        passed,
    })
}
