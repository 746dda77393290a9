use super::combs::Combs;
use super::mixer::CHANNELS;
use crate::prelude::*;

/// The slots are counted this far ahead of the queue, so that the combs' history comes in time.
const AHEAD: usize = Combs::NOTICE - 1;

// The queue is loaded a clock after the dump, and this counts from that slot.
schedule! { DecimatorSteps, flush { out = AHEAD + Decimator::LATENCY - 1, } }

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
    // Each element's own copy of the dump, and of the enables of its part of each queue.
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
    starts: DFF<Bit>,
    /// The element and the vector that are soon at the head. It rests at 0.
    slot: DFF<Bits<6>>,
    busy: DFF<Bit>,
    reporting: DFF<Bit>,
    steps: DecimatorSteps,
    /// The centre tone is at the head.
    at_centre: Delay<Bit>,
    /// The next vector is a side tone, and it is the lower.
    side_next: Delay<Bit>,
    lower_next: DFF<Bit>,
    /// ±j·y·sin or nothing, above the carry that completes a negation.
    quadrature: [DFF<Bits<53>>; 2],
    head: Signal<Local, Sum>,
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
            loads: several(elements, Replica::default),
            queue_moves: several(elements, Replica::default),
            sines_move: several(elements, Replica::default),
            queue: several(6 * elements, DFF::default),
            sines: several(2 * elements, DFF::default),
            last_slot: Parameter::new((slots - 1).to_bits()),
            used_bits: Parameter::new((slots.next_power_of_two() - 1).to_bits()),
            dump_next: Delay::new(AHEAD),
            at_centre: Delay::new(AHEAD),
            side_next: Delay::new(AHEAD + 1),
            combs: Combs::new(build),
            ..Self::default()
        }
    }
}

impl Logic for Decimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, busy, reporting);
        clock!(self, clock, dump_next, starts, steps, at_centre, side_next);
        clock!(self, clock, lower_next, combs);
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
        self.at_centre.d.next = self.slot.q.val().get_bits::<2>(0) == 1;
        self.side_next.d.next = self.busy.q.val() & !self.slot.q.val().get_bit(1);
        self.lower_next.d.next = self.at_centre.q.val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next =
            self.reporting.q.val() & self.busy.q.val() & !self.slot.q.val().get_bits::<2>(0).any();

        for e in 0..self.loads.len() {
            self.loads[e].clock.next = self.clock.val();
            self.loads[e].d.next = self.dump_next.q.val();
            self.queue_moves[e].clock.next = self.clock.val();
            self.queue_moves[e].d.next = self.dump_next.q.val() | !self.at_centre.q.val();
            self.sines_move[e].clock.next = self.clock.val();
            self.sines_move[e].d.next = self.dump_next.q.val() | self.at_centre.q.val();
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
            self.combs.sums[part].next = self.parted[part].q.val();
            self.vector[part].next = self.combs.vector[part].val();
        }
        self.combs.valid.next = self.busy.q.val();
        self.combs.slot.next = self.slot.q.val();
        self.coming.next = self.combs.coming.val();
        self.start.next = self.steps.out.val();
    }
}
