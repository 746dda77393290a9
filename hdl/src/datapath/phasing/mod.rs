//! From each element's own tones to tones that are checked, calibrated and referred.

mod absence;
mod ages;
mod calibrator;
mod monitor;
mod phase_loop;
mod reference;
mod tone_monitor;
mod trust;

use tritone_model::timing::RESULT_INTERVAL;

use crate::prelude::*;
pub use absence::Absence;
use ages::Ages;
pub use calibrator::Calibrator;
pub use monitor::Monitor;
pub use phase_loop::PhaseLoop;
use reference::Reference;

schedule! { PhasingSteps, flush {
    /// The element's entry is out of the RAM.
    subtract = 1,
    done = 1 + Ages::LATENCY,
    last = RESULT_INTERVAL - 1,
} }

/// Central phasing: every element's tones less the reference's, and each element's age.
///
/// It stores a block's elements as they come, in order and at least 4 clocks apart. Latency: 4
/// clocks from the last, or from an external reference's deadline, to element 0, and 8 more to each
/// next one. `entry` is held for those 8, and the block's own outputs until the next block's.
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
    pub phases: Signal<In, Tones>,
    pub levels: Signal<In, Levels>,
    pub flags: Signal<In, Flags>,
    /// The block's, held until the reference's deadline.
    pub steered: Signal<In, Steered>,
    /// A bit for each element whose last result left its divider in doubt.
    pub doubted: Signal<In, Bits<16>>,
    pub ref_in_valid: Signal<In, Bit>,
    pub ref_in: Signal<In, ReferenceWord>,
    /// The local reference, a clock after its inputs.
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    pub done: Signal<Out, Bit>,
    pub out_block: Signal<Out, Bits<32>>,
    /// The centre NCO's extra turns in the block.
    pub offset: Signal<Out, Word>,
    pub motion: Signal<Out, Motion>,
    pub entry: Signal<Out, Entry>,
    last_element: Parameter<Element>,
    /// The element that comes next, and what it will mean. There are clocks to spare for these.
    expected: DFF<Element>,
    expects_last: DFF<Bit>,
    expects_reference: DFF<Bit>,
    arrives: Signal<Local, Bit>,
    /// An element's inputs are here; they are the last one's; they are the reference's.
    here: DFF<Bit>,
    last_here: DFF<Bit>,
    reference_here: DFF<Bit>,
    entries: Ram<Entry, 4>,
    stored_block: DFF<Bits<32>>,
    reference: Reference,
    read: DFF<Bit>,
    reading: DFF<Element>,
    steps: PhasingSteps,
    own: Signal<Local, Tones>,
    doubt: DFF<Bit>,
    own_flags: Signal<Local, Flags>,
    faults: Signal<Local, Flags>,
    ages: Ages,
    held_block: DFF<Bits<32>>,
    held_offset: DFF<Word>,
    held_motion: DFF<Motion>,
    held: DFF<Entry>,
    referred: DFF<Tones>,
}

impl Phasing {
    pub const LATENCY: usize = 3 + Ages::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            last_element: Parameter::new((elements - 1).to_bits()),
            entries: Ram::new(target, elements),
            ages: Ages::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Phasing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, reference, read, steps, ages);
        clock!(self, clock, expects_last, expects_reference);
        clock!(self, clock, here, last_here, reference_here);
        dff_setup!(self, clock, expected, stored_block);
        dff_setup!(self, clock, reading, held_block, held, referred);
        dff_setup!(self, clock, held_offset, held_motion, doubt);

        self.expects_last.d.next = self.expected.q.val() == self.last_element.val();
        self.expects_reference.d.next = (self.settings.val().reference_source == Source::Local)
            & (self.expected.q.val() == self.settings.val().reference_element);
        self.arrives.next = self.coming.val() & !self.flush.val();
        self.here.d.next = self.arrives.val();
        self.last_here.d.next = self.arrives.val() & self.expects_last.q.val();
        self.reference_here.d.next = self.arrives.val() & self.expects_reference.q.val();
        if self.flush.val() | self.last_here.q.val() {
            self.expected.d.next = 0.into();
        } else if self.here.q.val() {
            self.expected.d.next = self.expected.q.val() + 1;
        }
        self.entries.write.next = self.here.q.val();
        self.entries.write_address.next = self.expected.q.val();
        self.entries.d.next.element = self.expected.q.val();
        self.entries.d.next.age = 0.into();
        self.entries.d.next.fresh = self.fresh.val();
        self.entries.d.next.rate = 0.into();
        self.entries.d.next.flags = self.flags.val();
        self.entries.d.next.phases = self.phases.val();
        self.entries.d.next.levels = self.levels.val();
        if self.last_here.q.val() {
            self.stored_block.d.next = self.block.val();
        }

        self.reference.flush.next = self.flush.val();
        self.reference.settings.next = self.settings.val();
        self.reference.block_mask.next = self.block_mask.val();
        self.reference.block.next = self.stored_block.q.val().get_bits::<16>(0);
        self.reference.complete.next = self.last_here.q.val();
        self.reference.own_valid.next = self.reference_here.q.val();
        self.reference.own.next.centre = self.phases.val().centre;
        self.reference.own.next.upper = self.phases.val().upper;
        self.reference.own.next.lower = self.phases.val().lower;
        self.reference.own.next.block = self.block.val().get_bits::<16>(0);
        self.reference.own.next.good = !self.flags.val().get_value_faults().any();
        self.reference.ref_in_valid.next = self.ref_in_valid.val();
        self.reference.ref_in.next = self.ref_in.val();
        self.ref_out_valid.next = self.reference.ref_out_valid.val();
        self.ref_out.next = self.reference.ref_out.val();

        self.read.d.next = self.reference.launch.val() & !self.flush.val();
        if self.reference.launch.val() {
            self.reading.d.next = 0.into();
        } else if self.steps.last.val() & (self.reading.q.val() != self.last_element.val()) {
            self.reading.d.next = self.reading.q.val() + 1;
            self.read.d.next = !self.flush.val();
        }
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.read.q.val();
        self.entries.read_address.next = self.reading.q.val();

        self.own.next = self.entries.q.val().phases;
        self.doubt.d.next = self.doubted.val().get_bit(self.reading.q.val().index());
        self.own_flags.next = self.entries.q.val().flags;
        self.faults.next = self.own_flags.val();
        self.faults.next.disturbed =
            self.own_flags.val().disturbed | (self.doubt.q.val() & !self.entries.q.val().fresh);
        self.faults.next.no_reference = !self.reference.word.val().good;
        self.ages.element.next = self.reading.q.val();
        self.ages.start.next = self.steps.subtract.val();
        self.ages.faulty.next = self.faults.val().get_value_faults().any();
        self.ages.fresh.next = self.entries.q.val().fresh;
        if self.steps.subtract.val() {
            self.held_block.d.next = self.stored_block.q.val();
            self.held.d.next = self.entries.q.val();
            self.held.d.next.flags = self.faults.val();
            self.referred.d.next.centre = self.own.val().centre - self.reference.word.val().centre;
            self.referred.d.next.upper = self.own.val().upper - self.reference.word.val().upper;
            self.referred.d.next.lower = self.own.val().lower - self.reference.word.val().lower;
        }

        if self.reference.launch.val() {
            self.held_offset.d.next = self.steered.val().centre_rate;
            self.held_motion.d.next.centre = !self.steered.val().centre_rate + 1;
            self.held_motion.d.next.spread = !self.steered.val().offset_rate + 1;
            if self.settings.val().reference_source != Source::Absent {
                self.held_motion.d.next.centre = 0.into();
                self.held_motion.d.next.spread = 0.into();
            }
        }
        if self.flush.val() {
            self.held_offset.d.next = 0.into();
        }
        self.offset.next = self.held_offset.q.val();
        self.motion.next = self.held_motion.q.val();
        self.done.next = self.steps.done.val();
        self.out_block.next = self.held_block.q.val();
        self.entry.next = self.held.q.val();
        self.entry.next.age = self.ages.age.val();
        self.entry.next.phases = self.referred.q.val();
    }
}
