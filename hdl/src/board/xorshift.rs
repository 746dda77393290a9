//! Marsaglia's 32-bit xorshift: a noise source, and with an input, a signature register.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::datapath::util::Parameter;

/// With `advance`, the value becomes xorshift(value) ⊕ `mix`, by the shifts 13, 17 and 5.
#[derive(LogicBlock, Default)]
pub struct Xorshift {
    pub clock: Signal<In, Clock>,
    /// Returns the value to the seed.
    pub restart: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub mix: Signal<In, Bits<32>>,
    pub value: Signal<Out, Bits<32>>,
    seed: Parameter<Bits<32>>,
    state: DFF<Bits<32>>,
    first: Signal<Local, Bits<32>>,
    second: Signal<Local, Bits<32>>,
}

impl Xorshift {
    pub fn new(seed: u32) -> Self {
        Self {
            seed: Parameter::new(bits(seed.into())),
            ..Self::default()
        }
    }
}

impl Logic for Xorshift {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.first.next = self.state.q.val() ^ (self.state.q.val() << 13);
        self.second.next = self.first.val() ^ (self.first.val() >> 17);
        if self.restart.val() {
            self.state.d.next = self.seed.val();
        } else if self.advance.val() {
            self.state.d.next = self.second.val() ^ (self.second.val() << 5) ^ self.mix.val();
        }
        self.value.next = self.state.q.val();
    }
}
