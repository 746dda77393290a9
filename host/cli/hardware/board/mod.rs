//! `tritone board`.

mod configure;
mod flash;
mod monitor;
mod simulate;

use anyhow::Result;
use tritone::board::{Afterwards, Board, Condition, Link, Source, Status};
use tritone::model::{Flags, Reference};
use tritone::output::StopRequest;

use crate::cli::Outcome;
use crate::cli::signals::console::{about, count, say, si};
use crate::cli::signals::rows::flag_name;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Load a bitstream with openFPGALoader
    Flash(flash::Args),
    /// Show what the bitstream is, and what it is doing
    Info(PortArgs),
    /// Check the board against the golden model, bit for bit
    ///
    /// The DAC carries test signals meanwhile. Afterwards the board has its plan, calibration and
    /// source again, but the pilot's paths are zero and the sample memory is overwritten. Ctrl-C
    /// ends it in the same way, after the check under way.
    Selftest {
        #[command(flatten)]
        port: PortArgs,
        /// Chooses the paths, offsets and uploaded samples
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
    /// Give the board a plan, a calibration and a source of samples
    Configure(configure::Args),
    /// Show each element's phase, TEC and lock, and the frequency offset, and log them
    Monitor(monitor::Args),
    /// Serve the board design under Verilator on a pseudo-terminal, and print its path
    Simulate(simulate::Args),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Command::Flash(args) => args.run(),
            Command::Info(port) => info(&port),
            Command::Selftest { port, seed } => selftest(&port, seed),
            Command::Configure(args) => args.run(),
            Command::Monitor(args) => args.run(),
            Command::Simulate(args) => args.run(),
        }
    }
}

#[derive(clap::Args)]
pub struct PortArgs {
    /// The serial port, such as /dev/ttyUSB0
    #[arg(long)]
    port: String,
    /// The baud rate in the board's description
    #[arg(long, default_value_t = 3_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
}

impl PortArgs {
    fn connect(&self) -> Result<Board> {
        Ok(Board::new(Link::open(&self.port, self.baud)?)?)
    }
}

/// `locked`, or why the element is not.
fn state(flags: Flags) -> String {
    if flags.valid() {
        "locked".into()
    } else {
        format!("muted: {}", flag_name(flags - Flags::NO_TEC))
    }
}

/// The search's state and the centre tone's offset, if there is a search.
fn search(status: &Status, condition: Condition) -> Option<String> {
    let offset = about(status.offset_hz(condition.offset), "Hz");
    Some(format!("{}, offset {offset}", condition.search?))
}

fn info(port: &PortArgs) -> Result<Outcome> {
    let mut board = port.connect()?;
    let status = board.status()?;
    let config = &status.config;
    let source = match status.source {
        Source::Pilot => "on-chip pilot",
        Source::Memory => "sample memory",
        _ => "ADC",
    };
    let reference = match config.reference {
        Reference::Local(element) => format!("element {element}"),
        Reference::None => "none".into(),
        Reference::External => "external".into(),
    };
    let pins = if board.has_converter() { "yes" } else { "no" };
    let held = match (status.held, status.condition.stalled) {
        (true, _) => ", stopped",
        (_, true) => ", stalled",
        _ => "",
    };
    let search = search(&status, status.condition).unwrap_or_else(|| match board.revision() {
        0 => "none: a bitstream of release 1 has no search or loop".into(),
        _ => "none".into(),
    });
    let rows = [
        ("elements", board.elements().to_string()),
        ("clock", si(board.clock_hz(), "Hz")),
        ("AN108 pins", pins.into()),
        ("source", format!("{source}{held}")),
        ("sample rate", si(status.sample_rate_hz, "S/s")),
        ("mode", config.mode.to_string()),
        ("n", config.n.to_string()),
        ("block", config.block().to_string()),
        ("reference", reference),
        ("search", search),
        ("bad frames", status.bad_frames.to_string()),
    ];
    for (name, value) in rows {
        say(format_args!("{name:12} {value}"))?;
    }
    for (element, &flags) in status.flags.iter().enumerate() {
        say(format_args!("element {element:<4} {}", state(flags)))?;
    }
    Ok(Outcome::Passed)
}

fn selftest(port: &PortArgs, seed: u64) -> Result<Outcome> {
    let (mut passed, mut failed) = (0, 0);
    let (mut board, stop) = (port.connect()?, StopRequest::listen());
    let mut interrupted = false;
    let is_interrupted = || {
        interrupted = stop.made();
        interrupted
    };
    let afterwards = board.selftest_until(seed, is_interrupted, |check| {
        let line = match &check.mismatch {
            None => {
                passed += 1;
                format!(
                    "ok    {:34} {} results ({} valid), {} transmit samples",
                    check.name, check.results, check.valid, check.transmit_samples
                )
            }
            Some(mismatch) => {
                failed += 1;
                format!("FAIL  {}: {mismatch}", check.name)
            }
        };
        // A closed output is no reason to leave the board in the middle of the test.
        let _ = say(line);
    })?;
    say(match afterwards {
        Afterwards::Restored => "the board has its plan, calibration and source again",
        _ => {
            "the board had no settings to go back to, and is muted until `tritone board configure`"
        }
    })?;
    if failed > 0 {
        return Ok(Outcome::Failed(format!(
            "{failed} of {} checks differ from the golden model, with --seed {seed}",
            passed + failed
        )));
    }
    if interrupted {
        let done = count(passed, "check");
        return Ok(Outcome::Failed(format!("interrupted after {done}")));
    }
    say(format_args!(
        "all {passed} checks equal the golden model, bit for bit"
    ))?;
    Ok(Outcome::Passed)
}
