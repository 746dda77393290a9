use super::comb::Comb;
use super::mixer::CHANNELS;
use crate::prelude::*;

/// An element's y·cos is out of both combs this long after it is at the queue's head. Its y·sin,
/// y and envelope follow, a clock apart.
const COMBED: usize = 2 * Comb::LATENCY;

schedule! { DecimatorSteps, flush {
    /// y·sin is out of the combs, with y·cos just ahead of it.
    part_sides = COMBED + 1,
    centre_out = COMBED + 3,
    choose_upper = COMBED + 4,
    choose_lower = COMBED + 5,
} }

/// The slow half of the filter, which all elements share.
///
/// A dump copies every integrator into a shift register. The sums file through the combs, and
/// the side tones are parted. On a `report`, each element in turn gives four vectors on four
/// clocks: centre tone, envelope, upper tone, lower tone. `start` marks the first of the four.
/// Latency: 6 clocks from the dump. Dumps must be 4 clocks apart for each element.
#[derive(LogicBlock, Default)]
pub struct Decimator {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    /// The next clock is a dump, unless this one is a flush.
    pub dump_next: Signal<In, Bit>,
    pub report: Signal<In, Bit>,
    /// The mixers' channels, element by element.
    pub totals: Vec<Signal<In, Sum>>,
    pub start: Signal<Out, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<Out, Sum>; 2],
    dump: DFF<Bit>,
    /// Each element's own copy of `dump`.
    loads: Vec<Replica<Bit>>,
    /// Four slots for each element, with real and imaginary parts side by side.
    queue: Vec<DFF<Sum>>,
    last_slot: Parameter<Bits<6>>,
    slot: DFF<Bits<6>>,
    busy: DFF<Bit>,
    reporting: DFF<Bit>,
    steps: DecimatorSteps,
    first: [Comb; 2],
    second: [Comb; 2],
    cos: [DFF<Sum>; 2],
    upper: [DFF<Sum>; 2],
    lower: [DFF<Sum>; 2],
    chosen: [DFF<Sum>; 2],
}

impl Decimator {
    pub const LATENCY: usize = 1 + COMBED + 3;

    pub fn new(target: Target, elements: usize) -> Self {
        let combs = || [4 * elements; 2].map(|slots| Comb::new(target, slots));
        Self {
            totals: several(CHANNELS * elements, Signal::default),
            loads: several(elements, Replica::default),
            queue: several(8 * elements, DFF::default),
            last_slot: Parameter::new((4 * elements - 1).to_bits()),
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
        clock!(self, clock, dump, steps);
        self.dump.d.next = self.dump_next.val() & !self.flush.val();
        if self.dump.q.val() {
            self.reporting.d.next = self.report.val();
        }

        for e in 0..self.loads.len() {
            self.loads[e].clock.next = self.clock.val();
            self.loads[e].d.next = self.dump_next.val();
            for channel in 0..CHANNELS {
                self.queue[8 * e + channel].d.next = self.totals[7 * e + channel].val();
            }
            // The envelope has no imaginary part.
            self.queue[8 * e + 7].d.next = 0.into();
        }
        for k in 0..self.queue.len() {
            self.queue[k].clock.next = self.clock.val();
        }
        for k in 2..self.queue.len() {
            if !self.loads[(k - 2) / 8].q.val() {
                self.queue[k - 2].d.next = self.queue[k].q.val();
            }
        }

        // `slot` runs a clock ahead of the queue's head, and rests at 0.
        if self.flush.val() | (self.slot.q.val() == self.last_slot.val()) {
            self.slot.d.next = 0.into();
            self.busy.d.next = false;
        } else if self.dump.q.val() | self.busy.q.val() {
            self.slot.d.next = self.slot.q.val() + 1;
            self.busy.d.next = true;
        }
        // Step 0 is the clock on which an element's y·cos is at the head.
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.reporting.q.val() & (self.slot.q.val().get_bits::<2>(0) == 1);

        for part in 0..2 {
            self.first[part].clock.next = self.clock.val();
            self.first[part].valid.next = self.dump.q.val() | self.busy.q.val();
            self.first[part].slot.next = self.slot.q.val();
            self.first[part].value.next = self.queue[part].q.val();
            self.second[part].clock.next = self.clock.val();
            self.second[part].valid.next = self.first[part].next_valid.val();
            self.second[part].slot.next = self.first[part].next_slot.val();
            self.second[part].value.next = self.first[part].difference.val();

            self.cos[part].clock.next = self.clock.val();
            self.cos[part].d.next = self.second[part].difference.val();
            self.upper[part].clock.next = self.clock.val();
            self.upper[part].d.next = self.upper[part].q.val();
            self.lower[part].clock.next = self.clock.val();
            self.lower[part].d.next = self.lower[part].q.val();

            self.chosen[part].clock.next = self.clock.val();
            if self.steps.choose_upper.val() {
                self.chosen[part].d.next = self.upper[part].q.val();
            } else if self.steps.choose_lower.val() {
                self.chosen[part].d.next = self.lower[part].q.val();
            } else {
                self.chosen[part].d.next = self.second[part].difference.val();
            }
            self.vector[part].next = self.chosen[part].q.val();
        }
        // The tones are cos ± j·sin.
        if self.steps.part_sides.val() {
            self.upper[0].d.next = self.cos[0].q.val() - self.second[1].difference.val();
            self.upper[1].d.next = self.cos[1].q.val() + self.second[0].difference.val();
            self.lower[0].d.next = self.cos[0].q.val() + self.second[1].difference.val();
            self.lower[1].d.next = self.cos[1].q.val() - self.second[0].difference.val();
        }
        self.start.next = self.steps.centre_out.val();
    }
}
