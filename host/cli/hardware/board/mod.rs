//! `tritone board`.

mod configure;
mod connect;
mod flash;
mod info;
mod measure;
mod monitor;
mod selftest;
mod simulate;

use anyhow::Result;
use tritone::board::{Condition, Status};
use tritone::model::Flags;

use crate::cli::Outcome;
use crate::cli::signals::console::about;
use crate::cli::signals::rows::flag_name;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Load a bitstream with openFPGALoader
    Flash(flash::Args),
    /// Show what the bitstream is, and what it is doing
    Info(connect::RigArgs),
    /// Check the board against the golden model, bit for bit
    ///
    /// The DAC carries test signals meanwhile. Afterwards the board has its plan, calibration and
    /// source again, but the pilot's paths are zero and the sample memory is overwritten. Ctrl-C
    /// ends it in the same way, after the check under way.
    Selftest(selftest::Args),
    /// Give the board or radio a plan, a calibration and a source of samples
    Configure(configure::Args),
    /// Measure the receivers' offsets from a pilot that all elements hear alike
    ///
    /// The array runs on its converters, with its transmitters silent, and they stay so.
    Calibrate(measure::Calibrate),
    /// Find the transmit offsets with a power meter at the pilot's place, and leave the beam on
    ///
    /// It transmits, which needs a licence or a shielded room. After an error or Ctrl-C the array
    /// is mute.
    Align(measure::Align),
    /// Show each element's phase, TEC and lock, and the frequency offset, and log them
    Monitor(monitor::Args),
    /// Serve the board design under Verilator on a pseudo-terminal, and print its path
    Simulate(simulate::Args),
}

impl Command {
    pub fn run(self) -> Result<Outcome> {
        match self {
            Command::Flash(args) => args.run(),
            Command::Info(rig) => info::run(&rig),
            Command::Selftest(args) => args.run(),
            Command::Calibrate(args) => args.run(),
            Command::Align(args) => args.run(),
            Command::Configure(args) => args.run(),
            Command::Monitor(args) => args.run(),
            Command::Simulate(args) => args.run(),
        }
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
