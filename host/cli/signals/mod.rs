//! Commands on plans and recordings.

pub(super) mod align;
mod beacon;
pub(super) mod calibrate;
pub(super) mod console;
mod demo;
mod engine;
pub(super) mod input;
mod manual;
mod pilot;
mod plan;
pub(super) mod rows;
mod run;
mod scene;
mod status;
mod summary;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Export the Verilog, run a pilot through it under Verilator, and compare all four modes
    Demo(demo::Args),
    /// Check a frequency plan, or propose one: tones, ranges, what it tolerates, and register values
    Plan(Box<plan::Args>),
    /// Write a simulated pilot as SigMF, with its true phase and TEC beside it
    Pilot(Box<pilot::Args>),
    /// Conjugate a recording, one element per channel, into a CSV file
    Run(Box<run::Args>),
    /// Measure the receivers' offsets from a pilot that all elements see alike
    Calibrate(Box<calibrate::Args>),
    /// Write the pilot for a transmitter to play in a loop
    Beacon(Box<beacon::Args>),
    /// Find the transmit offsets from readings of power, through two CSV files
    #[command(subcommand)]
    Align(align::Command),
    /// Print a completion script for a shell
    #[command(display_order = 1000)]
    Completions(manual::Completions),
    /// Print the reference of every command, as Markdown
    #[command(hide = true)]
    Manual(manual::Manual),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Demo(args) => args.run(),
            Self::Plan(args) => args.run(),
            Self::Pilot(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Calibrate(args) => args.run(),
            Self::Beacon(args) => args.run(),
            Self::Align(command) => command.run(),
            Self::Completions(args) => args.run(),
            Self::Manual(args) => args.run(),
        }
    }
}
