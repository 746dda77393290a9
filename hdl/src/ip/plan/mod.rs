//! The settings that all elements share.

mod choice;
mod programmable;
mod refusal;

use super::blueprint::Blueprint;
use crate::prelude::*;
use crate::registers::Request;
use choice::ReferenceChoice;
use programmable::ProgrammablePlan;
use refusal::Refusal;

/// The settings in use, from registers or compiled in, and whether they may be transmitted on.
#[derive(Default, LogicBlock)]
pub(super) struct PlanSettings {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// Puts what has been written to use.
    pub load: Signal<In, Bit>,
    /// The settings may be new, and are held from this clock.
    pub check: Signal<In, Bit>,
    pub settings: Signal<Out, Settings>,
    pub out_of_range: Signal<Out, Bit>,
    pub contradictory: Signal<Out, Bit>,
    /// A fixed core's plan, without a reference and with one.
    compiled: [Parameter<Settings>; 2],
    programmable: Optional<ProgrammablePlan>,
    refusal: Optional<Sleeper<Refusal>>,
    choice: ReferenceChoice,
}

impl PlanSettings {
    pub fn new(blueprint: &Blueprint) -> Self {
        let (config, programmable) = (&blueprint.config, !blueprint.is_fixed());
        let refusal = Sleeper::new(blueprint.build().sleeps(), Refusal::new());
        Self {
            compiled: (blueprint.by_reference()).map(|it| Parameter::new(Settings::from(&it))),
            programmable: Optional::new(programmable, ProgrammablePlan::new(config)),
            refusal: Optional::new(programmable, refusal),
            choice: ReferenceChoice::new(config, blueprint.trims.len()),
            ..Self::default()
        }
    }
}

impl Logic for PlanSettings {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, programmable, refusal, choice);
        self.programmable.bus.next = self.bus.val();
        self.programmable.load.next = self.load.val();
        self.choice.bus.next = self.bus.val();
        self.choice.load.next = self.load.val();
        if self.programmable.built.val() {
            self.settings.next = self.programmable.settings.val();
        } else if self.choice.chosen.val().referring {
            self.settings.next = self.compiled[1].val();
        } else {
            self.settings.next = self.compiled[0].val();
        }
        self.settings.next.reference_source = self.choice.chosen.val().source;
        self.settings.next.reference_element = self.choice.chosen.val().element;
        self.settings.next.referring = self.choice.chosen.val().referring;
        self.settings.next.is_local = self.choice.chosen.val().is_local;
        self.settings.next.is_external = self.choice.chosen.val().is_external;

        self.refusal.clock_enable.next = self.refusal.busy.val();
        self.refusal.start.next = self.check.val();
        self.refusal.settings.next = self.programmable.settings.val();
        self.out_of_range.next = self.refusal.out_of_range.val() | self.choice.wrong.val();
        self.contradictory.next = self.refusal.contradictory.val();
    }
}
