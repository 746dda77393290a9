//! Gaps that show only in the captures' time stamps.

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};

use super::meta::Capture;
use crate::typed::quoted;

/// A capture's `core:datetime`.
#[derive(Clone, Copy)]
pub(super) struct Stamp {
    pub(super) time: Timestamp,
    decimals: usize,
}

impl Stamp {
    /// SigMF allows any number of decimals. A time with no zone is taken as UTC.
    pub(super) fn of(capture: &Capture) -> Result<Option<Self>, String> {
        let Some(text) = capture.datetime.as_deref() else {
            return Ok(None);
        };
        let (seconds, rest) = text
            .trim()
            .split_once(['.', ','])
            .unwrap_or((text.trim(), ""));
        let zone = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let decimals = (rest.len() - zone.len()).min(9);
        let point = if decimals > 0 { "." } else { "" };
        let short = format!("{seconds}{point}{}{zone}", &rest[..decimals]);
        let in_utc = |_| {
            Ok(short
                .parse::<civil::DateTime>()?
                .to_zoned_datetime(TimeZone::UTC)?
                .timestamp())
        };
        match short.parse().or_else(in_utc) {
            Ok(time) => Ok(Some(Self { time, decimals })),
            Err::<_, jiff::Error>(_) => Err(format!(
                "core:datetime is {}, and not a time like 2025-03-01T12:00:00.5Z",
                quoted(text)
            )),
        }
    }
}

/// Follows the stamps from capture to capture.
#[derive(Default)]
pub(super) struct Clock {
    /// The latest stamp, and its frame.
    latest: Option<(Stamp, u64)>,
    /// The captures whose stamps were later than their samples, and those that were earlier.
    late: Vec<usize>,
    early: Vec<usize>,
    unchecked: bool,
}

impl Clock {
    /// Notes that `frame` was taken at `stamp`.
    pub(super) fn set(&mut self, stamp: Stamp, frame: u64) {
        self.latest = Some((stamp, frame));
    }

    /// The frames missing before capture `n`, if more than rounding explains. With none missing
    /// it would begin at `frame`.
    pub(super) fn dropped(
        &mut self,
        n: usize,
        stamp: Stamp,
        frame: u64,
        rate_hz: Option<f64>,
    ) -> u64 {
        self.unchecked |= self.latest.is_some() && rate_hz.is_none();
        let (Some((before, then)), Some(rate_hz)) = (self.latest, rate_hz) else {
            return 0;
        };
        let rounding = (0.1f64.powi(before.decimals.max(stamp.decimals) as i32) * rate_hz).max(0.5);
        let missing =
            stamp.time.duration_since(before.time).as_secs_f64() * rate_hz - (frame - then) as f64;
        if missing > rounding {
            self.late.push(n);
            return missing.round() as u64;
        }
        self.early.extend((missing < -rounding).then_some(n));
        0
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let late = self.late.first().map(|n| {
            format!(
                "{} gap(s), first before capture {n}, show only in core:datetime; without core:global_index, phase may step across them. \
                 If the stamps are a computer's and no sample was lost, pass --trust-samples",
                self.late.len()
            )
        });
        let early = self.early.first().map(|n| {
            format!(
                "{} time stamp(s), first in capture {n}, come too early for the samples before them, so they are not from the sample clock",
                self.early.len()
            )
        });
        let unchecked = self.unchecked.then(|| {
            "with no core:sample_rate, the time stamps cannot show a gap; pass --sample-rate"
                .to_owned()
        });
        [late, early, unchecked].into_iter().flatten()
    }
}
