//! Clock rate and area on the ECP5, as nextpnr estimates them.
//!
//! `cargo bench --bench fmax` measures Tritone's own blocks, and
//! `cargo bench --bench fmax -- --verilog FILE --top MODULE` any other design the same way.

mod measure;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;
use tritone::model::{Plan, Reference, Trim};
use tritone_hdl::Target;
use tritone_hdl::datapath::extractor::Cordic;
use tritone_hdl::export::{Export, module};

use measure::{Subject, measure};

/// The CORDIC on 18-bit inputs, as its peers are measured.
const CORDIC_18: &str = "
module cordic_18(input clock, input [17:0] x, y, output [23:0] angle, output [21:0] length);
    cordic wide(.clock(clock), .coming(1'b1), .tag(6'b0), .vector_0({x, 3'b0}), .vector_1({y, 3'b0}), .angle(angle), .length(length));
endmodule
";

#[derive(Parser)]
struct Arguments {
    /// Measure this file, in place of Tritone's own blocks
    #[arg(long, requires = "top")]
    verilog: Option<PathBuf>,
    /// Its top module
    #[arg(long)]
    top: Option<String>,
    /// Its clock input
    #[arg(long, default_value = "clk")]
    clock: String,
    /// The placer's seeds
    #[arg(long, value_delimiter = ',', default_value = "1,2,3")]
    seeds: Vec<u32>,
    /// Measure only the blocks whose names contain this
    #[arg(default_value = "")]
    filter: String,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

fn own_blocks() -> Result<Vec<Subject>> {
    let plan = Plan::built_in("harmonic").context("no such plan")?;
    let core = Export::new(
        &plan.config(Reference::None),
        &[Trim::default()],
        Target::Ecp5,
    )?
    .core();
    let fixed = Export::fixed(&plan, Reference::None, &[Trim::default()], Target::Ecp5)?.core();
    let cordic = module(&mut Cordic::new(usize::MAX), "cordic")? + CORDIC_18;
    let subject = |name: &str, verilog, top: &str| Subject {
        name: name.into(),
        verilog,
        top: top.into(),
        clock: "clock".into(),
    };
    Ok(vec![
        subject("cordic", cordic, "cordic_18"),
        subject("core-fixed", fixed, "tritone_core"),
        subject("core-programmable", core, "tritone_core"),
    ])
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let subjects = match (arguments.verilog, arguments.top) {
        (Some(path), Some(top)) => vec![Subject {
            name: top.clone(),
            verilog: std::fs::read_to_string(&path).with_context(|| path.display().to_string())?,
            top,
            clock: arguments.clock,
        }],
        _ => own_blocks()?,
    };
    (subjects.iter())
        .filter(|subject| subject.name.contains(&arguments.filter))
        .try_for_each(|subject| measure(subject, &arguments.seeds))
}
