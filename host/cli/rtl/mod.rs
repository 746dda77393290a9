//! Commands that export and verify the Verilog.

mod verify;
mod verilog;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Export the core as Verilog, with an AXI wrapper, a cocotb bench, a C header, SVD and FuseSoC files
    Verilog(verilog::Args),
    /// Check the Verilog against the golden model, bit for bit and clock for clock
    Verify(verify::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Verilog(args) => args.run().map(|()| Outcome::Passed),
            Self::Verify(args) => args.run(),
        }
    }
}
