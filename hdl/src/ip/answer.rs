use crate::prelude::*;
use crate::registers::Request;

/// The bus's answer to a read. Latency: 3 clocks, one read per clock.
#[derive(Default, LogicBlock)]
pub(super) struct Answer {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// What the registers give, 2 clocks after the read.
    pub words: Signal<In, Bits<32>>,
    pub valid: Signal<Out, Bit>,
    /// It is 0 unless it is `valid`.
    pub data: Signal<Out, Bits<32>>,
    reading: DFF<Bits<3>>,
    held: DFF<Bits<32>>,
}

impl Logic for Answer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, reading, held);
        self.held.d.next = self.words.val();
        self.reading.d.next =
            (self.reading.q.val() << 1) | bit_cast::<3, 1>(self.bus.val().read.into());
        if self.bus.val().reset {
            self.held.d.next = 0.into();
            self.reading.d.next = 0.into();
        }
        if !self.reading.q.val().get_bit(1) {
            self.held.d.next = 0.into();
        }
        self.data.next = self.held.q.val();
        self.valid.next = self.reading.q.val().get_bit(2);
    }
}
