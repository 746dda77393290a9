use tritone_model::Trim;

use super::offsets::OFFSETS;
use crate::prelude::*;
use crate::registers::{Bank, ELEMENT_BASE, Register, Request, element_address, element_values};

/// The phase offsets of a core with one element: the values on the bus, and those in use.
///
/// So few are smaller in flip-flops than in the RAMs of [`Offsets`](super::offsets::Offsets).
#[derive(Default, LogicBlock)]
pub struct LoneOffsets {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    /// Puts the receive offsets to use, and the transmit offset.
    pub load: Signal<In, Bit>,
    pub load_steerable: Signal<In, Bit>,
    pub receive: Signal<Out, Tones>,
    pub transmit: Signal<Out, Phase>,
    shadow: Bank,
    active: [DFF<Phase>; 4],
}

impl LoneOffsets {
    /// Offsets that start from `trim`.
    pub fn new(trim: &Trim) -> Self {
        let table = OFFSETS.map(|register| Register {
            address: element_address(0, register),
            ..register
        });
        let start = |placed: &Register| {
            let address = placed.address - ELEMENT_BASE;
            element_values(trim)(&Register { address, ..*placed })
        };
        Self {
            shadow: Bank::new(&table, start),
            ..Self::default()
        }
    }
}

impl Logic for LoneOffsets {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, shadow);
        self.shadow.bus.next = self.bus.val();
        for k in 0..4 {
            self.active[k].clock.next = self.clock.val();
            self.active[k].d.next = self.active[k].q.val();
        }
        self.receive.next.centre = self.active[0].q.val();
        self.receive.next.upper = self.active[1].q.val();
        self.receive.next.lower = self.active[2].q.val();
        self.transmit.next = self.active[3].q.val();
        if self.load.val() {
            for k in 0..3 {
                self.active[k].d.next = self.shadow.settings[k].val().to_bits();
            }
        }
        if self.load_steerable.val() {
            self.active[3].d.next = self.shadow.settings[3].val().to_bits();
        }
    }
}
