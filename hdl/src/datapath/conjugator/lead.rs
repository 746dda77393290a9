use crate::prelude::*;

/// Carries a phase from its window's centre to the latest block edge, and gives its step a sample.
///
/// `rate` is taken on `start`, and `phase` comes [`Lead::NOTICE`] clocks later. `overdue` is read on
/// the clock after that. Latency: 2 clocks from `phase`, and the step is held for 8 from the
/// second clock after `start`.
#[derive(LogicBlock, Default)]
pub struct Lead {
    pub clock: Signal<In, Clock>,
    pub block_log2: Signal<In, Bits<5>>,
    pub start: Signal<In, Bit>,
    /// Turns a block, with 20 fraction bits.
    pub rate: Signal<In, Word>,
    pub phase: Signal<In, Phase>,
    /// The latest edge is two blocks from the centre, and not one.
    pub overdue: Signal<In, Bit>,
    pub load: Signal<Out, Load>,
    held_rate: DFF<Phase>,
    wide_rate: Signal<Local, Signed<48>>,
    /// The block's logarithm, less 8.
    shift: Signal<Local, Bits<4>>,
    /// The step is shifted by fours, and then by ones.
    coarse_step: DFF<Bits<35>>,
    step: DFF<Word>,
    /// The phase after one block, and after two.
    leads: [DFF<Phase>; 2],
    led: DFF<Phase>,
}

impl Lead {
    pub const NOTICE: usize = 7;
    pub const LATENCY: usize = 2;
}

impl Logic for Lead {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, step, led);
        dff_setup!(self, clock, held_rate, coarse_step);
        self.shift.next = self.block_log2.val().get_bits::<4>(0) ^ 8;
        self.wide_rate.next = signed_bit_cast::<48, 32>(signed_cast(self.rate.val()));
        if self.start.val() {
            self.held_rate.d.next = self.rate.val().to_bits();
            self.coarse_step.d.next = ((unsigned_cast(self.wide_rate.val()) << 4)
                >> (self.shift.val() & 0b1100))
                .to_bits();
        }
        self.step.d.next = (self.coarse_step.q.val() >> (self.shift.val() & 0b11)).to_bits();
        for edges in 0..2 {
            self.leads[edges].clock.next = self.clock.val();
            self.leads[edges].d.next =
                self.phase.val() + (self.held_rate.q.val() << 4 << edges.to_bits::<1>());
        }
        self.led.d.next = self.leads[0].q.val();
        if self.overdue.val() {
            self.led.d.next = self.leads[1].q.val();
        }
        self.load.next.phase = self.led.q.val();
        self.load.next.step = self.step.q.val();
    }
}
