//! The FPGA's pins.

use rust_hdl_core::prelude::*;

use super::clocking::{Pll, ResetTimer};
use super::converter::Converter;
use super::pins::PinRegister;
use super::system::{PowerUp, System};
use super::wiring::Wiring;
use crate::Target;
use crate::datapath::util::{Parameter, several};
use crate::export::{self, ExportError};

/// The top module's name.
pub const TOP: &str = "tritone_board";

/// The whole design as Verilog. For [`Target::Generic`], which is for simulation, the PLL is left
/// out and `oscillator` is the core's clock.
pub fn verilog(wiring: &Wiring, start: &PowerUp, target: Target) -> Result<String, ExportError> {
    export::on_large_stack(|| export::module(&mut Top::new(wiring, start, target), TOP))
}

/// A port that a board may lack is a vector, which is empty if it does.
#[derive(LogicBlock, Default)]
pub(crate) struct Top {
    pub oscillator: Signal<In, Clock>,
    pub reset_n: Vec<Signal<In, Bit>>,
    pub uart_rx: Signal<In, Bit>,
    pub uart_tx: Signal<Out, Bit>,
    pub led: Vec<Signal<Out, Bit>>,
    pub high: Vec<Signal<Out, Bit>>,
    pub adc_clock: Vec<Signal<Out, Bit>>,
    pub adc_data: Vec<Signal<In, Bits<8>>>,
    pub dac_clock: Vec<Signal<Out, Bit>>,
    pub dac_data: Vec<Signal<Out, Bits<8>>>,
    leds_active_low: Parameter<Bit>,
    pll: Pll,
    reset_timer: ResetTimer,
    converter: Converter,
    adc_clock_pin: Vec<PinRegister<1>>,
    adc_data_pins: Vec<PinRegister<8>>,
    dac_clock_pin: Vec<PinRegister<1>>,
    dac_data_pins: Vec<PinRegister<8>>,
    system: System,
}

fn ports<D: Direction, T: Synth>(count: impl Into<usize>) -> Vec<Signal<D, T>> {
    several(count.into(), Signal::default)
}

impl Top {
    pub(crate) fn new(wiring: &Wiring, start: &PowerUp, target: Target) -> Self {
        let converters = usize::from(wiring.converter);
        Self {
            reset_n: ports(wiring.reset_button),
            led: ports(wiring.leds),
            high: ports(wiring.high_pins),
            adc_clock: ports(wiring.converter),
            adc_data: ports(wiring.converter),
            dac_clock: ports(wiring.converter),
            dac_data: ports(wiring.converter),
            leds_active_low: Parameter::new(wiring.leds_active_low),
            pll: Pll::new((target == Target::Ecp5).then_some(wiring.dividers)),
            converter: Converter::new(wiring.dividers.clock_mhz()),
            adc_clock_pin: several(converters, || PinRegister::output(target)),
            adc_data_pins: several(converters, || PinRegister::input(target)),
            dac_clock_pin: several(converters, || PinRegister::output(target)),
            dac_data_pins: several(converters, || PinRegister::output(target)),
            system: System::new(wiring, start, target),
            ..Self::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.oscillator.next = self.oscillator.val();
        self.reset_timer.clock.next = self.pll.clock.val();
        self.reset_timer.ready.next = self.pll.locked.val();
        for n in 0..self.reset_n.len() {
            self.reset_timer.ready.next = self.pll.locked.val() & self.reset_n[n].val();
        }

        self.converter.clock.next = self.pll.clock.val();
        self.converter.adc_data.next = bits::<8>(0x80);
        self.converter.tx_sample.next = self.system.dac_sample.val();
        for n in 0..self.adc_data.len() {
            self.adc_clock_pin[n].clock.next = self.pll.clock.val();
            self.adc_clock_pin[n].d.next = self.converter.converter_clock.val().into();
            self.adc_clock[n].next = self.adc_clock_pin[n].q.val().any();
            self.adc_data_pins[n].clock.next = self.pll.clock.val();
            self.adc_data_pins[n].d.next = self.adc_data[n].val();
            self.converter.adc_data.next = self.adc_data_pins[n].q.val();
            self.dac_clock_pin[n].clock.next = self.pll.clock.val();
            self.dac_clock_pin[n].d.next = self.converter.converter_clock.val().into();
            self.dac_clock[n].next = self.dac_clock_pin[n].q.val().any();
            self.dac_data_pins[n].clock.next = self.pll.clock.val();
            self.dac_data_pins[n].d.next = self.converter.dac_data.val();
            self.dac_data[n].next = self.dac_data_pins[n].q.val();
        }

        self.system.clock.next = self.pll.clock.val();
        self.system.reset.next = self.reset_timer.reset.val();
        self.system.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.system.uart_tx.val();
        self.system.adc_valid.next = self.converter.rx_valid.val();
        self.system.adc_sample.next = self.converter.rx_sample.val();
        for n in 0..self.led.len() {
            self.led[n].next = self.system.lit.val().get_bit(n) ^ self.leds_active_low.val();
        }
        for n in 0..self.high.len() {
            self.high[n].next = true;
        }
    }
}
