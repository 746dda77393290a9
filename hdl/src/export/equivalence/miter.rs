//! The Verilog that compares one block's two forms.
//!
//! Both get the same inputs, the same values in their registers, and the same answers from their
//! children, which are empty. They must then give the same outputs, the same inputs to the children,
//! and the same clock and next value to each register. With equal starts, they never differ.
//!
//! The export's names are read from its text, by their order. A wrong match could only fail the
//! proof. rust-hdl's flip-flops have no clock enable, so the comparison adds one.

use std::fmt::Write;
use std::sync::LazyLock;

use regex::Regex;
use rust_hdl_core::prelude::{AtomKind, Verilog};

use super::{Arrays, CLOCK_ENABLE, Instance, Texts, between};
use crate::export::hierarchy::Net;

/// One instance, as rust-hdl's `path` and as the export's `module`.
pub(super) struct Place<'a> {
    pub texts: &'a Texts,
    pub block: &'a Instance,
    pub path: String,
    pub module: &'a str,
    pub arrays: Arrays,
    /// Whether a block around it has a clock enable.
    pub sleeps: bool,
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).unwrap()
}

static PORT: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^    (?:in|out)put[^,/\n]* (\w+)"));
static CHILD: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^    (\w+) (\w+) \($"));
static START: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^        (\w+) = (.*);"));

impl<'a> Place<'a> {
    fn exported(&self) -> &'a str {
        self.texts.exported(self.module)
    }

    fn has_enable(&self) -> bool {
        self.sleeps || self.block.port(CLOCK_ENABLE).is_some()
    }

    /// Whether the export gives it an enable that rust-hdl's form lacks.
    fn inherits_enable(&self) -> bool {
        let is_vendor_s = matches!(self.block.code, Verilog::Wrapper(_));
        self.sleeps && self.block.port("clock").is_some() && !is_vendor_s
    }

    /// The children that stay instances, with their names in the export.
    pub fn children(&self) -> Vec<(&'a str, Place<'a>)> {
        let blocks = (self.block.children.iter()).filter(|it| it.flip_flop_start().is_none());
        let lines = Vec::from_iter(
            CHILD
                .captures_iter(self.exported())
                .map(|it| it.extract().1),
        );
        assert_eq!(blocks.clone().count(), lines.len(), "{}", self.path);
        let place = |(block, [module, name]): (&'a Instance, [&'a str; 2])| {
            let place = Place {
                texts: self.texts,
                block,
                path: format!("{}${}", self.path, block.name),
                module,
                arrays: Arrays::Apart,
                sleeps: self.has_enable(),
            };
            (name, place)
        };
        blocks.zip(lines).map(place).collect()
    }

    /// Each of the export's ports, with rust-hdl's ports in it from the lowest up.
    fn ports(&self) -> Vec<(&'a str, Vec<&'a Net>)> {
        let array = |net: &'a Net| {
            let (array, index) = net.name.rsplit_once('$')?;
            (self.arrays == Arrays::Packed && index.parse::<usize>().is_ok()).then_some(array)
        };
        let nets = Vec::from_iter(self.block.ports());
        let groups = nets.chunk_by(|a, b| array(a).is_some() && array(a) == array(b));
        let names = PORT
            .captures_iter(self.exported())
            .map(|it| it.extract::<1>().1[0]);
        let names = Vec::from_iter(names.skip(self.inherits_enable().into()));
        assert_eq!(groups.clone().count(), names.len(), "{}", self.path);
        names.into_iter().zip(groups.map(<[_]>::to_vec)).collect()
    }

    /// The module `miter`, and all that it needs but the exported block.
    pub fn miter(&self) -> String {
        let mut miter = Miter::default();
        self.connect_ports(&mut miter);
        self.compare_registers(&mut miter);
        for (name, child) in self.children() {
            child.stand_in(name, &mut miter);
        }
        let Miter { modules, body, .. } = miter;
        let (stock, modules) = (self.texts.stock(&self.path), modules.join("\n"));
        format!("{stock}\n{modules}\nmodule miter;\nwire enable = $anyseq;\n{body}endmodule\n")
    }

    fn connect_ports(&self, miter: &mut Miter) {
        let (mut gold, mut gate) = (Vec::new(), Vec::new());
        if self.inherits_enable() {
            gate.push(format!(".{CLOCK_ENABLE}(enable)"));
        }
        for (name, nets) in self.ports() {
            let mut parts = Vec::new();
            for net in nets {
                let [theirs, ours] = match (net.name.as_str(), net.kind) {
                    (CLOCK_ENABLE, _) => ["enable"; 2].map(String::from),
                    (_, AtomKind::InputParameter) => {
                        let free = miter.free(net);
                        [free.clone(), free]
                    }
                    _ => {
                        let pair = [miter.wire(net), miter.wire(net)];
                        miter.equal(&pair[0], &pair[1]);
                        pair
                    }
                };
                gold.push(format!(".{}({theirs})", net.name));
                parts.insert(0, ours);
            }
            gate.push(format!(".{name}({{{}}})", parts.join(", ")));
        }
        miter.line(format!(
            "(* keep *) {} gold({});",
            self.path,
            gold.join(", ")
        ));
        miter.line(format!(
            "(* keep *) {} gate({});",
            self.module,
            gate.join(", ")
        ));
    }

    /// The export's registers, with their values at power-up.
    fn registers(&self) -> impl Iterator<Item = [&'a str; 2]> {
        let starts = self.exported().split("initial begin").nth(1).unwrap_or("");
        START.captures_iter(starts).map(|it| it.extract().1)
    }

    /// yosys turns the export's register `x` into the ports `x.c`, `x.d` and `x.q`.
    fn compare_registers(&self, miter: &mut Miter) {
        let mut registers = self.registers();
        for child in (self.block.children.iter()).filter(|it| it.flip_flop_start().is_some()) {
            let stock = self.texts.stock(&format!("{}${}", self.path, child.name));
            miter.add_empty(&stock_ports(stock));
            let [name, start] = registers.next().expect(&self.path);
            let (_, stock_start) = between(stock, "q = ", ";").split_at("q = ".len());
            miter.equal(stock_start.trim_end_matches(';'), start);

            let q = child.port("q").unwrap();
            let mut pins = |block: &str, clock: &str| {
                [(clock, 1), ("d", q.width), ("q", q.width)]
                    .map(|(pin, width)| miter.inner(&format!("{block}.{pin}"), width))
            };
            let [their_clock, their_d, their_q] = pins(&format!("gold.{}", child.name), "clock");
            let [our_clock, our_d, our_q] = pins(&format!("gate.{name}"), "c");
            let held = miter.free(q);
            miter.line(format!("assign {their_q} = {held}, {our_q} = {held};"));
            miter.equal(&their_clock, &our_clock);
            match self.has_enable() {
                true => miter.equal(&format!("(enable ? {their_d} : {held})"), &our_d),
                false => miter.equal(&their_d, &our_d),
            }
        }
    }

    /// Adds this child, named `name` in the export, as its ports alone.
    fn stand_in(&self, name: &str, miter: &mut Miter) {
        miter.add_empty(&stock_ports(self.texts.stock(&self.path)));
        miter.add_empty(between(self.exported(), "module", "\n);"));
        if self.inherits_enable() {
            let enable = miter.inner(&format!("gate.{name}.{CLOCK_ENABLE}"), 1);
            miter.equal(&enable, "enable");
        }
        for (port, nets) in self.ports() {
            let net = nets[0];
            let theirs = miter.inner(&format!("gold.{}.{}", self.block.name, net.name), net.width);
            let ours = miter.inner(&format!("gate.{name}.{port}"), net.width);
            if net.kind == AtomKind::InputParameter {
                miter.equal(&theirs, &ours);
            } else {
                let free = miter.free(net);
                miter.line(format!("assign {theirs} = {free}, {ours} = {free};"));
            }
        }
    }
}

fn stock_ports(module: &str) -> String {
    let is_port = |line: &&str| {
        matches!(
            line.split_whitespace().next(),
            Some("module" | "input" | "output")
        )
    };
    Vec::from_iter(module.lines().filter(is_port)).join("\n")
}

#[derive(Default)]
struct Miter {
    modules: Vec<String>,
    body: String,
}

impl Miter {
    fn add_empty(&mut self, ports: &str) {
        let module = format!("{ports}\nendmodule");
        if !self.modules.contains(&module) {
            self.modules.push(module);
        }
    }

    fn line(&mut self, line: String) {
        let _ = writeln!(self.body, "{line}");
    }

    fn wire(&mut self, like: &Net) -> String {
        let name = format!("w{}", self.body.len());
        self.line(format!("wire [{}:0] {name};", like.width - 1));
        name
    }

    /// A wire that may do anything.
    fn free(&mut self, like: &Net) -> String {
        let name = self.wire(like);
        self.line(format!("assign {name} = $anyseq({});", like.width));
        name
    }

    /// A wire inside either form, which yosys joins to it by name.
    fn inner(&mut self, path: &str, width: usize) -> String {
        self.line(format!("(* hierconn *) wire [{}:0] \\{path} ;", width - 1));
        format!("\\{path} ")
    }

    fn equal(&mut self, a: &str, b: &str) {
        self.line(format!("always @(*) assert ({a} == {b});"));
    }
}
