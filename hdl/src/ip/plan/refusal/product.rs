use crate::prelude::*;

/// One bit of each 48-bit term of a check, from the lowest up.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Terms {
    pub gain: Bit,
    pub addend: Bit,
    pub target: Bit,
}

/// gain × `count` + addend − target − 1, one bit a clock.
///
/// `clear` comes before the lowest bit. Latency: 2 clocks.
#[derive(Default, LogicBlock)]
pub struct SerialProduct {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub count: Signal<In, Bits<17>>,
    pub terms: Signal<In, Terms>,
    pub error: Signal<Out, Bit>,
    partial: Signal<Local, Bits<19>>,
    /// The product from this bit up, above a bit that means nothing.
    total: DFF<Bits<19>>,
    short_of_target: DFF<Bit>,
    cleared: DFF<Bit>,
    /// The error's bit, under its carry.
    difference: DFF<Bits<2>>,
}

impl SerialProduct {
    pub const LATENCY: usize = 2;
}

impl Logic for SerialProduct {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, total, short_of_target, cleared, difference);
        // Under a one, the addend's bit is a carry.
        self.partial.next = bit_cast::<19, 1>(self.terms.val().addend.into());
        if self.terms.val().gain {
            self.partial.next = self.partial.val() | (bit_cast::<19, 17>(self.count.val()) << 1);
        }
        self.total.d.next = ((self.total.q.val() >> 1) | 1) + self.partial.val();
        if self.clear.val() {
            self.total.d.next = 0.into();
        }

        self.short_of_target.d.next = !self.terms.val().target;
        self.cleared.d.next = self.clear.val();
        self.difference.d.next = (self.difference.q.val() >> 1)
            + bit_cast::<2, 1>(self.total.q.val().get_bits::<1>(1))
            + bit_cast::<2, 1>(self.short_of_target.q.val().into());
        if self.cleared.q.val() {
            self.difference.d.next = 0.into();
        }
        self.error.next = self.difference.q.val().get_bit(0);
    }
}
