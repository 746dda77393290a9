use tritone_model::format::inner::SETTLE_BLOCKS;

use crate::prelude::*;

const _: () = assert!(SETTLE_BLOCKS == 1 << 3);

schedule! { AgesSteps { store = Ages::LATENCY + 1, } }

/// Each element's age: its run of fault-free blocks, until it has settled.
///
/// `element` comes a clock ahead of `start`, and is held for 3 more. A `fresh` element has no
/// fault behind it, and so is a block short of settled. Latency: 1 clock.
#[derive(LogicBlock, Default)]
pub struct Ages {
    pub clock: Signal<In, Clock>,
    pub element: Signal<In, Element>,
    pub start: Signal<In, Bit>,
    pub faulty: Signal<In, Bit>,
    pub fresh: Signal<In, Bit>,
    pub age: Signal<Out, Age>,
    steps: AgesSteps,
    age_when_fresh: Parameter<Age>,
    /// Each element's age after its next block, if that has no fault.
    ages: Ram<Age, 4>,
    held: DFF<Age>,
    can_grow: Signal<Local, Bit>,
}

impl Ages {
    pub const LATENCY: usize = 1;

    pub fn new(build: Build) -> Self {
        Self {
            age_when_fresh: Parameter::new(low_bits(SETTLE_BLOCKS - 1)),
            ages: Ram::new(build.target, build.elements),
            ..Self::default()
        }
    }
}

impl Logic for Ages {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, ages);
        dff_setup!(self, clock, held);
        self.steps.start.next = self.start.val();
        if self.start.val() {
            if self.faulty.val() {
                self.held.d.next = 0.into();
            } else if self.fresh.val() {
                self.held.d.next = self.age_when_fresh.val();
            } else {
                self.held.d.next = self.ages.q.val();
            }
        }
        self.ages.read_address.next = self.element.val();
        self.ages.write.next = self.steps.store.val();
        self.ages.write_address.next = self.element.val();
        self.can_grow.next = !self.held.q.val().get_bit(3);
        self.ages.d.next = self.held.q.val() + self.can_grow.val();
        self.age.next = self.held.q.val();
    }
}
