//! The flag that chooses an engine.

use std::fs::File;

use tritone::model::{Config, Trim};
use tritone::run::{Engine, Error};
use tritone_bench::simulator::TraceFormat;

use super::console::busy;

pub const COMPILING: &str = "compiling the Verilog, unless it is in the cache";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// The bit-exact golden model
    Model,
    /// The exported Verilog under Verilator
    Rtl,
}

impl Kind {
    /// Only the Verilog can be traced.
    pub fn start(
        self,
        config: Config,
        trims: Vec<Trim>,
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Engine, Error> {
        match self {
            Self::Model => Engine::model(config, trims),
            Self::Rtl => {
                let _spinner = busy(COMPILING);
                Engine::rtl(config, trims, trace)
            }
        }
    }
}
