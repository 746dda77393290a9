use tritone_model::format::inner::FILTER_BITS;

use super::mixer::CHANNELS;
use crate::datapath::math::Comb;
use crate::prelude::*;

type SumComb = Comb<FILTER_BITS>;

// The queue is loaded a clock after the dump, and this counts from then.
schedule! { DecimatorSteps, flush { out = Decimator::LATENCY - 1, } }

/// The slow half of the filter, which all elements share.
///
/// A dump copies every integrator into a queue. At its head the side tones are parted, and the sums
/// then file through the combs. On a `report`, each element in turn gives four vectors on four
/// clocks, in the order of a [`Reading`]. `start` marks the first of the four.
/// Latency: 4 clocks from the dump. Dumps must be 4 clocks apart for each element.
#[derive(LogicBlock, Default)]
pub struct Decimator {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    /// The next clock is a dump, unless this one is a flush.
    pub dump_next: Signal<In, Bit>,
    pub report: Signal<In, Bit>,
    /// The mixers' channels, element by element.
    pub totals: Vec<Signal<In, Sum>>,
    /// There is a vector on the next clock, reported or not.
    pub coming: Signal<Out, Bit>,
    pub start: Signal<Out, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<Out, Sum>; 2],
    dump: DFF<Bit>,
    // Each element's own copy of `dump`, and of the enables of its part of each queue.
    loads: Vec<Replica<Bit>>,
    queue_moves: Vec<Replica<Bit>>,
    sines_move: Vec<Replica<Bit>>,
    /// Each element's envelope, y and y·cos, with real and imaginary parts side by side. y·cos
    /// stays at the head for two clocks.
    queue: Vec<DFF<Sum>>,
    /// Each element's y·sin.
    sines: Vec<DFF<Sum>>,
    last_slot: Parameter<Bits<6>>,
    used_bits: Parameter<Bits<6>>,
    /// The element and the vector that are at the head. It rests at 0.
    slot: DFF<Bits<6>>,
    busy: DFF<Bit>,
    reporting: DFF<Bit>,
    steps: DecimatorSteps,
    at_centre: Signal<Local, Bit>,
    /// The next vector is a side tone, and it is the lower.
    side_next: DFF<Bit>,
    lower_next: DFF<Bit>,
    /// ±j·y·sin or nothing, above the carry that completes a negation.
    quadrature: [DFF<Bits<53>>; 2],
    head: Signal<Local, Sum>,
    sums: [Signal<Local, Bits<53>>; 2],
    parted: [DFF<Sum>; 2],
    first: [SumComb; 2],
    second: [SumComb; 2],
}

impl Decimator {
    pub const LATENCY: usize = 2 + 2 * SumComb::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        let slots = 4 * elements;
        let combs = || [slots; 2].map(|slots| Comb::new(target, slots));
        Self {
            totals: several(CHANNELS * elements, Signal::default),
            loads: several(elements, Replica::default),
            queue_moves: several(elements, Replica::default),
            sines_move: several(elements, Replica::default),
            queue: several(6 * elements, DFF::default),
            sines: several(2 * elements, DFF::default),
            last_slot: Parameter::new((slots - 1).to_bits()),
            used_bits: Parameter::new((slots.next_power_of_two() - 1).to_bits()),
            first: combs(),
            second: combs(),
            ..Self::default()
        }
    }
}

impl Logic for Decimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, busy, reporting);
        clock!(self, clock, dump, steps, side_next, lower_next);
        self.dump.d.next = self.dump_next.val() & !self.flush.val();
        if self.dump.q.val() {
            self.reporting.d.next = self.report.val();
            self.busy.d.next = true;
        }
        if self.busy.q.val() {
            self.slot.d.next = (self.slot.q.val() + 1) & self.used_bits.val();
        }
        if self.flush.val() | (self.slot.q.val() == self.last_slot.val()) {
            self.slot.d.next = 0.into();
            self.busy.d.next = false;
        }
        self.at_centre.next = self.slot.q.val().get_bits::<2>(0) == 1;
        self.side_next.d.next = self.busy.q.val() & !self.slot.q.val().get_bit(1);
        self.lower_next.d.next = self.at_centre.val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next =
            self.reporting.q.val() & self.busy.q.val() & !self.slot.q.val().get_bits::<2>(0).any();

        for e in 0..self.loads.len() {
            self.loads[e].clock.next = self.clock.val();
            self.loads[e].d.next = self.dump_next.val();
            self.queue_moves[e].clock.next = self.clock.val();
            self.queue_moves[e].d.next = self.dump_next.val() | !self.at_centre.val();
            self.sines_move[e].clock.next = self.clock.val();
            self.sines_move[e].d.next = self.dump_next.val() | self.at_centre.val();
            // The envelope has no imaginary part.
            self.queue[6 * e].d.next = self.totals[7 * e + 6].val();
            self.queue[6 * e + 1].d.next = 0.into();
            for part in 0..2 {
                self.queue[6 * e + 2 + part].d.next = self.totals[7 * e + 4 + part].val();
                self.queue[6 * e + 4 + part].d.next = self.totals[7 * e + part].val();
                self.sines[2 * e + part].d.next = self.totals[7 * e + 2 + part].val();
            }
        }
        for k in 2..self.queue.len() {
            if !self.loads[(k - 2) / 6].q.val() {
                self.queue[k - 2].d.next = self.queue[k].q.val();
            }
        }
        for k in 2..self.sines.len() {
            if !self.loads[(k - 2) / 2].q.val() {
                self.sines[k - 2].d.next = self.sines[k].q.val();
            }
        }
        for k in 0..self.queue.len() {
            self.queue[k].clock.next = self.clock.val();
            if !self.queue_moves[k / 6].q.val() {
                self.queue[k].d.next = self.queue[k].q.val();
            }
        }
        for k in 0..self.sines.len() {
            self.sines[k].clock.next = self.clock.val();
            if !self.sines_move[k / 2].q.val() {
                self.sines[k].d.next = self.sines[k].q.val();
            }
        }

        // The side tones are y·cos ± j·y·sin.
        self.quadrature[0].d.next = !(bit_cast::<53, 52>(self.sines[1].q.val()) << 1);
        self.quadrature[1].d.next = bit_cast::<53, 52>(self.sines[0].q.val()) << 1;
        if self.lower_next.q.val() {
            self.quadrature[0].d.next = bit_cast::<53, 52>(self.sines[1].q.val()) << 1;
            self.quadrature[1].d.next = !(bit_cast::<53, 52>(self.sines[0].q.val()) << 1);
        }
        for part in 0..2 {
            self.quadrature[part].clock.next = self.clock.val();
            if !self.side_next.q.val() {
                self.quadrature[part].d.next = 0.into();
            }
            self.head.next = self.queue[part].q.val();
            self.sums[part].next =
                ((bit_cast::<53, 52>(self.head.val()) << 1) | 1) + self.quadrature[part].q.val();
            self.parted[part].clock.next = self.clock.val();
            self.parted[part].d.next = self.sums[part].val().get_bits::<52>(1);

            self.first[part].clock.next = self.clock.val();
            self.first[part].valid.next = self.busy.q.val();
            self.first[part].slot.next = self.slot.q.val();
            self.first[part].value.next = self.parted[part].q.val();
            self.second[part].clock.next = self.clock.val();
            self.second[part].valid.next = self.first[part].next_valid.val();
            self.second[part].slot.next = self.first[part].next_slot.val();
            self.second[part].value.next = self.first[part].difference.val();
            self.vector[part].next = self.second[part].difference.val();
        }
        self.coming.next = self.second[0].next_valid.val();
        self.start.next = self.steps.out.val();
    }
}
