//! The pins of the AN108 module: an AD9280 ADC and an AD9708 DAC, both 8-bit straight binary.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Core clocks in one sample of the ADC and the DAC.
pub const CONVERTER_CLOCKS: u32 = 4;

/// Clocks both converters at a quarter of the core's clock.
///
/// The ADC's outputs change some time after its clock rises, so they are taken as late as can be:
/// at the edge that raises its clock again. The DAC latches on its rising edge, so its data
/// changes on the falling one.
#[derive(LogicBlock, Default)]
pub struct Converter {
    pub clock: Signal<In, Clock>,
    pub adc_data: Signal<In, Bits<8>>,
    pub converter_clock: Signal<Out, Bit>,
    pub dac_data: Signal<Out, Bits<8>>,
    /// High in the clock before `rx_sample` changes.
    pub rx_valid: Signal<Out, Bit>,
    /// The ADC's code at the top of a signed 16-bit word.
    pub rx_sample: Signal<Out, Bits<16>>,
    /// Its top byte goes to the DAC. That does not bias it: mid-scale lies between two codes.
    pub tx_sample: Signal<In, Bits<16>>,
    phase: DFF<Bits<2>>,
    level: DFF<Bit>,
    pins: DFF<Bits<8>>,
    code: DFF<Bits<8>>,
    output_code: DFF<Bits<8>>,
}

impl Logic for Converter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, level, pins, code, output_code);
        // The converters' clock is high in phases 0 and 1.
        self.phase.d.next = self.phase.q.val() + 1;
        self.level.d.next = (self.phase.q.val() == 3) | (self.phase.q.val() == 0);
        self.converter_clock.next = self.level.q.val();

        self.pins.d.next = self.adc_data.val();
        self.rx_valid.next = self.phase.q.val() == 0;
        if self.phase.q.val() == 0 {
            self.code.d.next = self.pins.q.val() ^ bits::<8>(0x80);
        }
        self.rx_sample.next = bit_cast::<16, 8>(self.code.q.val()) << 8;

        if self.phase.q.val() == 1 {
            self.output_code.d.next = self.tx_sample.val().get_bits::<8>(8) ^ bits::<8>(0x80);
        }
        self.dac_data.next = self.output_code.q.val();
    }
}
