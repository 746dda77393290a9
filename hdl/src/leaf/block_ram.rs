use rust_hdl_core::prelude::*;

use super::{Target, grounded, pins};

/// With one port to write and one to read, an ECP5 block RAM holds 512 words of this width.
const BLOCK_WIDTH: usize = 36;
const ADDRESS_BITS: usize = 9;

/// A memory of up to 512 words for block RAM, which starts at zero. Read latency: 2 clocks.
/// Addresses must be below the depth.
///
/// The second clock is the block's output register. A word that is read on the clock on which it
/// is written may come out as anything.
#[derive(LogicBlock, Default)]
pub struct BlockRam<const WIDTH: usize> {
    pub clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub q: Signal<Out, Bits<WIDTH>>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub d: Signal<In, Bits<WIDTH>>,
    _words: Vec<Bits<WIDTH>>,
    _fetched: Bits<WIDTH>,
    _used_bits: usize,
    _target: Target,
}

impl<const WIDTH: usize> BlockRam<WIDTH> {
    /// A memory that keeps this many of a word's low bits. The others read as zero.
    ///
    /// It has 256 words or more, since a tool that infers a shallower one would build it of LUTs.
    pub fn new(target: Target, depth: usize, used_bits: usize) -> Self {
        Self {
            _words: vec![Bits::default(); depth.next_power_of_two().max(256)],
            _used_bits: used_bits,
            _target: target,
            ..Self::default()
        }
    }

    fn inferred(&self) -> String {
        let (top, depth) = (self._used_bits - 1, self._words.len());
        let (last, top_bit) = (depth - 1, depth.ilog2() - 1);
        format!(
            "\
(* no_rw_check *) reg [{top}:0] words [0:{last}];
reg [{top}:0] fetched = 0;
integer i;
initial for (i = 0; i < {depth}; i = i + 1) words[i] = 0;
initial q = 0;

always @(posedge clock) begin
    fetched <= words[read_address[{top_bit}:0]];
    q <= fetched;
    if (write) words[write_address[{top_bit}:0]] <= d;
end"
        )
    }

    /// The block RAM for the bits from `low` up. Port A writes and port B reads, and each has half
    /// of the data pins. The address is on pins 5 to 13, and pins 0 to 3 enable the bytes.
    fn dp16kd(&self, low: usize) -> String {
        let half = |name: &str, low: usize, net: &str| {
            let width = self._used_bits.saturating_sub(low).min(BLOCK_WIDTH / 2);
            pins(name, 0..width, |pin| format!("{net}[{}]", low + pin))
        };
        let mut buses = vec![
            grounded("CSA", 0..3),
            grounded("CSB", 0..3),
            pins("ADA", 0..5, |pin| format!("1'b{}", u8::from(pin < 4))),
            pins("ADA", 5..14, |pin| format!("write_address[{}]", pin - 5)),
            grounded("ADB", 0..5),
            pins("ADB", 5..14, |pin| format!("read_address[{}]", pin - 5)),
            half("DIA", low, "d"),
            half("DIB", low + BLOCK_WIDTH / 2, "d"),
            half("DOA", low, "q"),
            half("DOB", low + BLOCK_WIDTH / 2, "q"),
        ];
        buses.retain(|bus| !bus.is_empty());
        format!(
            r#"DP16KD #(
    .DATA_WIDTH_A(36), .REGMODE_A("OUTREG"), .DATA_WIDTH_B(36), .REGMODE_B("OUTREG")
) from_bit_{low} (
    .CLKA(clock), .CEA(write), .OCEA(1'b1), .WEA(1'b1), .RSTA(1'b0),
    .CLKB(clock), .CEB(1'b1), .OCEB(1'b1), .WEB(1'b0), .RSTB(1'b0),
    {}
);
"#,
            buses.join(",\n    ")
        )
    }

    fn cells(&self) -> String {
        let lows = (0..self._used_bits).step_by(BLOCK_WIDTH);
        let mut code = String::from_iter(lows.map(|low| self.dp16kd(low)));
        if self._used_bits < WIDTH {
            code += &format!("assign q[{}:{}] = 0;\n", WIDTH - 1, self._used_bits);
        }
        code
    }
}

impl<const WIDTH: usize> Logic for BlockRam<WIDTH> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let depth = self._words.len();
            self.q.next = self._fetched;
            self._fetched = self._words[self.read_address.val().index() % depth];
            if self.write.val() {
                let kept = Bits::mask() >> (WIDTH - self._used_bits) as LiteralType;
                self._words[self.write_address.val().index() % depth] = self.d.val() & kept;
            }
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._target {
            Target::Generic => Verilog::Custom(self.inferred()),
            Target::Ecp5 => Verilog::Wrapper(Wrapper {
                code: self.cells(),
                cores: String::new(),
            }),
        }
    }
}
