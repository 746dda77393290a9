use rust_hdl_core::prelude::*;

use super::sine::Sine;
use super::words::Phase;
use crate::leaf::Target;

/// The cosine and sine of a phase, of which the top 19 bits count. Latency: that of [`Sine`].
#[derive(LogicBlock, Default)]
pub struct Oscillator {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Phase>,
    pub cos: Signal<Out, Bits<18>>,
    pub sin: Signal<Out, Bits<18>>,
    leading: Sine,
    lagging: Sine,
}

impl Oscillator {
    pub fn new(target: Target) -> Self {
        Self {
            leading: Sine::new(target),
            lagging: Sine::new(target),
            ..Self::default()
        }
    }
}

impl Logic for Oscillator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, leading, lagging);
        self.lagging.phase.next = self.phase.val().get_bits::<19>(5);
        // A quarter turn on. Only two bits change, so this needs no carry chain.
        if self.phase.val().get_bit(22) {
            self.leading.phase.next = self.phase.val().get_bits::<19>(5) ^ 0x6_0000;
        } else {
            self.leading.phase.next = self.phase.val().get_bits::<19>(5) ^ 0x2_0000;
        }
        self.cos.next = self.leading.value.val();
        self.sin.next = self.lagging.value.val();
    }
}
