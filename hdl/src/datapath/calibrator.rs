use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::format::PHASE_BITS;

use super::util::{Select, Steps, several};
use super::words::{Element, Level, Phase, TrimWord};

/// Takes an element's receive offsets out of its phases, and keeps its levels in step with them.
///
/// Inputs are held for 4 clocks from `start`. Latency: 4 clocks, the same as the monitor's.
#[derive(LogicBlock, Default)]
pub struct Calibrator {
    pub clock: Signal<In, Clock>,
    pub trims: Vec<Signal<In, TrimWord>>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// Centre, upper, lower.
    pub phases: [Signal<In, Phase>; 3],
    pub levels: [Signal<In, Level>; 3],
    pub out_phases: [Signal<Out, Phase>; 3],
    pub out_levels: [Signal<Out, Level>; 3],
    steps: Steps,
    trim: Signal<Local, TrimWord>,
    centre: Select<PHASE_BITS>,
    upper: Select<PHASE_BITS>,
    lower: Select<PHASE_BITS>,
    offsets: [Signal<Local, Phase>; 3],
    held_phases: [DFF<Phase>; 3],
    held_levels: [DFF<Level>; 3],
}

impl Calibrator {
    pub const LATENCY: usize = 4;

    pub fn new(elements: usize) -> Self {
        Self {
            trims: several(elements, Signal::default),
            centre: Select::new(elements),
            upper: Select::new(elements),
            lower: Select::new(elements),
            ..Self::default()
        }
    }
}

impl Logic for Calibrator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, centre, upper, lower);
        self.steps.flush.next = false;
        self.steps.start.next = self.start.val();
        self.centre.element.next = self.element.val();
        self.upper.element.next = self.element.val();
        self.lower.element.next = self.element.val();
        for e in 0..self.trims.len() {
            self.trim.next = self.trims[e].val();
            self.centre.choices[e].next = self.trim.val().centre_offset;
            self.upper.choices[e].next = self.trim.val().upper_offset;
            self.lower.choices[e].next = self.trim.val().lower_offset;
        }
        self.offsets[0].next = self.centre.q.val();
        self.offsets[1].next = self.upper.q.val();
        self.offsets[2].next = self.lower.q.val();

        for k in 0..3 {
            self.held_phases[k].clock.next = self.clock.val();
            self.held_phases[k].d.next = self.held_phases[k].q.val();
            self.held_levels[k].clock.next = self.clock.val();
            self.held_levels[k].d.next = self.held_levels[k].q.val();
            if self.steps.at.val().get_bit(3) {
                self.held_phases[k].d.next = self.phases[k].val() - self.offsets[k].val();
                self.held_levels[k].d.next = self.levels[k].val();
            }
            self.out_phases[k].next = self.held_phases[k].q.val();
            self.out_levels[k].next = self.held_levels[k].q.val();
        }
    }
}
