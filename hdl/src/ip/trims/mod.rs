//! The registers that each element has to itself.

mod element;
mod lone_offsets;
mod offsets;

use tritone_model::Trim;

use crate::prelude::*;
use crate::registers::{ELEMENT, Request, element_address};
use element::ElementSettings;
use lone_offsets::LoneOffsets;
pub(super) use offsets::OFFSETS;
use offsets::Offsets;

/// Every element's offsets, amplitude and status. It does not answer reads of the offsets.
#[derive(Default, LogicBlock)]
pub(super) struct Trims {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Puts the receive offsets to use, and the transmit offsets and amplitudes.
    pub load: Signal<In, Bit>,
    pub load_steerable: Signal<In, Bit>,
    /// An element's offsets come within 3 clocks.
    pub rx_element: Signal<In, Element>,
    pub rx_offsets: Signal<Out, Tones>,
    pub tx_element: Signal<In, Element>,
    pub tx_offset: Signal<Out, Phase>,
    pub amplitudes: Vec<Signal<Out, Bits<15>>>,
    /// Acquisition starts over.
    pub forget: Signal<In, Bit>,
    /// `flags` are those of a result of the element whose bit this sets.
    pub reported: Signal<In, Bits<16>>,
    pub flags: Signal<In, Bits<7>>,
    pub tx_phases: Vec<Signal<In, Phase>>,
    bases: Vec<Parameter<Bits<12>>>,
    elements: Vec<ElementSettings>,
    offsets: Optional<Offsets>,
    lone_offsets: Optional<LoneOffsets>,
    answers: Signal<Local, Bits<32>>,
}

impl Trims {
    /// Registers that hold `trims` after a reset.
    pub fn new(trims: &[Trim], build: Build) -> Self {
        let base = |element| Parameter::new(element_address(element, ELEMENT[0]).to_bits());
        Self {
            amplitudes: several(trims.len(), Signal::default),
            tx_phases: several(trims.len(), Signal::default),
            bases: (0..trims.len()).map(base).collect(),
            elements: trims.iter().map(ElementSettings::new).collect(),
            offsets: Optional::new(!build.is_lone(), Offsets::new(trims, build.target)),
            lone_offsets: Optional::new(build.is_lone(), LoneOffsets::new(&trims[0])),
            ..Self::default()
        }
    }
}

impl Logic for Trims {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, offsets, lone_offsets);
        self.answers.next = 0.into();
        for e in 0..self.elements.len() {
            self.elements[e].clock.next = self.clock.val();
            self.elements[e].bus.next = self.bus.val();
            self.elements[e].base.next = self.bases[e].val();
            self.elements[e].load.next = self.load_steerable.val();
            self.elements[e].forget.next = self.forget.val();
            self.elements[e].reported.next = self.reported.val().get_bit(e);
            self.elements[e].flags.next = self.flags.val();
            self.elements[e].tx_phase.next = self.tx_phases[e].val();
            self.amplitudes[e].next = self.elements[e].amplitude.val();
            self.answers.next = self.answers.val() | self.elements[e].read_data.val();
        }
        self.read_data.next = self.answers.val();

        self.offsets.bus.next = self.bus.val();
        self.offsets.load.next = self.load.val();
        self.offsets.load_steerable.next = self.load_steerable.val();
        self.offsets.rx_element.next = self.rx_element.val();
        self.offsets.tx_element.next = self.tx_element.val();
        self.lone_offsets.bus.next = self.bus.val();
        self.lone_offsets.load.next = self.load.val();
        self.lone_offsets.load_steerable.next = self.load_steerable.val();
        if self.offsets.built.val() {
            self.rx_offsets.next = self.offsets.receive.val();
            self.tx_offset.next = self.offsets.transmit.val();
        } else {
            self.rx_offsets.next = self.lone_offsets.receive.val();
            self.tx_offset.next = self.lone_offsets.transmit.val();
        }
    }
}
