use super::clip_detector::Clips;
use super::polar::Polar;
use crate::prelude::*;

schedule! { GathererSteps, flush {
    /// The element's fourth vector leaves `polar`.
    gather = Gatherer::LATENCY - 1,
    done = Gatherer::LATENCY,
} }

/// An element's four vectors in polar form, gathered into one measurement.
///
/// They come on the four clocks from `start`, as the decimator gives them, and the elements come
/// in order. Outputs are held for 4 clocks from `done`. Latency: 31 clocks, one element every 4.
#[derive(LogicBlock, Default)]
pub struct Gatherer {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub block_log2: Signal<In, Bits<5>>,
    pub start: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Sum>; 2],
    /// The verdict of each element's clip detector.
    pub clips: Vec<Signal<In, Clips>>,
    pub done: Signal<Out, Bit>,
    pub element: Signal<Out, Element>,
    pub phases: Signal<Out, Tones>,
    pub levels: Signal<Out, Levels>,
    pub band: Signal<Out, Band>,
    polar: Polar,
    steps: GathererSteps,
    last_element: Parameter<Element>,
    next_element: DFF<Element>,
    clip_of_next: DFF<Clips>,
    /// The three vectors before the lower tone, when it leaves `polar`: upper, envelope, centre.
    recent_phases: [DFF<Phase>; 3],
    recent_levels: [DFF<Level>; 3],
    held_element: DFF<Element>,
    held_phases: DFF<Tones>,
    held_levels: DFF<Levels>,
    held_band: DFF<Band>,
}

impl Gatherer {
    pub const LATENCY: usize = Polar::LATENCY + 4;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            clips: several(elements, Signal::default),
            polar: Polar::new(target),
            last_element: Parameter::new((elements - 1).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Gatherer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, polar, steps);
        dff_setup!(self, clock, next_element, clip_of_next, held_element);
        dff_setup!(self, clock, held_phases, held_levels, held_band);
        self.polar.block_log2.next = self.block_log2.val();
        self.polar.vector[0].next = self.vector[0].val();
        self.polar.vector[1].next = self.vector[1].val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();
        for e in 0..self.clips.len() {
            if self.next_element.q.val().index() == e {
                self.clip_of_next.d.next = self.clips[e].val();
            }
        }

        self.recent_phases[0].d.next = self.polar.phase.val();
        self.recent_levels[0].d.next = self.polar.level.val();
        for k in 1..3 {
            self.recent_phases[k].d.next = self.recent_phases[k - 1].q.val();
            self.recent_levels[k].d.next = self.recent_levels[k - 1].q.val();
        }
        for k in 0..3 {
            self.recent_phases[k].clock.next = self.clock.val();
            self.recent_levels[k].clock.next = self.clock.val();
        }
        if self.steps.gather.val() {
            self.held_phases.d.next.centre = self.recent_phases[2].q.val();
            self.held_phases.d.next.upper = self.recent_phases[0].q.val();
            self.held_phases.d.next.lower = self.polar.phase.val();
            self.held_levels.d.next.centre = self.recent_levels[2].q.val();
            self.held_levels.d.next.upper = self.recent_levels[0].q.val();
            self.held_levels.d.next.lower = self.polar.level.val();
            self.held_band.d.next.envelope = self.recent_levels[1].q.val();
            self.held_band.d.next.clipped = self.clip_of_next.q.val().any;
            self.held_band.d.next.overloaded = self.clip_of_next.q.val().too_many;
            self.held_element.d.next = self.next_element.q.val();
            self.next_element.d.next = self.next_element.q.val() + 1;
            if self.next_element.q.val() == self.last_element.val() {
                self.next_element.d.next = 0.into();
            }
        }
        if self.flush.val() {
            self.next_element.d.next = 0.into();
        }
        self.done.next = self.steps.done.val();
        self.element.next = self.held_element.q.val();
        self.phases.next = self.held_phases.q.val();
        self.levels.next = self.held_levels.q.val();
        self.band.next = self.held_band.q.val();
    }
}
