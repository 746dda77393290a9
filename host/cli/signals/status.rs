//! What the terminal shows while a run goes on: a bar for a file, and a status line for a pipe.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tritone::model::Estimate;
use tritone::model::format::level_dbfs;
use tritone::run::{Job, Step};
use tritone::words::{figure, flag_name};

use super::console::progress;

const PHASES_SHOWN: usize = 4;
/// In a log, a change of lock is noted no more often than this.
const LOG_INTERVAL: Duration = Duration::from_secs(1);

pub enum Status {
    File(ProgressBar),
    Live(Instrument),
}

pub struct Instrument {
    /// Where standard error is a terminal.
    line: Option<ProgressBar>,
    latest: Vec<Estimate>,
    /// The number of locked elements in the last line of the log, and when that was written.
    logged: Option<(usize, Instant)>,
}

impl Status {
    pub fn new(job: &Job, rows_on_stdout: bool) -> Self {
        let frames = job.recording().frames();
        // Rows on the same terminal would tear what is drawn there.
        let drawn = io::stderr().is_terminal() && !(rows_on_stdout && io::stdout().is_terminal());
        if frames.is_some() {
            return Self::File(if drawn {
                progress(frames)
            } else {
                ProgressBar::hidden()
            });
        }
        let style = ProgressStyle::with_template("{wide_msg}")
            .ok()
            .filter(|_| drawn);
        let line = style.map(|style| {
            let line = ProgressBar::no_length()
                .with_style(style)
                .with_finish(ProgressFinish::AndClear);
            // The tick also draws a state that came too soon after another.
            line.enable_steady_tick(Duration::from_millis(100));
            line.with_message("waiting for samples; Ctrl-C ends the run")
        });
        Self::Live(Instrument {
            line,
            latest: vec![Estimate::default(); job.recording().elements()],
            logged: None,
        })
    }

    pub fn show(&mut self, job: &Job, step: &Step) {
        match self {
            Self::File(bar) => bar.set_position(job.tally().frames),
            Self::Live(instrument) => instrument.show(job, step),
        }
    }
}

impl Instrument {
    fn show(&mut self, job: &Job, step: &Step) {
        let Some(&(time_s, _)) = step.rows.last() else {
            return;
        };
        for (_, estimate) in step.rows.iter().rev().take(self.latest.len()).rev() {
            self.latest[estimate.element] = *estimate;
        }
        let locked = self.latest.iter().filter(|row| row.valid()).count();
        let is_news = |(then, at): (usize, Instant)| then != locked && at.elapsed() >= LOG_INTERVAL;
        if let Some(line) = &self.line {
            line.set_message(self.text(job, time_s, locked));
        } else if self.logged.is_none_or(is_news) {
            eprintln!("{}", self.text(job, time_s, locked));
            self.logged = Some((locked, Instant::now()));
        }
    }

    /// `12.300 s  locked 2/2  offset +3.1 Hz  level -19.0 dBFS  phase 0.0° 12.3°`.
    fn text(&self, job: &Job, time_s: f64, locked: usize) -> String {
        let shown = self
            .latest
            .iter()
            .find(|row| row.valid())
            .unwrap_or(&self.latest[0]);
        let level = level_dbfs(shown.levels.into_iter().max().unwrap_or_default());
        if locked == 0 {
            return format!(
                "{time_s:.3} s  no lock ({})  level {level:.1} dBFS",
                flag_name(shown.flags)
            );
        }
        let offset = (job.pilot_offset_hz(shown))
            .map_or(String::new(), |hz| format!("  offset {hz:+.1} Hz"));
        let phase = |row: &Estimate| match row.valid() {
            true => format!(" {:>6}°", figure(row.tx_phase.degrees(), 1)),
            false => "   muted".to_owned(),
        };
        format!(
            "{time_s:.3} s  locked {locked}/{}{offset}  level {level:.1} dBFS  phase{}",
            self.latest.len(),
            self.latest
                .iter()
                .take(PHASES_SHOWN)
                .map(phase)
                .collect::<String>()
        )
    }
}
