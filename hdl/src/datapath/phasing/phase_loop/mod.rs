//! Each element's phase loops, one for each tone.

mod gear;
mod lock_detector;
mod tone_loop;

use tritone_model::format::inner::{DETECTOR_BLOCKS, LOOP_COUNT_BITS, MAX_STRIKES, SETTLE_BLOCKS};
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::ages::Ages;
use crate::prelude::*;
use gear::{Gear, Slot};
use lock_detector::Verdict;
use tone_loop::ToneLoop;

type Count = Bits<LOOP_COUNT_BITS>;

/// How far an element's loops have come since they started.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Progress {
    count: Count,
    /// The count has reached 8. A line through fewer points is soon drawn again, and does not coast.
    fit: Bit,
    locked: Bit,
    /// Blocks of the trial that are still to come.
    trial: Bits<4>,
    /// A score of the blocks refused since the last fault, or the last trial that was passed.
    strikes: Bits<5>,
}

/// The step on which the centre tone goes in. The others follow it, and the gear is 2 clocks behind.
const FED: usize = 2;

schedule! { PhaseLoopSteps, flush {
    recall = 1,
    gear = FED + 1,
    feed_centre = FED - 1,
    feed_upper = FED,
    feed_lower = FED + 1,
    last_input = HOLD - 1,
    /// Each is a clock ahead of that tone's verdict.
    centre_due = FED + ToneLoop::VERDICT_LATENCY - 1,
    upper_due = FED + ToneLoop::VERDICT_LATENCY,
    lower_due = FED + ToneLoop::VERDICT_LATENCY + 1,
    centre_out = FED + ToneLoop::LATENCY,
    upper_out = FED + ToneLoop::LATENCY + 1,
    lower_out = FED + ToneLoop::LATENCY + 2,
    store = PhaseLoop::LATENCY - 1,
} }

// The verdicts are in before the first tone moves, and all is done within the element's second turn.
const _: () =
    assert!(ToneLoop::VERDICT_LATENCY + 5 == ToneLoop::LATENCY && PhaseLoop::LATENCY < 2 * HOLD);
// These are told by a word's bits.
const _: () =
    assert!(DETECTOR_BLOCKS == 1 << 6 && MAX_STRIKES == 1 << 5 && SETTLE_BLOCKS == 1 << 3);

/// Second-order loops on an element's three tones, which take turns in one [`ToneLoop`].
///
/// Their gains start as those of a least-squares line. They coast through a fault, and through a
/// block that they refuse, always all three together. They are then on trial for 8 blocks. The
/// element ages only while they are locked, and its faults are `fatal` while they are not.
///
/// `entry` is held for 8 clocks from `start`, and
/// `filtered` from `done`. With no loop in the plan, `filtered` is `entry` but for its rate.
/// Latency: 15 clocks, or 1 with no loop; one element every 8.
#[derive(LogicBlock, Default)]
pub struct PhaseLoop {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub entry: Signal<In, Entry>,
    pub done: Signal<Out, Bit>,
    pub filtered: Signal<Out, Entry>,
    steps: PhaseLoopSteps,
    /// A lone element's levels are held until its next block.
    alone: Parameter<Bit>,
    flags: Signal<Local, Flags>,
    phases: Signal<Local, Tones>,
    progress: Ram<Progress, 4>,
    faulty: DFF<Bit>,
    restarts: DFF<Bit>,
    nothing: Parameter<Progress>,
    before: DFF<Progress>,
    count: Signal<Local, Count>,
    count_in_fours: Signal<Local, Count>,
    /// The shift that a least-squares line would have now.
    growing: DFF<Bits<4>>,
    /// The bits of a count at which that is the plan's or more, and whether this count has one.
    ones: Signal<Local, Count>,
    grown_bits: DFF<Count>,
    grown: DFF<Bit>,
    informed: DFF<Bit>,
    /// The count is 0 or 1, and it is the most that its word holds.
    is_young: DFF<Bit>,
    is_full: DFF<Bit>,
    gear: DFF<Gear>,
    feeding: DFF<Bit>,
    slot: DFF<Slot>,
    tone: DFF<Phase>,
    tone_loop: ToneLoop,
    late: Lag<Entry>,
    after: DFF<Progress>,
    /// There is a verdict, and it is of a tone that the mode needs.
    judging: DFF<Bit>,
    needed: DFF<Bit>,
    /// What the tones so far have said: those that the mode needs, and any at all.
    verdict: DFF<Verdict>,
    astray: Signal<Local, Bit>,
    any_astray: DFF<Bit>,
    early_phases: DFF<Tones>,
    early_rate: DFF<Phase>,
    other_rate: Signal<Local, Phase>,
    late_flags: Signal<Local, Flags>,
    judged: Signal<Local, Flags>,
    /// The gear's `faulty`, and with it `first`, for the element's second turn.
    late_faulty: DFF<Bit>,
    stillborn: DFF<Bit>,
    coasts: DFF<Bit>,
    can_count: DFF<Bit>,
    counts: Signal<Local, Bit>,
    strike: Signal<Local, Bits<6>>,
    strikes: DFF<Bits<6>>,
    fails: DFF<Bit>,
    new: DFF<Progress>,
    new_count: Signal<Local, Count>,
    ages: Ages,
    new_phases: Signal<Local, Tones>,
    /// Near copies of two settings. In a fixed core that has no use for one, it stays zero.
    bypassed: DFF<Bit>,
    two_tone: DFF<Bit>,
    /// `held` is loaded on this clock.
    takes: DFF<Bit>,
    held: DFF<Entry>,
    finished: DFF<Bit>,
}

impl PhaseLoop {
    pub const LATENCY: usize = FED + ToneLoop::LATENCY + 2 + 1;
    /// With no loop.
    pub const BYPASS_LATENCY: usize = 1;

    pub fn new(build: Build) -> Self {
        let Build {
            target, elements, ..
        } = build;
        Self {
            alone: Parameter::new(build.is_lone()),
            progress: Ram::new(target, elements),
            tone_loop: ToneLoop::new(target, elements),
            late: Lag::new(HOLD, elements),
            ages: Ages::new(build),
            ..Self::default()
        }
    }
}

impl Logic for PhaseLoop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, progress, growing, feeding, slot, tone);
        clock!(self, clock, tone_loop, late, ages);
        clock!(
            self, clock, faulty, restarts, informed, is_young, is_full, judging
        );
        clock!(self, clock, needed, grown_bits, grown, takes, finished);
        dff_setup!(self, clock, before, gear, after, verdict, any_astray);
        dff_setup!(self, clock, early_phases, early_rate, held, new);
        dff_setup!(self, clock, late_faulty, stillborn, coasts, can_count);
        clock!(self, clock, strikes, fails, bypassed, two_tone);
        self.bypassed.d.next = !self.settings.val().looping;
        self.two_tone.d.next = self.settings.val().is_two_tone;
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();
        self.late.start.next = self.start.val();
        self.late.d.next = self.entry.val();
        self.flags.next = self.entry.val().flags;
        self.phases.next = self.entry.val().phases;

        self.progress.read_address.next = self.entry.val().element;
        self.faulty.d.next = self.flags.val().get_value_faults().any();
        self.restarts.d.next = self.entry.val().fresh | self.entry.val().fatal;
        if self.steps.recall.val() {
            self.before.d.next = self.progress.q.val();
            if self.restarts.q.val() | (self.faulty.q.val() & !self.progress.q.val().fit) {
                self.before.d.next = self.nothing.val();
            }
        }
        self.count.next = self.before.q.val().count;
        self.growing.d.next = 0.into();
        self.count_in_fours.next = self.count.val() >> 2;
        for shift in 1..(LOOP_COUNT_BITS - 2) {
            if self.count_in_fours.val().get_bit(shift) {
                self.growing.d.next = shift.to_bits();
            }
        }
        self.ones.next = !bits::<13>(0);
        self.grown_bits.d.next = self.ones.val() << self.settings.val().loop_log2 << 2;
        self.grown.d.next = (self.count.val() & self.grown_bits.q.val()).any();
        self.informed.d.next = self.count.val().get_bits::<7>(6).any();
        self.is_young.d.next = !(self.count.val() >> 1).any();
        self.is_full.d.next = self.count.val().all();
        if self.steps.gear.val() {
            self.gear.d.next.faulty = self.faulty.q.val();
            self.gear.d.next.coasted = self.before.q.val().trial == 8;
            self.gear.d.next.on_trial = self.informed.q.val() & (self.before.q.val().trial != 0);
            self.gear.d.next.first = self.is_young.q.val() & !self.count.val().get_bit(0);
            self.gear.d.next.second = self.is_young.q.val() & self.count.val().get_bit(0);
            self.gear.d.next.informed = self.informed.q.val();
            self.gear.d.next.shift = self.growing.q.val();
            self.gear.d.next.shortfall = self.settings.val().loop_log2 - self.growing.q.val();
            self.gear.d.next.quarters = 0.into();
            if self.grown.q.val() {
                self.gear.d.next.shift = self.settings.val().loop_log2;
                self.gear.d.next.shortfall = 0.into();
                self.gear.d.next.quarters = self.settings.val().loop_quarters;
            }
        }
        if self.steps.last_input.val() {
            self.after.d.next = self.before.q.val();
            self.can_count.d.next = !self.is_full.q.val();
            self.late_faulty.d.next = self.gear.q.val().faulty;
            self.stillborn.d.next = self.gear.q.val().faulty & self.gear.q.val().first;
        }

        self.feeding.d.next = self.steps.feed_centre.val()
            | self.steps.feed_upper.val()
            | self.steps.feed_lower.val();
        self.slot.d.next = self.slot.q.val() + 1;
        self.tone.d.next = self.phases.val().lower;
        if self.steps.feed_centre.val() {
            self.slot.d.next = bit_cast::<6, 4>(self.entry.val().element) << 2;
            self.tone.d.next = self.phases.val().centre;
        } else if self.steps.feed_upper.val() {
            self.tone.d.next = self.phases.val().upper;
        }
        self.tone_loop.settings.next = self.settings.val();
        self.tone_loop.gear.next = self.gear.q.val();
        self.tone_loop.valid.next = self.feeding.q.val();
        self.tone_loop.slot.next = self.slot.q.val();
        self.tone_loop.coasts.next = self.coasts.q.val();
        self.tone_loop.measured.next = self.tone.q.val();

        self.judging.d.next =
            self.steps.centre_due.val() | self.steps.upper_due.val() | self.steps.lower_due.val();
        self.needed.d.next = !self.gear.q.val().faulty
            & ((self.steps.centre_due.val() & !self.settings.val().is_two_tone)
                | ((self.steps.upper_due.val() | self.steps.lower_due.val())
                    & self.settings.val().needs_sides));
        self.astray.next = self.tone_loop.verdict.val().noisy
            | self.tone_loop.verdict.val().outlier
            | self.tone_loop.verdict.val().lagging;
        if self.steps.centre_due.val() {
            self.verdict.d.next.noisy = false;
            self.verdict.d.next.outlier = false;
            self.verdict.d.next.lagging = false;
            self.verdict.d.next.early = false;
            self.any_astray.d.next = false;
            self.coasts.d.next = self.gear.q.val().faulty & !self.gear.q.val().first;
        }
        if self.needed.q.val() {
            self.verdict.d.next = self.verdict.q.val() | self.tone_loop.verdict.val();
            self.coasts.d.next = self.coasts.q.val() | self.astray.val();
        }
        if self.judging.q.val() & self.astray.val() {
            self.any_astray.d.next = true;
        }

        self.strike.next = 0.into();
        if self.verdict.q.val().lagging {
            self.strike.next = 16.into();
        } else if self.verdict.q.val().outlier {
            self.strike.next = 4.into();
        } else if self.verdict.q.val().noisy {
            self.strike.next = 1.into();
        }
        self.strikes.d.next = bit_cast::<6, 5>(self.after.q.val().strikes) + self.strike.val();
        // Noise fails a faint pilot's trial now and then, so a loop may have a second.
        self.fails.d.next = self.strikes.q.val().get_bit(5)
            | self.stillborn.q.val()
            | (self.verdict.q.val().lagging & (self.after.q.val().trial == 0))
            | (self.verdict.q.val().noisy & !self.after.q.val().locked);
        self.counts.next = self.can_count.q.val() & !self.coasts.q.val();
        self.new_count.next = self.new.q.val().count;
        self.new.d.next.count = self.after.q.val().count + self.counts.val();
        self.new.d.next.fit = self.after.q.val().fit | self.new_count.val().get_bit(3);
        self.new.d.next.locked =
            self.after.q.val().locked | (!self.coasts.q.val() & !self.verdict.q.val().early);
        self.new.d.next.strikes = self.strikes.q.val().get_bits::<5>(0);
        self.new.d.next.trial = self.after.q.val().trial - 1;
        if self.coasts.q.val() {
            self.new.d.next.trial = 8.into();
        } else if self.after.q.val().trial == 0 {
            self.new.d.next.trial = 0.into();
        }
        if self.late_faulty.q.val() | (!self.coasts.q.val() & (self.after.q.val().trial == 0)) {
            self.new.d.next.strikes = 0.into();
        }
        if self.fails.q.val() {
            self.new.d.next = self.nothing.val();
        }
        self.progress.write.next = self.steps.store.val();
        self.progress.write_address.next = self.late.q.val().element;
        self.progress.d.next = self.new.q.val();

        self.late_flags.next = self.late.q.val().flags;
        self.judged.next = self.late_flags.val();
        self.judged.next.weak = self.late_flags.val().weak | self.verdict.q.val().noisy;
        self.judged.next.disturbed = self.late_flags.val().disturbed
            | self.verdict.q.val().outlier
            | self.verdict.q.val().lagging;
        self.judged.next.no_tec = self.late_flags.val().no_tec | self.any_astray.q.val();
        self.judged.next.acquiring = self.coasts.q.val() | !self.new.q.val().locked;
        self.ages.element.next = self.late.q.val().element;
        self.ages.start.next = self.steps.upper_out.val();
        self.ages.faulty.next = self.coasts.q.val() | !self.new.q.val().locked;
        self.ages.fresh.next = false;

        if self.steps.centre_out.val() {
            self.early_phases.d.next.centre = self.tone_loop.phase.val();
            self.early_rate.d.next = self.tone_loop.rate.val();
        }
        if self.steps.upper_out.val() {
            self.early_phases.d.next.upper = self.tone_loop.phase.val();
            if self.two_tone.q.val() {
                self.early_rate.d.next = self.tone_loop.rate.val();
            }
        }
        self.new_phases.next = self.early_phases.q.val();
        self.new_phases.next.lower = self.tone_loop.phase.val();
        self.other_rate.next = 0.into();
        if self.two_tone.q.val() {
            self.other_rate.next = self.tone_loop.rate.val();
        }

        self.takes.d.next = self.steps.upper_out.val() | !self.settings.val().looping;
        self.finished.d.next = self.start.val() & !self.flush.val();
        if self.takes.q.val() {
            self.held.d.next = self.entry.val();
            if !self.bypassed.q.val() {
                self.held.d.next = self.late.q.val();
                self.held.d.next.age = self.ages.age.val();
                self.held.d.next.fatal = !self.new.q.val().locked;
                self.held.d.next.flags = self.judged.val();
                self.held.d.next.phases = self.new_phases.val();
            }
            self.held.d.next.rate = self.early_rate.q.val() + self.other_rate.val();
        }
        if self.settings.val().looping {
            self.finished.d.next = self.steps.lower_out.val() & !self.flush.val();
        }
        self.done.next = self.finished.q.val();
        self.filtered.next = self.held.q.val();
        if self.alone.val() {
            self.filtered.next.levels = self.entry.val().levels;
        }
    }
}
