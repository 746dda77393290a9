use tritone_model::format::inner::GRACE_BLOCKS;

use crate::prelude::*;

schedule! { AbsenceSteps { judge = Absence::LATENCY - 1, store = Absence::LATENCY + 1, } }

/// Whether an element is new, or has had faults for longer than `acquire_blocks`.
///
/// Inputs are held for 8 clocks from `start`, and so is `forget`. Latency: 2 clocks.
#[derive(LogicBlock, Default)]
pub struct Absence {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub fresh: Signal<In, Bit>,
    pub forget: Signal<Out, Bit>,
    steps: AbsenceSteps,
    grace: Parameter<Bits<13>>,
    tracking_grace: Parameter<Bits<13>>,
    present: DFF<Bit>,
    chosen_grace: DFF<Bits<13>>,
    limit: DFF<Bits<13>>,
    /// It borrows while the run is under the limit.
    room: Signal<Local, Bits<14>>,
    runs: Ram<Bits<13>, 4>,
    counts: Signal<Local, Bit>,
    run: DFF<Bits<13>>,
    held: DFF<Bit>,
}

impl Absence {
    pub const LATENCY: usize = 2;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            grace: Parameter::new(low_bits(GRACE_BLOCKS[0])),
            tracking_grace: Parameter::new(low_bits(GRACE_BLOCKS[1])),
            runs: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Absence {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, present, chosen_grace, limit, runs, run);
        dff_setup!(self, clock, held);
        self.steps.start.next = self.start.val();
        self.chosen_grace.d.next = self.grace.val();
        if self.settings.val().tracking {
            self.chosen_grace.d.next = self.tracking_grace.val()
                | ((bits::<13>(1) << self.settings.val().loop_log2) & 0x780);
        }
        self.limit.d.next = self.settings.val().acquire_blocks + self.chosen_grace.q.val();
        self.present.d.next = self.fresh.val() | self.age.val().any();
        self.room.next =
            bit_cast::<14, 13>(self.runs.q.val()) - bit_cast::<14, 13>(self.limit.q.val());
        self.runs.read_address.next = self.element.val();
        if self.steps.judge.val() {
            self.held.d.next = self.fresh.val() | !self.room.val().get_bit(13);
        }
        self.counts.next = !self.held.q.val();
        if self.present.q.val() {
            self.run.d.next = 0.into();
        } else {
            self.run.d.next = self.runs.q.val() + bit_cast::<13, 1>(self.counts.val().into());
        }
        self.runs.write.next = self.steps.store.val();
        self.runs.write_address.next = self.element.val();
        self.runs.d.next = self.run.q.val();
        self.forget.next = self.held.q.val();
    }
}
