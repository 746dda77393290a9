//! Commands for the tools and the board.

mod tools;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Install missing tools in your cache folder, without root
    Setup(tools::Setup),
    /// Say which tools were found, and what works without the others
    Doctor,
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Command::Setup(setup) => setup.run(),
            Command::Doctor => tools::doctor(),
        }
    }
}
