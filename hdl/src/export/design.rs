//! A whole design as one file, with one module for each distinct block.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rust_hdl_core::check_error::CheckError;
use rust_hdl_core::prelude::*;

use super::body::{self, Arrays};
use super::comments::{annotate, comment, glossary};
use super::hierarchy::Instance;
use super::names::snake_case;
use super::{ExportError, enable};

const OPENING: &str = "\
// rust-hdl checks widths itself, and leaves extension and truncation to Verilog's own rules.
/* verilator lint_off WIDTH */
";
const CLOSING: &str = "\n/* verilator lint_on WIDTH */\n";
/// Stands on both sides of a module's number, until all are known and can be named.
const MARK: char = '\0';

pub(super) fn write(
    block: &mut dyn Block,
    top: &str,
    arrays: Arrays,
) -> Result<String, ExportError> {
    block.connect_all();
    check_all(block).map_err(|error| ExportError::Design(describe(error)))?;
    let mut design = Design::default();
    let mut root = Instance::of(block);
    annotate(&mut root, Default::default());
    let text = enable::spread(&mut root)
        .and_then(|()| design.body(&root, "", arrays))
        .map_err(|line| ExportError::Design(format!("`{line}` is not supported")))?;

    let names = design.names(top);
    let mut out = format!("{OPENING}{}\n", glossary(&root));
    out += &format!("{}module {top} {text}", comment("", root.kind.doc));
    let sorted: BTreeMap<_, _> = names.iter().zip(&design.modules).collect();
    for (name, module) in sorted {
        let (doc, text) = (comment("", module.doc), &module.text);
        let users = comment("", &design.users(module));
        out += &format!("\n{doc}{users}module {name} {text}");
    }
    let named = |(index, piece): (usize, &str)| match piece.parse::<usize>() {
        Ok(number) if index % 2 == 1 => names[number].clone(),
        _ => piece.to_owned(),
    };
    let mut out: String = out.split(MARK).enumerate().map(named).collect();
    out.extend(design.foreign.iter().map(|text| format!("\n{text}\n")));
    Ok(out + CLOSING)
}

#[derive(Default)]
struct Design {
    modules: Vec<Module>,
    /// The declarations of vendor cells that leaves bring with them.
    foreign: BTreeSet<String>,
}

struct Module {
    /// Its Rust type in snake case, or if that is not known, its first instance.
    kind: String,
    doc: &'static str,
    text: String,
    instances: Vec<String>,
}

impl Design {
    fn body(&mut self, instance: &Instance, path: &str, arrays: Arrays) -> Result<String, String> {
        if let Verilog::Wrapper(wrapper) = &instance.code
            && !wrapper.cores.trim().is_empty()
        {
            self.foreign.insert(wrapper.cores.trim().to_owned());
        }
        body::write(instance, arrays, |child| {
            self.module(child, &format!("{path}.{}", child.name.replace('$', "_")))
        })
    }

    /// What stands for the module of the instance at `path`, which is added if it is new.
    fn module(&mut self, instance: &Instance, path: &str) -> Result<String, String> {
        if let Verilog::Blackbox(cell) = &instance.code {
            self.foreign.insert(cell.code.trim().to_owned());
            return Ok(cell.name.clone());
        }
        let text = self.body(instance, path, Arrays::Apart)?;
        let kind = snake_case(instance.kind.name);
        let is_same = |it: &Module| it.text == text && (it.kind == kind || kind.is_empty());
        let number = self.modules.iter().position(is_same).unwrap_or_else(|| {
            let unindexed = instance.name.split('$').next().unwrap_or_default();
            self.modules.push(Module {
                kind: if kind.is_empty() { unindexed } else { &kind }.to_owned(),
                doc: instance.kind.doc,
                text: text.clone(),
                instances: Vec::new(),
            });
            self.modules.len() - 1
        });
        self.modules[number].instances.push(path[1..].to_owned());
        Ok(format!("{MARK}{number}{MARK}"))
    }

    /// How many modules this one's type makes, with other widths, constants or contents.
    fn forms(&self, module: &Module) -> usize {
        let all = self.modules.iter();
        all.filter(|other| other.kind == module.kind).count()
    }

    fn names(&self, top: &str) -> Vec<String> {
        let mut counts = HashMap::new();
        let mut names: Vec<String> = Vec::new();
        for module in &self.modules {
            let count = counts.entry(&module.kind).or_insert(0);
            *count += 1;
            let mut name = match self.forms(module) {
                1 => format!("{top}_{}", module.kind),
                _ => format!("{top}_{}_{count}", module.kind),
            };
            while names.contains(&name) {
                name.push('_');
            }
            names.push(name);
        }
        names
    }

    /// What tells a module from the other forms of its type.
    fn users(&self, module: &Module) -> String {
        let gap = if module.doc.is_empty() { "" } else { "\n" };
        let first = &module.instances[0];
        match (self.forms(module), module.instances.len() - 1) {
            (1, _) => String::new(),
            (_, 0) => format!("{gap}This form is for {first}."),
            (_, more) => format!("{gap}This form is for {first} and {more} more."),
        }
    }
}

fn describe(error: CheckError) -> String {
    let (fault, signals) = match error {
        CheckError::OpenSignal(open) => ("nothing drives", open.into_values().collect()),
        CheckError::LogicLoops(signals) => ("a read comes before the write of", signals),
        CheckError::WritesToInputs(signals) => ("a block drives its own input", signals),
    };
    let names: BTreeSet<_> = (signals.iter())
        .map(|signal| format!("{}${}", signal.path, signal.name).replace('$', "."))
        .collect();
    format!("{fault} {}", Vec::from_iter(names).join(", "))
}
