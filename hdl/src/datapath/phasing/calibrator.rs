use super::Monitor;
use crate::prelude::*;

schedule! { CalibratorSteps { subtract = Calibrator::LATENCY - 1, } }

/// Takes the steering, the pilot's inversion and an element's receive offsets out of its phases,
/// and keeps its levels in step with them.
///
/// Inputs are held for 4 clocks from `start`, and `offsets` are read only on the last of them.
/// Latency: the monitor's.
#[derive(LogicBlock, Default)]
pub struct Calibrator {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub steered: Signal<In, Steered>,
    pub start: Signal<In, Bit>,
    pub phases: Signal<In, Tones>,
    pub offsets: Signal<In, Tones>,
    pub levels: Signal<In, Levels>,
    pub out_phases: Signal<Out, Tones>,
    pub out_levels: Signal<Out, Levels>,
    steps: CalibratorSteps,
    inversion: Signal<Local, Phase>,
    unsteered: DFF<Tones>,
    held: DFF<Tones>,
    held_levels: DFF<Levels>,
}

impl Calibrator {
    pub const LATENCY: usize = Monitor::LATENCY;
}

impl Logic for Calibrator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps);
        dff_setup!(self, clock, unsteered, held, held_levels);
        self.steps.start.next = self.start.val();
        self.inversion.next = bit_cast::<24, 1>(self.settings.val().lower_inverted.into()) << 23;
        self.unsteered.d.next.centre = self.phases.val().centre - self.steered.val().centre;
        self.unsteered.d.next.upper =
            self.phases.val().upper - self.steered.val().centre - self.steered.val().offset;
        self.unsteered.d.next.lower = (self.phases.val().lower ^ self.inversion.val())
            - self.steered.val().centre
            + self.steered.val().offset;
        if self.steps.subtract.val() {
            self.held.d.next.centre = self.unsteered.q.val().centre - self.offsets.val().centre;
            self.held.d.next.upper = self.unsteered.q.val().upper - self.offsets.val().upper;
            self.held.d.next.lower = self.unsteered.q.val().lower - self.offsets.val().lower;
            self.held_levels.d.next = self.levels.val();
        }
        self.out_phases.next = self.held.q.val();
        self.out_levels.next = self.held_levels.q.val();
    }
}
