//! The floorplan of a large design, held to the real netlist and the real chip.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;
use tritone::board::{Description, Gateware, Source};
use tritone::flow::{Flow, yosys};
use tritone::model::{Reference, Trim};
use tritone_bench::tools::Tool;

use crate::support::{ends_with, plan};

type Cells = serde_json::Map<String, Value>;

fn flow(folder: &Path, size: &str, elements: usize) -> Flow {
    let mut board = Description::load("ulx3s").unwrap();
    board.device.size = size.parse().unwrap();
    // The 5G parts come in no slower grade.
    board.device.speed = 8;
    let trims = vec![Trim::default(); elements];
    let gateware = Gateware::new(
        board,
        plan("harmonic"),
        Reference::None,
        trims,
        Source::Pilot,
    );
    gateware.unwrap().flow(folder).unwrap()
}

fn multipliers(cells: &Cells) -> impl Iterator<Item = (&String, &Value)> {
    (cells.iter()).filter(|(_, cell)| cell["type"] == "MULT18X18D")
}

/// The column and row at which nextpnr put a cell.
fn site(cell: &Value) -> (u32, u32) {
    let mut parts = cell["attributes"]["NEXTPNR_BEL"]
        .as_str()
        .unwrap()
        .split('/');
    let mut number = || parts.next().unwrap()[1..].parse().unwrap();
    (number(), number())
}

fn each_receivers_multipliers_are_side_by_side(cells: &Cells) {
    assert_eq!(multipliers(cells).count(), 9 * 16 + 9);
    for element in 0..16 {
        let receiver = format!(".receivers_{element}.");
        let own = multipliers(cells).filter(|(name, _)| name.contains(&receiver));
        let own: Vec<_> = own.map(|(_, cell)| site(cell)).collect();
        assert_eq!(own.len(), 7);
        // Seven neighbours span 14 columns at most, and 2 more across the chip's centre. Two
        // receivers reach the end of a row, and go on in the next.
        let rows_apart = if matches!(element, 8 | 1) { 24 } else { 0 };
        let near = |&(x, y): &(u32, u32)| {
            (own.iter()).all(|it| it.0.abs_diff(x) <= 16 && it.1.abs_diff(y) <= rows_apart)
        };
        assert!(own.iter().all(near), "{receiver} {own:?}");
    }
    for (name, cell) in multipliers(cells).filter(|(name, _)| !name.contains(".receivers_")) {
        assert_eq!(site(cell).1, 58, "{name}");
    }
}

/// A reset that is high, or that nothing drives, would hold a product at 0.
fn each_blocks_reset_is_held_low_from_close_by(cells: &Cells) {
    let mut grounds = BTreeSet::new();
    for (name, multiplier) in multipliers(cells) {
        let reset = &multiplier["connections"]["RST0"];
        let driver = cells.iter().find(|it| it.1["connections"]["F"] == *reset);
        let (ground, lut) = driver.expect(name);
        assert_eq!(lut["parameters"]["INITVAL"], "0".repeat(16), "{name}");
        let (here, there) = (site(multiplier), site(lut));
        assert!(
            here.0.abs_diff(there.0) + here.1.abs_diff(there.1) <= 8,
            "{name}"
        );
        grounds.insert(ground);
    }
    assert_eq!(grounds.len(), multipliers(cells).count().div_ceil(4));
}

/// The whole flow takes far too long for a test, so this one keeps only the multipliers.
#[test]
#[ignore = "runs nextpnr; .ci/run runs it"]
fn nextpnr_keeps_to_the_floorplan_of_sixteen_elements() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    flow(folder, "85F", 16);
    let mut verilog = fs::read_to_string(folder.join("tritone.v")).unwrap();
    // yosys's library of black boxes lacks the LUT and the pins' registers.
    verilog += "(* blackbox *) module LUT4(input A, B, C, D, output Z); endmodule\n";
    for cell in ["IFS1P3DX", "OFS1P3DX"] {
        verilog +=
            &format!("(* blackbox *) module {cell}(input SCLK, SP, CD, D, output Q); endmodule\n");
    }
    let script = "read_verilog -lib +/ecp5/cells_bb.v; hierarchy -top tritone_board; flatten; \
        delete c:* t:MULT18X18D %d p:* m:* w:*; script floorplan.ys; \
        select -assert-none t:MULT18X18D a:BEL %d; write_json bare.json";
    yosys(folder, &verilog, script, "bare.json").unwrap();
    let mut nextpnr = Tool::Nextpnr.find().unwrap().command();
    nextpnr.args("--85k --package CABGA381 --json bare.json --no-route".split(' '));
    nextpnr.args(["--write", "placed.json"]).current_dir(folder);
    ends_with(0, nextpnr.output());

    let placed = fs::read(folder.join("placed.json")).unwrap();
    let placed: Value = serde_json::from_slice(&placed).unwrap();
    let cells = placed["modules"]["top"]["cells"].as_object().unwrap();
    each_receivers_multipliers_are_side_by_side(cells);
    each_blocks_reset_is_held_low_from_close_by(cells);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn only_more_than_eight_elements_on_an_85f_have_one() {
    // One folder, so that a floorplan left by the build before would show.
    let folder = TempDir::new().unwrap();
    for (size, elements, expected) in [
        ("LFE5UM5G-85F", 9, true),
        ("85F", 8, false),
        ("45F", 9, false),
    ] {
        let script = flow(folder.path(), size, elements).script();
        let written = folder.path().join("floorplan.ys").exists();
        let found = (written, script.contains("floorplan.ys"));
        assert_eq!(found, (expected, expected), "{size}, {elements}");
    }
}
