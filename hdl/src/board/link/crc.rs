//! The frames' checksum.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::datapath::util::Parameter;

/// What [`Crc32::value`] is after a message and its own checksum.
pub const RESIDUE: u64 = 0x2144_df1c;

/// The CRC-32 of Ethernet and zlib, one bit a clock.
///
/// `value` is right 9 clocks after `load`, well within the time that a byte takes on the line.
#[derive(LogicBlock, Default)]
pub struct Crc32 {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub load: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub value: Signal<Out, Bits<32>>,
    polynomial: Parameter<Bits<32>>,
    start: Parameter<Bits<32>>,
    remainder: DFF<Bits<32>>,
    /// The bits still to come, under a marker bit.
    pending: DFF<Bits<9>>,
}

impl Crc32 {
    pub fn new() -> Self {
        Self {
            polynomial: Parameter::new(bits(0xedb8_8320)),
            start: Parameter::new(bits(0xffff_ffff)),
            ..Self::default()
        }
    }
}

impl Logic for Crc32 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder, pending);
        if self.pending.q.val().get_bits::<8>(1).any() {
            self.pending.d.next = self.pending.q.val() >> 1;
            self.remainder.d.next = self.remainder.q.val() >> 1;
            if self.remainder.q.val().get_bit(0) ^ self.pending.q.val().get_bit(0) {
                self.remainder.d.next = (self.remainder.q.val() >> 1) ^ self.polynomial.val();
            }
        }
        if self.load.val() {
            self.pending.d.next = bit_cast::<9, 8>(self.data.val()) | 0x100;
        }
        if self.clear.val() {
            self.remainder.d.next = self.start.val();
            self.pending.d.next = 0.into();
        }
        self.value.next = !self.remainder.q.val();
    }
}
