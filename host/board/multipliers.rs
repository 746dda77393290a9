//! A design's multipliers, in the order in which a floorplan takes them.

use std::collections::HashMap;

const CELL: &str = "MULT18X18D";

/// Each module's instances, as their module and their name.
type Modules<'a> = HashMap<&'a str, Vec<(&'a str, &'a str)>>;

/// The DSP cells of exported Verilog, named as in the flattened netlist.
///
/// They come in the order in which the blocks declare their parts, which is that of the data, and
/// the members of an array from the last to the first. Receivers hand their sums down that way, and
/// so on to the back end. So every wide bus is between neighbours.
pub(super) fn cells(verilog: &str, top: &str) -> Vec<String> {
    cells_in(&modules(verilog), top)
}

fn cells_in(modules: &Modules, module: &str) -> Vec<String> {
    let instances = modules.get(module).map_or(&[][..], Vec::as_slice);
    let arrays = instances.chunk_by(|a, b| array_of(a.1) == array_of(b.1));
    let mut cells = Vec::new();
    for &(module, name) in arrays.flat_map(|members| members.iter().rev()) {
        if module == CELL {
            cells.push(name.to_owned());
        }
        let inner = cells_in(modules, module);
        cells.extend(inner.iter().map(|cell| format!("{name}.{cell}")));
    }
    cells
}

fn array_of(instance: &str) -> &str {
    instance.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// The exporter opens an instance with `module name (`, or with `cell #(` and later `) name (`.
fn modules(verilog: &str) -> Modules<'_> {
    let mut modules = Modules::new();
    let (mut parent, mut cell) = ("", "");
    for line in verilog.lines().filter(|line| line.ends_with('(')) {
        match Vec::from_iter(line.split_whitespace())[..] {
            ["module", name, "("] => parent = name,
            [name, "#("] => cell = name,
            [")", name, "("] => modules.entry(parent).or_default().push((cell, name)),
            [module, name, "("] => modules.entry(parent).or_default().push((module, name)),
            _ => {}
        }
    }
    modules
}
