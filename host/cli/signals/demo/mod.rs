//! `tritone demo`

mod array;
mod both;
mod modes;

use std::path::PathBuf;

use tritone::model::{Reference, Trim};
use tritone::output::Outputs;
use tritone::plans;
use tritone::report::DemoReport;
use tritone_hdl::Target;
use tritone_hdl::export::Export;

use super::console::say;
use crate::cli::Outcome;

const PLAN: &str = "harmonic";

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the Verilog, the pilot, each mode's CSV and a report
    #[arg(long, value_name = "DIR", default_value = "tritone-demo")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let plan = plans::load(PLAN)?;
        let mut outputs = Outputs::default();
        let export = Export::new(
            &plan.config(Reference::None),
            &[Trim::default()],
            Target::Generic,
        )?;
        for (name, text) in export.with_command("tritone demo").files() {
            outputs.write(self.out.join("verilog").join(name), text)?;
        }

        let mut failures = Vec::new();
        let modes = modes::compare(PLAN, &plan, &mut outputs, &self.out, &mut failures)?;
        say(modes.text())?;
        let array = array::follow(&plan, &mut failures)?;
        say(array.text())?;

        let (page, report) = (self.out.join("report.html"), DemoReport { modes, array });
        outputs.write(&page, report.html(&failures))?;
        outputs.write(self.out.join("array.svg"), report.array.svg())?;
        outputs.commit()?;
        say(format_args!(
            "Verilog: {}\nReport:  {}",
            self.out.join("verilog").join("tritone_core.v").display(),
            page.display(),
        ))?;
        Ok(if failures.is_empty() {
            Outcome::Passed
        } else {
            Outcome::Failed(failures.join("; "))
        })
    }
}
