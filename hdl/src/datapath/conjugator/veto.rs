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
    boundless: DFF<Bit>,
    apart: DFF<Bits<8>>,
    /// Only their signs are used.
    above_lowest: DFF<Bits<8>>,
    below_highest: DFF<Bits<8>>,
}

impl Veto {
    pub const LATENCY: usize = 2;
}

impl Logic for Veto {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, boundless, apart, above_lowest, below_highest);
        self.bound.next = (self.settings.val().max_disagreement >> 6).to_bits();
        self.boundless.d.next = self.bound.val().get_bits::<3>(6).any();
        self.apart.d.next =
            self.direct.val().get_bits::<8>(16) - self.chernoff.val().get_bits::<8>(16);
        self.above_lowest.d.next = self.bound.val().get_bits::<8>(0) + self.apart.q.val();
        self.below_highest.d.next = self.bound.val().get_bits::<8>(0) - self.apart.q.val();
        self.far.next = !self.boundless.q.val()
            & (self.above_lowest.q.val().get_bit(7) | self.below_highest.q.val().get_bit(7));
    }
}
