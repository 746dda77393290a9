//! The command line: one module for each group of commands.

mod hardware;
mod rtl;
mod signals;
mod study;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An open FPGA phase conjugator for retrodirective arrays.
#[derive(Parser)]
#[command(name = "tritone", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Signals(signals::Command),
    #[command(flatten)]
    Rtl(rtl::Command),
    #[command(flatten)]
    Hardware(hardware::Command),
    #[command(flatten)]
    Study(study::Command),
}

/// How a command that ran to its end turned out. An `Err` is bad input or a missing tool: exit 2.
pub enum Outcome {
    /// Exit 0.
    Passed,
    /// A check failed, for the reason given: exit 1.
    Failed(String),
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Signals(command) => command.run(),
        Command::Rtl(command) => command.run(),
        Command::Hardware(command) => command.run(),
        Command::Study(command) => command.run(),
    };
    match outcome {
        Ok(Outcome::Passed) => ExitCode::SUCCESS,
        Ok(Outcome::Failed(reason)) => {
            eprintln!("failed: {reason}");
            ExitCode::from(1)
        }
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
