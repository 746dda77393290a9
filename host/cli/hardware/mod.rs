//! Commands for the tools and the board.

mod board;
mod build;
mod design;
mod tools;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Install missing tools in your cache folder, without root
    Setup(tools::Setup),
    /// Say which tools were found, and what the others are needed for
    Doctor,
    /// Build a bitstream for an ECP5 board
    Build(build::Args),
    /// Talk to a board, real or simulated
    #[command(subcommand)]
    Board(board::Command),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Command::Setup(setup) => setup.run(),
            Command::Doctor => tools::doctor(),
            Command::Build(args) => args.run(),
            Command::Board(command) => command.run(),
        }
    }
}
