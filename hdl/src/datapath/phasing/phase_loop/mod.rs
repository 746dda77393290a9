//! Each element's phase loops, one for each tone.

mod lock_detector;
mod tone_loop;

use tritone_model::format::inner::{DETECTOR_BLOCKS, LOOP_COUNT_BITS};
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::ages::Ages;
use crate::prelude::*;
use lock_detector::Verdict;
use tone_loop::{Gear, Slot, ToneLoop};

type Count = Bits<LOOP_COUNT_BITS>;

/// How far an element's loops have come since they started.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Progress {
    count: Count,
    locked: Bit,
}

/// The step on which the gear is ready, and the centre tone goes in. The others follow it.
const FED: usize = 4;

schedule! { PhaseLoopSteps, flush {
    recall = 1,
    feed_centre = FED - 1,
    feed_upper = FED,
    feed_lower = FED + 1,
    last_input = HOLD - 1,
    centre_judged = FED + ToneLoop::VERDICT_LATENCY,
    upper_judged = FED + ToneLoop::VERDICT_LATENCY + 1,
    lower_judged = FED + ToneLoop::VERDICT_LATENCY + 2,
    centre_out = FED + ToneLoop::LATENCY,
    upper_out = FED + ToneLoop::LATENCY + 1,
    lower_out = FED + ToneLoop::LATENCY + 2,
    done = PhaseLoop::LATENCY,
} }

// The verdicts are in before the last tone, and all is done within the element's second turn.
const _: () =
    assert!(ToneLoop::VERDICT_LATENCY < ToneLoop::LATENCY && PhaseLoop::LATENCY < 2 * HOLD);

/// Second-order loops on an element's three tones, which take turns in one [`ToneLoop`].
///
/// Any fault starts them again, with gains that fall as those of a least-squares line do. The
/// element ages only while they are locked. `entry` is held for 8 clocks from `start`, and
/// `filtered` from `done`. Latency: 13 clocks, one element every 8.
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
    informed_at: Parameter<Count>,
    flags: Signal<Local, Flags>,
    phases: Signal<Local, Tones>,
    progress: Ram<Progress, 4>,
    before: DFF<Progress>,
    count: Signal<Local, Count>,
    /// The shift that a least-squares line would have now.
    growing: DFF<Bits<4>>,
    gear: DFF<Gear>,
    feeding: DFF<Bit>,
    slot: DFF<Slot>,
    tone: DFF<Phase>,
    tone_loop: ToneLoop,
    late: Lag<Entry>,
    after: DFF<Progress>,
    /// What the tones so far have said: those that the mode needs, and any at all.
    needed: Signal<Local, Bit>,
    verdict: DFF<Verdict>,
    any_astray: DFF<Bit>,
    early_phases: DFF<Tones>,
    early_rate: DFF<Phase>,
    late_flags: Signal<Local, Flags>,
    judged: Signal<Local, Flags>,
    sound: DFF<Bit>,
    locked: Signal<Local, Bit>,
    ages: Ages,
    held: DFF<Entry>,
    held_flags: DFF<Flags>,
    held_phases: DFF<Tones>,
}

impl PhaseLoop {
    pub const LATENCY: usize = FED + ToneLoop::LATENCY + 2 + Ages::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            informed_at: Parameter::new(low_bits(DETECTOR_BLOCKS)),
            progress: Ram::new(target, elements),
            tone_loop: ToneLoop::new(target, elements),
            late: Lag::new(HOLD),
            ages: Ages::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for PhaseLoop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, progress, growing, feeding, slot, tone);
        clock!(self, clock, tone_loop, late, ages);
        dff_setup!(self, clock, before, gear, after, verdict, any_astray);
        dff_setup!(self, clock, early_phases, early_rate, sound);
        dff_setup!(self, clock, held, held_flags, held_phases);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();
        self.late.start.next = self.start.val();
        self.late.d.next = self.entry.val();
        self.flags.next = self.entry.val().flags;
        self.phases.next = self.entry.val().phases;

        self.progress.read_address.next = self.entry.val().element;
        if self.steps.recall.val() {
            self.before.d.next = self.progress.q.val();
            if self.entry.val().fresh | self.flags.val().get_value_faults().any() {
                self.before.d.next.count = 0.into();
                self.before.d.next.locked = false;
            }
        }
        self.count.next = self.before.q.val().count;
        self.growing.d.next = 0.into();
        for shift in 1..(LOOP_COUNT_BITS - 2) {
            if (self.count.val() >> shift.to_bits::<4>() >> 2).any() {
                self.growing.d.next = shift.to_bits();
            }
        }
        if self.steps.feed_centre.val() {
            self.gear.d.next.first = !self.count.val().any();
            self.gear.d.next.second = self.count.val() == 1;
            self.gear.d.next.informed = self.count.val() >= self.informed_at.val();
            self.gear.d.next.shift = self.growing.q.val();
            self.gear.d.next.shortfall = self.settings.val().loop_log2 - self.growing.q.val();
            self.gear.d.next.quarters = 0.into();
            if self.growing.q.val() >= self.settings.val().loop_log2 {
                self.gear.d.next.shift = self.settings.val().loop_log2;
                self.gear.d.next.shortfall = 0.into();
                self.gear.d.next.quarters = self.settings.val().loop_quarters;
            }
        }
        if self.steps.last_input.val() {
            self.after.d.next = self.before.q.val();
            if !self.count.val().all() {
                self.after.d.next.count = self.count.val() + 1;
            }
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
        self.tone_loop.measured.next = self.tone.q.val();

        self.needed.next = (self.steps.centre_judged.val()
            & (self.settings.val().mode != Mode::TwoTone))
            | ((self.steps.upper_judged.val() | self.steps.lower_judged.val())
                & (self.settings.val().mode != Mode::SingleTone));
        if self.steps.last_input.val() {
            self.verdict.d.next.noisy = false;
            self.verdict.d.next.upset = false;
            self.verdict.d.next.early = false;
            self.any_astray.d.next = false;
        }
        if self.needed.val() {
            self.verdict.d.next = self.verdict.q.val() | self.tone_loop.verdict.val();
        }
        if (self.steps.centre_judged.val()
            | self.steps.upper_judged.val()
            | self.steps.lower_judged.val())
            & (self.tone_loop.verdict.val().noisy | self.tone_loop.verdict.val().upset)
        {
            self.any_astray.d.next = true;
        }
        self.late_flags.next = self.late.q.val().flags;
        self.judged.next = self.late_flags.val();
        self.judged.next.weak = self.late_flags.val().weak | self.verdict.q.val().noisy;
        self.judged.next.disturbed = self.late_flags.val().disturbed | self.verdict.q.val().upset;
        self.judged.next.no_tec = self.late_flags.val().no_tec | self.any_astray.q.val();
        self.locked.next = !self.judged.val().get_value_faults().any()
            & (self.after.q.val().locked | !self.verdict.q.val().early);

        if self.steps.centre_out.val() {
            self.early_phases.d.next.centre = self.tone_loop.phase.val();
            self.early_rate.d.next = self.tone_loop.rate.val();
        }
        if self.steps.upper_out.val() {
            self.early_phases.d.next.upper = self.tone_loop.phase.val();
            if self.settings.val().mode == Mode::TwoTone {
                self.early_rate.d.next = self.tone_loop.rate.val();
            }
        }
        if self.steps.lower_out.val() {
            self.sound.d.next = !self.judged.val().get_value_faults().any();
            self.held.d.next = self.late.q.val();
            self.held.d.next.rate = self.early_rate.q.val();
            if self.settings.val().mode == Mode::TwoTone {
                self.held.d.next.rate = self.early_rate.q.val() + self.tone_loop.rate.val();
            }
            self.held_flags.d.next = self.judged.val();
            self.held_flags.d.next.acquiring = !self.locked.val();
            self.held_phases.d.next = self.early_phases.q.val();
            self.held_phases.d.next.lower = self.tone_loop.phase.val();
        }
        self.ages.element.next = self.late.q.val().element;
        self.ages.start.next = self.steps.lower_out.val();
        self.ages.faulty.next = !self.locked.val();
        self.ages.fresh.next = false;
        self.progress.write.next = self.steps.done.val();
        self.progress.write_address.next = self.late.q.val().element;
        self.progress.d.next.locked = !self.held_flags.q.val().acquiring;
        self.progress.d.next.count = 0.into();
        if self.sound.q.val() {
            self.progress.d.next.count = self.after.q.val().count;
        }

        self.done.next = self.steps.done.val();
        self.filtered.next = self.held.q.val();
        self.filtered.next.age = self.ages.age.val();
        self.filtered.next.flags = self.held_flags.q.val();
        self.filtered.next.phases = self.held_phases.q.val();
    }
}
