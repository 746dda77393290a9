//! The files of one export.

use rust_hdl_core::prelude::Block;
use tritone_model::{Config, Core, Plan, Reference, Trim, link};

use super::body::Arrays;
use super::{ExportError, check_name, design, on_large_stack};
use crate::Target;
use crate::ip::{Blueprint, Latencies, TritoneAxi, TritoneCore};
use crate::link::{Follower, Leader};
use crate::radio::Ad9361;
use crate::registers::{c_header, svd, writes};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A top module for one radio's FPGA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    /// `tritone_ad9361`, which goes beside Analog Devices' `axi_ad9361`.
    Ad9361,
}

/// A core to export.
///
/// ```
/// use tritone_hdl::Target;
/// use tritone_hdl::export::Export;
/// use tritone_model::{Plan, Reference, Trim};
///
/// let config = Plan::built_in("harmonic").unwrap().config(Reference::None);
/// let export = Export::new(&config, &[Trim::default()], Target::Generic)?;
/// assert!(export.with_prefix("north")?.core().contains("module north_core ("));
/// # Ok::<(), tritone_hdl::export::ExportError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Export {
    blueprint: Blueprint,
    prefix: String,
    command: Option<String>,
    wrapper: Option<Wrapper>,
    /// The bench's plan, as TOML.
    plan: Option<String>,
}

impl Export {
    /// A core with one element for each trim, which has these settings after a reset.
    pub fn new(config: &Config, trims: &[Trim], target: Target) -> Result<Self, ExportError> {
        Self::of(Blueprint::programmable(config, trims, target))
    }

    /// The same with the plan compiled in, and only the hardware that it needs. The reference and
    /// the trims can still be written.
    pub fn fixed(
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        target: Target,
    ) -> Result<Self, ExportError> {
        Self::of(Blueprint::fixed(plan, reference, trims, target))
    }

    fn of(blueprint: Blueprint) -> Result<Self, ExportError> {
        Core::check_hardware(&blueprint.config, &blueprint.trims)?;
        Ok(Self {
            blueprint,
            prefix: "tritone".to_owned(),
            command: None,
            wrapper: None,
            plan: None,
        })
    }

    /// Begins the names of modules, macros and files with `prefix` in place of `tritone`, so that
    /// several exports can share a design.
    pub fn with_prefix(self, prefix: &str) -> Result<Self, ExportError> {
        check_name(prefix)?;
        let prefix = prefix.to_owned();
        Ok(Self { prefix, ..self })
    }

    /// Names the command that repeats this export at the head of each file.
    pub fn with_command(self, command: &str) -> Self {
        // It goes in one-line comments, which some tools read only as ASCII.
        let printable = |c: char| match c {
            ' '..='~' => c.to_string(),
            _ => c.escape_default().to_string(),
        };
        let command = Some(command.chars().map(printable).collect());
        Self { command, ..self }
    }

    /// Adds this top module and its timing constraints to the files.
    pub fn with_wrapper(self, wrapper: Wrapper) -> Result<Self, ExportError> {
        let elements = self.blueprint.trims.len();
        if elements > Ad9361::MOST_ELEMENTS {
            return Err(ExportError::TooManyElements(elements));
        }
        let wrapper = Some(wrapper);
        Ok(Self { wrapper, ..self })
    }

    /// Adds both ends of the link between cores to the files, and builds every top for them.
    pub fn with_link(mut self) -> Result<Self, ExportError> {
        link::check(&self.blueprint.config)?;
        self.blueprint.linked = true;
        Ok(self)
    }

    /// Adds a cocotb bench to the files, which runs the core on this plan.
    pub fn with_bench(self, plan: &Plan) -> Self {
        let plan = Some(toml::to_string(plan.spec()).expect("a plan is a table of plain values"));
        Self { plan, ..self }
    }

    /// The self-contained Verilog of `tritone_core`.
    pub fn core(&self) -> String {
        self.verilog(TritoneCore::of, "core", Arrays::Packed)
    }

    /// The self-contained Verilog of `tritone_axi`, which has a core of its own inside.
    pub fn axi(&self) -> String {
        self.verilog(TritoneAxi::new, "axi", Arrays::Packed)
    }

    fn link(&self) -> String {
        let write = |end: &mut dyn Block, role: &str| {
            let name = format!("{}_link_{role}", self.prefix);
            design::write(end, &name, Arrays::Packed).expect("Tritone's design is sound")
        };
        let [leader, follower] = on_large_stack(|| {
            [
                write(&mut Leader::new(), "leader"),
                write(&mut Follower::new(), "follower"),
            ]
        });
        format!("// {}\n{leader}\n{follower}", self.origin())
    }

    fn bench(&self, plan: &str) -> String {
        let bench = include_str!("templates/bench.py").replace("@PLAN@", plan);
        let bench = match self.blueprint.is_fixed() {
            true => bench.replace("FIXED = False", "FIXED = True"),
            false => bench,
        };
        match self.blueprint.config.reference {
            Reference::Local(element) => bench.replace("None = None", &format!("None = {element}")),
            Reference::None | Reference::External => bench,
        }
    }

    /// The name and text of every file: both tops, an example, the FuseSoC core file, the C
    /// header, the SVD file, and any bench, wrapper and link.
    pub fn files(&self) -> Vec<(String, String)> {
        let (prefix, Blueprint { config, trims, .. }) = (&self.prefix, &self.blueprint);
        let origin = self.origin();
        let settings = writes(config, trims);
        let link_file = match self.blueprint.linked {
            true => "      - @PREFIX@_link.v\n",
            false => "",
        };
        let fill = |template: &str| {
            (template.replace("@LINK@", link_file))
                .replace("@PREFIX@", prefix)
                .replace("@ELEMENTS@", &trims.len().to_string())
                .replace("@VERSION@", VERSION)
                .replace("@ORIGIN@", &origin)
        };
        let mut files = vec![
            ("_core.v", self.core()),
            ("_axi.v", self.axi()),
            ("_example.v", fill(include_str!("templates/example.v"))),
            (".core", fill(include_str!("templates/fusesoc.yaml"))),
            (
                "_registers.h",
                format!(
                    "// {origin}\n\n{}",
                    c_header(prefix, &settings, &self.latencies().named())
                ),
            ),
            (".svd", svd(prefix, &origin, trims.len(), &settings)),
        ];
        if let Some(plan) = &self.plan {
            files.push(("_bench.py", fill(&self.bench(plan))));
        }
        if let Some(Wrapper::Ad9361) = self.wrapper {
            let wrapper = self.verilog(Ad9361::new, "ad9361", Arrays::Numbered);
            files.push(("_ad9361.v", wrapper));
            files.push(("_ad9361.xdc", fill(include_str!("templates/ad9361.xdc"))));
        }
        if self.blueprint.linked {
            files.push(("_link.v", self.link()));
        }
        let named = |(ending, text)| (format!("{prefix}{ending}"), text);
        files.into_iter().map(named).collect()
    }

    fn origin(&self) -> String {
        let command = self
            .command
            .as_ref()
            .map(|command| format!(" with: {command}"));
        format!(
            "Generated by Tritone {VERSION}{} (do not edit)",
            command.unwrap_or_default()
        )
    }

    fn verilog<B: Block>(&self, new: fn(&Blueprint) -> B, kind: &str, arrays: Arrays) -> String {
        let name = format!("{}_{kind}", self.prefix);
        let write = || design::write(&mut new(&self.blueprint), &name, arrays);
        let modules = on_large_stack(write).expect("Tritone's design is sound");
        format!("// {}\n{}\n{modules}", self.origin(), self.summary())
    }

    fn latencies(&self) -> Latencies {
        Latencies::of(&self.blueprint.config, self.blueprint.trims.len())
    }

    /// Lines of comment that say what kind of core it is, and how soon it answers.
    fn summary(&self) -> String {
        let kind = match self.blueprint.is_fixed() {
            true => "The plan is compiled in. Latencies at the core's ports, in clocks:",
            false => {
                "The plan can be rewritten. Latencies of the exported one at the core's ports, in clocks:"
            }
        };
        let line = |(_, meaning, clocks)| format!("// {clocks:>6}  {meaning}\n");
        format!(
            "//\n// {kind}\n{}",
            String::from_iter(self.latencies().named().map(line))
        )
    }
}
