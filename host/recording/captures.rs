//! From SigMF's captures to where each run of samples lies, in the file and in time.

use std::collections::VecDeque;

use super::meta::{Capture, Global};
use super::options::Options;
use super::stamps::{Clock, Stamp};
use super::stream::{Run, whole_frames};

/// Frame numbers stay below this, so that adding a length never overflows.
const MAX_FRAME: u64 = 1 << 63;

/// The one frequency that the captures are tuned to.
pub(super) fn frequency(captures: &[Capture]) -> Result<Option<f64>, String> {
    let mut tuned = captures
        .iter()
        .enumerate()
        .filter_map(|(n, capture)| Some((n, capture.sample_start, capture.frequency_hz?)));
    let Some((.., first)) = tuned.next() else {
        return Ok(None);
    };
    match tuned.find(|&(.., frequency)| frequency != first) {
        None => Ok(Some(first)),
        Some((n, start, frequency)) => Err(format!(
            "capture {n} (from sample {start}) changes the frequency from {first} Hz to {frequency} Hz; \
             phase does not survive retuning, so split the recording there"
        )),
    }
}

/// Lays the captures over a dataset of `bytes`. `captures` is not empty.
pub(super) fn runs(
    global: &Global,
    captures: &[Capture],
    bytes: u64,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<VecDeque<Run>, String> {
    // With core:offset, some writers count captures from the offset and some from the file.
    let origin = if captures[0].sample_start >= global.offset {
        global.offset
    } else {
        0
    };
    if let Some(n) =
        (1..captures.len()).find(|&n| captures[n].sample_start < captures[n - 1].sample_start)
    {
        return Err(format!(
            "capture {n} starts before the one above it; sort the captures by core:sample_start"
        ));
    }
    // A capture is there if all that comes before its samples is.
    let frame_bytes = (global.datatype.bytes() * global.channels) as u64;
    let mut padding = global.trailing_bytes;
    let is_present = |capture: &&Capture| {
        let padded = padding.saturating_add(capture.header_bytes);
        let before = (capture.sample_start - origin).saturating_mul(frame_bytes);
        let present = before.saturating_add(padded) <= bytes;
        padding = if present { padded } else { padding };
        present
    };
    let present = captures.iter().take_while(is_present).count();
    let mut frames = whole_frames(
        bytes.saturating_sub(padding),
        global.datatype,
        global.channels,
        warnings,
    )?;
    if let Some(absent) = captures.get(present) {
        let problem = format!(
            "capture {present} starts at sample {}, but the dataset ends before it does, at {frames}; it is cut off",
            absent.sample_start - origin
        );
        if present == 0 {
            return Err(problem);
        }
        frames = frames.min(absent.sample_start - origin);
        warnings.push(format!("{problem}, and what is there is read"));
    }
    let captures = &captures[..present];
    let start = |n: usize| {
        captures
            .get(n)
            .map_or(frames, |capture| capture.sample_start - origin)
    };

    // Samples before the first capture are taken to lead straight into it.
    let index = captures[0].sample_start + global.offset - origin;
    let first_index = captures[0].global_index.unwrap_or(index);
    if global.offset > 0 && first_index != index {
        warnings.push(format!(
            "time counts from core:offset, but core:global_index puts sample {index} at {first_index}; \
             if an earlier part has a gap, phase steps between the parts"
        ));
    }
    let mut runs = VecDeque::from([Run {
        first_frame: first_index.saturating_sub(start(0)),
        frames: start(0),
        byte_offset: 0,
    }]);
    let mut next_frame = first_index.max(start(0));
    // How far our frame numbers stand ahead of core:global_index.
    let mut ahead = next_frame - first_index;
    let mut headers = 0;
    let (mut clock, rate_hz) = (
        Clock::default(),
        global.sample_rate_hz.or(options.sample_rate_hz),
    );
    let timed = !options.trust_samples
        && captures[1..]
            .iter()
            .any(|capture| capture.global_index.is_none());
    for (n, capture) in captures.iter().enumerate() {
        let stamp = match timed {
            true => Stamp::of(capture).map_err(|problem| {
                format!("capture {n}: {problem}, so a gap could hide there; mend it, or pass --trust-samples")
            })?,
            false => None,
        };
        let dropped = match capture.global_index {
            Some(index) => index
                .saturating_add(ahead)
                .checked_sub(next_frame)
                .ok_or_else(|| {
                    format!(
                        "core:global_index goes backwards in capture {n}; split the recording there"
                    )
                })?,
            None => {
                let by_clock = |stamp| clock.dropped(n, stamp, next_frame, rate_hz);
                let dropped = stamp.map_or(0, by_clock);
                ahead = ahead.saturating_add(dropped);
                dropped
            }
        };
        let frames = start(n + 1) - start(n);
        let first_frame = next_frame.saturating_add(dropped);
        next_frame = first_frame.saturating_add(frames);
        if next_frame > MAX_FRAME {
            return Err(format!("the sample index of capture {n} is too large"));
        }
        if let Some(stamp) = stamp {
            clock.set(stamp, first_frame);
        }
        headers += capture.header_bytes;
        runs.push_back(Run {
            first_frame,
            frames,
            byte_offset: start(n) * frame_bytes + headers,
        });
    }
    warnings.extend(clock.warnings());
    runs.retain(|run| run.frames > 0);
    Ok(runs)
}
