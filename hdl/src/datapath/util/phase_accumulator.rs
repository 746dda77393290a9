use tritone_model::format::NCO_BITS;

use crate::prelude::*;

/// An NCO's 48-bit phase. `phase` is its top, and belongs to the sample of the same clock.
#[derive(LogicBlock, Default)]
pub struct PhaseAccumulator {
    pub clock: Signal<In, Clock>,
    /// Makes the next sample's phase `origin`.
    pub sync: Signal<In, Bit>,
    pub origin: Signal<In, Phase>,
    /// A sample is taken on this clock.
    pub advance: Signal<In, Bit>,
    pub step: Signal<In, Bits<NCO_BITS>>,
    pub phase: Signal<Out, Phase>,
    total: DFF<Bits<NCO_BITS>>,
}

impl Logic for PhaseAccumulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        if self.sync.val() {
            self.total.d.next = bit_cast::<48, 24>(self.origin.val()) << 24;
        } else if self.advance.val() {
            self.total.d.next = self.total.q.val() + self.step.val();
        }
        self.phase.next = self.total.q.val().get_bits::<24>(24);
    }
}
