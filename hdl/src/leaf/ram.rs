use rust_hdl_core::prelude::*;

use super::Target;

/// A small memory that starts at zero. Read latency: 1 clock, and a write on the same clock is
/// not yet seen. Addresses must be below the depth.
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
}

impl<T: Synth, const ADDRESS_BITS: usize> Ram<T, ADDRESS_BITS> {
    pub fn new(target: Target, depth: usize) -> Self {
        Self {
            _words: vec![T::default(); depth.next_power_of_two()],
            _target: target,
            ..Self::default()
        }
    }
}

impl<T: Synth, const ADDRESS_BITS: usize> Logic for Ram<T, ADDRESS_BITS> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let depth = self._words.len();
            self.q.next = self._words[self.read_address.val().index() % depth];
            if self.write.val() {
                self._words[self.write_address.val().index() % depth] = self.d.val();
            }
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (top, depth) = (T::BITS - 1, self._words.len());
        let (declaration, read, write) = if depth == 1 {
            (
                format!("reg [{top}:0] word = 0;"),
                "word".to_owned(),
                "word".to_owned(),
            )
        } else {
            // A block RAM without its output register would be the slowest path on an ECP5.
            let style = if self._target == Target::Ecp5 {
                "(* ram_style = \"distributed\" *) "
            } else {
                ""
            };
            let word = |address| format!("words[{address}[{}:0]]", depth.ilog2() - 1);
            let declaration = format!(
                "{style}reg [{top}:0] words [0:{}];\ninteger i;\ninitial for (i = 0; i < {depth}; i = i + 1) words[i] = 0;",
                depth - 1
            );
            (declaration, word("read_address"), word("write_address"))
        };
        Verilog::Custom(format!(
            "{declaration}\ninitial q = 0;\n\nalways @(posedge clock) begin\n    q <= {read};\n    if (write) {write} <= d;\nend"
        ))
    }
}
