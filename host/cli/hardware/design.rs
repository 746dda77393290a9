//! The flags that say what a board's core should do, shared by several commands.

use std::path::PathBuf;

use tritone::board::{Description, Gateware, Source};
use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{Plan, Reference, Trim};
use tritone::{calibration, plans};

use crate::cli::signals::console::warn;

#[derive(clap::Args)]
pub struct CoreArgs {
    /// A TOML file, or paper, harmonic or bench
    #[arg(long)]
    pub plan: PathBuf,
    /// Make phase and TEC relative to this element
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Receive and transmit offsets, from `tritone calibrate`
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
}

impl CoreArgs {
    pub fn load(&self, elements: usize) -> anyhow::Result<(Plan, Reference, Vec<Trim>)> {
        let plan = plans::load(&self.plan)?;
        warn(plan.warnings());
        let trims = match &self.calibration {
            Some(path) => calibration::load(path, &plan, elements)?,
            None => vec![Trim::default(); elements],
        };
        let reference = self.reference.map_or(Reference::None, Reference::Local);
        Ok((plan, reference, trims))
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StartSource {
    /// The on-chip pilot
    Pilot,
    /// The AN108's ADC
    Adc,
}

#[derive(clap::Args)]
pub struct DesignArgs {
    /// ulx3s (v2 and v3.0), ulx3s-v3.1, either with -adapter for the AN108's, or a description file
    #[arg(long, default_value = "ulx3s")]
    board: PathBuf,
    #[command(flatten)]
    pub core: CoreArgs,
    /// How many elements the core has
    #[arg(long, default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Where the samples come from at power-up
    #[arg(long, value_enum, ignore_case = true, default_value_t = StartSource::Pilot)]
    source: StartSource,
}

impl DesignArgs {
    /// The design, after `adjust` has changed the board's description.
    pub fn gateware(&self, adjust: impl FnOnce(&mut Description)) -> anyhow::Result<Gateware> {
        let mut board = Description::load(&self.board)?;
        adjust(&mut board);
        let (plan, reference, trims) = self.core.load(self.elements.into())?;
        let source = match self.source {
            StartSource::Pilot => Source::Pilot,
            StartSource::Adc => Source::Adc,
        };
        let gateware = Gateware::new(board, plan, reference, trims, source)?;
        let board = gateware.board();
        warn(board.warnings());
        warn(slow_motion(gateware.plan(), board.clock_mhz * 1e6));
        Ok(gateware)
    }
}

/// A warning, if the plan has more samples in a second than the board has clocks.
pub fn slow_motion(plan: &Plan, clock_hz: f64) -> Option<String> {
    (plan.sample_rate_hz() > clock_hz + 1.0).then(|| {
        format!(
            "the plan's {} MS/s is above the {} MHz clock, so the board runs it slower than life",
            plan.sample_rate_hz() / 1e6,
            clock_hz / 1e6
        )
    })
}
