//! The page for phase and TEC over time.

use super::chart::{Axis, COLOURS, Chart, INK, Mark, Series};
use super::page::Page;

/// Spans of time kept for each trace: about one for each pixel or two.
const MAX_SPANS: usize = 512;
/// Traces drawn. The table lists all.
const MAX_DRAWN: usize = COLOURS.len();

/// One estimate from the conjugator.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// Never earlier than the trace's last reading.
    pub time_s: f64,
    /// A reading that is not valid is counted, and leaves a gap.
    pub valid: bool,
    /// Any number of whole turns may be added.
    pub tx_phase_deg: f64,
    /// `None` in the modes that do not measure it.
    pub tec_tecu: Option<f64>,
    /// The true phase and TEC, if the pilot was simulated.
    pub truth: Option<(f64, f64)>,
}

impl Reading {
    /// A reading whose true values are not known.
    pub fn new(time_s: f64, valid: bool, tx_phase_deg: f64, tec_tecu: Option<f64>) -> Self {
        Self {
            time_s,
            valid,
            tx_phase_deg,
            tec_tecu,
            truth: None,
        }
    }

    /// The same, with its true values.
    #[must_use]
    pub fn with_truth(self, tx_phase_deg: f64, tec_tecu: f64) -> Self {
        Self {
            truth: Some((tx_phase_deg, tec_tecu)),
            ..self
        }
    }
}

/// Gathers a run's readings for an HTML page, in memory that does not grow with their number.
///
/// A long run is drawn as the extremes of each short span of time, so no spike is lost. The
/// table counts every reading.
///
/// ```
/// use tritone::report::{Reading, Timeline};
///
/// let mut timeline = Timeline::new("pilot.sigmf", ["element 0"]);
/// timeline.note("Plan", "harmonic");
/// timeline.push(0, Reading::new(41e-6, true, 12.5, Some(40.0)));
/// assert!(timeline.html().contains("element 0"));
/// ```
pub struct Timeline {
    title: String,
    notes: Vec<(String, String)>,
    traces: Vec<Trace>,
}

impl Timeline {
    /// A page with one trace for each name: an element, or a mode.
    pub fn new(title: &str, traces: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let trace = |name| Trace {
            name,
            span_rows: 1,
            ..Trace::default()
        };
        let traces = traces.into_iter().map(Into::into).map(trace).collect();
        Self {
            title: title.into(),
            notes: Vec::new(),
            traces,
        }
    }

    /// Adds a fact to the head of the page.
    pub fn note(&mut self, name: &str, value: &str) {
        self.notes.push((name.into(), value.into()));
    }

    /// Adds a reading to a trace, counted from 0.
    ///
    /// # Panics
    ///
    /// If there is no such trace.
    pub fn push(&mut self, trace: usize, reading: Reading) {
        self.traces[trace].push(reading, trace < MAX_DRAWN);
    }

    /// The whole page.
    pub fn html(&self) -> String {
        let mut page = Page::new(&self.title);
        page.facts(&self.notes);
        page.table(&self.table());
        if self.traces.iter().all(|trace| trace.valid_rows == 0) {
            page.paragraph("No row is valid, so there is nothing to draw.");
            return page.finish();
        }
        if self.traces.len() > MAX_DRAWN {
            page.paragraph(&format!("The charts show the first {MAX_DRAWN}."));
        }

        page.heading("Phase and TEC");
        let mut phase = self.chart("Transmit phase", "Degrees", Mark::Dots(6), Trace::phases);
        phase.y = Axis::stepped("Degrees", -180.0, 180.0, 90.0);
        page.figure(
            &phase.svg(),
            "Valid rows only. A long run is sampled evenly.",
        );
        let mut tec = self.chart("Electron content", "TECU", Mark::Line, |trace| {
            trace.line(|span| span.tec)
        });
        if !tec.series.is_empty() {
            tec.series.extend(self.true_tec());
            page.figure(
                &tec.svg(),
                "A gap marks rows that are not valid. A long run shows its extremes.",
            );
        }

        let errors = self.chart("", "", Mark::Line, |trace| trace.line(|span| span.error));
        if !errors.series.is_empty() {
            page.heading("Phase error");
            page.paragraph("Transmit phase less the true phase. Each chart has its own scale.");
        }
        for mut series in errors.series {
            let y = Axis::around(
                "Degrees",
                series.points.iter().map(|point| point.1).chain([0.0]),
            );
            let title = std::mem::take(&mut series.name);
            page.figure(
                &Chart {
                    title,
                    height: 240,
                    x: errors.x.clone(),
                    y,
                    series: vec![series],
                }
                .svg(),
                "",
            );
        }
        page.finish()
    }

    /// The columns that any trace has a value for.
    fn table(&self) -> Vec<Vec<String>> {
        let header = [
            "",
            "Rows",
            "Valid",
            "Mean TEC",
            "Phase error, rms",
            "TEC error, rms",
        ];
        let cells: Vec<_> = self.traces.iter().map(Trace::cells).collect();
        let used = || (0..header.len()).filter(|&i| cells.iter().any(|row| row[i].is_some()));
        let row = |row: &[Option<String>; 6]| {
            used()
                .map(|i| row[i].clone().unwrap_or("–".into()))
                .collect()
        };
        std::iter::once(used().map(|i| header[i].into()).collect())
            .chain(cells.iter().map(row))
            .collect()
    }

    fn chart(
        &self,
        title: &str,
        unit: &str,
        mark: Mark,
        points: impl Fn(&Trace) -> Vec<(f64, f64)>,
    ) -> Chart {
        let series: Vec<_> = (self.traces.iter().zip(COLOURS))
            .map(|(trace, colour)| Series {
                name: trace.name.clone(),
                colour,
                mark,
                points: points(trace),
            })
            .filter(|series| series.points.iter().any(|point| point.1.is_finite()))
            .collect();
        let times = self
            .traces
            .iter()
            .flat_map(|trace| &trace.spans)
            .map(|span| span.time_s);
        let values = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.1);
        let (x, y) = (Axis::around("Time (s)", times), Axis::around(unit, values));
        Chart {
            title: title.into(),
            height: 340,
            x,
            y,
            series,
        }
    }

    fn true_tec(&self) -> Vec<Series> {
        let mut lines: Vec<Vec<_>> = (self.traces.iter())
            .map(|trace| {
                trace
                    .spans
                    .iter()
                    .filter_map(|span| Some((span.time_s, span.true_tec?)))
                    .collect()
            })
            .collect();
        lines.retain(|line| !line.is_empty());
        lines.dedup();
        let series = |(i, points)| Series {
            name: if i == 0 { "truth" } else { "" }.into(),
            colour: INK,
            mark: Mark::Dashes,
            points,
        };
        lines.into_iter().enumerate().map(series).collect()
    }
}

#[derive(Default)]
struct Trace {
    name: String,
    rows: u64,
    valid_rows: u64,
    tec: Mean,
    squared_phase_error: Mean,
    squared_tec_error: Mean,
    /// Rows in each span. It doubles whenever the spans run out.
    span_rows: u64,
    spans: Vec<Span>,
}

impl Trace {
    fn push(&mut self, reading: Reading, drawn: bool) {
        let Reading {
            time_s,
            valid,
            truth,
            ..
        } = reading;
        let phase = valid.then(|| wrap_deg(reading.tx_phase_deg));
        let tec = reading.tec_tecu.filter(|_| valid);
        let error = phase
            .zip(truth)
            .map(|(phase, truth)| wrap_deg(phase - truth.0));
        self.tec.add(tec);
        self.squared_phase_error
            .add(error.map(|error| error * error));
        self.squared_tec_error
            .add(tec.zip(truth).map(|(tec, truth)| (tec - truth.1).powi(2)));
        if drawn {
            let (tec, error) = (tec.map(|x| [x, x]), error.map(|x| [x, x]));
            self.draw(Span {
                time_s,
                gap: !valid,
                phase,
                true_tec: truth.map(|t| t.1),
                tec,
                error,
            });
        }
        self.rows += 1;
        self.valid_rows += u64::from(valid);
    }

    fn draw(&mut self, row: Span) {
        if self.rows == self.span_rows * MAX_SPANS as u64 {
            self.spans = self
                .spans
                .chunks(2)
                .map(|pair| pair[0].then(pair[1]))
                .collect();
            self.span_rows *= 2;
        }
        match self.spans.last_mut() {
            Some(last) if !self.rows.is_multiple_of(self.span_rows) => *last = last.then(row),
            _ => self.spans.push(row),
        }
    }

    fn phases(&self) -> Vec<(f64, f64)> {
        self.spans
            .iter()
            .filter_map(|span| Some((span.time_s, span.phase?)))
            .collect()
    }

    fn line(&self, extremes: impl Fn(&Span) -> Option<[f64; 2]>) -> Vec<(f64, f64)> {
        let points = |span: &Span| {
            let values = extremes(span)
                .into_iter()
                .flatten()
                .chain(span.gap.then_some(f64::NAN));
            values.map(|value| (span.time_s, value)).collect::<Vec<_>>()
        };
        let mut line: Vec<_> = self.spans.iter().flat_map(points).collect();
        line.dedup();
        line
    }

    fn cells(&self) -> [Option<String>; 6] {
        [
            Some(self.name.clone()),
            Some(self.rows.to_string()),
            Some(self.valid_rows.to_string()),
            self.tec.value().map(|tec| format!("{tec:.3} TECU")),
            self.squared_phase_error
                .value()
                .map(|square| format!("{:.3}°", square.sqrt())),
            self.squared_tec_error
                .value()
                .map(|square| format!("{:.3} TECU", square.sqrt())),
        ]
    }
}

/// Consecutive rows: the first values, and the least and greatest.
#[derive(Clone, Copy)]
struct Span {
    time_s: f64,
    /// Some row was not valid.
    gap: bool,
    phase: Option<f64>,
    true_tec: Option<f64>,
    tec: Option<[f64; 2]>,
    error: Option<[f64; 2]>,
}

impl Span {
    fn then(self, next: Self) -> Self {
        let both = |a: Option<[f64; 2]>, b| {
            a.into_iter()
                .chain(b)
                .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        Self {
            gap: self.gap || next.gap,
            phase: self.phase.or(next.phase),
            tec: both(self.tec, next.tec),
            error: both(self.error, next.error),
            ..self
        }
    }
}

#[derive(Default)]
struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    fn add(&mut self, value: Option<f64>) {
        self.sum += value.unwrap_or(0.0);
        self.count += u64::from(value.is_some());
    }

    fn value(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

fn wrap_deg(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_one_spike_and_one_gap_in_bounded_memory() {
        let mut timeline = Timeline::new("long", ["element 0"]);
        for row in 0..300_000 {
            let tec = if row == 123_457 { 90.0 } else { 40.0 };
            timeline.push(
                0,
                Reading::new(f64::from(row), row != 200_001, 0.0, Some(tec)),
            );
            assert!(timeline.traces[0].spans.len() <= MAX_SPANS);
        }
        let line = timeline.traces[0].line(|span| span.tec);
        assert_eq!(line.iter().filter(|point| point.1 == 90.0).count(), 1);
        assert_eq!(line.iter().filter(|point| point.1.is_nan()).count(), 1);
        assert!(timeline.html().contains("<td>299999</td>"));
    }

    #[test]
    fn errors_wrap_and_leave_out_rows_that_are_not_valid() {
        let mut timeline = Timeline::new("wrap", ["direct"]);
        timeline.push(
            0,
            Reading::new(0.0, false, 90.0, Some(500.0)).with_truth(0.0, 40.0),
        );
        timeline.push(
            0,
            Reading::new(1.0, true, 359.0, Some(40.5)).with_truth(1.0, 40.0),
        );
        assert_eq!(
            timeline.table()[1],
            ["direct", "2", "1", "40.500 TECU", "2.000°", "0.500 TECU"]
        );
    }

    #[test]
    fn users_text_stays_text() {
        let text = "<b>\"R&D\"";
        let mut timeline = Timeline::new(text, [text]);
        timeline.note(text, text);
        timeline.push(0, Reading::new(0.0, true, 1.0, None).with_truth(0.0, 0.0));
        let html = timeline.html();
        assert!(html.contains("&lt;b&gt;") && !html.contains("<b>") && !html.contains("R&D"));
    }

    #[test]
    fn a_run_with_no_valid_row_says_so() {
        assert!(
            Timeline::new("empty", ["element 0"])
                .html()
                .contains("No row is valid")
        );
    }
}
