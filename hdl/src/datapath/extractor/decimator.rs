use super::combs::Combs;
use super::mixer::{CHANNELS, Mixer};
use crate::prelude::*;

/// The slots are counted this far ahead of the queue, so that the combs' history comes in time.
const AHEAD: usize = Combs::NOTICE - 1;

// `dump_soon` is just in time for the channels that come early.
const _: () = assert!(AHEAD == Mixer::LEAD);

// The queue is loaded a clock after the dump, and this counts from that slot.
schedule! { DecimatorSteps, flush { out = AHEAD + Decimator::LATENCY - 1, } }

/// The slow half of the filter, which all elements share.
///
/// A dump copies every integrator into a queue, each as its total comes. At its head the side tones are parted, and the sums
/// then file through the combs. On a `report`, each element in turn gives four vectors on four
/// clocks, in the order of a [`Reading`]. `start` marks the first of the four.
/// Latency: 4 clocks from the dump. Dumps must be 4 clocks apart for each element.
#[derive(LogicBlock, Default)]
pub struct Decimator {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    /// A dump comes in [`Decimator::NOTICE`] clocks, unless a flush does, and it is to be reported.
    pub dump_soon: Signal<In, Bit>,
    pub report: Signal<In, Bit>,
    /// The mixers' channels, element by element.
    pub totals: Vec<Signal<In, Sum>>,
    /// There is a vector on the next clock, reported or not.
    pub coming: Signal<Out, Bit>,
    pub start: Signal<Out, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<Out, Sum>; 2],
    dump_next: Delay<Bit>,
    // Each element's own copy of the dump, and of the enable of its part of the queue. Bit 1 is for
    // the channels that come early.
    early: [Parameter<Bits<1>>; CHANNELS],
    dumps: Signal<Local, Bits<2>>,
    loads: Vec<Replica<Bits<2>>>,
    moves: Vec<Replica<Bits<2>>>,
    /// The totals, which move up by an element after each four vectors.
    queue: Vec<DFF<Sum>>,
    last_slot: Parameter<Bits<6>>,
    used_bits: Parameter<Bits<6>>,
    starts: DFF<Bit>,
    /// The element and the vector that are soon at the head. It rests at 0.
    slot: DFF<Bits<6>>,
    busy: DFF<Bit>,
    reporting: DFF<Bit>,
    steps: DecimatorSteps,
    /// For each part, which of an element's four vectors is to be made of the two terms.
    turns: [Replica<Bits<2>>; 2],
    /// The envelope, nothing for the centre tone, and y·cos for the side tones.
    first_terms: [DFF<Sum>; 2],
    /// Nothing, y, and ±j·y·sin, above the carry that completes a negation.
    second_terms: [DFF<Bits<53>>; 2],
    centre: Signal<Local, Sum>,
    quadrature: Signal<Local, Sum>,
    first: Signal<Local, Sum>,
    sums: [Signal<Local, Bits<53>>; 2],
    parted: [DFF<Sum>; 2],
    combs: Combs,
}

impl Decimator {
    pub const LATENCY: usize = 2 + Combs::LATENCY;
    pub const NOTICE: usize = AHEAD + 1;

    pub fn new(build: Build) -> Self {
        let elements = build.elements;
        let slots = 4 * elements;
        Self {
            totals: several(CHANNELS * elements, Signal::default),
            early: std::array::from_fn(|k| Parameter::new((k >= Mixer::FIRST_EARLY).into())),
            loads: several(elements, Replica::default),
            moves: several(elements, Replica::default),
            queue: several(CHANNELS * elements, DFF::default),
            last_slot: Parameter::new((slots - 1).to_bits()),
            used_bits: Parameter::new((slots.next_power_of_two() - 1).to_bits()),
            dump_next: Delay::new(AHEAD),
            combs: Combs::new(build),
            ..Self::default()
        }
    }
}

impl Logic for Decimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, busy, reporting);
        clock!(self, clock, dump_next, starts, steps, combs);
        self.dump_next.d.next = self.dump_soon.val();
        self.starts.d.next = self.dump_soon.val() & !self.flush.val();
        if self.dump_soon.val() {
            self.reporting.d.next = self.report.val();
        }
        if self.starts.q.val() {
            self.busy.d.next = true;
        }
        if self.busy.q.val() {
            self.slot.d.next = (self.slot.q.val() + 1) & self.used_bits.val();
        }
        if self.flush.val() | (self.slot.q.val() == self.last_slot.val()) {
            self.slot.d.next = 0.into();
            self.busy.d.next = false;
        }
        self.steps.flush.next = self.flush.val();
        self.steps.start.next =
            self.reporting.q.val() & self.busy.q.val() & !self.slot.q.val().get_bits::<2>(0).any();

        self.dumps.next = (bit_cast::<2, 1>(self.dump_soon.val().into()) << 1)
            | bit_cast::<2, 1>(self.dump_next.q.val().into());
        for e in 0..self.loads.len() {
            self.loads[e].clock.next = self.clock.val();
            self.loads[e].d.next = self.dumps.val();
            self.moves[e].clock.next = self.clock.val();
            self.moves[e].d.next = self.dumps.val();
            if self.slot.q.val().get_bits::<2>(0).all() {
                self.moves[e].d.next = 0b11.into();
            }
        }
        for k in 0..self.queue.len() {
            self.queue[k].clock.next = self.clock.val();
            self.queue[k].d.next = self.totals[k].val();
        }
        for k in 7..self.queue.len() {
            if !self.loads[k / 7 - 1]
                .q
                .val()
                .get_bit(self.early[k % 7].val().index())
            {
                self.queue[k - 7].d.next = self.queue[k].q.val();
            }
        }
        for k in 0..self.queue.len() {
            if !self.moves[k / 7]
                .q
                .val()
                .get_bit(self.early[k % 7].val().index())
            {
                self.queue[k].d.next = self.queue[k].q.val();
            }
        }

        // Each vector is the sum of two terms, so that one LUT can choose each bit of a term.
        self.first_terms[0].d.next = self.queue[6].q.val();
        self.first_terms[1].d.next = 0.into();
        for part in 0..2 {
            self.turns[part].clock.next = self.clock.val();
            self.turns[part].d.next = self.slot.q.val().get_bits::<2>(0);
            self.first_terms[part].clock.next = self.clock.val();
            self.second_terms[part].clock.next = self.clock.val();
            self.centre.next = self.queue[4 + part].q.val();
            self.quadrature.next = self.queue[3 - part].q.val();
            self.second_terms[part].d.next = 0.into();
            if self.turns[part].q.val().get_bit(1) {
                self.first_terms[part].d.next = self.queue[part].q.val();
                self.second_terms[part].d.next = bit_cast::<53, 52>(self.quadrature.val()) << 1;
                if self.turns[part].q.val().index() == 2 + part {
                    self.second_terms[part].d.next =
                        !(bit_cast::<53, 52>(self.quadrature.val()) << 1);
                }
            } else if self.turns[part].q.val().get_bit(0) {
                self.first_terms[part].d.next = 0.into();
                self.second_terms[part].d.next = bit_cast::<53, 52>(self.centre.val()) << 1;
            }
            self.first.next = self.first_terms[part].q.val();
            self.sums[part].next =
                ((bit_cast::<53, 52>(self.first.val()) << 1) | 1) + self.second_terms[part].q.val();
            self.parted[part].clock.next = self.clock.val();
            self.parted[part].d.next = self.sums[part].val().get_bits::<52>(1);
            self.combs.sums[part].next = self.parted[part].q.val();
            self.vector[part].next = self.combs.vector[part].val();
        }
        self.combs.valid.next = self.busy.q.val();
        self.combs.slot.next = self.slot.q.val();
        self.coming.next = self.combs.coming.val();
        self.start.next = self.steps.out.val();
    }
}
