//! A value over time, gathered for a chart in memory that does not grow.

use super::chart::{Axis, Chart, Series};

/// About one for each pixel or two.
const MAX_SPANS: usize = 512;

/// A long run is kept as the extremes of each short span of time, so no spike and no gap is lost.
#[derive(Clone, Default)]
pub(super) struct Trace {
    rows: u64,
    /// A span holds two to this power of rows. It rises whenever the spans run out.
    doublings: u32,
    spans: Vec<Span>,
}

#[derive(Clone, Copy)]
struct Span {
    times_s: [f64; 2],
    /// Some row had no value.
    gap: bool,
    /// The least and the greatest value, each after its time.
    extremes: Option<[(f64, f64); 2]>,
}

impl Span {
    fn then(self, next: Self) -> Self {
        let both = |[low, high]: [(f64, f64); 2], [lower, higher]: [(f64, f64); 2]| {
            [
                if lower.1 < low.1 { lower } else { low },
                if higher.1 > high.1 { higher } else { high },
            ]
        };
        Self {
            times_s: [self.times_s[0], next.times_s[1]],
            gap: self.gap || next.gap,
            extremes: self.extremes.into_iter().chain(next.extremes).reduce(both),
        }
    }
}

impl Trace {
    pub fn push(&mut self, time_s: f64, value: Option<f64>) {
        if self.rows == (MAX_SPANS as u64) << self.doublings {
            self.spans = self
                .spans
                .chunks(2)
                .map(|pair| pair[0].then(pair[1]))
                .collect();
            self.doublings += 1;
        }
        let row = Span {
            times_s: [time_s; 2],
            gap: value.is_none(),
            extremes: value.map(|value| [(time_s, value); 2]),
        };
        match self.spans.last_mut() {
            Some(last) if !self.rows.is_multiple_of(1 << self.doublings) => *last = last.then(row),
            _ => self.spans.push(row),
        }
        self.rows += 1;
    }

    /// Points of time and value. NaN marks a gap.
    pub fn line(&self) -> Vec<(f64, f64)> {
        let points = |span: &Span| {
            let in_order = |[a, b]: [(f64, f64); 2]| if a.0 <= b.0 { [a, b] } else { [b, a] };
            let gap = span.gap.then_some((span.times_s[1], f64::NAN));
            span.extremes.map(in_order).into_iter().flatten().chain(gap)
        };
        let mut line: Vec<_> = self.spans.iter().flat_map(points).collect();
        line.dedup();
        line
    }

    /// Level lines at `height`, wherever a row had a value. Rows are `row_s` long.
    pub fn bars(&self, height: f64, row_s: f64) -> Vec<(f64, f64)> {
        let spans = self.spans.iter().filter(|span| span.extremes.is_some());
        let mut bars: Vec<_> = spans.map(|span| span.times_s).collect();
        bars.dedup_by(|next, before| {
            let joined = next[0] - before[1] < 1.5 * row_s;
            before[1] = if joined { next[1] } else { before[1] };
            joined
        });
        let points = |[from, to]: [f64; 2]| {
            [
                (from - row_s / 2.0, height),
                (to + row_s / 2.0, height),
                (to, f64::NAN),
            ]
        };
        bars.into_iter().flat_map(points).collect()
    }
}

/// A chart of series whose points begin with a time in seconds. The axes fit the data.
pub(super) fn over_time(title: &str, unit: &str, mut series: Vec<Series>) -> Chart {
    let times = || {
        series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.0)
    };
    let (scale, prefix) = match times().fold(0.0, f64::max) {
        ..2e-3 => (1e6, "µ"),
        ..2.0 => (1e3, "m"),
        _ => (1.0, ""),
    };
    let x = Axis::around(
        &format!("Time ({prefix}s)"),
        times().map(|time_s| scale * time_s),
    );
    series.retain(|series| series.points.iter().any(|point| point.1.is_finite()));
    for point in series.iter_mut().flat_map(|series| &mut series.points) {
        point.0 *= scale;
    }
    let values = series
        .iter()
        .flat_map(|series| &series.points)
        .map(|point| point.1);
    let named = series
        .iter()
        .filter(|series| !series.name.is_empty())
        .count();
    Chart {
        title: title.into(),
        height: (60 + 21 * named as i32).max(280),
        x,
        y: Axis::around(unit, values),
        series,
    }
}

/// The mean of some values, and the straight line through them in time.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    count: f64,
    mean_s: f64,
    mean: f64,
    /// Sums of the products of deviations: time with itself, time with value, value with itself.
    sums: [f64; 3],
}

impl Fit {
    pub fn add(&mut self, time_s: f64, value: Option<f64>) {
        let Some(value) = value else { return };
        let (dt, dv) = (time_s - self.mean_s, value - self.mean);
        self.count += 1.0;
        self.mean_s += dt / self.count;
        self.mean += dv / self.count;
        let share = (self.count - 1.0) / self.count;
        for (sum, product) in self.sums.iter_mut().zip([dt * dt, dt * dv, dv * dv]) {
            *sum += share * product;
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean)
    }

    pub fn rms(&self) -> Option<f64> {
        Some(self.rms_about_mean()?.hypot(self.mean))
    }

    pub fn rms_about_mean(&self) -> Option<f64> {
        self.mean().map(|_| (self.sums[2] / self.count).sqrt())
    }

    /// The change in a second.
    pub fn slope(&self) -> Option<f64> {
        (self.sums[0] > 0.0).then(|| self.sums[1] / self.sums[0])
    }

    /// The slope, if it is five deviations from zero. This many values share their noise.
    pub fn clear_slope(&self, alike: f64) -> Option<f64> {
        let deviation = self.rms_about_line()? * (alike / self.sums[0]).sqrt();
        (self.slope()).filter(|slope| self.count > 4.0 && slope.abs() > 5.0 * deviation)
    }

    pub fn rms_about_line(&self) -> Option<f64> {
        Some(((self.sums[2] - self.slope()? * self.sums[1]).max(0.0) / self.count).sqrt())
    }

    pub fn at(&self, time_s: f64) -> f64 {
        self.mean + self.slope().unwrap_or(0.0) * (time_s - self.mean_s)
    }
}

/// A phase with its whole turns counted.
#[derive(Clone, Default)]
pub(super) struct Phase {
    pub trace: Trace,
    pub fit: Fit,
    /// The latest time and phase, and whether a row has been missed since.
    last: Option<(f64, f64)>,
    missed: bool,
}

impl Phase {
    pub fn push(&mut self, time_s: f64, degrees: Option<f64>) {
        // Turns cannot be counted through a gap, so there the drift is taken to go on.
        let drift = self.fit.slope().filter(|_| self.missed).unwrap_or(0.0);
        let expected = self
            .last
            .map_or(0.0, |(then_s, last)| last + drift * (time_s - then_s));
        let degrees = degrees.map(|degrees| expected + wrap_deg(degrees - expected));
        self.last = degrees.map(|degrees| (time_s, degrees)).or(self.last);
        self.missed = degrees.is_none();
        self.trace.push(time_s, degrees);
        self.fit.add(time_s, degrees);
    }
}

pub(super) fn wrap_deg(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_one_spike_and_one_gap_in_bounded_memory() {
        let mut trace = Trace::default();
        for row in 0..300_000 {
            let value = if row == 123_457 { 90.0 } else { 40.0 };
            trace.push(f64::from(row), (row != 200_001).then_some(value));
            assert!(trace.spans.len() <= MAX_SPANS);
        }
        let line = trace.line();
        let spikes: Vec<_> = line.iter().filter(|point| point.1 == 90.0).collect();
        assert_eq!(spikes, [&(123_457.0, 90.0)]);
        assert_eq!(line.iter().filter(|point| point.1.is_nan()).count(), 1);
    }

    #[test]
    fn a_drifting_phase_is_unwrapped_through_a_gap() {
        let mut phase = Phase::default();
        for row in 0..1000 {
            let degrees = wrap_deg(f64::from(70 * row + [-1, 1][row as usize % 2]));
            phase.push(
                f64::from(row),
                (!(400..420).contains(&row)).then_some(degrees),
            );
        }
        assert!((phase.fit.slope().unwrap() - 70.0).abs() < 1e-4);
        assert!((phase.fit.rms_about_line().unwrap() - 1.0).abs() < 1e-3);
    }
}
