//! Doc comments for a design's blocks and nets, and their text in the Verilog.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::catalogue::{Entry, Type, alias};
use super::enable::CLOCK_ENABLE;
use super::hierarchy::{Instance, Net};
use super::word::Field;

/// Tools take a comment that begins with one of these for a directive.
const DIRECTIVES: [&str; 8] = [
    "altera",
    "cadence",
    "pragma",
    "synopsys",
    "synthesis",
    "vcs",
    "verilator",
    "xilinx",
];

/// Gives an instance, and all inside it, its type and comments.
pub(super) fn annotate(instance: &mut Instance, holder: Entry) {
    let nets = instance.nets.iter().map(|net| &net.name);
    let children = instance.children.iter().map(|child| &child.name);
    let block = Type::find(holder, &members(nets.chain(children), 0));
    instance.kind = block.head;
    for child in &mut instance.children {
        let field = block.field(part(&child.name, 0).unwrap_or_default());
        if is_first(&child.name) {
            child.doc = field.doc;
        }
        if child.flip_flop_start().is_none() {
            annotate(child, field);
        }
    }
    annotate_nets(&mut instance.nets, &block, 0);
}

/// `depth` counts the interfaces around these nets.
fn annotate_nets(nets: &mut [Net], holder: &Type, depth: usize) {
    for nets in nets.chunk_by_mut(|a, b| part(&a.name, depth) == part(&b.name, depth)) {
        let name = part(&nets[0].name, depth).unwrap_or_default();
        let field = holder.field(name);
        let doc = match name {
            CLOCK_ENABLE => "The block stands still while this is low.",
            _ => field.doc,
        };
        nets[0].doc = [nets[0].doc.as_str(), doc].join("\n").trim().to_owned();
        if part(&nets[0].name, depth + 1).is_none() {
            let mut aliases = field.types.iter().filter_map(|name| alias(name));
            nets[0].alias = aliases.find(|it| !it.doc.is_empty()).unwrap_or_default();
            continue;
        }
        let inner = members(nets.iter().map(|net| &net.name), depth + 1);
        let interface = Type::find(field, &inner);
        if nets[0].doc.is_empty() {
            nets[0].doc = interface.head.doc.to_owned();
        }
        annotate_nets(nets, &interface, depth + 1);
    }
}

/// A part of rust-hdl's name, not counting indices.
fn part(name: &str, depth: usize) -> Option<&str> {
    let mut parts = name.split('$').filter(|it| it.parse::<usize>().is_err());
    parts.nth(depth)
}

/// Whether it is no later member of an array. The first has the comment for them all.
fn is_first(name: &str) -> bool {
    name.split('$')
        .all(|it| !matches!(it.parse(), Ok(1usize..)))
}

fn members<'a>(names: impl Iterator<Item = &'a String>, depth: usize) -> Vec<&'a str> {
    let mut members = Vec::from_iter(names.filter_map(|name| part(name, depth)));
    members.retain(|name| *name != CLOCK_ENABLE);
    members.dedup();
    members
}

/// Whole lines of comment, or nothing.
pub(super) fn comment(indent: &str, text: &str) -> String {
    let line = |line: &str| {
        let lower = line.trim_start().to_ascii_lowercase();
        let is_directive = DIRECTIVES.iter().any(|word| lower.starts_with(word));
        let opening = if is_directive { "///" } else { "//" };
        format!("{indent}{opening} {line}").trim_end().to_owned() + "\n"
    };
    text.lines().map(line).collect()
}

/// The types that a design's ports name, each with its meaning and any fields.
pub(super) fn glossary(root: &Instance) -> String {
    let mut words = BTreeMap::new();
    let mut blocks = vec![root];
    while let Some(block) = blocks.pop() {
        blocks.extend(&block.children);
        for port in block.ports().filter(|port| !port.type_name().is_empty()) {
            words.entry(port.type_name()).or_insert(port);
        }
    }
    let mut text = String::new();
    for (name, port) in words {
        let Entry { doc, .. } = port.word.as_ref().map_or(port.alias, |word| word.head);
        let _ = writeln!(text, "\n{name}: {}", doc.replace('\n', "\n  "));
        for field in port.word.iter().flat_map(|word| &word.fields) {
            let Field { path, doc, .. } = field;
            let head = format!("  {:<9} {:<18}", field.select(), path.replace('$', "."));
            let _ = writeln!(text, "{head} {}", doc.replace('\n', " "));
        }
    }
    match text.as_str() {
        "" => text,
        _ => format!(
            "\n{}",
            comment("", &format!("The types of the ports below.\n{text}"))
        ),
    }
}
