use std::fmt::Write;

use rust_hdl_core::prelude::*;

use super::{Target, grounded, pins};

const ADDRESS_BITS: usize = 10;
/// An ECP5 block RAM holds 1,024 words of this width.
const BLOCK_WIDTH: usize = 18;

/// A table of 1,024 words. Latency: 2 clocks, one word per clock.
///
/// The second clock is a block RAM's output register, without which its data come late.
#[derive(LogicBlock, Default)]
pub struct Rom<const WIDTH: usize> {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<ADDRESS_BITS>>,
    pub data: Signal<Out, Bits<WIDTH>>,
    _words: Vec<u64>,
    _fetched: u64,
    _target: Target,
}

impl<const WIDTH: usize> Rom<WIDTH> {
    /// A table that holds `word(address)`.
    pub fn new(target: Target, word: impl Fn(u32) -> u64) -> Self {
        Self {
            _words: (0..1 << ADDRESS_BITS).map(word).collect(),
            _target: target,
            ..Self::default()
        }
    }

    /// The table as a Verilog array. Left to choose, `synth_xilinx` spends 200 LUTs on a narrow one.
    ///
    /// In yosys 0.71, `synth_ice40` corrupts the contents of a block RAM that uses only some of its
    /// four bits. So spare bits, which nothing reads, bring the bits that vary up to a multiple of
    /// four. They must vary too, or yosys would remove them.
    fn inferred(&self) -> String {
        let varying = (self._words.iter()).fold(0, |bits, word| bits | word ^ self._words[0]);
        let spare = varying.count_ones().wrapping_neg() as usize % 4;
        let width = WIDTH + spare;
        let mut code = format!(
            "(* rom_style = \"block\" *) reg [{}:0] words [0:1023];\nreg [{}:0] fetched = 0;\n",
            width - 1,
            WIDTH - 1
        );
        code += "initial data = 0;\n\ninitial begin";
        for (address, word) in self._words.iter().enumerate() {
            let space = if address % 4 == 0 { "\n    " } else { " " };
            let word = ((address % (1 << spare)) as u64) << WIDTH | word;
            let _ = write!(code, "{space}words[{address}] = {width}'h{word:x};");
        }
        code + "\nend\n\nalways @(posedge clock) begin\n    fetched <= words[address];\n    data <= fetched;\nend"
    }

    /// The block RAM for the bits from `low` up. Each INITVAL holds 16 words in 20-bit fields,
    /// lowest address last. At this width the address is on pins 4 to 13.
    fn dp16kd(&self, low: usize) -> String {
        let mut contents = String::new();
        for (row, words) in self._words.chunks(16).enumerate() {
            let field = |word: &u64| format!("{:05x}", (word >> low) % (1 << BLOCK_WIDTH));
            let fields: String = words.iter().rev().map(field).collect();
            let _ = write!(contents, ",\n    .INITVAL_{row:02X}(320'h{fields})");
        }
        let buses = [
            grounded("CSA", 0..3),
            grounded("ADA", 0..4),
            pins("ADA", 4..14, |pin| format!("address[{}]", pin - 4)),
            pins("DOA", 0..BLOCK_WIDTH.min(WIDTH - low), |pin| {
                format!("data[{}]", low + pin)
            }),
        ];
        format!(
            r#"DP16KD #(
    .DATA_WIDTH_A(18), .REGMODE_A("OUTREG"), .DATA_WIDTH_B(18), .REGMODE_B("OUTREG"){contents}
) from_bit_{low} (
    .CLKA(clock), .CEA(1'b1), .OCEA(1'b1), .WEA(1'b0), .RSTA(1'b0),
    .CLKB(clock), .CEB(1'b0), .OCEB(1'b0), .WEB(1'b0), .RSTB(1'b0),
    {}
);
"#,
            buses.join(",\n    ")
        )
    }
}

impl<const WIDTH: usize> Logic for Rom<WIDTH> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.data.next = self._fetched.into();
            self._fetched = self._words[self.address.val().index()];
        }
    }

    fn connect(&mut self) {
        self.data.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._target {
            Target::Generic => Verilog::Custom(self.inferred()),
            Target::Ecp5 => Verilog::Wrapper(Wrapper {
                code: (0..WIDTH)
                    .step_by(BLOCK_WIDTH)
                    .map(|low| self.dp16kd(low))
                    .collect(),
                cores: String::new(),
            }),
        }
    }
}
