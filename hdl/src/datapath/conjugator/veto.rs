use crate::prelude::*;

/// Whether one block's `direct` and `chernoff` are four times `max_disagreement` apart.
///
/// Only the top 8 bits of each count. Latency: 2 clocks.
#[derive(LogicBlock, Default)]
pub struct Veto {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub chernoff: Signal<In, Phase>,
    pub direct: Signal<In, Phase>,
    pub far: Signal<Out, Bit>,
    bound: Signal<Local, Bits<9>>,
    /// The tests below hold only for a bound under a quarter turn, and a wider one is none.
    boundless: Signal<Local, Bit>,
    apart: DFF<Bits<8>>,
    above_lowest: Signal<Local, Bits<8>>,
    below_highest: Signal<Local, Bits<8>>,
    outside: DFF<Bit>,
}

impl Veto {
    pub const LATENCY: usize = 2;
}

impl Logic for Veto {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, apart, outside);
        self.bound.next = (self.settings.val().max_disagreement >> 6).to_bits();
        self.boundless.next = self.bound.val().get_bits::<3>(6).any();
        self.apart.d.next =
            self.direct.val().get_bits::<8>(16) - self.chernoff.val().get_bits::<8>(16);
        self.above_lowest.next = self.bound.val().get_bits::<8>(0) + self.apart.q.val();
        self.below_highest.next = self.bound.val().get_bits::<8>(0) - self.apart.q.val();
        self.outside.d.next = !self.boundless.val()
            & (self.above_lowest.val().get_bit(7) | self.below_highest.val().get_bit(7));
        self.far.next = self.outside.q.val();
    }
}
