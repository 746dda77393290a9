//! From words to frames on the TX pin.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::byte;
use super::crc::Crc32;
use super::uart::UartSender;
use crate::board::protocol::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE};
use crate::datapath::util::Parameter;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum SenderState {
    Closed,
    Opening,
    Waiting,
    Sending,
    Escaping,
    Sent,
    Closing,
}

/// Sends words as one SLIP frame, and the checksum after the word that is marked `last`.
#[derive(LogicBlock, Default)]
pub struct FrameSender {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// `word` and `last` are taken in a clock with both `valid` and `ready`.
    pub valid: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub last: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub line: Signal<Out, Bit>,
    delimiter: Parameter<Bits<8>>,
    escape: Parameter<Bits<8>>,
    escaped_delimiter: Parameter<Bits<8>>,
    escaped_escape: Parameter<Bits<8>>,
    uart: UartSender,
    crc: Crc32,
    state: DFF<SenderState>,
    shifter: DFF<Bits<32>>,
    bytes: DFF<Bits<2>>,
    is_last: DFF<Bit>,
    is_checksum: DFF<Bit>,
    plain: Signal<Local, Bits<8>>,
}

impl FrameSender {
    pub fn new(bits_per_clock: f64) -> Self {
        Self {
            delimiter: byte(END),
            escape: byte(ESCAPE),
            escaped_delimiter: byte(ESCAPED_END),
            escaped_escape: byte(ESCAPED_ESCAPE),
            uart: UartSender::new(bits_per_clock),
            crc: Crc32::new(),
            ..Self::default()
        }
    }
}

impl Logic for FrameSender {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, uart, crc);
        dff_setup!(self, clock, state, shifter, bytes, is_last, is_checksum);
        self.plain.next = self.shifter.q.val().get_bits::<8>(0);
        self.uart.reset.next = self.reset.val();
        self.uart.start.next = false;
        self.uart.data.next = self.delimiter.val();
        self.crc.clear.next = false;
        self.crc.load.next = false;
        self.crc.data.next = self.plain.val();
        self.ready.next = false;
        self.line.next = self.uart.line.val();

        match self.state.q.val() {
            SenderState::Closed => {
                self.crc.clear.next = true;
                self.is_checksum.d.next = false;
                self.bytes.d.next = 0.into();
                if self.valid.val() & self.uart.ready.val() {
                    self.state.d.next = SenderState::Opening;
                }
            }
            SenderState::Opening => {
                self.uart.start.next = true;
                self.state.d.next = SenderState::Waiting;
            }
            SenderState::Waiting => {
                self.ready.next = self.uart.ready.val();
                self.shifter.d.next = self.word.val();
                self.is_last.d.next = self.last.val();
                if self.valid.val() & self.uart.ready.val() {
                    self.state.d.next = SenderState::Sending;
                }
            }
            SenderState::Sending => {
                self.uart.start.next = true;
                self.crc.load.next = true;
                self.uart.data.next = self.plain.val();
                self.state.d.next = SenderState::Sent;
                if (self.plain.val() == self.delimiter.val())
                    | (self.plain.val() == self.escape.val())
                {
                    self.uart.data.next = self.escape.val();
                    self.state.d.next = SenderState::Escaping;
                }
            }
            SenderState::Escaping => {
                self.uart.start.next = true;
                self.uart.data.next = self.escaped_escape.val();
                if self.plain.val() == self.delimiter.val() {
                    self.uart.data.next = self.escaped_delimiter.val();
                }
                if self.uart.ready.val() {
                    self.state.d.next = SenderState::Sent;
                }
            }
            SenderState::Sent => {
                if self.uart.ready.val() {
                    self.shifter.d.next = self.shifter.q.val() >> 8;
                    self.bytes.d.next = self.bytes.q.val() + 1;
                    self.state.d.next = SenderState::Sending;
                    if self.bytes.q.val() == 3 {
                        if self.is_checksum.q.val() {
                            self.state.d.next = SenderState::Closing;
                        } else if self.is_last.q.val() {
                            self.shifter.d.next = self.crc.value.val();
                            self.is_checksum.d.next = true;
                        } else {
                            self.state.d.next = SenderState::Waiting;
                        }
                    }
                }
            }
            SenderState::Closing => {
                self.uart.start.next = true;
                self.state.d.next = SenderState::Closed;
            }
            _ => self.state.d.next = SenderState::Closed,
        }
        if self.reset.val() {
            self.state.d.next = SenderState::Closed;
        }
    }
}
