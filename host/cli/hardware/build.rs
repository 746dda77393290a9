//! `tritone build`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tritone::board::{Description, Gateware, Role};
use tritone::flow::{BITSTREAM, Device, FlowError, Report, Size};
use tritone::model::PlanSpec;
use tritone::output::Outputs;
use tritone::typed;
use tritone_bench::tools::Tool;
use tritone_hdl::ip::Latencies;

use super::design::DesignArgs;
use crate::cli::Outcome;
use crate::cli::signals::console::say;

pub const REPORT: &str = "report.json";
const SCRIPT: &str = "build.sh";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// Make it a board of an array. The leader has the reference: element 0, or --reference
    #[arg(long, value_enum, ignore_case = true)]
    role: Option<Part>,
    /// The array's number for this board's first element, in a calibration of the whole array
    #[arg(long, value_name = "ELEMENT", requires_all = ["role", "calibration"])]
    first_element: Option<usize>,
    /// The FPGA's size: 12F, 25F, 45F or 85F [default: the description's]
    #[arg(long)]
    size: Option<Size>,
    /// The core's clock, such as 125 or 125MHz [default: the description's]
    #[arg(long, value_name = "MHZ", value_parser = |text: &str| typed::quantity(text, "clock_mhz"))]
    clock: Option<f64>,
    /// The placer's seed
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The folder for the bitstream, the report, the sources and the logs
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Part {
    /// It drives the link's clock and data
    Leader,
    /// It takes its clock and its reference from the link
    Follower,
}

/// The contents of `report.json`.
#[derive(Serialize)]
struct BuildReport<'a> {
    version: u32,
    board: &'a str,
    loader: Option<&'a str>,
    device: &'a Device,
    baud: u32,
    plan: &'a PlanSpec,
    elements: usize,
    fixed: bool,
    role: Option<Part>,
    latencies: Latencies,
    seed: u32,
    tools: BTreeMap<&'static str, String>,
    meets_timing: bool,
    #[serde(flatten)]
    figures: &'a Report,
}

impl Args {
    fn gateware(&self) -> Result<Gateware> {
        let adjust = |board: &mut Description| {
            board.device.size = self.size.unwrap_or(board.device.size);
            board.clock_mhz = self.clock.unwrap_or(board.clock_mhz);
        };
        let first = self.first_element.unwrap_or(0);
        let role = match self.role {
            None => return self.design.gateware(adjust),
            Some(Part::Leader) => {
                ensure!(
                    first == 0,
                    "--first-element is {first}, and a leader's elements come first; leave it out"
                );
                Role::Leader
            }
            Some(Part::Follower) => {
                ensure!(
                    first > 0 || !self.design.is_calibrated(),
                    "--calibration is the whole array's, which begins with the leader's elements; \
                     give this follower's place in it, such as --first-element 1"
                );
                Role::Follower
            }
        };
        let mut boards = self.design.array(&[Some(role)], Some(first), adjust)?;
        Ok(boards.remove(0))
    }

    pub fn run(self) -> Result<Outcome> {
        let gateware = self.gateware()?;
        let tools = [Tool::Yosys, Tool::Nextpnr, Tool::Ecppack]
            .into_iter()
            .map(|tool| Ok((tool.name(), tool.find()?.version()?)))
            .collect::<Result<_>>()?;
        let save = |name: &str, text: String| -> Result<()> {
            let mut outputs = Outputs::protecting(self.design.inputs());
            outputs.write(self.out.join(name), text)?;
            Ok(outputs.commit()?)
        };

        let flow = gateware.flow(&self.out)?.with_seed(self.seed);
        let stale = self.out.join(REPORT);
        if stale.exists() {
            std::fs::remove_file(&stale).with_context(|| stale.display().to_string())?;
        }
        save(SCRIPT, flow.script())?;
        stage("1/3 synthesis", || flow.synthesize())?;
        let figures = match stage("2/3 place and route", || flow.place_and_route()) {
            Err(error @ FlowError::DoesNotFit { .. }) => {
                let cure = "use --fixed, fewer --elements, or a larger --size";
                return Ok(Outcome::Failed(format!("{error}; {cure}")));
            }
            other => other?,
        };
        if figures.meets_timing() {
            stage("3/3 bitstream", || flow.pack())?;
        }

        let board = gateware.board();
        let report = BuildReport {
            version: 1,
            board: &board.name,
            loader: board.loader.as_deref(),
            device: &board.device,
            baud: board.baud,
            plan: gateware.plan().spec(),
            elements: gateware.elements(),
            fixed: gateware.is_fixed(),
            role: self.role,
            latencies: gateware.latencies(),
            seed: self.seed,
            tools,
            meets_timing: figures.meets_timing(),
            figures: &figures,
        };
        save(REPORT, serde_json::to_string_pretty(&report)? + "\n")?;
        say(format_args!(
            "{}: {} LUT4, {} FF, {} DSP, {} block RAM",
            board.device.size, figures.lut, figures.ff, figures.dsp, figures.bram
        ))?;
        let (fmax, clock) = (figures.fmax_mhz, figures.clock_mhz);
        if !figures.meets_timing() {
            let start = figures.critical_path.first().map_or("?", |hop| &hop.net);
            return Ok(Outcome::Failed(format!(
                "timing: nextpnr estimates {fmax} MHz, and the clock is {clock} MHz, so there is no \
                 bitstream. The slowest path starts at {start}, and is in {}. Try another --seed, \
                 fewer --elements or a lower --clock",
                self.out.join(REPORT).display()
            )));
        }
        say(format_args!(
            "clock {clock} MHz; nextpnr estimates up to {fmax} MHz"
        ))?;
        say(format_args!("wrote {}", self.out.join(BITSTREAM).display()))?;
        Ok(Outcome::Passed)
    }
}

/// Runs one tool, with a running clock on a terminal and a line when it is done.
fn stage<T>(name: &str, work: impl FnOnce() -> Result<T, FlowError>) -> Result<T, FlowError> {
    let style = ProgressStyle::with_template("{msg:20} {spinner} {elapsed_precise}");
    let spinner = ProgressBar::new_spinner().with_message(name.to_owned());
    spinner.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    spinner.enable_steady_tick(Duration::from_millis(200));
    let start = Instant::now();
    let result = work();
    spinner.finish_and_clear();
    let word = if result.is_ok() { "done" } else { "stopped" };
    eprintln!(
        "{name:20} {word} after {:.0} s",
        start.elapsed().as_secs_f64()
    );
    result
}
