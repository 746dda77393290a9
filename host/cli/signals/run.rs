//! `tritone run`

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, ensure};
use tritone::model::Reference;
use tritone::output::{Outputs, StopRequest};
use tritone::recording::{Header, Writer};
use tritone::report::RunReport;
use tritone::run::{Engine, Job, Step};
use tritone_bench::simulator::TraceFormat;

use super::console::{busy, say, si, warn};
use super::engine::{COMPILING, Kind};
use super::input::{InputArgs, trims};
use super::rows::Rows;
use super::status::Status;
use super::summary::summary;
use crate::cli::Outcome;

const STDOUT: &str = "/dev/stdout";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// The CSV file to write, or - for standard output. From a pipe, it grows as rows come
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// What computes the estimates; both write the same bytes
    #[arg(long, value_enum, default_value_t = Kind::Model, ignore_case = true)]
    engine: Kind,
    /// With --engine rtl, simulate the core that has the plan compiled in
    #[arg(long)]
    fixed: bool,
    /// Give phase and TEC relative to this element, counted from 0
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Apply the offsets in this file, from `tritone calibrate`
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Also write the transmit samples as SigMF, under this base name
    #[arg(long, value_name = "NAME")]
    transmit: Option<PathBuf>,
    /// Also write an HTML page: the conclusion, phase, TEC, levels, flags and the spectrum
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
        ensure!(
            !self.fixed || self.engine == Kind::Rtl,
            "--fixed chooses which Verilog to simulate, so it needs --engine rtl"
        );
        // A piece takes about a millisecond, too little to hand over and sleep through. So this
        // thread is one of the pool's.
        (rayon::ThreadPoolBuilder::new().use_current_thread()).build_global()?;
        let mut job = self.input.open()?;
        let elements = job.recording().elements();
        let trims = trims(self.calibration.as_deref(), job.plan(), elements)?;
        if self.calibration.is_some() && self.reference.is_none() {
            warn([
                "offsets are relative to one element, so without --reference that element's own offsets remain",
            ]);
        }

        if self.reference.is_none() {
            warn(job.plan().unreferenced_warnings());
        }

        let out = if self.out == Path::new("-") {
            Path::new(STDOUT)
        } else {
            &self.out
        };
        let mut outputs = Outputs::protecting(self.input.files(&job).chain(&self.calibration));
        let file = (out != Path::new(STDOUT))
            .then(|| outputs.create(out))
            .transpose()?;
        let csv: Box<dyn Write> = match &file {
            Some(file) => Box::new(file.clone()),
            None => Box::new(BufWriter::new(io::stdout())),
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

        let more = sent.is_some() || page.is_some() || trace.is_some();
        // A pipe cannot be run again, so its rows are kept as they come, and Ctrl-C only ends it.
        let live = job.recording().frames().is_none();
        let _stop = live.then(StopRequest::listen);
        self.input.search(&mut job)?;
        let reference = self.reference.map_or(Reference::None, Reference::Local);
        let mut engine = if self.fixed {
            let _spinner = busy(COMPILING);
            Engine::fixed(job.tuned(), reference, trims, trace)?
        } else {
            self.engine
                .start(job.tuned().config(reference), trims, trace)?
        };
        let mut page = page.map(|file| {
            (
                file,
                RunReport::new(&job, &self.input.plan.to_string_lossy()),
            )
        });
        let mut rows = Some(Rows::new(csv)?);
        let mut status = Status::new(&job, file.is_none());
        let started = Instant::now();
        while let Some(step) = match &mut rows {
            Some(rows) => rows.format_during(|| job.step(&mut engine, sent.is_some()))?,
            None => job.step(&mut engine, sent.is_some())?,
        } {
            if let Some((_, report)) = &mut page {
                report.add(&job, &step);
            }
            if let Some(sent) = &mut sent {
                sent.write(&step.sent)?;
                if step.gap > 0 {
                    sent.gap(step.gap);
                }
            }
            match rows
                .as_mut()
                .map(|rows| write(rows, &job, &step, live || file.is_none()))
            {
                // A reader that has had enough, as `head` does, ends the run. Other outputs of a
                // recording on disk must still be whole.
                Some(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => match (live, more)
                {
                    (_, false) => return Ok(Outcome::Passed),
                    (true, true) => {
                        engine.finish()?;
                        break;
                    }
                    (false, true) => rows = None,
                },
                Some(written) => written?,
                None => {}
            }
            if let Some(file) = file.as_ref().filter(|_| live && !step.rows.is_empty()) {
                outputs.publish(file)?;
            }
            status.show(&job, &step);
        }
        match rows.as_mut().map(Rows::flush) {
            Some(Err(error)) if error.kind() != io::ErrorKind::BrokenPipe => Err(error)?,
            _ => {}
        }
        drop(status);
        let elapsed = started.elapsed();

        let mut written = vec![out.to_owned()];
        if let Some(sent) = sent {
            written.push(sent.path(".sigmf-meta"));
            sent.finish()?;
        }
        if let Some((mut file, report)) = page {
            file.write_all(report.html(&job).as_bytes())?;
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
            return Ok(Outcome::Failed(diagnosis.to_string()));
        }
        Ok(Outcome::Passed)
    }
}

fn write(rows: &mut Rows<impl Write>, job: &Job, step: &Step, flush: bool) -> io::Result<()> {
    let with_offset = |&(time_s, estimate)| (time_s, estimate, job.offset_hz(&estimate));
    rows.hold(step.rows.iter().map(with_offset))?;
    if flush { rows.flush() } else { Ok(()) }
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
    // Where the downlink aliases, the samples stand for a band that is not the LO's.
    let downlink = plan.downlink();
    let bands = ((downlink.baseband_hz - downlink.alias_hz) / plan.sample_rate_hz()).round();
    let centre_hz = plan.tx_lo_hz() + bands * plan.sample_rate_hz();
    let mut header = Header::new(job.recording().elements(), plan.sample_rate_hz(), centre_hz);
    header.description = format!(
        "Transmit samples in {} mode: the {} downlink, at {} in the samples, one channel per element",
        plan.mode(),
        si(plan.downlink_hz(), "Hz"),
        si(downlink.alias_hz, "Hz")
    );
    header
}
