//! `tritone board flash`.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tritone::board::Description;
use tritone::flow::BITSTREAM;
use tritone_bench::tools::Tool;

use crate::cli::Outcome;
use crate::cli::hardware::build::REPORT;

/// A build's report is a few kilobytes.
const MAX_REPORT_BYTES: u64 = 1 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a `tritone build`, or a bitstream
    #[arg(value_name = "BUILD")]
    build: PathBuf,
    /// A built-in board, or a board's description file [default: the build's board]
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
            None => built_for(&bitstream.with_file_name(REPORT)),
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

/// The loader's name for the board that a build's report gives, if it can be read.
fn built_for(report: &Path) -> Option<String> {
    #[derive(serde::Deserialize)]
    struct Report {
        loader: Option<String>,
    }
    let file = File::open(report).ok()?.take(MAX_REPORT_BYTES);
    let report: Report = serde_json::from_reader(BufReader::new(file)).ok()?;
    report.loader
}
