use tritone_model::link::POLYNOMIAL;

use crate::prelude::*;

/// A CRC-32, one bit at a time. Latency: 1 clock.
///
/// Given its own top bit it only shifts, which is how it is sent.
#[derive(LogicBlock, Default)]
pub struct Checksum {
    pub clock: Signal<In, Clock>,
    /// It overrides `take`.
    pub clear: Signal<In, Bit>,
    pub take: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    pub value: Signal<Out, Bits<32>>,
    polynomial: Parameter<Bits<32>>,
    all_ones: Parameter<Bits<32>>,
    remainder: DFF<Bits<32>>,
}

impl Checksum {
    pub fn new() -> Self {
        Self {
            polynomial: Parameter::new(POLYNOMIAL.to_bits()),
            all_ones: Parameter::new(Bits::mask()),
            ..Self::default()
        }
    }
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder);
        if self.clear.val() {
            self.remainder.d.next = self.all_ones.val();
        } else if self.take.val() {
            self.remainder.d.next = self.remainder.q.val() << 1;
            if self.remainder.q.val().get_bit(31) ^ self.data.val() {
                self.remainder.d.next = (self.remainder.q.val() << 1) ^ self.polynomial.val();
            }
        }
        self.value.next = self.remainder.q.val();
    }
}
