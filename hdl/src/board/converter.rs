//! The pins of the AN108 module: an AD9280 ADC and an AD9708 DAC, both 8-bit straight binary.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::datapath::util::Parameter;

/// Core clocks in one sample of the ADC and the DAC.
pub const CONVERTER_CLOCKS: u32 = 4;

/// From the register that raises the ADC's clock until its next code is back: the AD9280's typical
/// 25 ns, and an allowance for the FPGA's pads and the wires.
const ADC_DELAY_NS: f64 = 25.0 + 5.0;

/// Clocks both converters at a quarter of the core's clock. Each pin has a register outside this.
///
/// The ADC's code is taken on the clock nearest the middle of the time for which it is steady. The
/// DAC latches on its rising edge, so its data changes on the falling one.
#[derive(LogicBlock, Default)]
pub struct Converter {
    pub clock: Signal<In, Clock>,
    pub adc_data: Signal<In, Bits<8>>,
    /// In a follower, high on the second clock of each period on the clock wire.
    pub align: Signal<In, Bit>,
    /// `align` has moved the converters' clock.
    pub slipped: Signal<Out, Bit>,
    /// High on the first clock of each period at the pins.
    pub beat: Signal<Out, Bit>,
    pub converter_clock: Signal<Out, Bit>,
    pub dac_data: Signal<Out, Bits<8>>,
    /// High in the clock before `rx_sample` changes.
    pub rx_valid: Signal<Out, Bit>,
    /// The ADC's code at the top of a signed 16-bit word.
    pub rx_sample: Signal<Out, Bits<16>>,
    /// Its top byte goes to the DAC. That does not bias it: mid-scale lies between two codes.
    pub tx_sample: Signal<In, Bits<16>>,
    capture_phase: Parameter<Bits<2>>,
    phase: DFF<Bits<2>>,
    level: DFF<Bit>,
    code: DFF<Bits<8>>,
    output_code: DFF<Bits<8>>,
}

impl Converter {
    pub fn new(clock_mhz: f64) -> Self {
        // The clock's pin rises as phase 1 begins.
        let code_changes = 1 + (ADC_DELAY_NS * clock_mhz / 1e3).round() as u32;
        let capture_phase = (code_changes + CONVERTER_CLOCKS / 2) % CONVERTER_CLOCKS;
        Self {
            capture_phase: Parameter::new(capture_phase.to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Converter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, level, code, output_code);
        // The converters' clock is high in phases 0 and 1.
        self.phase.d.next = self.phase.q.val() + 1;
        if self.align.val() {
            self.phase.d.next = 3.into();
        }
        self.slipped.next = self.align.val() & (self.phase.q.val() != 2);
        self.beat.next = self.phase.q.val() == 1;
        self.level.d.next = (self.phase.q.val() == 3) | (self.phase.q.val() == 0);
        self.converter_clock.next = self.level.q.val();

        self.rx_valid.next = self.phase.q.val() == self.capture_phase.val();
        if self.phase.q.val() == self.capture_phase.val() {
            self.code.d.next = self.adc_data.val() ^ bits::<8>(0x80);
        }
        self.rx_sample.next = bit_cast::<16, 8>(self.code.q.val()) << 8;

        if self.phase.q.val() == 1 {
            self.output_code.d.next = self.tx_sample.val().get_bits::<8>(8) ^ bits::<8>(0x80);
        }
        self.dac_data.next = self.output_code.q.val();
    }
}
