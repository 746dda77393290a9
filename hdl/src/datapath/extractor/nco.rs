use tritone_model::format::NCO_BITS;

use crate::prelude::*;

/// A receive NCO's phase, with any steering. Latency: 1 clock from a sample to its `phase`.
#[derive(LogicBlock, Default)]
pub struct Nco {
    pub clock: Signal<In, Clock>,
    /// Makes the next sample's phase `origin`.
    pub sync: Signal<In, Bit>,
    pub origin: Signal<In, Phase>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    pub step: Signal<In, Bits<NCO_BITS>>,
    /// What the steering adds to this clock's sample, in 2⁻³² turn.
    pub added: Signal<In, Word>,
    pub phase: Signal<Out, Phase>,
    advance: Replica<Bit>,
    /// The phase with no steering.
    total: DFF<Bits<NCO_BITS>>,
    sum: DFF<Word>,
}

impl Nco {
    pub const LATENCY: usize = 1;
}

impl Logic for Nco {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, advance, sum);
        dff_setup!(self, clock, total);
        self.advance.d.next = self.coming.val();
        if self.sync.val() {
            self.total.d.next = bit_cast::<48, 24>(self.origin.val()) << 24;
        } else if self.advance.q.val() {
            self.total.d.next = self.total.q.val() + self.step.val();
        }
        self.sum.d.next = self.total.q.val().get_bits::<32>(16) + self.added.val();
        self.phase.next = self.sum.q.val().get_bits::<24>(8);
    }
}
