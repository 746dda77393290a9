use rust_hdl_core::prelude::*;

use super::Target;

/// A small memory that starts at zero. Read latency: 1 clock, and a write on the same clock is
/// not yet seen. Addresses must be below the depth.
///
/// A memory of one word has no read register, so it shows a write a clock sooner.
#[derive(LogicBlock, Default)]
pub struct Ram<T: Synth, const ADDRESS_BITS: usize> {
    pub clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub q: Signal<Out, T>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub d: Signal<In, T>,
    _words: Vec<T>,
    _target: Target,
    _spares_luts: bool,
}

impl<T: Synth, const ADDRESS_BITS: usize> Ram<T, ADDRESS_BITS> {
    pub fn new(target: Target, depth: usize) -> Self {
        Self {
            _words: vec![T::default(); depth.next_power_of_two()],
            _target: target,
            ..Self::default()
        }
    }

    /// Asks for block RAM on the generic target, where synthesis would build so few words of LUTs.
    pub(crate) fn spare_luts(&mut self) {
        self._spares_luts = true;
    }
}

impl<T: Synth, const ADDRESS_BITS: usize> Logic for Ram<T, ADDRESS_BITS> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let depth = self._words.len();
            let mut word = self._words[self.read_address.val().index() % depth];
            if self.write.val() {
                self._words[self.write_address.val().index() % depth] = self.d.val();
            }
            if depth == 1 {
                word = self._words[0];
            }
            self.q.next = word;
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (top, depth) = (T::BITS - 1, self._words.len());
        if depth == 1 {
            return Verilog::Custom(ONE_WORD.to_owned());
        }
        // A block RAM without its output register would be the slowest path on an ECP5.
        let style = match self._target {
            Target::Ecp5 => "(* ram_style = \"distributed\" *) ",
            Target::Generic if self._spares_luts => "(* ram_style = \"block\" *) ",
            Target::Generic => "",
        };
        let (last, top_bit) = (depth - 1, depth.ilog2() - 1);
        Verilog::Custom(format!(
            "\
{style}reg [{top}:0] words [0:{last}];
integer i;
initial for (i = 0; i < {depth}; i = i + 1) words[i] = 0;
initial q = 0;

always @(posedge clock) begin
    q <= words[read_address[{top_bit}:0]];
    if (write) words[write_address[{top_bit}:0]] <= d;
end"
        ))
    }
}

const ONE_WORD: &str = "\
initial q = 0;

always @(posedge clock) begin
    if (write) q <= d;
end";
