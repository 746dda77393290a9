use crate::prelude::*;

/// Whether one block's `direct` and `chernoff` are four times `max_disagreement` apart.
///
/// Only the top 8 bits of each count, so that the verdict can come with the result. `chernoff`
/// comes a clock before `direct`, and `far` has no register.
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
    lowest: DFF<Bits<8>>,
    highest: DFF<Bits<8>>,
    above_lowest: Signal<Local, Bits<8>>,
    below_highest: Signal<Local, Bits<8>>,
}

impl Logic for Veto {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, boundless, lowest, highest);
        self.bound.next = (self.settings.val().max_disagreement >> 6).to_bits();
        self.boundless.d.next = self.bound.val().get_bits::<3>(6).any();
        self.lowest.d.next =
            self.chernoff.val().get_bits::<8>(16) - self.bound.val().get_bits::<8>(0);
        self.highest.d.next =
            self.chernoff.val().get_bits::<8>(16) + self.bound.val().get_bits::<8>(0);
        self.above_lowest.next = self.direct.val().get_bits::<8>(16) - self.lowest.q.val();
        self.below_highest.next = self.highest.q.val() - self.direct.val().get_bits::<8>(16);
        self.far.next = !self.boundless.q.val()
            & (self.above_lowest.val().get_bit(7) | self.below_highest.val().get_bit(7));
    }
}
