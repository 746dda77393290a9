//! Proves with yosys that the export does what rust-hdl's own Verilog does.
//!
//! The two designs are walked side by side, and each distinct block is proved alone: see [`miter`].

mod miter;

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use rust_hdl_core::prelude::*;
use tritone_bench::tools::Tool;
use tritone_model::{Plan, Reference, Trim};

use super::body::Arrays;
use super::enable::CLOCK_ENABLE;
use super::hierarchy::Instance;
use super::tests::Described;
use super::{design, on_large_stack};
use crate::Target;
use crate::board::map::{Role, Source};
use crate::board::{Dividers, PowerUp, Top, Variant, Wiring};
use crate::ip::{Blueprint, TritoneCore};
use crate::link::Leader;
use crate::radio::Ad9361;

/// Each is a pattern in the export, and a mistake that the exporter could make there.
const FAULTS: [(&str, &str); 8] = [
    // A value's width, a clock enable, and a clock's edge.
    (r"(?m)^    wire \[\d+:0\] (\w+);", "    wire $1;"),
    (r" if \(clock_enable\) begin", " begin"),
    (r"\.clock_enable\(clock_enable\)", ".clock_enable(1'b1)"),
    ("posedge", "negedge"),
    // A branch, a field's place, a constant, and a connection.
    (r"(?m)^( +)else (if \(.*\) \w+ <=)", "$1$2"),
    (
        r"(assign settings_\w+ = settings)(\[\d+:\d+\])",
        "$1$2 >> 1",
    ),
    (r"(localparam \[\d+:0\] \w+ = )", "$1~"),
    (r"\.start\((\w+)\)", ".start(!$1)"),
];

/// One block in both forms, with the Verilog that compares them.
#[derive(Clone)]
struct Case {
    path: String,
    module: String,
    exported: String,
    rest: String,
}

/// Both texts of one design.
struct Texts {
    stock: String,
    exported: String,
}

impl Texts {
    fn stock(&self, path: &str) -> &str {
        between(&self.stock, &format!("module {path}("), "endmodule")
    }

    fn exported(&self, module: &str) -> &str {
        between(
            &self.exported,
            &format!("\nmodule {module} ("),
            "\nendmodule",
        )
    }
}

/// From the first `start` to the next `end`, with both.
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let text = &text[text.find(start).expect(start)..];
    &text[..text.find(end).expect(end) + end.len()]
}

#[derive(Default)]
struct Walk {
    seen: HashSet<(String, String)>,
    cases: Vec<Case>,
    leaves: usize,
}

impl Walk {
    fn design(&mut self, mut top: impl Block, arrays: Arrays) {
        let exported = design::write(&mut top, "gate", arrays).unwrap();
        let stock = generate_verilog(&top);
        let place = miter::Place {
            texts: &Texts { stock, exported },
            block: &Instance::of(&top),
            path: "top".to_owned(),
            module: "gate",
            arrays,
            sleeps: false,
        };
        self.block(&place);
    }

    fn block(&mut self, place: &miter::Place) {
        let stock = place.texts.stock(&place.path);
        let exported = place.texts.exported(place.module);
        // The forms of a child are numbered anew in each design.
        let unnumbered = |line: &str| match line.contains("gate_") {
            true => line.replace(|c: char| c.is_ascii_digit(), ""),
            false => line.to_owned(),
        };
        let forms = (
            stock.replace(&place.path, ""),
            exported.lines().map(unnumbered).collect(),
        );
        let is_new = self.seen.insert(forms);
        match &place.block.code {
            // A leaf's code is not parsed, so it must stand word for word.
            Verilog::Custom(code) | Verilog::Wrapper(Wrapper { code, .. }) => {
                let edge = "always @(posedge clock)";
                let code = match exported.contains(&format!("wire {CLOCK_ENABLE}")) {
                    true => code.replace(edge, &format!("{edge} if ({CLOCK_ENABLE})")),
                    false => code.clone(),
                };
                let squeezed = |text: &str| String::from_iter(text.split_whitespace());
                let ending = squeezed(&code) + "endmodule";
                assert!(squeezed(exported).ends_with(&ending), "{}", place.path);
                self.leaves += usize::from(is_new);
            }
            _ => {
                if is_new {
                    self.cases.push(Case {
                        path: place.path.clone(),
                        exported: exported.to_owned(),
                        rest: place.miter(),
                        module: place.module.to_owned(),
                    });
                }
                place.children().iter().for_each(|it| self.block(&it.1));
            }
        }
    }
}

/// The same module, saying outright that a register holds the fields that it is not given. yosys
/// makes no flip-flop for a field that is never written, and `expose` takes only whole registers.
fn with_holds(module: &str) -> String {
    static PATTERNS: LazyLock<[Regex; 2]> = LazyLock::new(|| {
        let block = r"(?s)(always @\(\w+edge [^\n]*)(.*?\n    end\n)";
        [block, r"(\w+)\[\w+ \+: \d+\] <= "].map(|it| Regex::new(it).unwrap())
    });
    let [block, field] = &*PATTERNS;
    let held = |block: &Captures| {
        let holds = (field.captures_iter(&block[2])).map(|it| format!(" {0} <= {0};", &it[1]));
        format!("{}{}{}", &block[1], String::from_iter(holds), &block[2])
    };
    block.replace_all(module, held).into_owned()
}

/// Whether each case is proved.
fn prove(cases: &[Case], folder: &Path) -> Vec<bool> {
    let mut script = String::new();
    for (number, case) in cases.iter().enumerate() {
        let file = folder.join(format!("{number}.v"));
        fs::write(
            file,
            format!("{}\n{}", with_holds(&case.exported), case.rest),
        )
        .unwrap();
        // Without buffers, `expose` could feed a register through any of its aliases.
        let module = &case.module;
        script += &format!(
            "design -reset; read_verilog -formal -noblackbox {number}.v; hierarchy -check -top miter
             proc -norom -noopt; insbuf {module}; expose -evert-dff {module}
             flatten; chformal -lower; opt_clean; opt
             tee -q -o {number}.log sat -prove-asserts\n"
        );
    }
    fs::write(folder.join("prove.ys"), script).unwrap();
    let mut yosys = Tool::Yosys.find().unwrap().command();
    let output = yosys
        .current_dir(folder)
        .args(["-q", "prove.ys"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{folder:?}: {output:?}");
    let log = |number| fs::read_to_string(folder.join(format!("{number}.log"))).unwrap();
    Vec::from_iter((0..cases.len()).map(|it| log(it).contains("no model found: SUCCESS!")))
}

/// Arrays of ports, for the top module that packs them.
#[derive(Default, LogicBlock)]
struct Swap {
    d: [Signal<In, Bits<4>>; 2],
    q: [Signal<Out, Bits<4>>; 2],
}

impl Logic for Swap {
    #[hdl_gen]
    fn update(&mut self) {
        self.q[0].next = self.d[1].val();
        self.q[1].next = self.d[0].val() + 1;
    }
}

/// The radio's wrapper holds both of the IP's tops, and the board's design all the rest.
fn walk() -> Walk {
    let (plan, trims) = (Plan::built_in("paper").unwrap(), [Trim::default(); 2]);
    let config = plan.config(Reference::Local(1));
    let mut walk = Walk::default();
    walk.design(Described::new(), Arrays::Apart);
    walk.design(Swap::default(), Arrays::Packed);
    walk.design(
        Ad9361::new(&Blueprint::programmable(&config, &trims, Target::Generic)),
        Arrays::Numbered,
    );
    // Of this one's optional blocks, all but `direct` are left out.
    let harmonic = Plan::built_in("harmonic").unwrap();
    walk.design(
        TritoneCore::fixed(&harmonic, Reference::None, &trims[..1], Target::Ecp5),
        Arrays::Packed,
    );
    let wiring = Wiring {
        dividers: Dividers::find(25.0, 100.0).unwrap(),
        baud: 3_000_000,
        leds: 8,
        leds_active_low: false,
        reset_button: true,
        converter: true,
        high_pins: 1,
    };
    let start = PowerUp {
        plan,
        reference: config.reference,
        trims: trims.into(),
        source: Source::Pilot,
    };
    let follower = Variant {
        role: Some(Role::Follower),
        ..Variant::default()
    };
    walk.design(
        Top::new(&wiring, &start, &follower, Target::Ecp5),
        Arrays::Apart,
    );
    walk.design(Leader::new(), Arrays::Apart);
    walk
}

#[test]
#[ignore = "proves for half a minute; .ci/run runs it"]
fn every_block_equals_rust_hdl_s_own_verilog_and_a_planted_fault_does_not() {
    let Walk { cases, leaves, .. } = on_large_stack(walk);
    println!("{} blocks and {leaves} leaves", cases.len());

    let plant = |(pattern, fault): (&str, &str)| {
        let pattern = Regex::new(pattern).unwrap();
        let fitting = cases.iter().filter(|it| pattern.is_match(&it.exported));
        let mut case = fitting.min_by_key(|it| it.rest.len()).expect(fault).clone();
        case.exported = pattern.replace_all(&case.exported, fault).into_owned();
        case.path = format!("{} with `{fault}`", case.path);
        case
    };
    let all = [&cases[..], &FAULTS.map(plant)].concat();
    // It is left behind for a look at what failed.
    let folder = tempfile::tempdir().unwrap().keep();
    let verdicts = prove(&all, &folder).into_iter().zip(&all).enumerate();
    let wrong = verdicts.filter(|(number, (is_proved, _))| *is_proved != (*number < cases.len()));
    let wrong = Vec::from_iter(wrong.map(|(number, (_, case))| (number, &case.path)));
    assert!(wrong.is_empty(), "in {folder:?}: {wrong:?}");
    fs::remove_dir_all(folder).unwrap();
}
