use tritone_model::format::inner::{AVERAGE_BITS, SETTLE_BLOCKS};

use crate::prelude::*;

schedule! { AverageSteps {
    /// `blocks` is this element's.
    aged = 1,
    averaged = Average::LATENCY,
} }

/// Each element's δ₂, averaged modulo 1 with a time constant that grows with the element's age.
///
/// Inputs are held for 8 clocks from `start`, and `latest` from the third. Latency: 6 clocks.
#[derive(LogicBlock, Default)]
pub struct Average {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub latest: Signal<In, Phase>,
    pub smoothed: Signal<Out, Phase>,
    steps: AverageSteps,
    unsettled: Parameter<Age>,
    /// Blocks since the element settled, with a borrow if it has not.
    blocks: DFF<Bits<15>>,
    blocks_log2: DFF<Bits<4>>,
    shift: DFF<Bits<4>>,
    averages: Ram<Bits<36>, 4>,
    error: DFF<Bits<36>>,
    wide_error: Signal<Local, Signed<48>>,
    coarse_nudge: DFF<Bits<48>>,
    nudge: DFF<Bits<39>>,
    average: DFF<Bits<36>>,
}

impl Average {
    /// δ₂ takes 2 clocks, its error 1, the two shifts 2, and the new average 1.
    pub const LATENCY: usize = 6;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            unsettled: Parameter::new(low_bits(SETTLE_BLOCKS - 1)),
            averages: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Average {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, blocks, shift, averages, error);
        clock!(self, clock, coarse_nudge, nudge, average);
        dff_setup!(self, clock, blocks_log2);
        self.steps.start.next = self.start.val();
        self.blocks.d.next =
            bit_cast::<15, 14>(self.age.val()) - bit_cast::<15, 14>(self.unsettled.val());
        if self.steps.aged.val() {
            self.blocks_log2.d.next = 0.into();
            for bit in 1..AVERAGE_BITS {
                if self.blocks.q.val().get_bit(bit) {
                    self.blocks_log2.d.next = bit.to_bits();
                }
            }
            if self.blocks.q.val().get_bit(14) {
                self.blocks_log2.d.next = 0.into();
            } else if self.blocks.q.val().get_bits::<2>(12).any() {
                self.blocks_log2.d.next = 12.into();
            }
        }
        self.shift.d.next = self.settings.val().average_log2;
        if self.blocks_log2.q.val() < self.settings.val().average_log2 {
            self.shift.d.next = self.blocks_log2.q.val();
        }

        self.averages.read_address.next = self.element.val();
        self.error.d.next = (bit_cast::<36, 24>(self.latest.val()) << 12) - self.averages.q.val();
        self.wide_error.next = signed_bit_cast::<48, 36>(signed_cast(self.error.q.val()));
        self.coarse_nudge.d.next =
            unsigned_cast(self.wide_error.val()) >> (self.shift.q.val() & 0b1100);
        self.nudge.d.next =
            self.coarse_nudge.q.val().get_bits::<39>(0) >> (self.shift.q.val() & 0b11);
        self.average.d.next = self.averages.q.val() + self.nudge.q.val().get_bits::<36>(0);
        self.averages.write.next = self.steps.averaged.val();
        self.averages.write_address.next = self.element.val();
        self.averages.d.next = self.average.q.val();
        self.smoothed.next = self.average.q.val().get_bits::<24>(12);
    }
}
