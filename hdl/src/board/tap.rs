//! Makes any one transmitter observable: on the DAC, and bit for bit through a signature.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::xorshift::Xorshift;
use crate::datapath::util::{Parameter, several};
use crate::registers::Resize;

/// The signature's value before the first sample.
pub const SIGNATURE_SEED: u32 = 1;

/// Picks one element's transmit samples, and signs the first `length` of them after `clear`.
#[derive(LogicBlock, Default)]
pub struct TransmitTap {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub element: Signal<In, Bits<4>>,
    pub length: Signal<In, Bits<24>>,
    pub valid: Signal<In, Bit>,
    pub i: Vec<Signal<In, Bits<16>>>,
    pub q: Vec<Signal<In, Bits<16>>>,
    /// The chosen element's I, two clocks later.
    pub sample: Signal<Out, Bits<16>>,
    pub signature: Signal<Out, Bits<32>>,
    /// High once the signature is complete.
    pub done: Signal<Out, Bit>,
    numbers: Vec<Parameter<Bits<4>>>,
    selected: Vec<DFF<Bit>>,
    /// Each element's sample, or zero unless it is the chosen one.
    gated: Vec<DFF<Bits<32>>>,
    merged: Signal<Local, Bits<32>>,
    chosen: DFF<Bits<32>>,
    gated_valid: DFF<Bit>,
    signing: DFF<Bit>,
    remaining: DFF<Bits<24>>,
    register: Xorshift,
}

impl TransmitTap {
    pub fn new(elements: usize) -> Self {
        Self {
            i: several(elements, Signal::default),
            q: several(elements, Signal::default),
            numbers: (0..elements as u64)
                .map(|e| Parameter::new(bits(e)))
                .collect(),
            selected: several(elements, DFF::default),
            gated: several(elements, DFF::default),
            register: Xorshift::new(SIGNATURE_SEED),
            ..Self::default()
        }
    }
}

impl Logic for TransmitTap {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, register);
        dff_setup!(self, clock, chosen, gated_valid, signing, remaining);
        self.merged.next = 0.into();
        for e in 0..self.gated.len() {
            self.selected[e].clock.next = self.clock.val();
            self.selected[e].d.next = self.element.val() == self.numbers[e].val();
            self.gated[e].clock.next = self.clock.val();
            self.gated[e].d.next = 0.into();
            if self.selected[e].q.val() {
                self.gated[e].d.next =
                    self.i[e].val().to_bits::<32>() | (self.q[e].val().to_bits::<32>() << 16);
            }
            self.merged.next = self.merged.val() | self.gated[e].q.val();
        }
        self.chosen.d.next = self.merged.val();
        self.sample.next = self.chosen.q.val().get_bits::<16>(0);

        self.gated_valid.d.next = self.valid.val();
        self.signing.d.next = self.gated_valid.q.val() & self.remaining.q.val().any();
        if self.clear.val() {
            self.remaining.d.next = self.length.val();
        } else if self.gated_valid.q.val() & self.remaining.q.val().any() {
            self.remaining.d.next = self.remaining.q.val() - 1;
        }
        self.register.restart.next = self.clear.val();
        self.register.advance.next = self.signing.q.val();
        self.register.mix.next = self.chosen.q.val();
        self.signature.next = self.register.value.val();
        self.done.next = !self.remaining.q.val().any() & !self.signing.q.val();
    }
}
