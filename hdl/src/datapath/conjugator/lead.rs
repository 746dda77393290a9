use crate::prelude::*;

/// Carries a phase from its window's centre to the latest block edge, and gives its step a sample.
///
/// `rate` is taken on `start`, and `phase` comes [`Lead::NOTICE`] clocks later. `overdue` is read on
/// the clock after that. Latency: 2 clocks from `phase`, and the step is ready from the
/// sixth clock after `start` until the second after the next.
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
    blocks_vary: Parameter<Bit>,
    /// The step is shifted by two on each clock that finds a bit here, and then by one.
    shifts_left: DFF<Bits<4>>,
    coarse_step: DFF<Bits<36>>,
    wide_step: Signal<Local, Signed<38>>,
    step: DFF<Word>,
    /// The phase after one block, and after two.
    leads: [DFF<Phase>; 2],
    led: DFF<Phase>,
}

impl Lead {
    pub const NOTICE: usize = 7;
    pub const LATENCY: usize = 2;

    pub fn new(build: Build) -> Self {
        let [shortest, longest] = build.features.block_log2;
        Self {
            blocks_vary: Parameter::new(shortest < longest),
            ..Self::default()
        }
    }
}

impl Logic for Lead {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shifts_left, step, led);
        dff_setup!(self, clock, held_rate, coarse_step);
        self.shift.next = self.block_log2.val().get_bits::<4>(0) ^ 8;
        self.wide_rate.next = signed_bit_cast::<48, 32>(signed_cast(self.rate.val()));
        self.wide_step.next = signed_bit_cast::<38, 36>(signed_cast(self.coarse_step.q.val()));
        self.shifts_left.d.next = self.shifts_left.q.val() >> 1;
        if self.start.val() {
            self.held_rate.d.next = self.rate.val().to_bits();
            self.coarse_step.d.next = bit_cast::<36, 32>(self.rate.val()) << 4;
            self.shifts_left.d.next = !(bits::<4>(0b1111) << (self.shift.val() >> 1));
            // A fixed shift is only wires.
            if !self.blocks_vary.val() {
                self.coarse_step.d.next = ((unsigned_cast(self.wide_rate.val()) << 4)
                    >> (self.shift.val() & 0b1110))
                    .to_bits();
            }
        } else if self.blocks_vary.val() & self.shifts_left.q.val().get_bit(0) {
            self.coarse_step.d.next = (unsigned_cast(self.wide_step.val()) >> 2).to_bits();
        }
        self.step.d.next = (self.coarse_step.q.val() >> (self.shift.val() & 1)).to_bits();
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
