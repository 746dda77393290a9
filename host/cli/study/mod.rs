//! Commands for the paper, the ionosphere and whole arrays.

mod tec;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Read the electron content at one place and time from an IONEX map
    Tec(tec::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Tec(args) => args.run(),
        }?;
        Ok(Outcome::Passed)
    }
}
