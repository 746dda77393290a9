use rust_hdl_core::prelude::*;

use super::{Target, grounded, pins};

/// An 18 × 18 signed multiplier. Latency: 3 clocks, one product per clock.
///
/// The three registers are the input, pipeline and output registers of a DSP block.
#[derive(LogicBlock, Default)]
pub struct Multiplier {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, Bits<18>>,
    pub b: Signal<In, Bits<18>>,
    pub product: Signal<Out, Bits<36>>,
    _in_flight: [u64; 2],
    _target: Target,
}

impl Multiplier {
    pub const LATENCY: usize = 3;

    pub fn new(target: Target) -> Self {
        Self {
            _target: target,
            ..Self::default()
        }
    }
}

impl Logic for Multiplier {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let signed = |word: Bits<18>| (word.to_u64() as i64) << 46 >> 46;
            let product = (signed(self.a.val()) * signed(self.b.val())) as u64 % (1 << 36);
            self.product.next = self._in_flight[1].into();
            self._in_flight = [product, self._in_flight[0]];
        }
    }

    fn connect(&mut self) {
        self.product.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._target {
            Target::Generic => Verilog::Custom(INFERRED.to_owned()),
            Target::Ecp5 => Verilog::Wrapper(Wrapper {
                code: mult18x18d(),
                cores: String::new(),
            }),
        }
    }
}

const INFERRED: &str = "\
reg signed [17:0] a_held = 0;
reg signed [17:0] b_held = 0;
// Without `keep`, synth_ice40 -dsp can drop a multiplier whose product feeds an adder.
(* keep *) reg signed [35:0] early = 0;
initial product = 0;

always @(posedge clock) begin
    a_held <= a;
    b_held <= b;
    early <= a_held * b_held;
    product <= early;
end";

/// `CLK0_DIV` must keep its default. Without the divider, the registers load on both edges.
fn mult18x18d() -> String {
    let bus = |pin: &str, net: &str, bits| pins(pin, 0..bits, |bit| format!("{net}[{bit}]"));
    let buses = [
        bus("A", "a", 18),
        bus("B", "b", 18),
        grounded("C", 0..18),
        bus("P", "product", 36),
    ];
    format!(
        r#"MULT18X18D #(
    .REG_INPUTA_CLK("CLK0"), .REG_INPUTB_CLK("CLK0"),
    .REG_PIPELINE_CLK("CLK0"), .REG_OUTPUT_CLK("CLK0")
) dsp (
    .CLK0(clock), .CE0(1'b1), .RST0(1'b0),
    .SIGNEDA(1'b1), .SIGNEDB(1'b1), .SOURCEA(1'b0), .SOURCEB(1'b0),
    {}
);"#,
        buses.join(",\n    ")
    )
}
