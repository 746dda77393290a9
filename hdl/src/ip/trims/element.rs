use tritone_model::Trim;

use crate::prelude::*;
use crate::registers::{ACQUIRING, ElementRegisters, Request, element_values};

/// One element's registers: its amplitude on the bus, the copy in use, and its status.
#[derive(Default, LogicBlock)]
pub struct ElementSettings {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// The address of the element's first register.
    pub base: Signal<In, Bits<12>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Takes the copy.
    pub load: Signal<In, Bit>,
    pub amplitude: Signal<Out, Bits<15>>,
    /// Acquisition starts over.
    pub forget: Signal<In, Bit>,
    /// `flags` are those of a result of this element.
    pub reported: Signal<In, Bit>,
    pub flags: Signal<In, Bits<7>>,
    pub tx_phase: Signal<In, Bits<24>>,
    acquiring: Parameter<Bits<7>>,
    shadow: ElementRegisters,
    active: DFF<Bits<15>>,
    latest_flags: DFF<Bits<7>>,
}

impl ElementSettings {
    pub fn new(trim: &Trim) -> Self {
        Self {
            acquiring: Parameter::new(ACQUIRING.to_bits()),
            shadow: ElementRegisters::new(element_values(trim)),
            ..Self::default()
        }
    }
}

impl Logic for ElementSettings {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, latest_flags);
        clock!(self, clock, shadow);
        self.shadow.bus.next = self.bus.val();
        self.shadow.bus.next.address = self.bus.val().address ^ self.base.val();
        self.read_data.next = self.shadow.read_data.val();

        if self.load.val() {
            self.active.d.next = self.shadow.amplitude.val();
        }
        self.amplitude.next = self.active.q.val();

        if self.forget.val() {
            self.latest_flags.d.next = self.acquiring.val();
        } else if self.reported.val() {
            self.latest_flags.d.next = self.flags.val();
        }
        self.shadow.flags.next = self.latest_flags.q.val();
        self.shadow.tx_phase.next = self.tx_phase.val();
    }
}
