use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::{Plan, Reference, Trim};

use super::{Export, ExportError, module};
use crate::Target;
use crate::datapath::util::{Delay, Parameter, Sleeper};
use crate::leaf::Replica;
use crate::registers::{CORE, PLAN};

/// The text of a block's Verilog without its comments, with one space between words.
fn text(block: &mut dyn Block) -> String {
    let verilog = module(block, "top").unwrap();
    let code = verilog.lines().filter_map(|line| line.split("//").next());
    Vec::from_iter(code.flat_map(str::split_whitespace)).join(" ")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in {text}");
    }
}

#[derive(Default, LogicBlock)]
struct Counter {
    clock: Signal<In, Clock>,
    step: Signal<In, Bits<2>>,
    first_match: Signal<Out, Bits<8>>,
    count_0: Signal<Out, Bit>,
    count: [DFF<Bits<8>>; 1],
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        self.count[0].clock.next = self.clock.val();
        self.count[0].d.next = self.count[0].q.val();
        match self.step.val().index() {
            0 => self.count_0.next = true,
            _ => {
                self.count_0.next = false;
                self.count[0].d.next = self.count[0].q.val() + 1;
            }
        }
        self.first_match.next = self.count[0].q.val();
    }
}

#[test]
fn a_keyword_or_a_name_that_is_taken_gets_an_underscore() {
    let text = text(&mut Counter::default());
    assert_has(
        &text,
        &["output reg count_0 ", "assign first_match_ = count_0_;"],
    );
}

#[test]
fn an_arm_that_holds_a_flip_flop_is_not_left_to_the_default() {
    let arms = "case (step) 0: begin end default: count_0_ <= count_0_ + 32'h1; endcase";
    assert_has(&text(&mut Counter::default()), &[arms]);
}

#[derive(Default, LogicBlock)]
struct Reuse {
    a: Signal<In, Bits<8>>,
    b: Signal<In, Bits<8>>,
    early: Signal<Out, Bits<8>>,
    middle: Signal<Out, Bits<8>>,
    late: Signal<Out, Bits<8>>,
    passed: Signal<Local, Bits<8>>,
}

impl Logic for Reuse {
    #[hdl_gen]
    fn update(&mut self) {
        self.passed.next = self.a.val();
        self.early.next = self.passed.val();
        self.passed.next = self.passed.val() + self.b.val();
        self.middle.next = self.passed.val();
        if self.b.val().any() {
            self.passed.next = self.b.val();
        }
        self.late.next = self.passed.val();
    }
}

#[test]
fn each_reader_of_a_reused_signal_sees_the_value_that_it_had_then() {
    let ordered =
        "always @(*) begin passed = passed_v0 + b; middle = passed; if (|b) passed = b; end";
    let apart = [
        "assign passed_v0 = a;",
        "assign early = passed_v0;",
        "assign late = passed;",
    ];
    assert_has(
        &text(&mut Reuse::default()),
        &[&apart[..], &[ordered]].concat(),
    );
}

#[derive(Default, LogicBlock)]
struct Pair {
    a: Signal<In, Bits<8>>,
    halves: [Reuse; 2],
    open: Vec<Signal<Out, Bit>>,
}

impl Logic for Pair {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            self.halves[i].a.next = self.a.val();
            self.halves[1 - i].b.next = self.a.val() + i.to_bits::<8>();
        }
    }
}

#[test]
fn like_instances_share_a_module_that_is_named_after_their_type() {
    let text = text(&mut Pair::default());
    assert_eq!(text.matches("endmodule").count(), 2);
    let instances = ["top_reuse halves_0 ( .a(a),", "top_reuse halves_1 ( .a(a),"];
    assert_has(
        &text,
        &[&instances[..], &["assign halves_0_b = a + 1;"]].concat(),
    );
}

#[test]
fn an_open_signal_and_a_bad_name_are_errors() {
    let mut open = Pair {
        open: vec![Signal::default()],
        ..Pair::default()
    };
    let message = module(&mut open, "top").unwrap_err().to_string();
    assert!(
        message.contains("nothing drives") && message.contains("open.0"),
        "{message}"
    );
    for name in ["", "a b", "a__b", "a_", "é", "a;"] {
        assert_eq!(
            module(&mut Pair::default(), name),
            Err(ExportError::Name(name.into()))
        );
    }
    assert!(module(&mut Pair::default(), "table").is_err());
}

#[derive(Default, LogicBlock)]
struct Chain {
    clock: Signal<In, Clock>,
    d: Signal<In, Bit>,
    q: Signal<Out, Bit>,
    block: Delay<Bit>,
    leaf: Replica<Bit>,
}

impl Logic for Chain {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, block, leaf);
        self.block.d.next = self.d.val();
        self.leaf.d.next = self.block.q.val();
        self.q.next = self.leaf.q.val();
    }
}

#[derive(Default, LogicBlock)]
struct HalfAsleep {
    clock: Signal<In, Clock>,
    d: Signal<In, Bit>,
    waking: Chain,
    sleeping: Sleeper<Chain>,
}

impl Logic for HalfAsleep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, waking, sleeping);
        self.waking.d.next = self.d.val();
        self.sleeping.d.next = self.d.val();
        self.sleeping.clock_enable.next = self.waking.q.val();
    }
}

#[test]
fn a_clock_enable_reaches_every_flip_flop_inside_its_block_and_no_other() {
    let text = text(&mut HalfAsleep::default());
    assert_has(&text, &["top_chain_2 sleeping ( .clock_enable(waking_q),"]);
    assert_eq!(text.matches(".clock_enable(clock_enable)").count(), 2);
    for module in text.split("endmodule").filter(|it| it.contains("always")) {
        let enabled = module.contains("always @(posedge clock) if (clock_enable) begin");
        assert_eq!(enabled, module.contains("_2 ( input"), "{module}");
    }
    assert_eq!(text.matches("always").count(), 4);
}

#[test]
fn a_clock_enable_inside_another_is_an_error() {
    let error = module(&mut Sleeper::new(true, HalfAsleep::default()), "top").unwrap_err();
    assert!(
        error.to_string().contains("sleeping.clock_enable"),
        "{error}"
    );
}

/// Turns, in 2⁻⁸.
type Angle = Bits<8>;

/// Where a tone is.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Spot {
    /// φ₁, as in [`Described`](self::Described).
    angle: Angle,
    place: Bits<3>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Sighting {
    sure: Bit,
    spot: Spot,
}

#[derive(Default, LogicInterface)]
struct Tap {
    /// Verilator takes this line for a directive.
    angle: Signal<Out, Angle>,
}

/// A block with a comment
/// of two lines.
#[derive(Default, LogicBlock)]
pub(super) struct Described {
    clock: Signal<In, Clock>,
    /// What was seen.
    seen: Signal<In, Sighting>,
    /// For a probe.
    tap: Tap,
    bit: Signal<Out, Bit>,
    /// Where to look.
    wanted: Parameter<Spot>,
    /// The latest sure one.
    kept: DFF<Spot>,
    passed: Signal<Local, Spot>,
    /// Makes it late.
    late: Delay<Angle>,
}

impl Described {
    pub(super) fn new() -> Self {
        Self {
            wanted: Parameter::new(Spot {
                angle: 200.into(),
                place: 5.into(),
            }),
            ..Self::default()
        }
    }
}

impl Logic for Described {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept);
        clock!(self, clock, late);
        self.passed.next = self.seen.val().spot;
        self.late.d.next = self.passed.val().angle;
        if self.seen.val().sure {
            self.passed.next.angle = self.kept.q.val().angle + self.wanted.val().angle;
            self.kept.d.next.angle = self.passed.val().angle;
        }
        self.tap.angle.next = self.late.q.val();
        self.bit.next = self.late.q.val().get_bit(self.wanted.val().place.index());
    }
}

#[test]
fn fields_and_constants_have_their_names() {
    let parts = [
        "assign seen_sure = seen[0];",
        "passed = seen_spot;",
        "localparam [31:0] SPOT_ANGLE = 0;",
        // It is read before its last write, so no wire can stand for it.
        "late_d = passed[SPOT_ANGLE +: 8];",
        "passed[SPOT_ANGLE +: 8] = kept_angle + wanted_angle;",
        "localparam [7:0] wanted_angle = 8'd200;",
        "localparam [2:0] wanted_place = 3'd5;",
        "late_q[wanted_place]",
    ];
    assert_has(&text(&mut Described::new()), &parts);
}

#[test]
fn modules_ports_registers_and_types_carry_their_comments_in_ascii() {
    let parts = [
        "// A block with a comment\n// of two lines.\nmodule top (",
        "// What was seen.\n    input  wire [11:0] seen,  // Sighting\n",
        "// For a probe.\n    /// Verilator takes this line for a directive.\n    output",
        "tap_angle,  // Angle\n",
        "// The latest sure one.\n    reg  [10:0] kept;",
        "// Makes it late.\n    top_delay late (",
        "// Angle: Turns, in 2^-8.\n",
        "[8:1]     spot.angle         phi1, as in `Described`.\n",
    ];
    assert_has(&module(&mut Described::new(), "top").unwrap(), &parts);
}

#[test]
fn what_macros_make_has_its_name_and_comments_too() {
    let config = Plan::built_in("paper").unwrap().config(Reference::None);
    let export = Export::new(&config, &[Trim::default()], Target::Generic).unwrap();
    let verilog = export.axi();
    assert!(verilog.is_ascii());
    let words = Vec::from_iter(verilog.split_whitespace().filter(|it| *it != "//")).join(" ");
    for register in [CORE, PLAN].concat() {
        let description = Vec::from_iter(register.description.split_whitespace()).join(" ");
        let is_there = !description.is_ascii() || words.contains(&description);
        assert!(is_there, "{}", register.name);
    }
    let lines = Vec::from_iter(verilog.lines());
    let bare = (lines.windows(2)).filter(|it| it[1].starts_with("module ") && it[0].is_empty());
    assert_eq!(Vec::from_iter(bare.map(|it| it[1])), [""; 0], "no comment");
    assert_has(&verilog, &["module tritone_axi_core_registers ("]);
}
