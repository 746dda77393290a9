//! `tritone run`

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use tritone::model::Reference;
use tritone::output::Outputs;
use tritone::recording::{Header, Writer};
use tritone::report::{Reading, Timeline};
use tritone::run::Job;
use tritone_bench::simulator::TraceFormat;

use super::console::{about, count, say, si, warn};
use super::engine::{Kind, conjugate};
use super::input::{InputArgs, trims};
use super::rows::Rows;
use crate::cli::Outcome;

const STDOUT: &str = "/dev/stdout";
const ELEMENTS_SHOWN: usize = 16;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// The CSV file to write, or - for standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// What computes the estimates; both write the same bytes
    #[arg(long, value_enum, default_value_t = Kind::Model, ignore_case = true)]
    engine: Kind,
    /// Give phase and TEC relative to this element, counted from 0
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Apply the offsets in this file, from `tritone calibrate`
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Also write the transmit samples as SigMF, under this base name
    #[arg(long, value_name = "NAME")]
    transmit: Option<PathBuf>,
    /// Also write an HTML page of phase and TEC over time
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// With --engine rtl, also write a waveform trace: FILE.vcd or FILE.fst
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        ensure!(
            self.trace.is_none() || self.engine == Kind::Rtl,
            "--trace shows the Verilog's signals, so it needs --engine rtl"
        );
        let mut job = self.input.open()?;
        let elements = job.recording().elements();
        let trims = trims(self.calibration.as_deref(), job.plan(), elements)?;
        if self.calibration.is_some() && self.reference.is_none() {
            warn([
                "offsets are relative to one element, so without --reference that element's own offsets remain",
            ]);
        }

        let out = if self.out == Path::new("-") {
            Path::new(STDOUT)
        } else {
            &self.out
        };
        let mut outputs = Outputs::protecting(self.input.files(&job).chain(&self.calibration));
        let csv: Box<dyn Write> = match out == Path::new(STDOUT) {
            true => Box::new(io::stdout()),
            false => Box::new(outputs.create(out)?),
        };
        let mut sent = self
            .transmit
            .as_ref()
            .map(|name| Writer::create(&mut outputs, name, transmit_header(&job)))
            .transpose()?;
        let page = self
            .report
            .as_ref()
            .map(|path| outputs.create(path))
            .transpose()?;
        let trace = self
            .trace
            .as_ref()
            .map(|path| create_trace(&mut outputs, path))
            .transpose()?;

        let config = job
            .tuned()
            .config(self.reference.map_or(Reference::None, Reference::Local));
        let engine = self.engine.start(config, trims, trace)?;
        let mut page = page.map(|file| (file, timeline(&job, &self.input.plan, self.reference)));
        let mut rows = Rows::new(csv)?;
        let started = Instant::now();
        conjugate(&mut job, engine, sent.is_some(), |step| {
            for (time_s, estimate) in &step.rows {
                if let Some((_, timeline)) = &mut page {
                    let reading = Reading::new(
                        *time_s,
                        estimate.valid(),
                        estimate.tx_phase.degrees(),
                        estimate.tec_tecu(),
                    );
                    timeline.push(estimate.element, reading);
                }
                rows.write(*time_s, estimate)?;
            }
            if let Some(sent) = &mut sent {
                sent.write(&step.sent)?;
                if step.gap > 0 {
                    sent.gap(step.gap);
                }
            }
            Ok(())
        })?;
        let elapsed = started.elapsed();

        let mut written = vec![out.to_owned()];
        if let Some(sent) = sent {
            written.push(sent.path(".sigmf-meta"));
            sent.finish()?;
        }
        if let Some((mut file, timeline)) = page {
            file.write_all(timeline.html().as_bytes())?;
        }
        outputs.commit()?;
        written.extend(self.report.into_iter().chain(self.trace));

        warn(job.warnings());
        let summary = summary(&job, elapsed, &written);
        if out == Path::new(STDOUT) {
            eprintln!("{summary}");
        } else {
            say(summary)?;
        }
        if let Some(diagnosis) = job.diagnosis() {
            return Ok(Outcome::Failed(diagnosis));
        }
        let silent = job
            .tally()
            .elements
            .iter()
            .enumerate()
            .filter(|(_, element)| element.valid == 0);
        warn(silent.map(|(number, _)| format!("element {number} has no valid row")));
        Ok(Outcome::Passed)
    }
}

fn create_trace(outputs: &mut Outputs, path: &Path) -> anyhow::Result<(File, TraceFormat)> {
    let name = path.display();
    let format = TraceFormat::from_path(path)
        .with_context(|| format!("{name}: a trace's name must end in .vcd or .fst"))?;
    let file =
        File::create(outputs.reserve(path)?).with_context(|| format!("{name}: cannot write"))?;
    Ok((file, format))
}

fn transmit_header(job: &Job) -> Header {
    let plan = job.plan();
    let mut header = Header::new(
        job.recording().elements(),
        plan.sample_rate_hz(),
        plan.lo_hz(),
    );
    header.description = format!(
        "Transmit samples in {} mode: the {} downlink, one channel per element",
        plan.mode(),
        si(plan.downlink_hz(), "Hz")
    );
    header
}

fn timeline(job: &Job, plan: &Path, reference: Option<usize>) -> Timeline {
    let traces = (0..job.recording().elements()).map(|element| format!("element {element}"));
    let mut timeline = Timeline::new(job.recording().name(), traces);
    timeline.note("Plan", &plan.to_string_lossy());
    timeline.note("Mode", job.plan().mode().name());
    timeline.note("Sample rate", &si(job.plan().sample_rate_hz(), "S/s"));
    timeline.note(
        "Reference",
        &reference.map_or("none".to_owned(), |element| format!("element {element}")),
    );
    timeline
}

fn summary(job: &Job, elapsed: Duration, written: &[PathBuf]) -> String {
    let tally = job.tally();
    let elements = tally.elements.len();
    let mut lines = vec![
        format!(
            "{}: {} of {}, {}, {} mode",
            job.recording().name(),
            about(tally.frames as f64 / job.plan().sample_rate_hz(), "s"),
            job.recording().datatype(),
            count(elements, "element"),
            job.plan().mode(),
        ),
        tally.validity(),
    ];
    if tally.valid() > 0 {
        lines.push("element    valid   last tx phase      last TEC".to_owned());
        for (number, element) in tally.elements.iter().enumerate().take(ELEMENTS_SHOWN) {
            let phase = element
                .last_valid
                .map(|last| format!("{:.3}°", last.tx_phase.degrees()));
            let tec = element
                .last_valid
                .and_then(|last| last.tec_tecu())
                .map(|tecu| format!("{tecu:.3} TECU"));
            let [phase, tec] = [phase, tec].map(|cell| cell.unwrap_or_else(|| "-".to_owned()));
            let percent = 100.0 * element.valid as f64 / element.rows as f64;
            lines.push(format!("{number:>7} {percent:>7.1}% {phase:>15} {tec:>13}"));
        }
        lines.extend(
            (elements > ELEMENTS_SHOWN).then(|| format!("and {} more", elements - ELEMENTS_SHOWN)),
        );
    }
    let names: Vec<_> = written.iter().map(|path| path.to_string_lossy()).collect();
    let rate = tally.frames as f64 * elements as f64 / elapsed.as_secs_f64();
    lines.push(format!(
        "wrote {} in {:.2} s ({:.1} MS/s)",
        names.join(", "),
        elapsed.as_secs_f64(),
        rate / 1e6
    ));
    lines.join("\n")
}
