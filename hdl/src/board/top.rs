//! The FPGA's pins.

use rust_hdl_core::prelude::*;

use super::clocking::{Dividers, Pll, ResetTimer};
use super::converter::Converter;
use super::system::{PowerUp, System};
use crate::Target;
use crate::datapath::util::{Parameter, several};
use crate::export::{self, ExportError};

/// The top module's name.
pub const TOP: &str = "tritone_board";

/// What the board around the FPGA has.
#[derive(Clone, Debug)]
pub struct Wiring {
    /// From its oscillator to the core's clock.
    pub dividers: Dividers,
    /// The UART's rate.
    pub baud: u32,
    /// Up to 8.
    pub leds: usize,
    /// Whether a low pin lights an LED.
    pub leds_active_low: bool,
    /// Whether there is an active-low reset input.
    pub reset_button: bool,
    /// Whether there are pins for the AN108.
    pub converter: bool,
    /// Outputs to hold high.
    pub high_pins: usize,
}

impl Wiring {
    /// Every pin that the pin file must place.
    pub fn pin_names(&self) -> Vec<String> {
        let numbered = |name: &'static str, count| (0..count).map(move |n| format!("{name}_{n}"));
        let mut names: Vec<_> = ["oscillator", "uart_rx", "uart_tx"]
            .map(String::from)
            .into();
        names.extend(numbered("reset_n", self.reset_button.into()));
        names.extend(numbered("led", self.leds));
        names.extend(numbered("high", self.high_pins));
        for chip in ["adc", "dac"].into_iter().filter(|_| self.converter) {
            names.push(format!("{chip}_clock_0"));
            names.extend((0..8).map(|bit| format!("{chip}_data_0[{bit}]")));
        }
        names
    }
}

/// The whole design as Verilog. For [`Target::Generic`], which is for simulation, the PLL is left
/// out and `oscillator` is the core's clock.
pub fn verilog(wiring: &Wiring, start: &PowerUp, target: Target) -> Result<String, ExportError> {
    // rust-hdl's blocks hold their children by value, and this one outgrows a thread's usual stack.
    std::thread::scope(|scope| {
        let generate = || export::module(&mut Top::new(wiring, start, target), TOP);
        let thread = std::thread::Builder::new().stack_size(32 << 20);
        let running = thread.spawn_scoped(scope, generate).expect("a new thread");
        running
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// A port that a board may lack is a vector, which is empty if it does.
#[derive(LogicBlock, Default)]
struct Top {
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
    system: System,
}

fn ports<D: Direction, T: Synth>(count: impl Into<usize>) -> Vec<Signal<D, T>> {
    several(count.into(), Signal::default)
}

impl Top {
    fn new(wiring: &Wiring, start: &PowerUp, target: Target) -> Self {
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
            self.converter.adc_data.next = self.adc_data[n].val();
            self.adc_clock[n].next = self.converter.converter_clock.val();
            self.dac_clock[n].next = self.converter.converter_clock.val();
            self.dac_data[n].next = self.converter.dac_data.val();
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
