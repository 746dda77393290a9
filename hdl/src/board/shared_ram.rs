//! The memories that the host reads and writes.

use rust_hdl_core::prelude::*;

/// 2ᴺ words in block RAM. Latency: 1 clock.
///
/// A word that is read while it is written may be either value. To promise one, yosys would put
/// logic after the RAM's output, which is the slowest signal on the chip.
#[derive(LogicBlock, Default)]
pub struct SharedRam<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<N>>,
    pub write_data: Signal<In, Bits<32>>,
    pub read_address: Signal<In, Bits<N>>,
    pub read_data: Signal<Out, Bits<32>>,
    _words: Vec<Bits<32>>,
}

impl<const N: usize> Logic for SharedRam<N> {
    fn update(&mut self) {
        self._words.resize(1 << N, Bits::default());
        if self.clock.pos_edge() {
            self.read_data.next = self._words[self.read_address.val().index()];
            if self.write.val() {
                self._words[self.write_address.val().index()] = self.write_data.val();
            }
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(format!(
            "(* no_rw_check *) reg [31:0] words [0:{}];

always @(posedge clock) begin
    read_data <= words[read_address];
    if (write) words[write_address] <= write_data;
end",
            (1 << N) - 1
        ))
    }
}
