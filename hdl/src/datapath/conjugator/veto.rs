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
    /// No two phases are further apart than the bound.
    boundless: DFF<Bit>,
    lowest: DFF<Bits<8>>,
    above_lowest: Signal<Local, Bits<8>>,
}

impl Logic for Veto {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, boundless, lowest);
        self.bound.next = (self.settings.val().max_disagreement >> 6).to_bits();
        self.boundless.d.next = self.bound.val().get_bits::<2>(7).any();
        self.lowest.d.next =
            self.chernoff.val().get_bits::<8>(16) - self.bound.val().get_bits::<8>(0);
        self.above_lowest.next = self.direct.val().get_bits::<8>(16) - self.lowest.q.val();
        self.far.next = !self.boundless.q.val()
            & (self.above_lowest.val() > (self.bound.val().get_bits::<8>(0) << 1));
    }
}
