//! The golden model or the Verilog, behind one face, and the loop that feeds it a recording.

use std::fs::File;

use anyhow::Context;
use tritone::model::{Config, Core, Estimate, Plan, Sample, Trim};
use tritone::recording::{Chunk, Writer};
use tritone_bench::RtlCore;
use tritone_bench::simulator::TraceFormat;

use super::console::{busy, progress};
use super::input::Input;
use super::tally::Tally;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// The bit-exact golden model
    Model,
    /// The exported Verilog under Verilator
    Rtl,
}

/// What has come out of an engine: estimates, and transmit samples if they were asked for.
pub type Results = (Vec<Estimate>, Vec<Sample>);

pub enum Engine {
    Model(Box<Core>),
    Rtl(Box<RtlCore>),
}

impl Engine {
    /// Only the Verilog can be traced.
    pub fn new(
        kind: Kind,
        config: Config,
        trims: Vec<Trim>,
        trace: Option<(File, TraceFormat)>,
    ) -> anyhow::Result<Self> {
        Ok(match kind {
            Kind::Model => Self::Model(Box::new(Core::new(config, trims)?)),
            Kind::Rtl => {
                let _spinner = busy("compiling the Verilog, unless it is in the cache");
                Self::Rtl(Box::new(RtlCore::new(&config, &trims, trace)?))
            }
        })
    }

    /// Takes frames. The Verilog's last results come with a later call.
    pub fn process(&mut self, samples: &[Sample], transmit: bool) -> Results {
        match (self, transmit) {
            (Self::Model(core), false) => (core.process(samples), Vec::new()),
            (Self::Model(core), true) => core.process_and_transmit(samples),
            (Self::Rtl(core), false) => (core.process(samples), Vec::new()),
            (Self::Rtl(core), true) => core.process_and_transmit(samples),
        }
    }

    fn skip(&mut self, frames: u64) -> anyhow::Result<Results> {
        match self {
            Self::Model(core) => {
                core.skip(frames);
                Ok(Results::default())
            }
            Self::Rtl(core) => Ok(core.skip(frames)?),
        }
    }

    pub fn finish(&mut self) -> anyhow::Result<Results> {
        match self {
            Self::Model(_) => Ok(Results::default()),
            Self::Rtl(core) => Ok(core.finish()?),
        }
    }

    /// Streams the whole recording, and hands each estimate to `take` with its time in seconds.
    pub fn conjugate(
        mut self,
        input: &mut Input,
        mut sent: Option<&mut Writer>,
        mut take: impl FnMut(f64, &Estimate) -> anyhow::Result<()>,
    ) -> anyhow::Result<Tally> {
        let Input {
            recording, plan, ..
        } = input;
        let (name, elements) = (recording.name().to_owned(), recording.elements());
        let mut tally = Tally::new(elements);
        let bar = progress(recording.frames());
        loop {
            let chunk = recording.read()?;
            let (estimates, samples) = match chunk {
                Some(Chunk::Samples(samples)) => {
                    tally.frames += (samples.len() / elements) as u64;
                    self.process(samples, sent.is_some())
                }
                Some(Chunk::Gap(frames)) => self.skip(frames).with_context(|| name.clone())?,
                None => self.finish()?,
            };
            for estimate in &estimates {
                tally.add(estimate);
                take(
                    time_s(plan, estimate, tally.frames + tally.dropped),
                    estimate,
                )?;
            }
            if let Some(sent) = &mut sent {
                sent.write(&samples)?;
            }
            match chunk {
                Some(Chunk::Samples(_)) => bar.set_position(tally.frames),
                Some(Chunk::Gap(frames)) => {
                    sent.iter_mut().for_each(|sent| sent.gap(frames));
                    tally.gaps += 1;
                    tally.dropped += frames;
                }
                None => return Ok(tally),
            }
        }
    }
}

/// The core counts blocks in 32 bits, which a recording of some hours outruns. The number of
/// frames so far supplies the rest.
fn time_s(plan: &Plan, estimate: &Estimate, frames: u64) -> f64 {
    let block = plan.block() as u64;
    let now = frames / block;
    let centre = now.saturating_sub((now as u32).wrapping_sub(estimate.block).into());
    (centre * block) as f64 / plan.sample_rate_hz()
}
