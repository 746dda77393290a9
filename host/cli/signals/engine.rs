//! The golden model or the Verilog, behind one face, and the loop that feeds it a recording.

use std::path::Path;

use tritone::model::{Config, Core, Estimate, Sample, Trim};
use tritone::recording::{Chunk, Writer};

use super::console::progress;
use super::input::Input;
use super::tally::Tally;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// The bit-exact golden model
    Model,
    /// The exported Verilog under Verilator
    Rtl,
}

pub enum Engine {
    Model(Core),
}

impl Engine {
    pub fn new(
        kind: Kind,
        config: Config,
        trims: Vec<Trim>,
        trace: Option<&Path>,
    ) -> anyhow::Result<Self> {
        anyhow::ensure!(
            kind == Kind::Model && trace.is_none(),
            "the Verilator bench is not in this build"
        );
        Ok(Self::Model(Core::new(config, trims)?))
    }

    /// Takes frames, and gives the estimates that they complete. Transmit samples go to `sent`.
    pub fn process(
        &mut self,
        samples: &[Sample],
        sent: Option<&mut Writer>,
    ) -> anyhow::Result<Vec<Estimate>> {
        let Some(sent) = sent else {
            return Ok(match self {
                Self::Model(core) => core.process(samples),
            });
        };
        let (estimates, samples) = match self {
            Self::Model(core) => core.process_and_transmit(samples),
        };
        sent.write(&samples)?;
        Ok(estimates)
    }

    fn skip(&mut self, frames: u64) -> anyhow::Result<()> {
        match self {
            Self::Model(core) => core.skip(frames),
        }
        Ok(())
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
        let elements = recording.elements();
        let block = plan.block() as u64;
        let mut tally = Tally::new(elements);
        let bar = progress(recording.frames());
        while let Some(chunk) = recording.read()? {
            match chunk {
                Chunk::Samples(samples) => {
                    tally.frames += (samples.len() / elements) as u64;
                    // The core counts blocks in 32 bits, which a recording of some hours outruns.
                    let now = (tally.frames + tally.dropped) / block;
                    for estimate in self.process(samples, sent.as_deref_mut())? {
                        let centre = now - u64::from((now as u32).wrapping_sub(estimate.block));
                        tally.add(&estimate);
                        take((centre * block) as f64 / plan.sample_rate_hz(), &estimate)?;
                    }
                    bar.set_position(tally.frames);
                }
                Chunk::Gap(frames) => {
                    self.skip(frames)?;
                    if let Some(sent) = &mut sent {
                        sent.gap(frames);
                    }
                    tally.gaps += 1;
                    tally.dropped += frames;
                }
            }
        }
        Ok(tally)
    }
}
