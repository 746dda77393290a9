use crate::ip::TRANSMIT_LATENCY;
use crate::prelude::*;

/// Samples from one that is received to the request that takes its answer.
const LAG: usize = 20;
const SLOTS: usize = 32;
// An answer is read two clocks after it comes, at the soonest.
const _: () = assert!(TRANSMIT_LATENCY + 2 <= LAG && LAG < SLOTS);

/// One channel of the receiver, whose sample waits here for those of the others.
#[derive(Default, LogicBlock)]
pub(super) struct Channel {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// 12 signed bits, in the lowest.
    pub data: Signal<In, Bits<16>>,
    pub has_sample: Signal<Out, Bit>,
    /// The 12 bits in the highest, as the core takes them.
    pub sample: Signal<Out, Bits<16>>,
    pub taken: Signal<In, Bit>,
    /// A second sample has come before the first was taken.
    pub overrun: Signal<Out, Bit>,
    full: DFF<Bit>,
    held: DFF<Bits<16>>,
}

impl Logic for Channel {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, full, held);
        self.has_sample.next = self.valid.val() | self.full.q.val();
        self.overrun.next = self.valid.val() & self.full.q.val();
        self.full.d.next = self.has_sample.val() & !self.taken.val();
        self.sample.next = self.held.q.val();
        if self.valid.val() {
            self.sample.next = self.data.val() << 4;
        }
        self.held.d.next = self.sample.val();
    }
}

/// Serves the transmitter's requests, each with the answer to the sample 20 before the next one
/// to be received. Latency: 1 clock from a request, and the data are held until the next.
///
/// The place to read is counted from the samples received, so nothing can put the two out of step.
/// A request with no sample since the last is served with zero.
#[derive(Default, LogicBlock)]
pub(super) struct Playout {
    pub clock: Signal<In, Clock>,
    /// A sample goes to the core.
    pub received: Signal<In, Bit>,
    /// The core's answer to one. There is none around a reset.
    pub answer_valid: Signal<In, Bit>,
    pub answers: Vec<Signal<In, Bits<32>>>,
    pub request: Signal<In, Bit>,
    /// This request is to be served with zero.
    pub silent: Signal<In, Bit>,
    pub data: Vec<Signal<Out, Bits<32>>>,
    /// Requests and samples have not taken turns, so one answer was left out or made zero.
    pub slipped: Signal<Out, Bit>,
    lag: Parameter<Bits<5>>,
    count: DFF<Bits<5>>,
    next_count: Signal<Local, Bits<5>>,
    /// A slot is written on every clock until its answer comes, which is the last to be.
    slot: Delay<Bits<5>>,
    rings: Vec<Ram<Bits<32>, 5>>,
    /// Whether each slot had an answer.
    answered: Ram<Bit, 5>,
    wanted: Signal<Local, Bits<5>>,
    serves: Signal<Local, Bit>,
    served: Vec<DFF<Bits<32>>>,
    is_due: DFF<Bit>,
    slip: DFF<Bit>,
}

impl Playout {
    pub fn new(elements: usize, target: Target) -> Self {
        Self {
            answers: several(elements, Signal::default),
            data: several(elements, Signal::default),
            lag: Parameter::new(LAG.to_bits()),
            slot: Delay::new(TRANSMIT_LATENCY),
            rings: several(elements, || Ram::new(target, SLOTS)),
            answered: Ram::new(target, SLOTS),
            served: several(elements, DFF::default),
            ..Self::default()
        }
    }
}

impl Logic for Playout {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count, slot, answered, is_due, slip);
        self.next_count.next = self.count.q.val() + self.received.val();
        self.count.d.next = self.next_count.val();
        self.slot.d.next = self.count.q.val();
        self.is_due.d.next = self.received.val() | (self.is_due.q.val() & !self.request.val());
        self.slip.d.next = self.is_due.q.val() & self.received.val();
        if self.request.val() {
            self.slip.d.next = !self.is_due.q.val();
        }
        self.slipped.next = self.slip.q.val();

        self.wanted.next = self.next_count.val() - self.lag.val();
        self.answered.write.next = true;
        self.answered.write_address.next = self.slot.q.val();
        self.answered.d.next = self.answer_valid.val();
        self.answered.read_address.next = self.wanted.val();
        self.serves.next = self.is_due.q.val() & self.answered.q.val() & !self.silent.val();
        for e in 0..self.rings.len() {
            self.rings[e].clock.next = self.clock.val();
            self.rings[e].write.next = true;
            self.rings[e].write_address.next = self.slot.q.val();
            self.rings[e].d.next = self.answers[e].val();
            self.rings[e].read_address.next = self.wanted.val();

            self.served[e].clock.next = self.clock.val();
            self.served[e].d.next = self.served[e].q.val();
            if self.request.val() & self.serves.val() {
                self.served[e].d.next = self.rings[e].q.val();
            } else if self.request.val() {
                self.served[e].d.next = 0.into();
            }
            self.data[e].next = self.served[e].q.val();
        }
    }
}
