use crate::prelude::*;

schedule! { TwoToneSteps { averaged = 2, } }

/// The mean of the side tones' phases, which is half a turn off if they differ by an odd count.
///
/// `phases` is held for 8 clocks from `start`, and so is the output. Latency: as it is made with.
#[derive(LogicBlock, Default)]
pub struct TwoTone {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub phases: Signal<In, Tones>,
    pub phase: Signal<Out, Phase>,
    steps: TwoToneSteps,
    spread: DFF<Phase>,
    half_spread: Signal<Local, Signed<24>>,
    lower: DFF<Phase>,
    mean: DFF<Phase>,
    late: Lag<Phase>,
}

impl TwoTone {
    pub fn new(latency: usize, elements: usize) -> Self {
        Self {
            late: Lag::new(latency - 2, elements),
            ..Self::default()
        }
    }
}

impl Logic for TwoTone {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, spread, lower, mean, late);
        self.steps.start.next = self.start.val();
        self.spread.d.next = self.phases.val().upper - self.phases.val().lower;
        self.lower.d.next = self.phases.val().lower;
        self.half_spread.next =
            signed_bit_cast::<24, 23>(signed_cast(self.spread.q.val().get_bits::<23>(1)));
        self.mean.d.next = self.lower.q.val() + unsigned_cast(self.half_spread.val());
        self.late.start.next = self.steps.averaged.val();
        self.late.d.next = self.mean.q.val();
        self.phase.next = self.late.q.val();
    }
}
