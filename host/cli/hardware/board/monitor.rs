//! `tritone board monitor`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tritone::board::{Results, Status};
use tritone::model::Estimate;
use tritone::model::format::level_dbfs;
use tritone::model::link::State;
use tritone::output::StopRequest;
use tritone::typed;
use tritone::words::figure;

use super::connect::{PortArgs, Serial};
use super::{search, state};
use crate::cli::Outcome;
use crate::cli::signals::console::{count, say, warn};
use crate::cli::signals::rows::Rows;

/// The pause after a poll that found nothing.
const IDLE: Duration = Duration::from_millis(10);
/// Such polls for which followers are waited for, once the leader has given all its blocks.
const LAST_ROUNDS: usize = 200;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    port: PortArgs,
    /// Log every result here as it comes, with the columns of `tritone run`; - is standard output
    #[arg(long, value_name = "FILE.csv")]
    out: Option<PathBuf>,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = typed::duration_s)]
    #[arg(allow_hyphen_values = true)]
    duration: Option<f64>,
    /// Stop after this many blocks
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..))]
    blocks: Option<u64>,
    /// Take one block in this many, a power of two, for an even log that the link keeps up with
    #[arg(long, value_name = "BLOCKS", default_value_t = 1)]
    every: u32,
}

/// One board's part in the log.
struct Stream<'a> {
    results: Results<'a, Serial>,
    /// Its elements' numbers in the array.
    elements: Range<usize>,
    /// The results that are still wanted of it.
    wanted: u64,
    /// The latest block's number, which on the board wraps at 32 bits.
    block: u64,
}

/// What has come so far.
struct Watch {
    latest: Vec<Option<Estimate>>,
    results: u64,
    valid: u64,
    /// The first board's, whose plan they all have.
    status: Status,
    /// Unbuffered, so that the file holds whole rows however the process ends.
    log: Option<Rows<Box<dyn Write>>>,
    /// Whether the log's reader has had enough, as `head` does. That is no error.
    is_closed: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut boards = self.port.connect()?;
        let status = boards[0].status()?;
        let (mut streams, mut end) = (Vec::new(), 0);
        for (board, port) in boards.iter_mut().zip(&self.port.port) {
            let own = board.status()?;
            ensure!(
                !own.held,
                "{port}: the board is stopped; run `tritone board configure`"
            );
            warn(
                own.link
                    .filter(|it| *it != State::InStep)
                    .map(|it| format!("{port}: link: {it}")),
            );
            let elements = end..end + board.elements();
            end = elements.end;
            streams.push(Stream {
                results: board.results(self.every)?,
                wanted: (self.blocks.unwrap_or(u64::MAX)).saturating_mul(elements.len() as u64),
                elements,
                block: 0,
            });
        }
        let latest = vec![None; end];
        let log = match self.out.as_deref().map(open_log).transpose() {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Outcome::Passed),
            log => log.with_context(|| self.log_name())?,
        };
        let mut watch = Watch {
            latest,
            results: 0,
            valid: 0,
            status,
            log,
            is_closed: false,
        };

        let followed = self.follow(&mut streams, &mut watch);
        let table = watch.table(&streams);
        let is_piped = self.log_name() == "-";
        if is_piped {
            eprintln!("{table}");
        } else {
            say(table)?;
        }
        if followed.is_err() && self.out.is_some() && !is_piped {
            let rows = count(watch.results, "row");
            eprintln!("{} keeps the {rows} so far", self.log_name());
        }
        let slow = streams
            .iter()
            .zip(&self.port.port)
            .filter(|(it, _)| it.results.dropped() > 0);
        warn(slow.filter_map(|(_, port)| slow_latency(port)));
        followed?;
        Ok(match watch.valid {
            0 if !watch.is_closed => Outcome::Failed("no result was valid".into()),
            _ => Outcome::Passed,
        })
    }

    fn log_name(&self) -> String {
        self.out.clone().unwrap_or_default().display().to_string()
    }

    fn follow(&self, streams: &mut [Stream], watch: &mut Watch) -> Result<()> {
        let stop = StopRequest::listen();
        let display = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("{msg}")?)
            .with_finish(ProgressFinish::AndClear);
        let start = Instant::now();
        // The first board sets the length, so that a follower with no results holds nothing up.
        let mut rounds_over = 0;
        while !stop.made()
            && streams.iter().any(|it| it.wanted > 0)
            && rounds_over < LAST_ROUNDS
            && self
                .duration
                .is_none_or(|limit| start.elapsed().as_secs_f64() < limit)
        {
            let before = watch.results;
            for stream in streams.iter_mut().filter(|it| it.wanted > 0) {
                match stream.poll(watch) {
                    Ok(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
                        watch.is_closed = true;
                        return Ok(());
                    }
                    other => other?.context("cannot write the log")?,
                }
            }
            if watch.results == before {
                std::thread::sleep(IDLE);
                rounds_over += usize::from(streams[0].wanted == 0);
            }
            display.set_message(watch.table(streams));
        }
        Ok(())
    }
}

impl Stream<'_> {
    /// Passes on the results that have come. The inner error is the log's.
    fn poll(&mut self, watch: &mut Watch) -> Result<io::Result<()>> {
        let estimates = self.results.poll()?;
        let wanted = usize::try_from(self.wanted).unwrap_or(usize::MAX);
        Ok(estimates
            .into_iter()
            .take(wanted)
            .try_for_each(|mut estimate| {
                // The count steps back when the link starts an array again.
                let step = estimate.block.wrapping_sub(self.block as u32);
                self.block = match step {
                    ..0x8000_0000 => self.block + u64::from(step),
                    _ => estimate.block.into(),
                };
                self.wanted -= 1;
                estimate.element += self.elements.start;
                watch.add(&estimate, self.block)
            }))
    }
}

fn open_log(path: &Path) -> io::Result<Rows<Box<dyn Write>>> {
    Rows::new(match path == Path::new("-") {
        true => Box::new(io::stdout()),
        false => Box::new(File::create(path)?),
    })
}

/// A warning, if Linux shows that the port's FTDI chip holds each reply back.
fn slow_latency(port: &str) -> Option<String> {
    let device = std::fs::canonicalize(port).ok()?;
    let folder = Path::new("/sys/bus/usb-serial/devices").join(device.file_name()?);
    latency_advice(&folder.join("latency_timer"))
}

fn latency_advice(timer: &Path) -> Option<String> {
    let latency_ms: u8 = std::fs::read_to_string(timer).ok()?.trim().parse().ok()?;
    (latency_ms > 1).then(|| {
        format!(
            "the serial chip holds each reply for up to {latency_ms} ms, which slows the link; \
             run `echo 1 | sudo tee {}`",
            timer.display()
        )
    })
}

impl Watch {
    fn add(&mut self, estimate: &Estimate, block: u64) -> io::Result<()> {
        if let Some(log) = &mut self.log {
            log.write(
                block as f64 * self.status.config.block() as f64 / self.status.sample_rate_hz,
                estimate,
                self.status.offset_hz(estimate.offset),
            )?;
        }
        self.results += 1;
        self.valid += u64::from(estimate.valid());
        if let Some(latest) = self.latest.get_mut(estimate.element) {
            *latest = Some(*estimate);
        }
        Ok(())
    }

    fn table(&self, streams: &[Stream]) -> String {
        let mut table = "element  tx phase (°)  TEC (TECU)  level (dBFS)  state\n".to_owned();
        for estimate in self.latest.iter().flatten() {
            let tec = estimate
                .tec_tecu()
                .map_or("-".into(), |tecu| figure(tecu, 3));
            let strongest = estimate.levels.into_iter().max().unwrap_or_default();
            let _ = writeln!(
                table,
                "{:7}  {:>12}  {tec:>10}  {:12.1}  {}",
                estimate.element,
                figure(estimate.tx_phase.degrees(), 3),
                level_dbfs(strongest),
                state(estimate.flags)
            );
        }
        if let Some(search) = search(&self.status, streams[0].results.condition()) {
            let _ = writeln!(table, "search: {search}");
        }
        let dropped: u64 = streams.iter().map(|it| it.results.dropped()).sum();
        let results = count(self.results, "result");
        format!(
            "{table}{results}, {} valid; {dropped} dropped while the link was busy",
            self.valid
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_slow_latency_timer_draws_advice() {
        let timer = tempfile::NamedTempFile::new().unwrap();
        for (contents, is_slow) in [("16\n", true), ("1\n", false), ("", false)] {
            std::fs::write(&timer, contents).unwrap();
            let advice = super::latency_advice(timer.path());
            assert_eq!(
                advice.map(|it| it.contains("16 ms")),
                is_slow.then_some(true)
            );
        }
    }
}
