//! The golden-model regression: seeded stimulus through the exported Verilog, compared with the
//! model on every bit and on the clock that it comes.
//!
//! A check is one block or one core. It runs numbered cases, each from power-up and each drawn
//! from the seed and its own number alone, so any one can be repeated by itself.

mod blocks;
mod core;
mod draw;
mod ecp5;
mod fixed;
mod link;
mod script;

use std::fmt;
use std::ops::Range;

use tritone_hdl::Target;
use tritone_hdl::export::{Export, ExportError};
use tritone_model::format::MAX_CORE_ELEMENTS;
use tritone_model::{Reference, Trim};

use crate::rtl::ports;
use crate::simulator::{Effort, SimulatorError, Source};
use core::Setup;
use draw::Draw;
pub use fixed::FIXED_PLANS;
use script::Script;

/// Why a check could not be run. A mismatch is no error: it is a [`Report`]'s result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// There is no block of that name.
    #[error("there is no check {0:?}; there are {names} and core-1 to core-16", names = block_names().collect::<Vec<_>>().join(", "))]
    Unknown(String),
    /// The Verilog could not be generated.
    #[error(transparent)]
    Export(#[from] ExportError),
    /// It could not be simulated.
    #[error(transparent)]
    Simulator(#[from] SimulatorError),
}

/// The first place where the Verilog and the model differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// Clocks since power-up.
    pub cycle: usize,
    /// The port, with its element or field.
    pub signal: String,
    /// What the model gives.
    pub model: u64,
    /// What the Verilog gives.
    pub verilog: u64,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            cycle,
            signal,
            model,
            verilog,
        } = self;
        write!(
            f,
            "at cycle {cycle}, {signal} is {verilog:#x} in the Verilog and {model:#x} in the model"
        )
    }
}

/// What a check did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Cases run.
    pub cases: u64,
    /// Samples or operands presented. A core's elements take one sample between them.
    pub vectors: u64,
    /// Clocks simulated.
    pub cycles: u64,
    /// The case that failed and how, if one did. The check stops there.
    pub failure: Option<(u64, Mismatch)>,
}

fn all_blocks() -> impl Iterator<Item = &'static blocks::Block> {
    blocks::BLOCKS.iter().chain(&link::BLOCKS)
}

/// The blocks that can be checked alone, in the order of the datapath, and then the link's.
pub fn block_names() -> impl Iterator<Item = &'static str> {
    all_blocks().map(|block| block.name)
}

/// One design, and the way to draw cases for it.
pub struct Check {
    /// The Verilog under test. Replace it to test an edited copy or a netlist. The ECP5's
    /// DSP and block RAM cells need no definition in it.
    pub verilog: String,
    top: String,
    effort: Effort,
    script: Box<dyn Fn(&mut Draw) -> Script + Send + Sync>,
}

impl Check {
    /// The check of one of [`block_names`], or of `core-E` for a core with E elements.
    pub fn new(name: &str, target: Target) -> Result<Self, VerifyError> {
        if let Some(Ok(elements @ 1..=MAX_CORE_ELEMENTS)) =
            name.strip_prefix("core-").map(str::parse)
        {
            let plan = ports::plan_at_reset();
            let setup = Setup {
                config: plan.config(Reference::None),
                trims: vec![Trim::default(); elements],
                plan,
            };
            return Ok(Self {
                verilog: ports::verilog(elements, target)?,
                top: ports::TOP.to_owned(),
                effort: Effort::Fast,
                script: Box::new(move |draw| core::case(draw, &setup, false)),
            });
        }
        let block = all_blocks().find(|block| block.name == name);
        let block = block.ok_or_else(|| VerifyError::Unknown(name.to_owned()))?;
        let top = format!("tritone_{}", name.replace('-', "_"));
        Ok(Self {
            verilog: (block.export)(target, &top)?,
            top,
            // Only a loop's cases last long enough to repay the compiler's time.
            effort: match name {
                "phase-loop" | "back-end" => Effort::Fast,
                _ => Effort::Quick,
            },
            script: Box::new(block.script),
        })
    }

    /// The check of a fixed core with 1 to 16 elements, on a plan that is drawn from `seed`.
    ///
    /// Any [`FIXED_PLANS`] numbers in a row have every combination of features between them.
    pub fn fixed(
        elements: usize,
        target: Target,
        seed: u64,
        number: u64,
    ) -> Result<Self, VerifyError> {
        let setup = fixed::setup(elements, seed, number);
        let export = Export::fixed(&setup.plan, setup.config.reference, &setup.trims, target)?;
        Ok(Self {
            verilog: export.core(),
            top: ports::TOP.to_owned(),
            effort: Effort::Quick,
            script: Box::new(move |draw| core::case(draw, &setup, true)),
        })
    }

    /// Compiles sooner and simulates slower, for a design that is run only briefly.
    pub fn quick(self) -> Self {
        Self {
            effort: Effort::Quick,
            ..self
        }
    }

    /// Runs these cases, or as many of them as it takes to present `vectors`.
    pub fn run(&self, seed: u64, cases: Range<u64>, vectors: u64) -> Result<Report, VerifyError> {
        let verilog = ecp5::with_models(&self.verilog);
        let design = Source::new(&verilog, &self.top, "clock")
            .effort(self.effort)
            .compile()?;
        let mut report = Report::default();
        for case in cases {
            let script = (self.script)(&mut Draw::new(seed, case));
            report.cases += 1;
            report.vectors += script.vectors;
            report.cycles += script.cycles() as u64;
            report.failure = script.play(&design)?.map(|mismatch| (case, mismatch));
            if report.failure.is_some() || report.vectors >= vectors {
                break;
            }
        }
        Ok(report)
    }
}
