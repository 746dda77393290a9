//! From SigMF's captures to where each run of samples lies, in the file and in time.

use std::collections::VecDeque;

use super::meta::{Capture, Global};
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
    warnings: &mut Vec<String>,
) -> Result<VecDeque<Run>, String> {
    let padding = captures.iter().fold(global.trailing_bytes, |sum, capture| {
        sum.saturating_add(capture.header_bytes)
    });
    let sample_bytes = bytes
        .checked_sub(padding)
        .ok_or("the dataset is shorter than its header and trailing bytes; it is cut off")?;
    let frames = whole_frames(sample_bytes, global.datatype, global.channels)?;
    let frame_bytes = sample_bytes / frames;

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
    if let Some(n) = captures
        .iter()
        .position(|capture| capture.sample_start - origin > frames)
    {
        return Err(format!(
            "capture {n} starts at sample {}, but the dataset has only {frames}; it is cut off",
            captures[n].sample_start
        ));
    }
    let start = |n: usize| {
        captures
            .get(n)
            .map_or(frames, |capture| capture.sample_start - origin)
    };

    // Samples before the first capture are taken to lead straight into it.
    let first_index = captures[0]
        .global_index
        .unwrap_or(captures[0].sample_start + global.offset - origin);
    let mut runs = VecDeque::from([Run {
        first_frame: first_index.saturating_sub(start(0)),
        frames: start(0),
        byte_offset: 0,
    }]);
    let mut next_frame = first_index.max(start(0));
    // How far our frame numbers stand ahead of core:global_index.
    let mut ahead = next_frame - first_index;
    let mut headers = 0;
    let mut timed_gaps = Vec::new();
    for (n, capture) in captures.iter().enumerate() {
        let dropped = match capture.global_index {
            Some(index) => index
                .saturating_add(ahead)
                .checked_sub(next_frame)
                .ok_or_else(|| {
                    format!(
                        "core:global_index goes backwards in capture {n}; split the recording there"
                    )
                })?,
            None if n == 0 => 0,
            None => {
                let dropped =
                    dropped_by_the_clock(&captures[n - 1], capture, global.sample_rate_hz);
                timed_gaps.extend((dropped > 0).then_some(n));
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
        headers += capture.header_bytes;
        runs.push_back(Run {
            first_frame,
            frames,
            byte_offset: start(n) * frame_bytes + headers,
        });
    }
    if let Some(n) = timed_gaps.first() {
        warnings.push(format!(
            "{} gap(s), first before capture {n}, show only in core:datetime; without core:global_index, phase may step across them",
            timed_gaps.len()
        ));
    }
    runs.retain(|run| run.frames > 0);
    Ok(runs)
}

/// The samples missing between two captures by their time stamps, if more than rounding explains.
fn dropped_by_the_clock(before: &Capture, after: &Capture, sample_rate_hz: Option<f64>) -> u64 {
    let (Some(from), Some(to), Some(rate)) = (timestamp(before), timestamp(after), sample_rate_hz)
    else {
        return 0;
    };
    let decimals = |capture: &Capture| {
        let fraction = capture
            .datetime
            .as_deref()
            .and_then(|text| text.split_once('.'));
        fraction.map_or(0, |(_, digits)| {
            digits
                .bytes()
                .take_while(u8::is_ascii_digit)
                .take(9)
                .count()
        })
    };
    let resolution_s = 0.1f64.powi(decimals(before).max(decimals(after)) as i32);
    let missing = to.duration_since(from).as_secs_f64() * rate
        - (after.sample_start - before.sample_start) as f64;
    if missing > resolution_s * rate {
        missing.round() as u64
    } else {
        0
    }
}

pub(super) fn timestamp(capture: &Capture) -> Option<jiff::Timestamp> {
    capture.datetime.as_deref()?.trim().parse().ok()
}
