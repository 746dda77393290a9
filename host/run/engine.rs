//! The golden model or the Verilog, behind one face.

use std::fs::File;

use tritone_bench::RtlCore;
use tritone_bench::simulator::TraceFormat;
use tritone_model::{Config, Core, Estimate, Plan, Reference, Sample, Trim};

use super::Error;

/// Estimates, and transmit samples if they were asked for.
type Results = (Vec<Estimate>, Vec<Sample>);

/// What computes the estimates. Both kinds give the same bits.
pub struct Engine {
    core: Kind,
    pub(super) reference: Reference,
    pub(super) elements: usize,
}

enum Kind {
    Model(Box<Core>),
    Rtl(Box<RtlCore>),
}

impl Engine {
    /// The golden model, with one element for each trim.
    pub fn model(config: Config, trims: Vec<Trim>) -> Result<Self, Error> {
        Ok(Self {
            reference: config.reference,
            elements: trims.len(),
            core: Kind::Model(Box::new(Core::new(config, trims)?)),
        })
    }

    /// The exported Verilog under Verilator, which is compiled unless it is in the cache.
    pub fn rtl(
        config: Config,
        trims: Vec<Trim>,
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Self, Error> {
        Ok(Self {
            reference: config.reference,
            elements: trims.len(),
            core: Kind::Rtl(Box::new(RtlCore::new(&config, &trims, trace)?)),
        })
    }

    /// The same Verilog with the plan compiled in.
    pub fn fixed(
        plan: &Plan,
        reference: Reference,
        trims: Vec<Trim>,
        trace: Option<(File, TraceFormat)>,
    ) -> Result<Self, Error> {
        Ok(Self {
            reference,
            elements: trims.len(),
            core: Kind::Rtl(Box::new(RtlCore::fixed(plan, reference, &trims, trace)?)),
        })
    }

    /// Takes frames, and gives estimates and, if asked, transmit samples. The Verilog's last
    /// results come with a later call.
    pub fn process(&mut self, samples: &[Sample], transmit: bool) -> Results {
        match (&mut self.core, transmit) {
            (Kind::Model(core), false) => (core.process(samples), Vec::new()),
            (Kind::Model(core), true) => core.process_and_transmit(samples),
            (Kind::Rtl(core), false) => (core.process(samples), Vec::new()),
            (Kind::Rtl(core), true) => core.process_and_transmit(samples),
        }
    }

    pub(super) fn skip(&mut self, frames: u64) -> Result<Results, Error> {
        match &mut self.core {
            Kind::Model(core) => {
                core.skip(frames);
                Ok(Results::default())
            }
            Kind::Rtl(core) => Ok(core.skip(frames)?),
        }
    }

    /// Gives all that is still to come, and completes the trace.
    pub fn finish(&mut self) -> Result<Results, Error> {
        match &mut self.core {
            Kind::Model(_) => Ok(Results::default()),
            Kind::Rtl(core) => Ok(core.finish()?),
        }
    }
}
