//! From each element's own tones to tones that are checked, calibrated and referred.

mod absence;
mod ages;
mod calibrator;
mod experience;
mod flywheel;
mod monitor;
mod phase_loop;
mod record;
mod reference;
mod tone_monitor;
mod trust;

use tritone_model::timing::RESULT_INTERVAL;

use crate::prelude::*;
pub use absence::Absence;
use ages::Ages;
pub use calibrator::Calibrator;
pub use experience::Experience;
pub use flywheel::Flywheel;
pub use monitor::Monitor;
pub use phase_loop::PhaseLoop;
use reference::Reference;

/// The steps after an element's `start` on which its centre tone comes, and its flags are in a
/// register here.
const TONES: usize = 1 + Calibrator::LATENCY;
const FLAGGED: usize = Monitor::LATENCY + 1;

schedule! { ArrivalSteps, flush {
    before_tones = TONES - 1,
    centre = TONES,
    upper = TONES + 1,
    lower = TONES + 2,
    before_flags = FLAGGED - 1,
    flagged = FLAGGED,
} }

schedule! { PhasingSteps, flush {
    /// The element's tones are out of the RAMs.
    subtract = 1,
    done = 1 + Ages::LATENCY,
    last = RESULT_INTERVAL - 1,
} }

/// Central phasing: every element's tones less the reference's, and each element's age.
///
/// It stores a block's elements as they come, in order and at least 4 clocks apart. Latency: 4
/// clocks from the last one's flags, or 3 from an external reference's deadline, to element 0, and 8
/// more to each next one. `entry` is held for those 8, and the block's own outputs until the next's.
#[derive(LogicBlock, Default)]
pub struct Phasing {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// These two are the block's, and are held until the reference's deadline has passed.
    pub block: Signal<In, Bits<32>>,
    pub fresh: Signal<In, Bit>,
    /// It is held until the last element's flags, and with no reference for 4 clocks more.
    pub steered: Signal<In, Steered>,
    /// The extractor's. The calibrator's readings and the monitor's flags follow at their latencies.
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub reading: Signal<In, Reading>,
    pub flags: Signal<In, Flags>,
    /// A bit for each element whose last result left its divider in doubt.
    pub doubted: Signal<In, Bits<16>>,
    pub ref_in_valid: Signal<In, Bit>,
    /// It is held until the next.
    pub ref_in: Signal<In, ReferenceWord>,
    /// The local reference, 2 clocks after its flags.
    pub ref_out_valid: Signal<Out, Bit>,
    pub ref_out: Signal<Out, ReferenceWord>,
    pub done: Signal<Out, Bit>,
    pub out_block: Signal<Out, Bits<32>>,
    /// The centre NCO's extra turns in the block.
    pub offset: Signal<Out, Word>,
    pub motion: Signal<Out, Motion>,
    pub entry: Signal<Out, Entry>,
    /// A lone element is done before its next block, so its levels and block need no copy.
    alone: Parameter<Bit>,
    arrival: ArrivalSteps,
    late_flags: DFF<Flags>,
    mutes: DFF<Bit>,
    is_reference: DFF<Bit>,
    /// The elements whose tones and whose flags are coming.
    with_tones: Delay<Element>,
    with_flags: Rota,
    complete: DFF<Bit>,
    /// Centre, upper, lower.
    tones: [Ram<Reading, 4>; 3],
    all_flags: Ram<Flags, 4>,
    /// Whether any of them mutes.
    faulty: Ram<Bit, 4>,
    reference: Reference,
    again: DFF<Bit>,
    leaving: Rota,
    steps: PhasingSteps,
    doubt: DFF<Bit>,
    faults: Signal<Local, Flags>,
    levels: Signal<Local, Levels>,
    ages: Ages,
    held_block: DFF<Bits<32>>,
    held_fresh: DFF<Bit>,
    next_offset: DFF<Word>,
    held_offset: DFF<Word>,
    held_motion: DFF<Motion>,
    held: DFF<Entry>,
    referred: DFF<Tones>,
}

impl Phasing {
    pub const LATENCY: usize = FLAGGED - Monitor::LATENCY + Self::DEADLINE_LATENCY;
    pub const DEADLINE_LATENCY: usize = 2 + Ages::LATENCY;
    /// From the reference element's flags to `ref_out`.
    pub const REFERENCE_LATENCY: usize = FLAGGED - Monitor::LATENCY + 1;

    pub fn new(build: Build) -> Self {
        let Build {
            target, elements, ..
        } = build;
        Self {
            alone: Parameter::new(build.is_lone()),
            with_tones: Delay::new(TONES - 1),
            with_flags: Rota::new(elements),
            tones: [elements; 3].map(|depth| Ram::new(target, depth)),
            all_flags: Ram::new(target, elements),
            faulty: Ram::new(target, elements),
            leaving: Rota::new(elements),
            ages: Ages::new(build),
            ..Self::default()
        }
    }
}

impl Logic for Phasing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, arrival, is_reference, with_tones, with_flags);
        clock!(
            self, clock, complete, all_flags, reference, late_flags, mutes, again
        );
        clock!(self, clock, leaving, steps, faulty, doubt, ages);
        dff_setup!(
            self,
            clock,
            held_block,
            held_fresh,
            next_offset,
            held_offset
        );
        dff_setup!(self, clock, held_motion, held, referred);

        self.arrival.flush.next = self.flush.val();
        self.arrival.start.next = self.start.val();
        self.with_tones.d.next = self.element.val();
        for k in 0..3 {
            self.tones[k].clock.next = self.clock.val();
            self.tones[k].write_address.next = self.with_tones.q.val();
            self.tones[k].d.next = self.reading.val();
            self.tones[k].read_address.next = self.leaving.element.val();
        }
        self.tones[0].write.next = self.arrival.centre.val();
        self.tones[1].write.next = self.arrival.upper.val();
        self.tones[2].write.next = self.arrival.lower.val();
        self.with_flags.flush.next = self.flush.val();
        self.with_flags.advance.next = self.arrival.flagged.val();
        self.all_flags.write.next = self.arrival.flagged.val();
        self.all_flags.write_address.next = self.with_flags.element.val();
        self.late_flags.d.next = self.flags.val();
        self.mutes.d.next = self.flags.val().get_value_faults().any();
        self.all_flags.d.next = self.late_flags.q.val();
        self.all_flags.read_address.next = self.leaving.element.val();
        self.faulty.write.next = self.arrival.flagged.val();
        self.faulty.write_address.next = self.with_flags.element.val();
        self.faulty.d.next = self.mutes.q.val();
        self.faulty.read_address.next = self.leaving.element.val();
        self.complete.d.next =
            self.arrival.before_flags.val() & self.with_flags.is_last.val() & !self.flush.val();

        self.is_reference.d.next = self.settings.val().is_local
            & (self.element.val() == self.settings.val().reference_element);
        self.reference.flush.next = self.flush.val();
        self.reference.settings.next = self.settings.val();
        self.reference.block.next = self.block.val().get_bits::<16>(0);
        self.reference.complete.next = self.complete.q.val();
        self.reference.own_coming.next =
            self.arrival.before_tones.val() & self.is_reference.q.val();
        self.reference.own_phase.next = self.reading.val().phase;
        self.reference.own_good.next = !self.mutes.q.val();
        self.reference.ref_in_valid.next = self.ref_in_valid.val();
        self.reference.ref_in.next = self.ref_in.val();
        self.ref_out_valid.next = self.reference.ref_out_valid.val();
        self.ref_out.next = self.reference.ref_out.val();

        self.leaving.flush.next = self.flush.val();
        self.leaving.advance.next = self.steps.last.val();
        self.again.d.next = self.steps.last.val() & !self.leaving.is_last.val() & !self.flush.val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.reference.launch.val() | self.again.q.val();

        self.doubt.d.next = self
            .doubted
            .val()
            .get_bit(self.leaving.element.val().index());
        self.faults.next = self.all_flags.q.val();
        self.faults.next.disturbed =
            self.all_flags.q.val().disturbed | (self.doubt.q.val() & !self.held_fresh.q.val());
        self.faults.next.no_reference = !self.reference.good.val();
        self.levels.next.centre = self.tones[0].q.val().level;
        self.levels.next.upper = self.tones[1].q.val().level;
        self.levels.next.lower = self.tones[2].q.val().level;
        self.ages.element.next = self.leaving.element.val();
        self.ages.start.next = self.steps.subtract.val();
        self.ages.faulty.next = self.faulty.q.val()
            | (self.doubt.q.val() & !self.held_fresh.q.val())
            | !self.reference.good.val();
        self.ages.fresh.next = self.held_fresh.q.val();
        if self.steps.subtract.val() {
            self.held.d.next.element = self.leaving.element.val();
            self.held.d.next.fresh = self.held_fresh.q.val();
            self.held.d.next.fatal = self.doubt.q.val() & !self.held_fresh.q.val();
            self.held.d.next.flags = self.faults.val();
            self.held.d.next.levels = self.levels.val();
            self.referred.d.next.centre =
                self.tones[0].q.val().phase - self.reference.phases.val().centre;
            self.referred.d.next.upper =
                self.tones[1].q.val().phase - self.reference.phases.val().upper;
            self.referred.d.next.lower =
                self.tones[2].q.val().phase - self.reference.phases.val().lower;
        }

        if self.complete.q.val() {
            self.next_offset.d.next = self.steered.val().centre_rate;
        }
        if self.reference.launch.val() {
            self.held_block.d.next = self.block.val();
            self.held_fresh.d.next = self.fresh.val();
            self.held_offset.d.next = self.next_offset.q.val();
            self.held_motion.d.next.centre = self.steered.val().centre_rate;
            self.held_motion.d.next.spread = self.steered.val().offset_rate;
        }
        if self.settings.val().referring {
            self.held_motion.d.next.centre = 0.into();
            self.held_motion.d.next.spread = 0.into();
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
        if self.alone.val() {
            self.entry.next.levels = self.levels.val();
            self.out_block.next = self.block.val();
        }
    }
}
