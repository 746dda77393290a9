use crate::prelude::*;
use crate::registers::Request;

/// The bus's answer to a read. Latency: 3 clocks, one read per clock.
///
/// Whether a setting has been written is known late, so that choice is made after the registers.
#[derive(Default, LogicBlock)]
pub(super) struct Answer {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// What the registers give, 2 clocks after the read.
    pub words: Signal<In, Word>,
    /// With them: these bits of `written_word` are to be given in their place.
    pub is_written: Signal<In, Bit>,
    pub written_bits: Signal<In, Word>,
    pub written_word: Signal<In, Word>,
    pub valid: Signal<Out, Bit>,
    /// It is 0 unless it is `valid`.
    pub data: Signal<Out, Word>,
    reading: DFF<Bits<3>>,
    is_due: Signal<Local, Bit>,
    held: DFF<Word>,
    gives_held: DFF<Bit>,
    written: DFF<Word>,
    given_bits: DFF<Word>,
}

impl Logic for Answer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, reading, held, gives_held, written, given_bits);
        self.reading.d.next =
            (self.reading.q.val() << 1) | bit_cast::<3, 1>(self.bus.val().read.into());
        if self.bus.val().reset {
            self.reading.d.next = 0.into();
        }
        self.valid.next = self.reading.q.val().get_bit(2);

        self.is_due.next = self.reading.q.val().get_bit(1) & !self.bus.val().reset;
        self.held.d.next = self.words.val();
        self.gives_held.d.next = self.is_due.val() & !self.is_written.val();
        self.written.d.next = self.written_word.val();
        self.given_bits.d.next = 0.into();
        if self.is_due.val() & self.is_written.val() {
            self.given_bits.d.next = self.written_bits.val();
        }
        self.data.next = self.written.q.val() & self.given_bits.q.val();
        if self.gives_held.q.val() {
            self.data.next = self.data.val() | self.held.q.val();
        }
    }
}
