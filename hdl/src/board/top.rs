//! The FPGA's pins.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::clocking::{Dividers, Pll, ResetTimer};
use super::converter::Converter;
use super::map::Role;
use super::pins::PinRegister;
use super::system::{PowerUp, System, Variant};
use super::wiring::Wiring;
use crate::Target;
use crate::datapath::util::{Optional, Parameter, several};
use crate::export::{self, ExportError};

/// The top module's name.
pub const TOP: &str = "tritone_board";

/// The whole design as Verilog. For [`Target::Generic`], which is for simulation, the PLL is left
/// out and `oscillator` is the core's clock.
pub fn verilog(wiring: &Wiring, start: &PowerUp, target: Target) -> Result<String, ExportError> {
    variant_verilog(wiring, start, &Variant::default(), target)
}

/// Like [`verilog`], for a board of an array or one with a fixed plan.
pub fn variant_verilog(
    wiring: &Wiring,
    start: &PowerUp,
    variant: &Variant,
    target: Target,
) -> Result<String, ExportError> {
    let mut wiring = wiring.clone();
    if variant.role == Some(Role::Follower) {
        let clock_mhz = wiring.dividers.clock_mhz();
        wiring.dividers = Dividers::following(clock_mhz).ok_or_else(|| {
            ExportError::Design(format!("no follower's PLL can make {clock_mhz} MHz"))
        })?;
    }
    export::on_large_stack(|| export::module(&mut Top::new(&wiring, start, variant, target), TOP))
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
    pub link_clock_in: Vec<Signal<In, Bit>>,
    pub link_data_in: Vec<Signal<In, Bit>>,
    pub link_clock_out: Vec<Signal<Out, Bit>>,
    pub link_data_out: Vec<Signal<Out, Bit>>,
    leds_active_low: Parameter<Bit>,
    pll: Pll,
    reset_timer: ResetTimer,
    converter: Converter,
    adc_clock_pin: Optional<PinRegister<1>>,
    adc_data_pins: Optional<PinRegister<8>>,
    dac_clock_pin: Optional<PinRegister<1>>,
    dac_data_pins: Optional<PinRegister<8>>,
    link_data_in_pin: Optional<PinRegister<1>>,
    link_clock_out_pin: Optional<PinRegister<1>>,
    link_data_out_pin: Optional<PinRegister<1>>,
    /// A follower that loses its clock is only held, so that it keeps its calibration.
    clock_timer: Optional<ResetTimer>,
    has_locked: DFF<Bit>,
    clock_ready: Signal<Local, Bit>,
    toggles: DFF<Bits<2>>,
    system: System,
}

fn ports<D: Direction, T: Synth>(count: impl Into<usize>) -> Vec<Signal<D, T>> {
    several(count.into(), Signal::default)
}

impl Top {
    pub(crate) fn new(wiring: &Wiring, start: &PowerUp, variant: &Variant, target: Target) -> Self {
        let follows = variant.role == Some(Role::Follower);
        let linked = variant.role.is_some();
        Self {
            reset_n: ports(wiring.reset_button),
            led: ports(wiring.leds),
            high: ports(wiring.high_pins),
            adc_clock: ports(wiring.converter),
            adc_data: ports(wiring.converter),
            dac_clock: ports(wiring.converter),
            dac_data: ports(wiring.converter),
            leds_active_low: Parameter::new(wiring.leds_active_low),
            pll: Pll::new((target == Target::Ecp5).then_some(wiring.dividers), follows),
            converter: Converter::new(wiring.dividers.clock_mhz()),
            adc_clock_pin: Optional::new(wiring.converter, PinRegister::output(target)),
            adc_data_pins: Optional::new(wiring.converter, PinRegister::input(target)),
            dac_clock_pin: Optional::new(wiring.converter, PinRegister::output(target)),
            dac_data_pins: Optional::new(wiring.converter, PinRegister::output(target)),
            link_clock_in: ports(follows),
            link_data_in: ports(follows),
            link_clock_out: ports(linked),
            link_data_out: ports(linked),
            link_data_in_pin: Optional::new(follows, PinRegister::input(target)),
            link_clock_out_pin: Optional::new(linked, PinRegister::output(target)),
            link_data_out_pin: Optional::new(linked, PinRegister::output(target)),
            clock_timer: Optional::new(follows, ResetTimer::default()),
            system: System::new(wiring, start, variant, target),
            ..Self::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.oscillator.next = self.oscillator.val();
        self.has_locked.clock.next = self.pll.clock.val();
        self.has_locked.d.next = self.has_locked.q.val() | self.pll.locked.val();
        self.toggles.clock.next = self.pll.clock.val();
        self.toggles.d.next =
            (self.toggles.q.val() << 1) | bit_cast::<2, 1>(self.pll.toggle.val().into());
        self.converter.align.next = self.toggles.q.val().xor();

        self.pll.link_clock.next = false;
        self.clock_ready.next = self.pll.locked.val();
        self.clock_timer.clock.next = self.pll.clock.val();
        self.clock_timer.ready.next = self.pll.locked.val() & !self.converter.slipped.val();
        self.system.unsure.next = self.clock_timer.reset.val();
        self.link_data_in_pin.clock.next = self.pll.clock.val();
        self.link_data_in_pin.d.next = 0.into();
        for n in 0..self.link_clock_in.len() {
            self.pll.link_clock.next = self.link_clock_in[n].val();
            self.clock_ready.next = self.has_locked.q.val();
            self.link_data_in_pin.d.next = self.link_data_in[n].val().into();
        }
        self.system.link_data_in.next = self.link_data_in_pin.q.val().any();
        self.system.link_beat.next = self.converter.beat.val();
        self.link_clock_out_pin.clock.next = self.pll.clock.val();
        self.link_clock_out_pin.d.next = self.converter.converter_clock.val().into();
        self.link_data_out_pin.clock.next = self.pll.clock.val();
        self.link_data_out_pin.d.next = self.system.link_data_out.val().into();
        for n in 0..self.link_clock_out.len() {
            self.link_clock_out[n].next = self.link_clock_out_pin.q.val().any();
            self.link_data_out[n].next = self.link_data_out_pin.q.val().any();
        }

        self.reset_timer.clock.next = self.pll.clock.val();
        self.reset_timer.ready.next = self.clock_ready.val();
        for n in 0..self.reset_n.len() {
            self.reset_timer.ready.next = self.clock_ready.val() & self.reset_n[n].val();
        }

        self.converter.clock.next = self.pll.clock.val();
        self.converter.adc_data.next = bits::<8>(0x80);
        self.converter.tx_sample.next = self.system.dac_sample.val();
        self.adc_clock_pin.clock.next = self.pll.clock.val();
        self.adc_clock_pin.d.next = self.converter.converter_clock.val().into();
        self.adc_data_pins.clock.next = self.pll.clock.val();
        self.adc_data_pins.d.next = 0.into();
        self.dac_clock_pin.clock.next = self.pll.clock.val();
        self.dac_clock_pin.d.next = self.converter.converter_clock.val().into();
        self.dac_data_pins.clock.next = self.pll.clock.val();
        self.dac_data_pins.d.next = self.converter.dac_data.val();
        for n in 0..self.adc_data.len() {
            self.adc_clock[n].next = self.adc_clock_pin.q.val().any();
            self.adc_data_pins.d.next = self.adc_data[n].val();
            self.converter.adc_data.next = self.adc_data_pins.q.val();
            self.dac_clock[n].next = self.dac_clock_pin.q.val().any();
            self.dac_data[n].next = self.dac_data_pins.q.val();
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
