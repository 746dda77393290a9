//! `tritone verilog`

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{Reference, Trim};
use tritone::output::Outputs;
use tritone::{calibration, plans};
use tritone_hdl::Target;
use tritone_hdl::export::{Export, Wrapper};

use crate::cli::signals::console::{say, warn};

const DEFAULT_PREFIX: &str = "tritone";

#[derive(clap::Args)]
pub struct Args {
    /// A built-in plan or a TOML file: the registers' values after a reset
    #[arg(long)]
    plan: PathBuf,
    /// Elements in the core, from 1 to 16
    #[arg(long, default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Which cells the Verilog may use; both give the same results on the same clocks
    #[arg(long, value_enum, default_value_t = Cells::Generic, ignore_case = true)]
    target: Cells,
    /// Compile the plan in, and leave out the hardware that it does not use. The reference and
    /// the calibration can still be written
    #[arg(long)]
    fixed: bool,
    /// The phase reference: an element counted from 0, or `external` for the ref_in ports
    #[arg(long, value_name = "ELEMENT", value_parser = reference)]
    reference: Option<Reference>,
    /// Start with the offsets in this file, from `tritone calibrate`
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// The calibration is a whole array's, and this core's first element has this number in it
    #[arg(long, value_name = "ELEMENT", requires = "calibration")]
    first_element: Option<usize>,
    /// Also write the two ends of the link between cores, and build every top for them
    #[arg(long, requires = "reference")]
    link: bool,
    /// Begin module, macro and file names with this, so that several exports can share a design
    #[arg(long, value_name = "NAME", default_value = DEFAULT_PREFIX)]
    prefix: String,
    /// Also write a top module for this radio's FPGA, with its timing constraints
    #[arg(long, value_enum, value_name = "RADIO", ignore_case = true)]
    wrapper: Option<Radio>,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Cells {
    /// No vendor's cells
    Generic,
    /// Lattice ECP5 DSP and block RAM cells, for a faster clock
    Ecp5,
}

#[derive(Clone, Copy, ValueEnum)]
enum Radio {
    /// Beside Analog Devices' axi_ad9361, for one or two elements
    Ad9361,
}

impl Cells {
    pub(super) fn target(self) -> Target {
        match self {
            Self::Generic => Target::Generic,
            Self::Ecp5 => Target::Ecp5,
        }
    }
}

fn reference(text: &str) -> Result<Reference, &'static str> {
    if text.eq_ignore_ascii_case("external") {
        return Ok(Reference::External);
    }
    (text.parse().map(Reference::Local)).map_err(|_| "give an element's number, or `external`")
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let plan = plans::load(&self.plan)?;
        warn(plan.warnings());
        if self.reference.is_none() {
            warn(plan.unreferenced_warnings());
        }
        let elements = self.elements.into();
        let trims = match (&self.calibration, self.first_element) {
            (Some(path), Some(first)) => calibration::load_share(path, &plan, first, elements)?,
            (Some(path), None) => calibration::load(path, &plan, elements)?,
            (None, _) => vec![Trim::default(); elements],
        };
        if self.calibration.is_some() && self.reference.is_none() {
            eprintln!(
                "warning: offsets are relative to one element, so without --reference that \
                 element's own offsets remain"
            );
        }
        let reference = self.reference.unwrap_or(Reference::None);
        let target = self.target.target();
        let export = match self.fixed {
            true => Export::fixed(&plan, reference, &trims, target)?,
            false => Export::new(&plan.config(reference), &trims, target)?,
        };
        let mut export = export.with_prefix(&self.prefix)?.with_bench(&plan);
        if self.link {
            export = export.with_link()?;
        }
        if let Some(Radio::Ad9361) = self.wrapper {
            export = export.with_wrapper(Wrapper::Ad9361)?;
            if plan.adc_bits() > 12 {
                eprintln!(
                    "warning: an AD9361's samples never reach this plan's clip level, so clipping \
                     would go unseen; set adc_bits = 12"
                );
            }
        }

        let mut outputs = Outputs::protecting([&self.plan].into_iter().chain(&self.calibration));
        let mut listing = String::new();
        for (name, text) in export.with_command(&self.command()).files() {
            let path = self.out.join(name);
            outputs.write(&path, text)?;
            listing += &format!("wrote {}\n", path.display());
        }
        outputs.commit()?;
        Ok(say(listing.trim_end())?)
    }

    /// The command without `--out`, so that the files do not depend on where they are.
    fn command(&self) -> String {
        let target = self.target.to_possible_value().expect("none is skipped");
        let mut command = format!(
            "tritone verilog --plan {} --elements {} --target {}",
            quoted(&self.plan),
            self.elements,
            target.get_name()
        );
        if self.fixed {
            command += " --fixed";
        }
        match self.reference {
            Some(Reference::Local(element)) => command += &format!(" --reference {element}"),
            Some(Reference::External) => command += " --reference external",
            Some(Reference::None) | None => {}
        }
        if let Some(path) = &self.calibration {
            command += &format!(" --calibration {}", quoted(path));
        }
        if let Some(first) = self.first_element {
            command += &format!(" --first-element {first}");
        }
        if self.link {
            command += " --link";
        }
        if self.prefix != DEFAULT_PREFIX {
            command += &format!(" --prefix {}", self.prefix);
        }
        if let Some(Radio::Ad9361) = self.wrapper {
            command += " --wrapper ad9361";
        }
        command
    }
}

/// A path as one word of a POSIX shell.
pub(super) fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    if (text.chars()).all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c)) {
        return text.into_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
