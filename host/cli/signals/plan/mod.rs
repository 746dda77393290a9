//! `tritone plan`

mod report;

use std::path::PathBuf;

use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{Core, Reference};
use tritone_hdl::registers;

use self::report::Report;
use super::console::say;
use super::input::{PlanFlags, check, trims};
use crate::cli::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or paper, harmonic or bench
    plan: PathBuf,
    #[command(flatten)]
    flags: PlanFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the plan as a TOML file, to start your own from
    #[arg(long, conflicts_with = "json")]
    toml: bool,
    /// Give the register values for a core of this many elements
    #[arg(long, value_name = "COUNT", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Give them with this element as the reference, counted from 0
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Give them with the offsets in this file
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let plan = check(self.flags.draft(&self.plan, None)?)?;
        let config = plan.config(self.reference.map_or(Reference::None, Reference::Local));
        let trims = trims(self.calibration.as_deref(), &plan, self.elements.into())?;
        Core::check_hardware(&config, &trims)?;
        let report = Report::new(&plan, registers::writes(&config, &trims));
        let text = match (self.json, self.toml) {
            (true, _) => serde_json::to_string_pretty(&report)?,
            (_, true) => toml::to_string(plan.spec())?,
            _ => report.to_string(),
        };
        say(text.trim_end())?;
        Ok(Outcome::Passed)
    }
}
