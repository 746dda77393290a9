use tritone_model::timing::MEASUREMENT_INTERVAL;

use super::polar::Polar;
use crate::prelude::*;

schedule! { MeterSteps, flush {
    /// The last clock on which `next_element` is this one.
    advance = Meter::LATENCY + MEASUREMENT_INTERVAL - Meter::NOTICE - 1,
    done = Meter::LATENCY,
} }

/// Each element's four readings, with its number and its clipping.
///
/// The vectors come on the four clocks from `start`, and the elements in order. The readings leave
/// on the four from `done`, for which the other outputs are held. Latency: 46 clocks.
#[derive(LogicBlock, Default)]
pub struct Meter {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub block_log2: Signal<In, Bits<5>>,
    /// There is a vector on the next clock.
    pub coming: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Sum>; 2],
    /// The verdict of each element's clip detector.
    pub all_clips: Vec<Signal<In, Clips>>,
    pub done: Signal<Out, Bit>,
    /// `element`, 2 clocks sooner.
    pub next_element: Signal<Out, Element>,
    pub element: Signal<Out, Element>,
    pub reading: Signal<Out, Reading>,
    pub clips: Signal<Out, Clips>,
    polar: Polar,
    steps: MeterSteps,
    rota: Rota,
    late_element: Delay<Element>,
    late_clips: Delay<Clips>,
}

impl Meter {
    pub const LATENCY: usize = Polar::LATENCY;
    const NOTICE: usize = 2;

    pub fn new(build: Build) -> Self {
        Self {
            all_clips: several(build.elements, Signal::default),
            polar: Polar::new(build),
            rota: Rota::new(build.elements),
            late_element: Delay::new(Self::NOTICE),
            late_clips: Delay::new(Self::NOTICE),
            ..Self::default()
        }
    }
}

impl Logic for Meter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, polar, steps, rota, late_element, late_clips);
        self.polar.block_log2.next = self.block_log2.val();
        self.polar.coming.next = self.coming.val();
        self.polar.vector[0].next = self.vector[0].val();
        self.polar.vector[1].next = self.vector[1].val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();
        self.rota.flush.next = self.flush.val();
        self.rota.advance.next = self.steps.advance.val();
        self.late_element.d.next = self.rota.element.val();
        self.late_clips.d.next = self.all_clips[0].val();
        for e in 1..self.all_clips.len() {
            if self.rota.element.val().index() == e {
                self.late_clips.d.next = self.all_clips[e].val();
            }
        }
        self.done.next = self.steps.done.val();
        self.next_element.next = self.rota.element.val();
        self.element.next = self.late_element.q.val();
        self.reading.next = self.polar.reading.val();
        self.clips.next = self.late_clips.q.val();
    }
}
