use tritone_model::Trim;

use crate::prelude::*;
use crate::registers::{Bank, ELEMENT_BASE, Register, Request, element_address, element_values};

/// The phase offsets of a core with one element: the values on the bus, and those in use.
///
/// So few are smaller in flip-flops than in the RAMs of [`Offsets`](super::offsets::Offsets).
#[derive(Default, LogicBlock)]
pub(super) struct LoneOffsets {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Puts the receive offsets to use, and the transmit offset.
    pub load: Signal<In, Bit>,
    pub load_steerable: Signal<In, Bit>,
    pub centre: Signal<Out, Phase>,
    pub upper: Signal<Out, Phase>,
    pub lower: Signal<Out, Phase>,
    pub transmit: Signal<Out, Phase>,
    shadow: Bank,
    active: [DFF<Phase>; 4],
}

impl LoneOffsets {
    /// Three registers of receive offsets and one of the transmit offset, which start from `trim`.
    pub fn new(registers: [Register; 4], trim: &Trim) -> Self {
        let table = registers.map(|register| Register {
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
        self.read_data.next = self.shadow.read_data.val();
        for k in 0..4 {
            self.active[k].clock.next = self.clock.val();
            self.active[k].d.next = self.active[k].q.val();
        }
        self.centre.next = self.active[0].q.val();
        self.upper.next = self.active[1].q.val();
        self.lower.next = self.active[2].q.val();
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
