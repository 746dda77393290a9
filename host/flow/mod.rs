//! From Verilog to an ECP5 bitstream, with yosys, nextpnr and ecppack.
//!
//! Every tool runs in the flow's folder with fixed, relative file names. The YoWASP builds need
//! that, and it keeps users' paths out of the tools' scripts.
//!
//! They also see a private `/tmp`, and exit 0 after writing there, so each output's existence must
//! be checked.

mod device;
mod floorplan;
mod report;
mod step;

use std::io;
use std::path::{Path, PathBuf};

use tritone_bench::tools::{Tool, ToolError};

pub use device::{Device, Size};
pub(crate) use floorplan::Floorplan;
pub use report::{Hop, Report};
use step::Step;

/// The bitstream's name in the flow's folder.
pub const BITSTREAM: &str = "tritone.bit";

const SOURCE: &str = "tritone.v";
const PINS: &str = "tritone.lpf";
const FLOORPLAN: &str = "floorplan.ys";
const NETLIST: &str = "netlist.json";
const ROUTED: &str = "routed.config";
const TIMING: &str = "nextpnr.json";

/// Why the flow stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// A tool is missing.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// A tool reported an error, or wrote nothing.
    #[error("{tool} failed: {reason}\nIts log is {}", log.display())]
    Step {
        /// The tool.
        tool: Tool,
        /// Its error lines.
        reason: String,
        /// Its log.
        log: PathBuf,
    },
    /// The design needs more of some resource than the device has.
    #[error("the design needs {used} {resource}, and the {device} has {available}")]
    DoesNotFit {
        /// The kind of cell.
        resource: String,
        /// How many the design needs.
        used: u32,
        /// How many there are.
        available: u32,
        /// The device's size.
        device: Size,
    },
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// The operating system's reason.
        cause: io::Error,
    },
}

fn io_error(path: &Path) -> impl Fn(io::Error) -> FlowError {
    |cause| FlowError::Io {
        path: path.to_owned(),
        cause,
    }
}

fn write(path: &Path, text: &str) -> Result<(), FlowError> {
    std::fs::write(path, text).map_err(io_error(path))
}

fn remove(path: &Path) -> Result<(), FlowError> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(io_error(path)(error)),
        _ => Ok(()),
    }
}

/// Runs a yosys script on `verilog` in `folder`, and returns the text of the file `product`,
/// which the script must write.
pub fn yosys(
    folder: &Path,
    verilog: &str,
    script: &str,
    product: &str,
) -> Result<String, FlowError> {
    write(&folder.join(SOURCE), verilog)?;
    Step::yosys(script, product).run(folder)?;
    let product = folder.join(product);
    std::fs::read_to_string(&product).map_err(io_error(&product))
}

/// One design's way through the tools.
#[derive(Clone, Debug)]
pub struct Flow {
    folder: PathBuf,
    top: String,
    device: Device,
    clock_mhz: f64,
    seed: u32,
    has_pins: bool,
    has_floorplan: bool,
}

impl Flow {
    /// Writes the design to `folder`, and removes what an earlier flow made there.
    ///
    /// `top` goes into yosys's script, so it must be a plain identifier.
    /// Without `pins`, the text of an LPF file, nextpnr chooses them. `clock_mhz` is the target
    /// for every clock that the pins and PLLs do not fix.
    pub fn new(
        folder: &Path,
        verilog: &str,
        top: &str,
        pins: Option<&str>,
        device: &Device,
        clock_mhz: f64,
    ) -> Result<Flow, FlowError> {
        std::fs::create_dir_all(folder).map_err(io_error(folder))?;
        for stale in [BITSTREAM, ROUTED, TIMING, NETLIST, FLOORPLAN] {
            remove(&folder.join(stale))?;
        }
        write(&folder.join(SOURCE), verilog)?;
        if let Some(pins) = pins {
            write(&folder.join(PINS), pins)?;
        }
        Ok(Flow {
            folder: folder.to_owned(),
            top: top.to_owned(),
            device: device.clone(),
            clock_mhz,
            seed: 1,
            has_pins: pins.is_some(),
            has_floorplan: false,
        })
    }

    /// Chooses the placer's seed. The default is 1.
    pub fn with_seed(self, seed: u32) -> Flow {
        Flow { seed, ..self }
    }

    /// Writes a floorplan to the folder, for synthesis to apply.
    pub(crate) fn with_floorplan(mut self, floorplan: &Floorplan) -> Result<Flow, FlowError> {
        write(&self.folder.join(FLOORPLAN), &floorplan.script)?;
        self.has_floorplan = true;
        Ok(self)
    }

    /// Runs yosys.
    pub fn synthesize(&self) -> Result<(), FlowError> {
        self.synthesis().run(&self.folder)
    }

    /// Runs nextpnr on the synthesised design. A timing miss is not an error here, but it leaves
    /// nothing to pack: see [`Report::meets_timing`].
    pub fn place_and_route(&self) -> Result<Report, FlowError> {
        let step = self.placement().with(["--timing-allow-fail"]);
        if let Err(error) = step.run(&self.folder) {
            let log = std::fs::read_to_string(self.folder.join(step.log())).unwrap_or_default();
            return Err(report::overflow(&log, self.device.size).unwrap_or(error));
        }
        let report = Report::read(&self.folder.join(TIMING))?;
        if !report.meets_timing() {
            remove(&self.folder.join(ROUTED))?;
        }
        Ok(report)
    }

    /// Runs ecppack on the routed design, to make [`BITSTREAM`].
    pub fn pack(&self) -> Result<(), FlowError> {
        const PARTIAL: &str = "packed.partial";
        Self::packing(PARTIAL).run(&self.folder)?;
        let bitstream = self.folder.join(BITSTREAM);
        std::fs::rename(self.folder.join(PARTIAL), &bitstream).map_err(io_error(&bitstream))
    }

    /// A shell script that repeats all three steps, and stops at a timing miss.
    pub fn script(&self) -> String {
        let steps = [self.synthesis(), self.placement(), Self::packing(BITSTREAM)];
        let commands = steps.map(|step| step.shell_line()).join("\n");
        format!(
            "#!/bin/sh\n\
             # Builds {BITSTREAM} again from {SOURCE}, without Tritone. For the YoWASP tools from\n\
             # PyPI, run it as `PREFIX=yowasp- sh build.sh`.\n\
             set -e\n\
             cd \"$(dirname \"$0\")\"\n\
             rm -f {BITSTREAM}\n\
             {commands}\n"
        )
    }

    fn synthesis(&self) -> Step {
        let synthesize = format!("synth_ecp5 -top {}", self.top);
        let script = if self.has_floorplan {
            format!("{synthesize}; script {FLOORPLAN}; write_json {NETLIST}")
        } else {
            format!("{synthesize} -json {NETLIST}")
        };
        Step::yosys(&script, NETLIST)
    }

    fn placement(&self) -> Step {
        let pins = ["--lpf", PINS].into_iter().filter(|_| self.has_pins);
        let step = Step::new(Tool::Nextpnr, TIMING);
        let log = step.log();
        step.with(["-q", "-l", &log])
            .with(self.device.nextpnr_arguments())
            .with(["--json", NETLIST])
            .with(pins)
            .with(["--freq", &self.clock_mhz.to_string()])
            .with(["--seed", &self.seed.to_string()])
            .with(["--report", TIMING, "--textcfg", ROUTED])
    }

    fn packing(bitstream: &str) -> Step {
        Step::new(Tool::Ecppack, bitstream).with(["--compress", ROUTED, bitstream])
    }
}
