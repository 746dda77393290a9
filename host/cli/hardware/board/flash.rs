//! `tritone board flash`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use tritone::board::Description;
use tritone::flow::BITSTREAM;
use tritone_bench::tools::Tool;

use crate::cli::Outcome;
use crate::cli::hardware::build::REPORT;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a `tritone build`, or a bitstream
    #[arg(value_name = "BUILD")]
    build: PathBuf,
    /// ulx3s, or a board's description file [default: the build's board]
    #[arg(long)]
    board: Option<PathBuf>,
    /// Write it to the board's flash, so that it survives a power cycle
    #[arg(long)]
    persistent: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut bitstream = self.build;
        if bitstream.is_dir() {
            bitstream.push(BITSTREAM);
        }
        let name = bitstream.display();
        ensure!(
            bitstream.is_file(),
            "{name}: there is no such bitstream; `tritone build` writes one only if it meets timing"
        );
        let loader = match &self.board {
            Some(board) => Description::load(board)?.loader,
            None => {
                let report = std::fs::read(bitstream.with_file_name(REPORT)).unwrap_or_default();
                let report: serde_json::Value = serde_json::from_slice(&report).unwrap_or_default();
                report["loader"].as_str().map(String::from)
            }
        };
        let loader = loader.with_context(|| {
            format!(
                "{name}: its board is not known; pass --board, with a description that has `loader`"
            )
        })?;

        let program = Tool::OpenFpgaLoader.find()?;
        let mut command = program.command();
        command.arg(format!("--board={loader}"));
        command.args(self.persistent.then_some("--write-flash"));
        // An absolute path cannot be taken for a flag.
        let status = command.arg(std::path::absolute(&bitstream)?).status();
        let status = status.with_context(|| program.path().display().to_string())?;
        ensure!(
            status.success(),
            "openFPGALoader failed ({status}); check the cable, and that you may use the USB device"
        );
        Ok(Outcome::Passed)
    }
}
