//! The flag that chooses an engine, and the loop that shows a job's progress.

use std::fs::File;

use tritone::model::{Config, Trim};
use tritone::run::{Engine, Error, Job, Step};
use tritone_bench::simulator::TraceFormat;

use super::console::{busy, progress};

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
                let _spinner = busy("compiling the Verilog, unless it is in the cache");
                Engine::rtl(config, trims, trace)
            }
        }
    }
}

/// Streams the whole recording, and hands each step to `take`.
pub fn conjugate(
    job: &mut Job,
    mut engine: Engine,
    transmit: bool,
    mut take: impl FnMut(&Step) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let bar = progress(job.recording().frames());
    while let Some(step) = job.step(&mut engine, transmit)? {
        take(&step)?;
        bar.set_position(job.tally().frames);
    }
    Ok(())
}
