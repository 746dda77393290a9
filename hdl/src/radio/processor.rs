use super::capture::Capture;
use super::errand::{Errand, Outcome};
use super::map::RADIO_STATUS;
use crate::ip::AxiLitePort;
use crate::prelude::*;

const SLVERR: u8 = 2;

/// The processor's side: AXI4-Lite and the result stream, as one errand after another.
///
/// When an errand has been away for 4,096 clocks, the radio's clock is taken to have stopped. The
/// access under way then gets SLVERR, and so does every other, at once, until the errand is back.
/// The 16 words from `RADIO_STATUS` on are on this side, and always answer.
#[derive(Default, LogicBlock)]
pub(super) struct ProcessorSide {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub axi: AxiLitePort,
    pub result: Signal<Out, Bits<256>>,
    pub result_last: Signal<Out, Bit>,
    pub result_valid: Signal<Out, Bit>,
    pub result_ready: Signal<In, Bit>,
    /// `errand` leaves on this clock.
    pub asking: Signal<In, Bit>,
    pub errand: Signal<Out, Errand>,
    /// `outcome` arrives on this clock.
    pub answered: Signal<In, Bit>,
    pub outcome: Signal<In, Outcome>,

    own_page: Parameter<Bits<6>>,
    slverr: Parameter<Bits<2>>,
    /// Clocks since an errand came back. It stays at 4,096.
    silence: DFF<Bits<13>>,
    stopped: Signal<Local, Bit>,
    /// Whether a reset has left since power-up, and since the latest on this side.
    reset_sent: DFF<Bit>,
    restart_owed: DFF<Bit>,

    /// An access is taken, waits for an errand, is away with it, and is then answered.
    taking: DFF<Bit>,
    waiting: DFF<Bit>,
    away: DFF<Bit>,
    answering: DFF<Bit>,
    /// Of the access under way, or else of the last.
    is_write: DFF<Bit>,
    address: DFF<Bits<12>>,
    /// The word to write, and then the word read.
    data: DFF<Bits<32>>,
    strobes: DFF<Bits<4>>,
    response: DFF<Bits<2>>,
    is_own: Signal<Local, Bit>,
    own_word: Signal<Local, Bits<4>>,
    may_leave: Signal<Local, Bit>,

    one_channel: DFF<Bit>,
    capture: Capture,
    result_asked: DFF<Bit>,
    has_result: Signal<Local, Bit>,
    offering: DFF<Bit>,
    offered: DFF<Bits<256>>,
    offered_last: DFF<Bit>,
}

impl ProcessorSide {
    pub fn new() -> Self {
        Self {
            own_page: Parameter::new((RADIO_STATUS.address / 64).to_bits()),
            slverr: Parameter::new(SLVERR.to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for ProcessorSide {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, silence, reset_sent, restart_owed);
        dff_setup!(self, clock, taking, waiting, away, answering);
        dff_setup!(self, clock, is_write, address, data, strobes, response);
        dff_setup!(self, clock, result_asked, offering, offered, offered_last);
        dff_setup!(self, clock, one_channel);

        self.stopped.next = self.silence.q.val().get_bit(12);
        if self.answered.val() {
            self.silence.d.next = 0.into();
            self.one_channel.d.next = self.outcome.val().one_channel;
        } else if !self.stopped.val() {
            self.silence.d.next = self.silence.q.val() + 1;
        }

        self.is_own.next = self.address.q.val().get_bits::<6>(6) == self.own_page.val();
        self.own_word.next = self.address.q.val().get_bits::<4>(2);
        self.may_leave.next = self.waiting.q.val() & !self.is_own.val() & self.reset_sent.q.val();
        self.errand.next.reset = !self.reset_sent.q.val();
        self.errand.next.restart = self.restart_owed.q.val() & self.reset_sent.q.val();
        self.errand.next.wants_result =
            (!self.offering.q.val() | self.capture.is_on.val()) & self.reset_sent.q.val();
        self.errand.next.read = self.may_leave.val() & !self.is_write.q.val();
        self.errand.next.write = self.may_leave.val() & self.is_write.q.val();
        self.errand.next.address = self.address.q.val();
        self.errand.next.data = self.data.q.val();
        self.errand.next.strobes = self.strobes.q.val();
        if self.asking.val() {
            self.reset_sent.d.next = true;
            self.restart_owed.d.next = false;
            self.result_asked.d.next = self.reset_sent.q.val();
        } else if self.stopped.val() {
            self.restart_owed.d.next = true;
        }

        clock!(self, clock, capture);
        self.capture.reset.next = self.reset.val();
        self.capture.word.next = self.own_word.val();
        self.capture.write.next = self.waiting.q.val()
            & self.is_own.val()
            & self.is_write.q.val()
            & self.strobes.q.val().all();
        self.capture.write_data.next = self.data.q.val().get_bits::<2>(0);
        self.has_result.next =
            self.answered.val() & self.result_asked.q.val() & self.outcome.val().has_result;
        self.capture.valid.next = self.has_result.val();
        self.capture.result.next = self.outcome.val().result;

        if self.taking.q.val() {
            self.taking.d.next = false;
            self.waiting.d.next = true;
        } else if self.waiting.q.val() | self.away.q.val() {
            self.response.d.next = 0.into();
            self.answering.d.next = true;
            self.waiting.d.next = false;
            self.away.d.next = false;
            if self.is_own.val() {
                self.data.d.next = self.capture.read_data.val();
                if !self.own_word.val().any() & !self.stopped.val() {
                    self.data.d.next = 1.into();
                    if self.one_channel.q.val() {
                        self.data.d.next = 3.into();
                    }
                }
                if self.is_write.q.val() & !self.strobes.q.val().all() {
                    self.response.d.next = self.slverr.val();
                }
            } else if self.away.q.val() & self.answered.val() {
                self.data.d.next = self.outcome.val().read_data;
                if self.is_write.q.val() {
                    self.response.d.next = self.outcome.val().write_response;
                }
            } else if self.stopped.val() {
                self.data.d.next = 0.into();
                self.response.d.next = self.slverr.val();
            } else {
                self.answering.d.next = false;
                self.away.d.next = self.away.q.val() | (self.asking.val() & self.may_leave.val());
                self.waiting.d.next =
                    self.waiting.q.val() & !(self.asking.val() & self.may_leave.val());
            }
        } else if self.answering.q.val() {
            if self.is_write.q.val() {
                self.answering.d.next = !self.axi.bready.val();
            } else {
                self.answering.d.next = !self.axi.rready.val();
            }
        } else if self.axi.awvalid.val()
            & self.axi.wvalid.val()
            & !(self.axi.arvalid.val() & self.is_write.q.val())
        {
            // When both wait, reads and writes take turns.
            self.taking.d.next = true;
            self.is_write.d.next = true;
            self.address.d.next = self.axi.awaddr.val();
            self.data.d.next = self.axi.wdata.val();
            self.strobes.d.next = self.axi.wstrb.val();
        } else if self.axi.arvalid.val() {
            self.taking.d.next = true;
            self.is_write.d.next = false;
            self.address.d.next = self.axi.araddr.val();
        }

        // Only a capture asks for a result that the stream may have no room for.
        if self.has_result.val() & !self.offering.q.val() {
            self.offering.d.next = true;
            self.offered.d.next = self.outcome.val().result;
            self.offered_last.d.next = self.outcome.val().is_last;
        } else if self.result_ready.val() {
            self.offering.d.next = false;
        }

        if self.reset.val() {
            self.reset_sent.d.next = false;
            self.taking.d.next = false;
            self.waiting.d.next = false;
            self.away.d.next = false;
            self.answering.d.next = false;
            self.result_asked.d.next = false;
            self.offering.d.next = false;
        }

        self.axi.awready.next = self.taking.q.val() & self.is_write.q.val();
        self.axi.wready.next = self.taking.q.val() & self.is_write.q.val();
        self.axi.bvalid.next = self.answering.q.val() & self.is_write.q.val();
        self.axi.bresp.next = self.response.q.val();
        self.axi.arready.next = self.taking.q.val() & !self.is_write.q.val();
        self.axi.rvalid.next = self.answering.q.val() & !self.is_write.q.val();
        self.axi.rresp.next = self.response.q.val();
        self.axi.rdata.next = self.data.q.val();
        self.result.next = self.offered.q.val();
        self.result_last.next = self.offered_last.q.val();
        self.result_valid.next = self.offering.q.val();
    }
}
