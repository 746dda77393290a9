//! `tritone plan`

mod propose;
mod report;

use std::path::PathBuf;

use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{Core, Reference};
use tritone_hdl::registers;

use self::propose::ProposeArgs;
use self::report::Report;
use super::console::say;
use super::input::{PlanFlags, check, quantity, trims};
use crate::cli::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or paper, harmonic or bench
    #[arg(required_unless_present = "propose")]
    plan: Option<PathBuf>,
    #[command(flatten)]
    flags: PlanFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the plan as a TOML file, to start your own from
    #[arg(long, conflicts_with = "json")]
    toml: bool,
    /// The most speed along the path, to judge the plan by or to propose one for
    #[arg(long, value_name = "M/S", value_parser = quantity("m_per_s"), allow_hyphen_values = true)]
    speed: Option<f64>,
    /// Give the register values for a core of this many elements
    #[arg(long, value_name = "COUNT", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Give them with this element as the reference, counted from 0
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Give them with the offsets in this file
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    #[command(flatten)]
    propose: ProposeArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let proposal = self.propose.propose(self.flags.sample_rate, self.speed)?;
        let plan = match &proposal {
            Some(proposal) => proposal.plan.clone(),
            None => check(self.flags.draft(&self.plan.unwrap_or_default(), None)?)?,
        };
        let config = plan.config(self.reference.map_or(Reference::None, Reference::Local));
        let trims = trims(self.calibration.as_deref(), &plan, self.elements.into())?;
        Core::check_hardware(&config, &trims)?;
        let report = Report::new(&plan, registers::writes(&config, &trims))
            .with_motion(self.speed, self.reference.is_some())
            .with_proposal(proposal.as_ref());
        let text = match &proposal {
            _ if self.json => serde_json::to_string_pretty(&report)?,
            Some(proposal) => proposal.to_string(),
            None if self.toml => toml::to_string(plan.spec())?,
            None => report.to_string(),
        };
        say(text.trim_end())?;
        Ok(Outcome::Passed)
    }
}
