use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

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
    pub out_element: Signal<Out, Element>,
    pub out_phases: [Signal<Out, Phase>; 3],
    pub out_levels: [Signal<Out, Level>; 3],
    steps: Steps,
    trim: Select<TrimWord>,
    offsets: [Signal<Local, Phase>; 3],
    held_element: DFF<Element>,
    held_phases: [DFF<Phase>; 3],
    held_levels: [DFF<Level>; 3],
}

impl Calibrator {
    pub const LATENCY: usize = 4;

    pub fn new(elements: usize) -> Self {
        Self {
            trims: several(elements, Signal::default),
            trim: Select::new(elements),
            ..Self::default()
        }
    }
}

impl Logic for Calibrator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, trim);
        dff_setup!(self, clock, held_element);
        self.steps.flush.next = false;
        self.steps.start.next = self.start.val();
        self.trim.element.next = self.element.val();
        for e in 0..self.trims.len() {
            self.trim.choices[e].next = self.trims[e].val();
        }
        self.offsets[0].next = self.trim.q.val().centre_offset;
        self.offsets[1].next = self.trim.q.val().upper_offset;
        self.offsets[2].next = self.trim.q.val().lower_offset;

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
        if self.steps.at.val().get_bit(3) {
            self.held_element.d.next = self.element.val();
        }
        self.out_element.next = self.held_element.q.val();
    }
}
