use rust_hdl_core::prelude::*;

use super::{Target, grounded, pins};

/// An ECP5 block RAM holds 512 words of this width. A deeper one is narrower.
const WIDEST: usize = 36;

/// A memory of up to 4,096 words for block RAM, which starts at zero. Read latency: 2 clocks.
/// Addresses must be below the depth.
///
/// The second clock is the block's output register, without which its data are the slowest signals
/// on the chip. A word that is read on the clock on which it is written may come out as anything.
#[derive(LogicBlock, Default)]
pub struct BlockRam<const WIDTH: usize, const ADDRESS_BITS: usize = 9> {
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

impl<const WIDTH: usize, const ADDRESS_BITS: usize> BlockRam<WIDTH, ADDRESS_BITS> {
    /// The bits of a word that one of the ECP5's blocks holds.
    const BLOCK_WIDTH: usize = match ADDRESS_BITS {
        9 => WIDEST,
        11 => 9,
        12 => 4,
        _ => panic!("no mode of the cell has been written for this depth"),
    };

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

    /// The block RAM for the bits from `low` up. Port A writes and port B reads, with the address
    /// on the top pins. At the widest, each has half of the data pins, and pins 0 to 3 of A's
    /// address enable the bytes.
    fn dp16kd(&self, low: usize) -> String {
        let (width, lowest) = (Self::BLOCK_WIDTH, 14 - ADDRESS_BITS);
        let data = |name: &str, low: usize, net: &str| {
            let count = (self._used_bits.saturating_sub(low)).min(width.min(WIDEST / 2));
            pins(name, 0..count, |pin| format!("{net}[{}]", low + pin))
        };
        let address = |name: &str, net: &str| {
            pins(name, lowest..14, |pin| format!("{net}[{}]", pin - lowest))
        };
        let enable = |pin| format!("1'b{}", u8::from(width == WIDEST && pin < 4));
        let mut buses = vec![
            grounded("CSA", 0..3),
            grounded("CSB", 0..3),
            pins("ADA", 0..lowest, enable),
            address("ADA", "write_address"),
            grounded("ADB", 0..lowest),
            address("ADB", "read_address"),
            data("DIA", low, "d"),
        ];
        if width == WIDEST {
            let high = low + WIDEST / 2;
            buses.extend([
                data("DIB", high, "d"),
                data("DOA", low, "q"),
                data("DOB", high, "q"),
            ]);
        } else {
            buses.push(data("DOB", low, "q"));
        }
        buses.retain(|bus| !bus.is_empty());
        format!(
            r#"DP16KD #(
    .DATA_WIDTH_A({width}), .REGMODE_A("OUTREG"), .DATA_WIDTH_B({width}), .REGMODE_B("OUTREG")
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
        let lows = (0..self._used_bits).step_by(Self::BLOCK_WIDTH);
        let mut code = String::from_iter(lows.map(|low| self.dp16kd(low)));
        if self._used_bits < WIDTH {
            code += &format!("assign q[{}:{}] = 0;\n", WIDTH - 1, self._used_bits);
        }
        code
    }
}

impl<const WIDTH: usize, const ADDRESS_BITS: usize> Logic for BlockRam<WIDTH, ADDRESS_BITS> {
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
