//! The text of one Verilog module.
//!
//! rust-hdl makes each flip-flop a module, and routes everything, even the clock, through one
//! `always @(*)`. Here the same statements are sorted into `assign`s, small `always @(*)` blocks
//! and one `always @(posedge clock)`. That reads as ordinary Verilog, simulates several times
//! faster, and starts without X: an `always @(*)` that reads only constants never runs.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Write;

use rust_hdl_core::prelude::{AtomKind, Verilog, Wrapper};

use super::comments::comment;
use super::dataflow::Dataflow;
use super::enable::{self, CLOCK_ENABLE};
use super::fields::{self, Named};
use super::hierarchy::{Instance, Net};
use super::names::{Names, words};
use super::statement::{Assignment, Statement, cut, parse, print};
use super::unbuilt::without_unbuilt;
use super::versions::separate;

/// How an array of ports appears.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrays {
    /// As `name_0`, `name_1` and so on.
    Apart,
    /// As `name0`, `name1` and so on.
    Numbered,
    /// As one vector, with member 0 lowest.
    Packed,
}

/// Everything after a module's name. `module_of` names the module of each child that needs one.
///
/// The error is a construct that cannot be exported.
pub(super) fn write(
    instance: &Instance,
    arrays: Arrays,
    mut module_of: impl FnMut(&Instance) -> Result<String, String>,
) -> Result<String, String> {
    let mut statements = match &instance.code {
        Verilog::Combinatorial(code) => parse(code)?,
        _ => Vec::new(),
    };
    statements = without_unbuilt(&statements, &instance.nets);
    let versions = separate(&mut statements);
    let mut module = Module::new(instance, &statements, &versions, arrays);
    let mut modules = Vec::new();
    for child in &module.children {
        modules.push(module_of(child)?);
    }

    let mut logic = module.unpack();
    logic += &module.name_fields(&(module.combinational() + &module.clocked()));
    logic += &module.power_up();
    if let Verilog::Custom(code) | Verilog::Wrapper(Wrapper { code, .. }) = &instance.code {
        logic.push('\n');
        let code = code.replace(
            "always @(posedge clock)",
            &enable::always(instance, "clock"),
        );
        for line in code.trim().lines() {
            let _ = writeln!(logic, "{}", format!("    {line}").trim_end());
        }
    }
    let connections = module.children.iter().flat_map(|child| {
        (child.ports()).map(|port| module.source(format!("{}${}", child.name, port.name)))
    });
    let used: HashSet<String> = (words(&logic).map(str::to_owned).chain(connections)).collect();
    module
        .nets
        .retain(|net| used.contains(&net.name) || net.kind.is_parameter());

    let mut text = module.port_list() + &module.declarations(&used);
    text += &module.names.apply(&logic);
    for (child, name) in module.children.iter().zip(modules) {
        text += &module.instantiation(child, &name);
    }
    Ok(text + "endmodule\n")
}

struct Module<'a> {
    instance: &'a Instance,
    statements: &'a [Statement],
    flow: Dataflow<'a>,
    /// The instance's own nets, then the ports of its children.
    nets: Vec<Net>,
    /// The children that stay instances.
    children: Vec<&'a Instance>,
    /// The children that become `reg`s, with their values at power-up.
    flip_flops: Vec<(&'a str, String)>,
    /// The members of each packed array of ports.
    packed: BTreeMap<&'a str, Vec<&'a Net>>,
    /// Inputs of children that are no more than another net's name.
    aliases: HashMap<String, &'a str>,
    names: Names,
}

impl<'a> Module<'a> {
    fn new(
        instance: &'a Instance,
        statements: &'a [Statement],
        versions: &[(String, String)],
        arrays: Arrays,
    ) -> Self {
        let mut module = Self {
            instance,
            statements,
            flow: Dataflow::of(statements),
            nets: instance.nets.clone(),
            children: Vec::new(),
            flip_flops: Vec::new(),
            packed: BTreeMap::new(),
            aliases: HashMap::new(),
            names: port_names(instance, arrays),
        };
        for port in instance.ports().filter(|_| arrays == Arrays::Packed) {
            if let Some(array) = array_of(port) {
                module.packed.entry(array).or_default().push(port);
            }
        }
        // A wrapper's children are only its twin for rust-hdl's simulator.
        if !matches!(instance.code, Verilog::Wrapper(_)) {
            instance.children.iter().for_each(|it| module.adopt(it));
        }
        for (version, original) in versions {
            let like = module.nets.iter().find(|net| net.name == *original);
            module.nets.extend(like.cloned().map(|net| Net {
                name: version.clone(),
                kind: AtomKind::LocalSignal,
                doc: String::new(),
                ..net
            }));
        }
        let inner = module.nets.iter().filter(|net| !net.kind.is_parameter());
        for net in inner {
            let flip_flop = (net.name.strip_suffix("$q")).filter(|it| module.is_flip_flop(it));
            module.names.add(&net.name, flip_flop.unwrap_or(&net.name));
        }
        for name in variants(instance).into_keys() {
            module.names.add(name, name);
        }
        module.find_aliases();
        module
    }

    fn adopt(&mut self, child: &'a Instance) {
        let start = (child.flip_flop_start()).filter(|_| !self.statements.is_empty());
        let is_reg = start.is_some();
        match start {
            Some(start) => self.flip_flops.push((&child.name, start)),
            None => {
                self.names.add(&child.name, &child.name);
                self.children.push(child);
            }
        }
        self.nets.extend(child.ports().map(|port| {
            Net {
                name: format!("{}${}", child.name, port.name),
                kind: match port.kind {
                    AtomKind::InputParameter => AtomKind::StubInputSignal,
                    _ => AtomKind::StubOutputSignal,
                },
                doc: if is_reg && port.name == "q" {
                    child.doc
                } else {
                    ""
                }
                .to_owned(),
                ..port.clone()
            }
        }));
    }

    fn find_aliases(&mut self) {
        let widths: HashMap<_, _> = (self.nets.iter())
            .map(|net| (net.name.as_str(), net.width))
            .collect();
        for net in &self.nets {
            if net.kind == AtomKind::StubInputSignal
                && !self.flow.is_read(&net.name)
                && let Some(source) = self.flow.continuous(&net.name)
                && widths.get(source) == Some(&net.width)
            {
                self.aliases.insert(net.name.clone(), source);
            }
        }
        if self.instance.port(CLOCK_ENABLE).is_some() {
            let inherited =
                |child: &&Instance| (format!("{}${CLOCK_ENABLE}", child.name), CLOCK_ENABLE);
            self.aliases.extend(self.children.iter().map(inherited));
        }
    }

    /// The net to connect in place of `name`.
    fn source(&self, name: String) -> String {
        self.aliases.get(&name).map_or(name, |it| (*it).to_owned())
    }

    /// Whether the assignments to this flip-flop input can go straight to its output.
    fn is_folded(&self, input: &str) -> bool {
        input
            .strip_suffix("$d")
            .is_some_and(|it| self.is_flip_flop(it))
            && !self.flow.is_read(input)
            && !self.flow.is_ordered(input)
    }

    fn unpack(&self) -> String {
        let mut out = String::new();
        for (array, members) in &self.packed {
            for (index, net) in members.iter().enumerate() {
                let (name, low) = (&net.name, index * net.width);
                let part = match (members.len(), net.width) {
                    (1, _) => (*array).to_owned(),
                    (_, 1) => format!("{array}[{low}]"),
                    (_, width) => format!("{array}[{}:{low}]", low + width - 1),
                };
                let _ = match net.kind {
                    AtomKind::InputParameter => writeln!(out, "    assign {name} = {part};"),
                    _ => writeln!(out, "    assign {part} = {name};"),
                };
            }
        }
        paragraph(out)
    }

    /// `logic` with the fields of structs by name, after the wires that this takes.
    fn name_fields(&mut self, logic: &str) -> String {
        let (logic, needed) = fields::name(logic, &self.nets, |it| self.flow.is_ordered(it));
        let mut assigns = String::new();
        for Named { net, wanted } in needed {
            let wanted = format!("{}{}", self.names.get(&wanted.0), wanted.1);
            self.names.add(&net.name, &wanted);
            if net.kind != AtomKind::Constant {
                let _ = writeln!(assigns, "    assign {} = {};", net.name, net.value);
            }
            self.nets.push(net);
        }
        paragraph(assigns) + &logic
    }

    fn combinational(&self) -> String {
        let (mut assigns, mut blocks) = (String::new(), String::new());
        let mut block = |belongs: &dyn Fn(&str) -> bool| {
            let body = cut(self.statements, &|it| {
                belongs(&it.target).then(|| it.clone())
            });
            if !body.is_empty() {
                blocks.push('\n');
                print(&mut blocks, 1, "always @(*)", &body, "=");
            }
        };
        for Net { name, .. } in &self.nets {
            if self.aliases.contains_key(name) || self.is_folded(name) {
                continue;
            }
            if let Some(value) = self.flow.continuous(name) {
                let _ = writeln!(assigns, "    assign {name} = {value};");
            } else if self.flow.is_written(name) && !self.flow.is_ordered(name) {
                block(&|target| target == name);
            }
        }
        block(&|target| self.flow.is_ordered(target));
        paragraph(assigns) + &blocks
    }

    fn clocked(&self) -> String {
        let clock_of = |name: &str| self.source(format!("{name}$clock"));
        let clocks: BTreeSet<_> = self.flip_flops.iter().map(|(it, _)| clock_of(it)).collect();
        let mut out = String::new();
        for clock in clocks {
            let mut body = cut(self.statements, &|it| {
                let name = it.target.strip_suffix("$d")?;
                let target = format!("{name}$q");
                let opens =
                    (self.flow.opening(&it.target)).is_some_and(|first| first.place == it.place);
                let holds = opens && it.value == target;
                (self.is_folded(&it.target) && clock_of(name) == clock && !holds).then(|| {
                    Assignment {
                        target,
                        ..it.clone()
                    }
                })
            });
            for (name, _) in &self.flip_flops {
                let input = format!("{name}$d");
                if clock_of(name) == clock && !self.is_folded(&input) {
                    body.push(Statement::Assign(Assignment {
                        place: usize::MAX,
                        target: format!("{name}$q"),
                        select: String::new(),
                        value: input,
                    }));
                }
            }
            out.push('\n');
            print(
                &mut out,
                1,
                &enable::always(self.instance, &clock),
                &body,
                "<=",
            );
        }
        out
    }

    /// In SystemVerilog a value in the declaration would wake no `always @(*)`, and leave it X.
    fn power_up(&self) -> String {
        let start = |(name, value): &(&str, String)| format!("        {name}$q = {value};\n");
        match self.flip_flops.iter().map(start).collect::<String>() {
            lines if lines.is_empty() => lines,
            lines => format!("\n    initial begin\n{lines}    end\n"),
        }
    }

    /// `reg` or `wire`, with the sign and range.
    fn net_type(&self, net: &Net) -> String {
        let is_reg = match (net.kind, &self.instance.code) {
            (
                AtomKind::OutputParameter | AtomKind::LocalSignal | AtomKind::StubInputSignal,
                code,
            ) => !matches!(code, Verilog::Wrapper(_)) && self.flow.continuous(&net.name).is_none(),
            _ => net
                .name
                .strip_suffix("$q")
                .is_some_and(|it| self.is_flip_flop(it)),
        };
        format!(
            "{}{}",
            if is_reg { "reg " } else { "wire" },
            range(net.signed, net.width)
        )
    }

    fn is_flip_flop(&self, name: &str) -> bool {
        self.flip_flops.iter().any(|(it, _)| *it == name)
    }

    fn members(&self, port: &'a Net) -> Option<(&'a str, &[&'a Net])> {
        let array = array_of(port)?;
        Some((array, self.packed.get(array)?))
    }

    fn port_list(&self) -> String {
        let declare = |port: &'a Net| {
            let direction = match port.kind {
                AtomKind::InputParameter => "input ",
                AtomKind::InOutParameter => "inout ",
                _ => "output",
            };
            let (net_type, name) = match self.members(port) {
                None => (self.net_type(port), self.names.get(&port.name)),
                Some((array, members)) if members[0].name == port.name => (
                    format!("wire{}", range(false, port.width * members.len())),
                    array,
                ),
                Some(_) => return None,
            };
            Some((port, format!("    {direction} {net_type} {name}")))
        };
        let mut ports = self.instance.ports().filter_map(declare).peekable();
        let mut out = "(\n".to_owned();
        while let Some((port, line)) = ports.next() {
            let (doc, comma) = (comment("    ", &port.doc), ports.peek().map_or("", |_| ","));
            let _ = match port.type_name() {
                "" => writeln!(out, "{doc}{line}{comma}"),
                name => writeln!(out, "{doc}{line}{comma}  // {name}"),
            };
        }
        out + ");\n"
    }

    fn declarations(&self, used: &HashSet<String>) -> String {
        let (mut constants, mut nets) = (String::new(), String::new());
        for (name, value) in variants(self.instance) {
            if used.contains(name) {
                let _ = writeln!(
                    constants,
                    "    localparam {} = {value};",
                    self.names.get(name)
                );
            }
        }
        for net in &self.nets {
            let name = self.names.get(&net.name);
            let doc = comment("    ", &net.doc);
            if net.kind == AtomKind::Constant {
                let (range, value) = (range(net.signed, net.width), readable(&net.value));
                let _ = writeln!(constants, "{doc}    localparam{range} {name} = {value};");
            } else if !net.kind.is_parameter() {
                let _ = writeln!(nets, "{doc}    {} {name};", self.net_type(net));
            } else if self.members(net).is_some() {
                let _ = writeln!(nets, "    {} {name};", self.net_type(net));
            }
        }
        constants + &nets
    }

    fn instantiation(&self, child: &Instance, module: &str) -> String {
        let ports = port_names(child, Arrays::Apart);
        let connect = |port: &Net| {
            let net = self.source(format!("{}${}", child.name, port.name));
            format!(
                "\n        .{}({})",
                ports.get(&port.name),
                self.names.get(&net)
            )
        };
        let connections: Vec<_> = child.ports().map(connect).collect();
        let name = self.names.get(&child.name);
        let (doc, connections) = (comment("    ", child.doc), connections.join(","));
        format!("\n{doc}    {module} {name} ({connections}\n    );\n")
    }
}

fn port_names(instance: &Instance, arrays: Arrays) -> Names {
    let mut names = Names::default();
    for port in instance.ports() {
        match array_of(port).filter(|_| arrays == Arrays::Numbered) {
            Some(array) => names.add(
                &port.name,
                &format!("{array}{}", &port.name[array.len() + 1..]),
            ),
            None => names.add(&port.name, &port.name),
        }
    }
    names
}

/// The enum variants that a block's code can name.
fn variants(instance: &Instance) -> BTreeMap<&str, usize> {
    let own_and_children = std::iter::once(instance).chain(&instance.children);
    (own_and_children.flat_map(|it| &it.variants))
        .map(|(name, value)| (name.as_str(), *value))
        .collect()
}

/// The array that a port such as `rx_i$3` belongs to.
fn array_of(port: &Net) -> Option<&str> {
    let (array, index) = port.name.rsplit_once('$')?;
    index.parse::<usize>().ok().map(|_| array)
}

/// rust-hdl writes most small numbers in binary.
fn readable(literal: &str) -> String {
    let decimal =
        |(width, digits)| Some(format!("{width}'d{}", u32::from_str_radix(digits, 2).ok()?));
    (literal.split_once("'b").and_then(decimal)).unwrap_or_else(|| literal.to_owned())
}

fn range(signed: bool, width: usize) -> String {
    let sign = if signed { " signed" } else { "" };
    match width {
        1 => sign.to_owned(),
        _ => format!("{sign} [{}:0]", width - 1),
    }
}

fn paragraph(lines: String) -> String {
    if lines.is_empty() {
        lines
    } else {
        format!("\n{lines}")
    }
}
