//! Clock rate and area on the ECP5, as nextpnr estimates them.
//!
//! `cargo bench --bench fmax` measures Tritone's own blocks, and
//! `cargo bench --bench fmax -- --verilog FILE --top MODULE` any other design the same way.

mod measure;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;

use measure::{Subject, measure};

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
    Ok(Vec::new())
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
