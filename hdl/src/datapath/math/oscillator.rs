use super::sine::Sine;
use crate::prelude::*;

/// The cosine and sine of a phase, of which the top 19 bits count. Latency: that of [`Sine`].
#[derive(LogicBlock, Default)]
pub struct Oscillator {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Phase>,
    pub cos: Signal<Out, Bits<18>>,
    pub sin: Signal<Out, Bits<18>>,
    quadrant: Signal<Local, Bits<2>>,
    leading: Sine,
    lagging: Sine,
}

impl Oscillator {
    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            leading: Sine::new(target, elements),
            lagging: Sine::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Oscillator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, leading, lagging);
        self.lagging.phase.next = self.phase.val().get_bits::<19>(5);
        // A quarter turn on, with no carry chain.
        self.quadrant.next = self.phase.val().get_bits::<2>(22) ^ 1;
        if self.phase.val().get_bit(22) {
            self.quadrant.next = self.phase.val().get_bits::<2>(22) ^ 3;
        }
        self.leading.phase.next = (bit_cast::<19, 2>(self.quadrant.val()) << 17)
            | bit_cast::<19, 17>(self.phase.val().get_bits::<17>(5));
        self.cos.next = self.leading.value.val();
        self.sin.next = self.lagging.value.val();
    }
}
