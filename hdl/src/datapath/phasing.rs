use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::format::inner::SETTLE_BLOCKS;

use super::util::{Parameter, Steps};
use super::words::{Age, Element, Flags, Level, Phase, ReferenceWord, Settings, low_bits};
use crate::leaf::{Ram, Target};

/// One element's tones and faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Entry {
    centre: Phase,
    upper: Phase,
    lower: Phase,
    centre_level: Level,
    upper_level: Level,
    lower_level: Level,
    flags: Flags,
}

/// Central phasing: every element's tones less the reference's, and each element's age.
///
/// It stores a block's elements as they come, in order and at least 4 clocks apart. Once the
/// last is in, the reference is known, unless it comes from another core: that is given half a
/// block, in clocks. Latency: 4 clocks from then to element 0, and 8 more to each next one.
/// Outputs are held for those 8.
#[derive(LogicBlock, Default)]
pub struct Phasing {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub block_mask: Signal<In, Bits<16>>,
    /// An element's inputs come on the next clock.
    pub coming: Signal<In, Bit>,
    pub block: Signal<In, Bits<32>>,
    pub fresh: Signal<In, Bit>,
    /// Centre, upper, lower.
    pub phases: [Signal<In, Phase>; 3],
    pub levels: [Signal<In, Level>; 3],
    pub flags: Signal<In, Flags>,
    pub ref_in_valid: Signal<In, Bit>,
    pub ref_in: Signal<In, ReferenceWord>,
    /// The local reference, a clock after its inputs.
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    pub done: Signal<Out, Bit>,
    pub out_block: Signal<Out, Bits<32>>,
    pub out_element: Signal<Out, Element>,
    pub out_phases: [Signal<Out, Phase>; 3],
    pub out_levels: [Signal<Out, Level>; 3],
    pub out_flags: Signal<Out, Flags>,
    pub age: Signal<Out, Age>,
    last_element: Parameter<Element>,
    age_when_fresh: Parameter<Age>,
    /// The element that comes next, and what it will mean. There are clocks to spare for these.
    expected: DFF<Element>,
    expects_last: DFF<Bit>,
    expects_reference: DFF<Bit>,
    external: DFF<Bit>,
    /// An element's inputs are here; they are the last one's; they are the reference's.
    here: DFF<Bit>,
    last_here: DFF<Bit>,
    reference_here: DFF<Bit>,
    entry: Signal<Local, Entry>,
    entries: Ram<Entry, 4>,
    ages: Ram<Age, 4>,
    stored_block: DFF<Bits<32>>,
    stored_fresh: DFF<Bit>,
    /// The latest reference word from either source, and whether it is still unused.
    latest: DFF<ReferenceWord>,
    unused: DFF<Bit>,
    offered: DFF<Bit>,
    waiting: DFF<Bit>,
    wait_left: DFF<Bits<15>>,
    /// `latest` is judged on the clock of `launch`, and taken as the reference on the next.
    launch: DFF<Bit>,
    candidate: DFF<ReferenceWord>,
    matches: DFF<Bit>,
    reference: DFF<ReferenceWord>,
    read: DFF<Bit>,
    reading: DFF<Element>,
    steps: Steps,
    faults: Signal<Local, Flags>,
    held_block: DFF<Bits<32>>,
    held_element: DFF<Element>,
    held: DFF<Entry>,
    held_age: DFF<Age>,
}

impl Phasing {
    pub const LATENCY: usize = 4;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            last_element: Parameter::new((elements - 1).to_bits()),
            age_when_fresh: Parameter::new(low_bits(SETTLE_BLOCKS - 1)),
            entries: Ram::new(target, elements),
            ages: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Phasing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, ages, offered, launch, read, steps);
        dff_setup!(
            self,
            clock,
            stored_block,
            stored_fresh,
            latest,
            unused,
            waiting,
            wait_left
        );
        dff_setup!(self, clock, candidate, matches, reference, reading);
        dff_setup!(self, clock, held_block, held_element, held, held_age);

        clock!(self, clock, expects_last, expects_reference, external);
        clock!(self, clock, here, last_here, reference_here);
        dff_setup!(self, clock, expected);

        // The reference: 0 is none, 1 is local, and more is external.
        self.external.d.next = self.settings.val().reference > 1;
        self.expects_last.d.next = self.expected.q.val() == self.last_element.val();
        self.expects_reference.d.next = (self.settings.val().reference == 1)
            & (self.expected.q.val() == self.settings.val().reference_element);
        self.here.d.next = self.coming.val() & !self.flush.val();
        self.last_here.d.next = self.coming.val() & !self.flush.val() & self.expects_last.q.val();
        self.reference_here.d.next =
            self.coming.val() & !self.flush.val() & self.expects_reference.q.val();
        if self.flush.val() | self.last_here.q.val() {
            self.expected.d.next = 0.into();
        } else if self.here.q.val() {
            self.expected.d.next = self.expected.q.val() + 1;
        }

        self.entry.next.centre = self.phases[0].val();
        self.entry.next.upper = self.phases[1].val();
        self.entry.next.lower = self.phases[2].val();
        self.entry.next.centre_level = self.levels[0].val();
        self.entry.next.upper_level = self.levels[1].val();
        self.entry.next.lower_level = self.levels[2].val();
        self.entry.next.flags = self.flags.val();
        self.entries.write.next = self.here.q.val();
        self.entries.write_address.next = self.expected.q.val();
        self.entries.d.next = self.entry.val();

        self.offered.d.next = false;
        if self.launch.q.val() {
            self.unused.d.next = false;
        }
        if self.external.q.val() {
            if self.ref_in_valid.val() {
                self.latest.d.next = self.ref_in.val();
                self.unused.d.next = true;
            }
        } else if self.reference_here.q.val() {
            self.latest.d.next.centre = self.phases[0].val();
            self.latest.d.next.upper = self.phases[1].val();
            self.latest.d.next.lower = self.phases[2].val();
            self.latest.d.next.block = self.block.val().get_bits::<16>(0);
            self.latest.d.next.good = !self.flags.val().get_bits::<5>(1).any();
            self.unused.d.next = true;
            self.offered.d.next = true;
        }
        self.ref_out_valid.next = self.offered.q.val();
        self.ref_out.next = self.latest.q.val();

        self.launch.d.next = false;
        if self.waiting.q.val() {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
            self.waiting.d.next = self.wait_left.q.val().any();
            self.launch.d.next = !self.wait_left.q.val().any();
        } else {
            self.wait_left.d.next = self.block_mask.val().get_bits::<15>(1);
        }
        if self.last_here.q.val() {
            self.stored_block.d.next = self.block.val();
            self.stored_fresh.d.next = self.fresh.val();
            self.waiting.d.next = self.external.q.val();
            self.launch.d.next = !self.external.q.val();
        }

        // Step 0 of an element presents its address; step 1 has its entry.
        self.read.d.next = self.launch.q.val();
        if self.launch.q.val() {
            self.reading.d.next = 0.into();
            self.candidate.d.next = self.latest.q.val();
            self.matches.d.next = self.unused.q.val()
                & (self.latest.q.val().block == self.stored_block.q.val().get_bits::<16>(0));
        } else if self.steps.at.val().get_bit(7) & (self.reading.q.val() != self.last_element.val())
        {
            self.reading.d.next = self.reading.q.val() + 1;
            self.read.d.next = true;
        }
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.read.q.val();
        self.entries.read_address.next = self.reading.q.val();
        self.ages.read_address.next = self.reading.q.val();
        self.reference.d.next = self.candidate.q.val();
        if !self.matches.q.val() {
            self.reference.d.next.centre = 0.into();
            self.reference.d.next.upper = 0.into();
            self.reference.d.next.lower = 0.into();
            self.reference.d.next.good = self.settings.val().reference == 0;
        }

        self.faults.next = self.entries.q.val().flags;
        if !self.reference.q.val().good {
            self.faults.next = self.faults.val() | 0b1_0000;
        }
        if self.steps.at.val().get_bit(1) {
            self.held_block.d.next = self.stored_block.q.val();
            self.held_element.d.next = self.reading.q.val();
            self.held.d.next = self.entries.q.val();
            self.held.d.next.centre = self.entries.q.val().centre - self.reference.q.val().centre;
            self.held.d.next.upper = self.entries.q.val().upper - self.reference.q.val().upper;
            self.held.d.next.lower = self.entries.q.val().lower - self.reference.q.val().lower;
            self.held.d.next.flags = self.faults.val();
            if self.faults.val().get_bits::<5>(1).any() {
                self.held_age.d.next = 0.into();
            } else if self.stored_fresh.q.val() {
                self.held_age.d.next = self.age_when_fresh.val();
            } else if self.ages.q.val().all() {
                self.held_age.d.next = self.ages.q.val();
            } else {
                self.held_age.d.next = self.ages.q.val() + 1;
            }
        }
        self.ages.write.next = self.steps.at.val().get_bit(2);
        self.ages.write_address.next = self.held_element.q.val();
        self.ages.d.next = self.held_age.q.val();

        if self.flush.val() {
            self.unused.d.next = false;
            self.offered.d.next = false;
            self.waiting.d.next = false;
            self.launch.d.next = false;
            self.read.d.next = false;
        }
        self.done.next = self.steps.at.val().get_bit(2);
        self.out_block.next = self.held_block.q.val();
        self.out_element.next = self.held_element.q.val();
        self.out_phases[0].next = self.held.q.val().centre;
        self.out_phases[1].next = self.held.q.val().upper;
        self.out_phases[2].next = self.held.q.val().lower;
        self.out_levels[0].next = self.held.q.val().centre_level;
        self.out_levels[1].next = self.held.q.val().upper_level;
        self.out_levels[2].next = self.held.q.val().lower_level;
        self.out_flags.next = self.held.q.val().flags;
        self.age.next = self.held_age.q.val();
    }
}
