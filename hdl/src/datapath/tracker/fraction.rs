use crate::prelude::*;

schedule! { FractionSteps, flush { last = Fraction::LATENCY - 1, } }

/// A signed word times a 16-bit fraction, rounded down, one bit a clock and with no multiplier.
///
/// `word` is held from `start` until `product` comes, and that until the next `start`. `flush` makes it zero.
/// Latency: 17 clocks.
#[derive(LogicBlock, Default)]
pub struct Fraction {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub word: Signal<In, Word>,
    pub fraction: Signal<In, Bits<16>>,
    pub product: Signal<Out, Word>,
    steps: FractionSteps,
    busy: DFF<Bit>,
    to_come: Signal<Local, Bits<16>>,
    bits_left: DFF<Bits<16>>,
    /// The word, if this clock's bit is set.
    addend: DFF<Word>,
    wide_word: Signal<Local, Signed<33>>,
    wide_total: Signal<Local, Signed<33>>,
    sum: Signal<Local, Bits<33>>,
    total: DFF<Word>,
}

impl Fraction {
    pub const LATENCY: usize = 1 + 16;
}

impl Logic for Fraction {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, bits_left, addend);
        dff_setup!(self, clock, busy, total);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();
        self.wide_word.next = signed_bit_cast::<33, 32>(signed_cast(self.addend.q.val()));
        self.wide_total.next = signed_bit_cast::<33, 32>(signed_cast(self.total.q.val()));
        self.sum.next = unsigned_cast(self.wide_total.val()) + unsigned_cast(self.wide_word.val());
        self.to_come.next = self.fraction.val();
        if self.busy.q.val() {
            self.to_come.next = self.bits_left.q.val();
        }
        self.bits_left.d.next = self.to_come.val() >> 1;
        self.addend.d.next = 0.into();
        if self.to_come.val().get_bit(0) {
            self.addend.d.next = self.word.val();
        }
        if self.busy.q.val() {
            self.total.d.next = self.sum.val().get_bits::<32>(1);
            self.busy.d.next = !self.steps.last.val();
        }
        if self.start.val() | self.flush.val() {
            self.total.d.next = 0.into();
            self.busy.d.next = !self.flush.val();
        }
        self.product.next = self.total.q.val();
    }
}
