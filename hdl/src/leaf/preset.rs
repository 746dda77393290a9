use rust_hdl_core::prelude::*;

/// A register that starts at a value of its own. Latency: 1 clock.
///
/// An ECP5's flip-flop can only be reset to the value that it starts with. One that starts at zero
/// and is reset to one costs a LUT.
#[derive(LogicBlock, Default)]
pub struct Preset<T: Synth> {
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    pub clock: Signal<In, Clock>,
}

impl<T: Synth> Preset<T> {
    pub fn new(start: T) -> Self {
        Self {
            q: Signal::new_with_default(start),
            ..Self::default()
        }
    }
}

impl<T: Synth> Logic for Preset<T> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    /// It is rust-hdl's own flip-flop but for the value, so the exporter makes a `reg` of it too.
    fn hdl(&self) -> Verilog {
        let start = self.q.val().verilog();
        Verilog::Custom(format!(
            "initial begin q = {start:x}; end\nalways @(posedge clock) begin q <= d; end"
        ))
    }
}
