//! From the RX pin to checked frames.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::byte;
use super::crc::{Crc32, RESIDUE};
use super::uart::UartReceiver;
use crate::board::protocol::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE};
use crate::datapath::util::Parameter;
use crate::leaf::{BlockRam, Target};

/// Undoes SLIP's escapes, stores a frame's words, and reports it once its checksum has passed.
///
/// A delimiter always starts afresh, so a damaged frame never harms the next. While `hold` is
/// high the stored frame is safe, and a frame that arrives meanwhile counts as bad.
#[derive(LogicBlock, Default)]
pub struct FrameReceiver {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub line: Signal<In, Bit>,
    pub hold: Signal<In, Bit>,
    /// High for one clock when a frame has passed, with its `length` in words.
    pub good: Signal<Out, Bit>,
    pub length: Signal<Out, Bits<9>>,
    /// High for one clock when a frame has been discarded.
    pub bad: Signal<Out, Bit>,
    /// `word` is the frame's word `index`, two clocks later.
    pub index: Signal<In, Bits<9>>,
    pub word: Signal<Out, Bits<32>>,
    delimiter: Parameter<Bits<8>>,
    escape: Parameter<Bits<8>>,
    escaped_delimiter: Parameter<Bits<8>>,
    escaped_escape: Parameter<Bits<8>>,
    residue: Parameter<Bits<32>>,
    uart: UartReceiver,
    crc: Crc32,
    store: BlockRam<32>,
    escaped: DFF<Bit>,
    /// A byte without its escape, and its strobe.
    plain: DFF<Bits<8>>,
    taken: DFF<Bit>,
    ended: DFF<Bit>,
    shifter: DFF<Bits<32>>,
    word_done: DFF<Bit>,
    words: DFF<Bits<9>>,
    bytes: DFF<Bits<2>>,
    damaged: DFF<Bit>,
    intact: DFF<Bit>,
}

impl FrameReceiver {
    pub fn new(bits_per_clock: f64, target: Target) -> Self {
        Self {
            delimiter: byte(END),
            escape: byte(ESCAPE),
            escaped_delimiter: byte(ESCAPED_END),
            escaped_escape: byte(ESCAPED_ESCAPE),
            residue: Parameter::new(bits(RESIDUE)),
            uart: UartReceiver::new(bits_per_clock),
            crc: Crc32::new(),
            store: BlockRam::new(target, 512, 32),
            ..Self::default()
        }
    }
}

impl Logic for FrameReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, uart, crc, store);
        dff_setup!(
            self, clock, escaped, plain, taken, ended, shifter, word_done
        );
        dff_setup!(self, clock, words, bytes, damaged, intact);
        self.uart.reset.next = self.reset.val();
        self.uart.line.next = self.line.val();

        self.taken.d.next = false;
        self.ended.d.next = false;
        if self.uart.valid.val() {
            self.escaped.d.next = false;
            self.plain.d.next = self.uart.data.val();
            if self.uart.data.val() == self.delimiter.val() {
                self.ended.d.next = true;
            } else if self.escaped.q.val() {
                self.taken.d.next = true;
                self.plain.d.next = self.escape.val();
                if self.uart.data.val() == self.escaped_delimiter.val() {
                    self.plain.d.next = self.delimiter.val();
                } else if self.uart.data.val() != self.escaped_escape.val() {
                    self.damaged.d.next = true;
                }
            } else if self.uart.data.val() == self.escape.val() {
                self.escaped.d.next = true;
            } else {
                self.taken.d.next = true;
            }
        }

        self.crc.clear.next = self.ended.q.val() | self.reset.val();
        self.crc.load.next = self.taken.q.val();
        self.crc.data.next = self.plain.q.val();
        self.word_done.d.next = self.taken.q.val() & (self.bytes.q.val() == 3);
        if self.taken.q.val() {
            self.shifter.d.next =
                (self.shifter.q.val() >> 8) | (bit_cast::<32, 8>(self.plain.q.val()) << 24);
            self.bytes.d.next = self.bytes.q.val() + 1;
            if self.hold.val() | self.words.q.val().all() {
                self.damaged.d.next = true;
            }
        }
        if self.word_done.q.val() {
            self.words.d.next = self.words.q.val() + 1;
        }
        self.store.write.next = self.word_done.q.val() & !self.damaged.q.val();
        self.store.write_address.next = self.words.q.val();
        self.store.d.next = self.shifter.q.val();
        self.store.read_address.next = self.index.val();
        self.word.next = self.store.q.val();

        // The least that any version sends is a header and a checksum.
        self.intact.d.next = (self.crc.value.val() == self.residue.val())
            & (self.bytes.q.val() == 0)
            & (self.words.q.val() >= 2)
            & !self.damaged.q.val();
        self.good.next = self.ended.q.val() & self.intact.q.val();
        self.bad.next = self.ended.q.val()
            & !self.intact.q.val()
            & (self.words.q.val().any() | self.bytes.q.val().any());
        self.length.next = self.words.q.val();
        if self.ended.q.val() | self.reset.val() {
            self.words.d.next = 0.into();
            self.bytes.d.next = 0.into();
            self.damaged.d.next = false;
        }
    }
}
