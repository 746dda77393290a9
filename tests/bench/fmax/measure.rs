//! The method: an LFE5U-85F-6 in CABGA381, default `synth_ecp5`, a register on every port, a
//! 250 MHz target, and the median over placer seeds.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use tritone::flow::{self, Device, Flow, Report};

/// The package has 205 pins.
const PIN_BUDGET: usize = 200;

/// A design to measure.
pub struct Subject {
    pub name: String,
    pub verilog: String,
    pub top: String,
    pub clock: String,
}

#[derive(Deserialize)]
struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    ports: BTreeMap<String, Port>,
}

#[derive(Deserialize)]
struct Port {
    direction: String,
    bits: Vec<serde_json::Value>,
}

/// Prints the figures, and the critical path of the median seed. The logs stay under `target/`.
pub fn measure(subject: &Subject, seeds: &[u32]) -> Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fmax-{}", subject.name));
    std::fs::create_dir_all(&folder)?;
    let device = Device {
        size: "85F".parse().map_err(anyhow::Error::msg)?,
        package: "CABGA381".into(),
        speed: 6,
    };
    let verilog = format!("{}\n{}", subject.verilog, harness(subject, &folder)?);
    let flow = Flow::new(&folder, &verilog, "harness", None, &device, 250.0)?;
    flow.synthesize()?;

    let mut reports = Vec::new();
    for &seed in seeds {
        let report = flow.clone().with_seed(seed).place_and_route()?;
        println!("{}: seed {seed}, {:.1} MHz", subject.name, report.fmax_mhz);
        let log = folder.join("nextpnr-ecp5.log");
        std::fs::rename(&log, log.with_extension(format!("{seed}.log")))?;
        reports.push(report);
    }
    reports.sort_by(|a, b| a.fmax_mhz.total_cmp(&b.fmax_mhz));
    print(&subject.name, &reports[(reports.len() - 1) / 2]);
    println!("  logs: {}", folder.display());
    Ok(())
}

fn print(name: &str, report: &Report) {
    println!(
        "{name}: median {:.1} MHz, {} LUT4, {} FF, {} DSP, {} BRAM",
        report.fmax_mhz, report.lut, report.ff, report.dsp, report.bram
    );
    println!("  logic  wire (ns)");
    for hop in &report.critical_path {
        println!("  {:5.2} {:5.2}  {}", hop.logic_ns, hop.routing_ns, hop.net);
    }
}

/// A top module that registers every port.
///
/// A design with more port bits than there are pins has its input registers chained from one pin,
/// and its output registers kept without pins. Neither costs a LUT.
fn harness(subject: &Subject, folder: &Path) -> Result<String> {
    let Subject { top, clock, .. } = subject;
    let script = format!("hierarchy -top {top}; blackbox =*; write_json ports.json");
    let json = flow::yosys(folder, &subject.verilog, &script, "ports.json")?;
    let netlist: Netlist = serde_json::from_str(&json)?;
    let ports = &netlist.modules.get(top).context("no top module")?.ports;
    anyhow::ensure!(ports.contains_key(clock), "{top} has no port {clock}");

    let mut connections = format!(".{clock}(clock)");
    let (mut inputs, mut outputs) = (0, 0);
    for (name, port) in ports.iter().filter(|(name, _)| *name != clock) {
        let (bus, next) = match port.direction.as_str() {
            "input" => ("in_q", &mut inputs),
            _ => ("out_d", &mut outputs),
        };
        write!(
            connections,
            ", .{name}({bus}[{next} +: {}])",
            port.bits.len()
        )?;
        *next += port.bits.len();
    }
    let (in_pins, out_pins, load) = if inputs + outputs <= PIN_BUDGET {
        (inputs, outputs, "in")
    } else {
        (1, 1, "{in_q, in}")
    };
    Ok(format!(
        "module harness(input clock, input [{in_pins}-1:0] in, output [{out_pins}-1:0] out);
             reg [{inputs}-1:0] in_q;
             wire [{outputs}-1:0] out_d;
             (* keep *) reg [{outputs}-1:0] out_q;
             {top} dut({connections});
             always @(posedge clock) begin in_q <= {load}; out_q <= out_d; end
             assign out = out_q;
         endmodule\n"
    ))
}
