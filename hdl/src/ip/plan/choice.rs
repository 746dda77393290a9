use tritone_model::Config;

use crate::prelude::*;
use crate::registers::settings::Fields;
use crate::registers::{Bank, REFERENCE_ELEMENT, REFERENCE_SOURCE, Request};

/// The fields of [`Settings`] that name the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Chosen {
    pub source: Source,
    pub element: Element,
    pub referring: Bit,
    pub is_local: Bit,
    pub is_external: Bit,
}

/// The two registers that choose the reference, which even a fixed core has.
#[derive(Default, LogicBlock)]
pub struct ReferenceChoice {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// Puts what has been written to use.
    pub load: Signal<In, Bit>,
    pub chosen: Signal<Out, Chosen>,
    /// A clock later: there is no such source, or no such element.
    pub wrong: Signal<Out, Bit>,
    /// A bit for each element that there is.
    present: Parameter<Bits<16>>,
    shadow: Bank,
    source: Signal<Local, Source>,
    active: DFF<Chosen>,
    from_chosen: Signal<Local, Bits<16>>,
    found_wrong: DFF<Bit>,
}

impl ReferenceChoice {
    pub fn new(config: &Config, elements: usize) -> Self {
        let fields = Fields::of(config);
        Self {
            present: Parameter::new(bits((1 << elements) - 1)),
            shadow: Bank::new(&[REFERENCE_SOURCE, REFERENCE_ELEMENT], |it| fields.get(it)),
            ..Self::default()
        }
    }
}

impl Logic for ReferenceChoice {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shadow, found_wrong);
        dff_setup!(self, clock, active);
        self.shadow.bus.next = self.bus.val();
        self.source.next = self.shadow.settings[0].val().get_bits::<2>(0).into();
        if self.load.val() {
            self.active.d.next.source = self.source.val();
            self.active.d.next.element = self.shadow.settings[1].val().get_bits::<4>(0);
            self.active.d.next.referring = self.source.val() != Source::Absent;
            self.active.d.next.is_local = self.source.val() == Source::Local;
            self.active.d.next.is_external = self.source.val() == Source::External;
        }
        self.chosen.next = self.active.q.val();
        self.from_chosen.next = self.present.val() >> self.active.q.val().element;
        self.found_wrong.d.next = (self.active.q.val().source == Source::Reserved)
            | (self.active.q.val().is_local & !self.from_chosen.val().get_bit(0));
        self.wrong.next = self.found_wrong.q.val();
    }
}
