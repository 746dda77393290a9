//! The same samples through the Verilog and through the model.

use tritone::model::{Estimate, Plan, Reference, Sample, Trim};

use crate::cli::signals::console::progress;
use crate::cli::signals::engine::Kind;

/// What the Verilog gave.
pub struct Verified {
    pub estimates: Vec<Estimate>,
    pub sent: Vec<Sample>,
    /// Whether the model gave the same, bit for bit.
    pub exact: bool,
}

pub fn conjugate(
    plan: &Plan,
    reference: Reference,
    elements: usize,
    samples: &[Sample],
) -> anyhow::Result<Verified> {
    let run = |kind: Kind| {
        let mut engine = kind.start(
            plan.config(reference),
            vec![Trim::default(); elements],
            None,
        )?;
        let blocks = samples.chunks(elements * plan.block());
        let bar = progress(Some(blocks.len() as u64));
        let mut pieces: Vec<_> = bar
            .wrap_iter(blocks)
            .map(|block| engine.process(block, true))
            .collect();
        pieces.push(engine.finish()?);
        let (estimates, sent): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
        anyhow::Ok((estimates.concat(), sent.concat()))
    };
    let verilog = run(Kind::Rtl)?;
    let exact = verilog == run(Kind::Model)?;
    let (estimates, sent) = verilog;
    Ok(Verified {
        estimates,
        sent,
        exact,
    })
}
