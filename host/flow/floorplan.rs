//! Fixed sites for a design's multipliers.
//!
//! nextpnr's placer starts with every cell in the middle of the chip, and never quite untangles a
//! design that fills it. Multipliers that are fixed in a sensible order draw their logic after them.
//!
//! Each DSP block also gets a ground of its own for its reset. nextpnr has one ground for the whole
//! chip, and routes it last. If a block's pins are crowded by then, every try to reach its reset
//! searches all the way from that far source. Those tries can take longer than all other routing.

use std::fmt::Write;

use super::Size;

/// The 85F's rows of DSP blocks, from the top.
const ROWS: [u32; 3] = [10, 34, 58];
/// The first column of each block in a row. The chip's centre lies between 58 and 69.
const BLOCKS: [u32; 13] = [4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114];
/// A block's multipliers. Each is that many columns into it, and has that number in its name.
const MULTIPLIERS: [u32; 4] = [0, 1, 4, 5];
/// With a block's number after it, the name of that block's ground.
const GROUND: &str = "dsp_ground_";

/// A yosys script that gives multipliers their sites, as nextpnr's `BEL` attributes.
#[derive(Clone, Debug)]
pub(crate) struct Floorplan {
    pub(super) script: String,
}

impl Floorplan {
    /// Lays out cells, named as in the flattened module `top`, side by side. The rows run left and
    /// right in turn, so each cell is next to the one before it.
    ///
    /// There is none if the cells do not fit, or for a size other than 85F.
    pub(crate) fn new(size: Size, top: &str, cells: &[String]) -> Option<Floorplan> {
        let sites: Vec<_> = (0..ROWS.len()).flat_map(sites).collect();
        if !size.is_85f() || cells.len() > sites.len() {
            return None;
        }
        let mut script = format!("# Run this after synth_ecp5.\ncd {top}\n");
        script += &grounds(cells.len().div_ceil(MULTIPLIERS.len()));
        script += "# A site for each multiplier, and its block's ground for its reset.\n";
        for (index, (cell, site)) in cells.iter().zip(sites).enumerate() {
            let block = index / MULTIPLIERS.len();
            // Alone, `setattr` would let a cell that is not there pass.
            let _ = writeln!(script, "select -assert-count 1 c:{cell}");
            let _ = writeln!(script, "setattr -set BEL \"{site}\" c:{cell}");
            let _ = writeln!(script, "connect -nomap -port {cell} RST0 {GROUND}{block}");
        }
        script += "cd ..\n";
        Some(Floorplan { script })
    }
}

/// The part of the script that makes `count` wires, each driven by its own LUT that gives 0.
fn grounds(count: usize) -> String {
    let mut script =
        "# A ground for each DSP block, so that the router finds one near.\n".to_owned();
    for block in 0..count {
        let _ = writeln!(script, "add -wire {GROUND}{block} 1");
        let _ = writeln!(script, "connect -nomap -nounset -set {GROUND}{block} 1'b0");
    }
    // yosys has no command that adds a cell. The new LUTs are those that have no contents yet.
    let new = "t:LUT4 r:INIT %d";
    let _ = writeln!(script, "insbuf -buf LUT4 A Z w:{GROUND}*");
    let _ = writeln!(script, "select -assert-count {count} {new}");
    let _ = writeln!(script, "setparam -set INIT 16'h0000 {new}");
    script
}

/// nextpnr's names for one row's sites, in the order in which they are taken.
fn sites(row: usize) -> Vec<String> {
    let y = ROWS[row];
    let block = |x: &u32| MULTIPLIERS.map(|k| format!("X{}/Y{y}/MULT18_{k}", x + k));
    let mut sites: Vec<_> = BLOCKS.iter().flat_map(block).collect();
    if row % 2 == 1 {
        sites.reverse();
    }
    sites
}
