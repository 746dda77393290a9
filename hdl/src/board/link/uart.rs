//! A UART: 8 data bits, no parity, one stop bit.
//!
//! Bit times come from a phase accumulator, so no baud rate has a rounding error to speak of.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::datapath::util::Parameter;

/// The accumulator's step. Its bit 20 is the carry that ends a bit.
fn step(bits_per_clock: f64) -> Parameter<Bits<21>> {
    Parameter::new(bits((bits_per_clock * f64::from(1 << 20)).round() as u64))
}

/// Receives bytes, sampling each bit in its middle.
///
/// The line passes two registers and a vote among three clocks. A start bit that is gone by its
/// middle is ignored, and a byte without its stop bit is dropped.
#[derive(LogicBlock, Default)]
pub struct UartReceiver {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub line: Signal<In, Bit>,
    /// High for one clock, with `data`.
    pub valid: Signal<Out, Bit>,
    pub data: Signal<Out, Bits<8>>,
    step: Parameter<Bits<21>>,
    /// The line's last five samples, inverted so that they power up idle. Bit 0 is the newest.
    history: DFF<Bits<5>>,
    low: DFF<Bit>,
    was_low: DFF<Bit>,
    phase: DFF<Bits<21>>,
    /// 10 in the start bit, 1 in the stop bit, 0 when idle.
    remaining: DFF<Bits<4>>,
    shifter: DFF<Bits<8>>,
    done: DFF<Bit>,
}

impl UartReceiver {
    pub fn new(bits_per_clock: f64) -> Self {
        Self {
            step: step(bits_per_clock),
            ..Self::default()
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, history, low, was_low, phase, remaining, shifter, done
        );
        self.history.d.next = self.history.q.val() << 1;
        if !self.line.val() {
            self.history.d.next = (self.history.q.val() << 1) | 1;
        }
        self.low.d.next = (self.history.q.val().get_bit(2) & self.history.q.val().get_bit(3))
            | (self.history.q.val().get_bit(2) & self.history.q.val().get_bit(4))
            | (self.history.q.val().get_bit(3) & self.history.q.val().get_bit(4));
        self.was_low.d.next = self.low.q.val();

        self.done.d.next = false;
        self.phase.d.next = (self.phase.q.val() & 0xfffff) + self.step.val();
        if self.remaining.q.val() == 0 {
            self.phase.d.next = self.step.val() | 0x80000;
            if self.low.q.val() & !self.was_low.q.val() {
                self.remaining.d.next = 10.into();
            }
        } else if self.phase.q.val().get_bit(20) {
            self.remaining.d.next = self.remaining.q.val() - 1;
            if self.remaining.q.val() == 1 {
                self.done.d.next = !self.low.q.val();
            } else if self.low.q.val() {
                self.shifter.d.next = self.shifter.q.val() >> 1;
            } else {
                self.shifter.d.next = (self.shifter.q.val() >> 1) | 0x80;
                if self.remaining.q.val() == 10 {
                    self.remaining.d.next = 0.into();
                }
            }
        }
        if self.reset.val() {
            self.remaining.d.next = 0.into();
        }
        self.valid.next = self.done.q.val();
        self.data.next = self.shifter.q.val();
    }
}

/// Sends bytes. `start` is taken only while `ready`.
#[derive(LogicBlock, Default)]
pub struct UartSender {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub ready: Signal<Out, Bit>,
    pub line: Signal<Out, Bit>,
    step: Parameter<Bits<21>>,
    phase: DFF<Bits<21>>,
    remaining: DFF<Bits<4>>,
    /// The bits to send, inverted so that the line powers up idle and zeros make the stop bit.
    shifter: DFF<Bits<9>>,
    inverse: Signal<Local, Bits<8>>,
}

impl UartSender {
    pub fn new(bits_per_clock: f64) -> Self {
        Self {
            step: step(bits_per_clock),
            ..Self::default()
        }
    }
}

impl Logic for UartSender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, remaining, shifter);
        self.inverse.next = !self.data.val();
        self.phase.d.next = (self.phase.q.val() & 0xfffff) + self.step.val();
        if self.remaining.q.val() == 0 {
            self.phase.d.next = self.step.val();
            if self.start.val() {
                self.shifter.d.next = (bit_cast::<9, 8>(self.inverse.val()) << 1) | 1;
                self.remaining.d.next = 10.into();
            }
        } else if self.phase.q.val().get_bit(20) {
            self.shifter.d.next = self.shifter.q.val() >> 1;
            self.remaining.d.next = self.remaining.q.val() - 1;
        }
        if self.reset.val() {
            self.shifter.d.next = 0.into();
            self.remaining.d.next = 0.into();
        }
        self.ready.next = self.remaining.q.val() == 0;
        self.line.next = !self.shifter.q.val().get_bit(0);
    }
}
