//! Carries out requests on a register bus.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::byte;
use super::receiver::FrameReceiver;
use super::sender::FrameSender;
use crate::Target;
use crate::board::protocol::{DONE, MALFORMED, READ, VERSION, WRITE, WRONG_VERSION};
use crate::datapath::util::Parameter;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum BridgeState {
    Idle,
    Header,
    Address,
    Checking,
    Fetching,
    Writing,
    Replying,
    Reading,
    Returning,
}

/// The UART bridge: one request at a time, and one reply to each that passes its checksum.
///
/// A write reaches the bus only after the whole frame has passed, and is complete before the
/// reply starts. Every step lasts 16 clocks, which is what the bus has to answer in.
#[derive(LogicBlock, Default)]
pub struct Bridge {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    /// A byte address. It and `write_data` are steady for 12 clocks either side of `write`.
    pub address: Signal<Out, Bits<16>>,
    pub write_data: Signal<Out, Bits<32>>,
    pub write: Signal<Out, Bit>,
    /// While `read` is high, `read_data` must become the word at `address`.
    pub read: Signal<Out, Bit>,
    pub read_data: Signal<In, Bits<32>>,
    /// High for one clock for each frame that passes, or does not.
    pub good_frame: Signal<Out, Bit>,
    pub bad_frame: Signal<Out, Bit>,
    version: Parameter<Bits<8>>,
    read_code: Parameter<Bits<8>>,
    write_code: Parameter<Bits<8>>,
    done: Parameter<Bits<8>>,
    wrong_version: Parameter<Bits<8>>,
    malformed: Parameter<Bits<8>>,
    receiver: FrameReceiver,
    sender: FrameSender,
    state: DFF<BridgeState>,
    /// A request has passed, and waits for the reply to the one before. Once it is under way it
    /// needs no protection, because its words are used far faster than new ones can arrive.
    waiting: DFF<Bit>,
    timer: DFF<Bits<4>>,
    tick: DFF<Bit>,
    /// The request's word `index`, and its words apart from header, address and checksum.
    index: DFF<Bits<9>>,
    word: DFF<Bits<32>>,
    payload: DFF<Bits<9>>,
    sequence_number: DFF<Bits<8>>,
    same_version: DFF<Bit>,
    in_range: DFF<Bit>,
    is_read: DFF<Bit>,
    is_write: DFF<Bit>,
    /// Words still to move.
    count: DFF<Bits<8>>,
    status: DFF<Bits<8>>,
    pointer: DFF<Bits<16>>,
    strobe: DFF<Bit>,
    reading: DFF<Bit>,
    reply: DFF<Bits<32>>,
}

impl Bridge {
    pub fn new(bits_per_clock: f64, target: Target) -> Self {
        Self {
            version: byte(VERSION),
            read_code: byte(READ),
            write_code: byte(WRITE),
            done: byte(DONE),
            wrong_version: byte(WRONG_VERSION),
            malformed: byte(MALFORMED),
            receiver: FrameReceiver::new(bits_per_clock, target),
            sender: FrameSender::new(bits_per_clock),
            ..Self::default()
        }
    }
}

impl Logic for Bridge {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, sender);
        dff_setup!(
            self,
            clock,
            state,
            timer,
            tick,
            index,
            word,
            payload,
            sequence_number
        );
        dff_setup!(
            self,
            clock,
            same_version,
            in_range,
            is_read,
            is_write,
            count,
            status
        );
        dff_setup!(self, clock, pointer, strobe, reading, reply, waiting);
        self.receiver.reset.next = self.reset.val();
        self.receiver.line.next = self.rx.val();
        self.receiver.hold.next = self.waiting.q.val();
        self.receiver.index.next = self.index.q.val();
        self.word.d.next = self.receiver.word.val();
        self.good_frame.next = self.receiver.good.val();
        self.bad_frame.next = self.receiver.bad.val();

        self.sender.reset.next = self.reset.val();
        self.sender.valid.next = self.state.q.val() == BridgeState::Returning;
        self.sender.word.next = self.reply.q.val();
        self.sender.last.next = self.count.q.val() == 0;
        self.tx.next = self.sender.line.val();

        self.address.next = self.pointer.q.val();
        self.write_data.next = self.word.q.val();
        self.write.next = self.strobe.q.val();
        self.read.next = self.reading.q.val();
        self.strobe.d.next = false;
        self.reading.d.next = self.state.q.val() == BridgeState::Reading;
        self.timer.d.next = self.timer.q.val() + 1;
        self.tick.d.next = self.timer.q.val().all();

        if self.state.q.val() == BridgeState::Idle {
            self.timer.d.next = 0.into();
            self.index.d.next = 0.into();
            if self.waiting.q.val() {
                self.waiting.d.next = false;
                self.state.d.next = BridgeState::Header;
            }
        } else if self.state.q.val() == BridgeState::Returning {
            self.timer.d.next = 0.into();
            if self.sender.ready.val() {
                self.state.d.next = BridgeState::Reading;
                if self.count.q.val() == 0 {
                    self.state.d.next = BridgeState::Idle;
                }
            }
        } else if self.tick.q.val() {
            match self.state.q.val() {
                BridgeState::Header => {
                    self.same_version.d.next =
                        self.word.q.val().get_bits::<8>(0) == self.version.val();
                    self.sequence_number.d.next = self.word.q.val().get_bits::<8>(8);
                    self.is_read.d.next =
                        self.word.q.val().get_bits::<8>(16) == self.read_code.val();
                    self.is_write.d.next =
                        self.word.q.val().get_bits::<8>(16) == self.write_code.val();
                    self.count.d.next = self.word.q.val().get_bits::<8>(24);
                    self.index.d.next = 1.into();
                    self.state.d.next = BridgeState::Address;
                }
                BridgeState::Address => {
                    self.pointer.d.next = self.word.q.val().get_bits::<16>(0);
                    self.in_range.d.next =
                        ((self.word.q.val() >> 16) | (self.word.q.val() & 3)) == 0;
                    self.is_read.d.next = self.is_read.q.val() & (self.payload.q.val() == 0);
                    self.is_write.d.next = self.is_write.q.val()
                        & (self.payload.q.val() == bit_cast::<9, 8>(self.count.q.val()));
                    self.index.d.next = 2.into();
                    self.state.d.next = BridgeState::Checking;
                }
                BridgeState::Checking => {
                    self.state.d.next = BridgeState::Replying;
                    self.status.d.next = self.done.val();
                    if !self.same_version.q.val() {
                        self.status.d.next = self.wrong_version.val();
                        self.count.d.next = 0.into();
                    } else if !(self.in_range.q.val()
                        & (self.is_read.q.val() | self.is_write.q.val()))
                    {
                        self.status.d.next = self.malformed.val();
                        self.count.d.next = 0.into();
                    } else if self.is_write.q.val() {
                        self.state.d.next = BridgeState::Fetching;
                    }
                }
                BridgeState::Fetching => {
                    self.state.d.next = BridgeState::Replying;
                    if self.count.q.val().any() {
                        self.strobe.d.next = true;
                        self.state.d.next = BridgeState::Writing;
                    }
                }
                BridgeState::Writing => {
                    self.index.d.next = self.index.q.val() + 1;
                    self.pointer.d.next = self.pointer.q.val() + 4;
                    self.count.d.next = self.count.q.val() - 1;
                    self.state.d.next = BridgeState::Fetching;
                }
                BridgeState::Replying => {
                    self.reply.d.next = bit_cast::<32, 8>(self.version.val())
                        | (bit_cast::<32, 8>(self.sequence_number.q.val()) << 8)
                        | (bit_cast::<32, 8>(self.status.q.val()) << 16)
                        | (bit_cast::<32, 8>(self.count.q.val()) << 24);
                    self.state.d.next = BridgeState::Returning;
                }
                BridgeState::Reading => {
                    self.reply.d.next = self.read_data.val();
                    self.pointer.d.next = self.pointer.q.val() + 4;
                    self.count.d.next = self.count.q.val() - 1;
                    self.state.d.next = BridgeState::Returning;
                }
                _ => self.state.d.next = BridgeState::Idle,
            }
        }
        if self.receiver.good.val() {
            self.waiting.d.next = true;
            self.payload.d.next = self.receiver.length.val() - 3;
        }
        if self.reset.val() {
            self.waiting.d.next = false;
            self.state.d.next = BridgeState::Idle;
        }
    }
}
