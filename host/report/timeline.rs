//! The page for phase and TEC over time.

use super::chart::{Axis, Chart, INK, MAX_SERIES, Mark, Series};
use super::page::Page;
use super::text::used_columns;
use super::trace::{Fit, Phase, Trace, over_time, wrap_deg};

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
    traces: Vec<Course>,
}

impl Timeline {
    /// A page with one trace for each name: an element, or a mode.
    pub fn new(title: &str, traces: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let course = |name| Course {
            name,
            ..Course::default()
        };
        let traces = traces.into_iter().map(Into::into).map(course).collect();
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
        self.traces[trace].push(reading);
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
        if self.traces.len() > MAX_SERIES {
            page.paragraph(&format!("The charts show the first {MAX_SERIES}."));
        }
        self.draw_errors(&mut page);
        page.heading("Phase and TEC");
        let phases = self.lines(|course| &course.phase.trace);
        page.figure(
            &over_time("Transmit phase", "Degrees", phases).svg(),
            "Whole turns are counted. A gap marks rows that are not valid. A long run shows its extremes.",
        );
        self.draw_tec(&mut page);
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
        used_columns(
            &header,
            &self.traces.iter().map(Course::cells).collect::<Vec<_>>(),
        )
    }

    fn lines(&self, trace: impl Fn(&Course) -> &Trace) -> Vec<Series> {
        let drawn = self.traces.iter().take(MAX_SERIES).enumerate();
        drawn
            .map(|(n, course)| Series::nth(n, &course.name, trace(course).line()))
            .collect()
    }

    pub(super) fn draw_errors(&self, page: &mut Page) {
        let errors = over_time("", "", self.lines(|course| &course.error));
        if !errors.series.is_empty() {
            page.paragraph(
                "Each chart is the transmit phase less the true phase, on a scale of its own.",
            );
        }
        for mut series in errors.series {
            let chart = Chart {
                title: format!("Phase error of {}", std::mem::take(&mut series.name)),
                height: 200,
                x: errors.x.clone(),
                y: Axis::around(
                    "Degrees",
                    series.points.iter().map(|point| point.1).chain([0.0]),
                ),
                series: vec![series],
            };
            page.figure(&chart.svg(), "");
        }
    }

    pub(super) fn draw_tec(&self, page: &mut Page) {
        if self
            .traces
            .iter()
            .all(|course| course.tec_fit.mean().is_none())
        {
            return;
        }
        let mut truths = self.lines(|course| &course.true_tec);
        truths.dedup_by(|a, b| a.points == b.points);
        let truth = |(n, series)| Series {
            name: if n == 0 { "truth" } else { "" }.into(),
            colour: INK,
            mark: Mark::Dashes,
            ..series
        };
        let mut lines = self.lines(|course| &course.tec);
        lines.extend(truths.into_iter().enumerate().map(truth));
        page.figure(&over_time("Electron content", "TECU", lines).svg(), "");
    }
}

/// All that is kept of one trace's readings.
#[derive(Default)]
struct Course {
    name: String,
    rows: u64,
    valid_rows: u64,
    phase: Phase,
    tec: Trace,
    true_tec: Trace,
    error: Trace,
    tec_fit: Fit,
    error_fit: Fit,
    tec_error_fit: Fit,
}

impl Course {
    fn push(&mut self, reading: Reading) {
        let Reading {
            time_s,
            valid,
            truth,
            ..
        } = reading;
        let phase = valid.then_some(reading.tx_phase_deg);
        let tec = reading.tec_tecu.filter(|_| valid);
        let error = (phase.zip(truth)).map(|(phase, truth)| wrap_deg(phase - truth.0));
        self.phase.push(time_s, phase);
        self.tec.push(time_s, tec);
        self.true_tec.push(time_s, truth.map(|truth| truth.1));
        self.error.push(time_s, error);
        self.tec_fit.add(time_s, tec);
        self.error_fit.add(time_s, error);
        self.tec_error_fit
            .add(time_s, tec.zip(truth).map(|(tec, truth)| tec - truth.1));
        self.rows += 1;
        self.valid_rows += u64::from(valid);
    }

    fn cells(&self) -> Vec<Option<String>> {
        let tecu = |value: f64| format!("{value:.3} TECU");
        vec![
            Some(self.name.clone()),
            Some(self.rows.to_string()),
            Some(self.valid_rows.to_string()),
            self.tec_fit.mean().map(tecu),
            self.error_fit.rms().map(|degrees| format!("{degrees:.3}°")),
            self.tec_error_fit.rms().map(tecu),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
