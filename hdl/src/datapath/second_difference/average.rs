use tritone_model::format::inner::LEARNT_BITS;

use crate::prelude::*;

schedule! { AverageSteps {
    /// `blocks` is this element's.
    aged = 1,
    judge = Average::LATENCY - 1,
    averaged = Average::LATENCY,
} }

/// Each element's δ₂, averaged modulo 1 with a time constant that grows with what it has learnt.
///
/// It is kept through a fault, if one of the blocks in which the element settles again is within a
/// quarter of `max_delta_step` of it. Inputs are held for 8 clocks from `start`, `latest` from the
/// third and `standing` from the fourth. `blocks` is read on the second. Latency: 6 clocks.
#[derive(LogicBlock, Default)]
pub struct Average {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub fresh: Signal<In, Bit>,
    pub blocks: Signal<In, Learnt>,
    pub standing: Signal<In, Standing>,
    pub latest: Signal<In, Phase>,
    pub smoothed: Signal<Out, Phase>,
    /// No such block has come, and the next would be valid. It is held until the next element's.
    pub stale: Signal<Out, Bit>,
    steps: AverageSteps,
    blocks_log2: DFF<Bits<4>>,
    shift: DFF<Bits<4>>,
    averages: Ram<Bits<36>, 4>,
    error: DFF<Bits<36>>,
    wide_error: Signal<Local, Signed<48>>,
    coarse_nudge: DFF<Bits<48>>,
    nudge: DFF<Bits<39>>,
    average: DFF<Bits<36>>,
    averaging: DFF<Bit>,
    error_size: DFF<Bits<11>>,
    far: Comparator<11>,
    all_unconfirmed: Ram<Bit, 4>,
    /// The age is 0, and it is 7.
    faulty: DFF<Bit>,
    nearly_valid: DFF<Bit>,
    doubtful: Signal<Local, Bit>,
    unconfirmed: DFF<Bit>,
    is_stale: DFF<Bit>,
}

impl Average {
    /// δ₂ takes 2 clocks, its error 1, the two shifts 2, and the new average 1.
    pub const LATENCY: usize = 6;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            all_unconfirmed: Ram::new(target, elements),
            averages: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Average {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, shift, averages, error);
        clock!(
            self,
            clock,
            coarse_nudge,
            nudge,
            average,
            faulty,
            nearly_valid
        );
        clock!(
            self,
            clock,
            averaging,
            error_size,
            far,
            all_unconfirmed,
            unconfirmed
        );
        dff_setup!(self, clock, blocks_log2, is_stale);
        self.steps.start.next = self.start.val();
        if self.steps.aged.val() {
            self.blocks_log2.d.next = 0.into();
            for bit in 1..LEARNT_BITS {
                if self.blocks.val().get_bit(bit) {
                    self.blocks_log2.d.next = bit.to_bits();
                }
            }
            if self.fresh.val() {
                self.blocks_log2.d.next = 0.into();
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
        self.averaging.d.next = self.settings.val().average_log2.any();
        if self.averaging.q.val() & self.standing.val().holds {
            self.nudge.d.next = 0.into();
        }
        self.average.d.next = self.averages.q.val() + self.nudge.q.val().get_bits::<36>(0);
        self.averages.write.next = self.steps.averaged.val();
        self.averages.write_address.next = self.element.val();
        self.averages.d.next = self.average.q.val();
        self.smoothed.next = self.average.q.val().get_bits::<24>(12);

        self.error_size.d.next = self.error.q.val().get_bits::<11>(24);
        if self.error.q.val().get_bit(35) {
            self.error_size.d.next = !self.error.q.val().get_bits::<11>(24);
        }
        self.far.value.next = self.error_size.q.val();
        self.far.limit.next = (self.settings.val().max_delta_step >> 14).to_bits();
        self.all_unconfirmed.read_address.next = self.element.val();
        self.faulty.d.next = !self.age.val().any();
        self.nearly_valid.d.next = self.age.val() == 7;
        self.doubtful.next = self.averaging.q.val()
            & self.standing.val().seasoned
            & (self.faulty.q.val() | (self.all_unconfirmed.q.val() & self.far.over.val()));
        self.unconfirmed.d.next = self.doubtful.val();
        self.all_unconfirmed.write.next = self.steps.averaged.val();
        self.all_unconfirmed.write_address.next = self.element.val();
        self.all_unconfirmed.d.next = self.unconfirmed.q.val();
        if self.steps.judge.val() {
            self.is_stale.d.next = self.doubtful.val() & self.nearly_valid.q.val();
        }
        self.stale.next = self.is_stale.q.val();
    }
}
