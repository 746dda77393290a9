//! From one element's tones back to the NCOs.

mod fraction;
mod sweep;

use tritone_model::format::inner::{
    DWELL_BLOCKS, GIVE_UP_MISSES, LOOK_AFTER_BLOCKS, LOOK_DWELL_BLOCKS, PULL_BLOCKS, STALE_WINDOWS,
    TUNING_BITS, VERIFY_BLOCKS,
};

use super::phasing::Monitor;
use crate::prelude::*;
use fraction::Fraction;
use sweep::Sweep;

/// `tritone_model::blocks::tracker::Stage`, after one for a tracker that has heard nothing.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Stage {
    Idle,
    Sweep,
    Pull,
    Verify,
    Follow,
}

type Misses = Bits<13>;

/// Four clocks of registers lie between the flags and the decision.
const DECIDED: usize = Monitor::LATENCY + 5;

// These count from a clock after the leader's `start`.
schedule! { TrackerSteps, flush {
    centre_step = Monitor::STEP_LATENCY - 1,
    flagged = Monitor::LATENCY - 1,
    /// `corrects` is this block's.
    weighed = Monitor::LATENCY + 1,
    before_retuning = DECIDED - 3,
    before_deciding = DECIDED - 2,
    decide = DECIDED - 1,
    tuned = DECIDED,
    done = Tracker::LATENCY - 1,
} }

const _: () = assert!(Sweep::LATENCY < DECIDED);

/// Finds the pilot's frequency, and follows it.
///
/// It listens to one element: the local reference, or else each in turn until one works. It sweeps
/// for the strongest step, and then runs a second-order frequency loop on the phase step, with
/// gains of 6/64 and 6/4096. It coasts through a fault, then looks near the last frequency, and
/// only then sweeps again. With no search in the plan it stays idle, and orders nothing.
/// Latency: 32 clocks from the leader's `start` to `order`, which is then held.
#[derive(LogicBlock, Default)]
pub struct Tracker {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// The lowest bit of the block's number.
    pub odd: Signal<In, Bit>,
    /// These three are the extractor's, and the monitor's `step` and `flags` follow them.
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub level: Signal<In, Level>,
    pub step: Signal<In, Phase>,
    pub flags: Signal<In, Flags>,
    /// `order` is new.
    pub done: Signal<Out, Bit>,
    pub order: Signal<Out, Order>,
    pub stage: Signal<Out, Stage>,
    stale_windows: Parameter<Bits<5>>,
    last_of_dwell: Parameter<Bits<5>>,
    last_of_pull: Parameter<Bits<5>>,
    last_of_verify: Parameter<Bits<5>>,
    last_of_look: Parameter<Bits<5>>,
    last_misses: Parameter<Misses>,
    look_after: Parameter<Misses>,
    candidate: Rota,
    leader: DFF<Element>,
    /// A new leader must not be heard in the block that the old one failed in.
    heard_odd: DFF<Bit>,
    listens: DFF<Bit>,
    take: DFF<Bit>,
    steps: TrackerSteps,
    current: DFF<Stage>,
    timer: DFF<Bits<5>>,
    /// While it follows, faulty blocks in a row. Before, each adds 4, and a good one takes 1 away.
    misses: DFF<Misses>,
    /// The misses at which it looks, and at which it gives up.
    wait: DFF<Misses>,
    patience: Signal<Local, Misses>,
    most_misses: DFF<Misses>,
    tolerable: Comparator<13>,
    /// The followed tone's step is here, or one that it will replace.
    step_here: DFF<Bit>,
    error: DFF<Phase>,
    faulty: DFF<Bit>,
    weak: DFF<Bit>,
    /// A block has been weak since the last good one.
    faded: DFF<Bit>,
    /// And this one has no fault but is far weaker than that one, as in a sidelobe.
    wary: DFF<Bit>,
    dim: DFF<Bit>,
    // What this block calls for. There are clocks to spare for these.
    tracking: DFF<Bit>,
    following: DFF<Bit>,
    sweeping: DFF<Bit>,
    pulling: DFF<Bit>,
    begins: DFF<Bit>,
    look_due: DFF<Bit>,
    looks: DFF<Bit>,
    dwelt: DFF<Bit>,
    corrects: DFF<Bit>,
    counts: DFF<Bit>,
    exhausted: DFF<Bit>,
    pulled: DFF<Bit>,
    verified: DFF<Bit>,
    next_stage: DFF<Stage>,
    clears_timer: DFF<Bit>,
    misses_change: DFF<Misses>,
    clears_misses: DFF<Bit>,
    /// A clock before the decision: `tuning` starts again from a step of the sweep.
    retunes: DFF<Bit>,
    deciding: Signal<Local, Bit>,
    // And these are high on the clock of the decision.
    starts_over: DFF<Bit>,
    ramps: DFF<Bit>,
    tunes: DFF<Bit>,
    keeps: DFF<Bit>,
    sweep: Sweep,
    /// A sixth of the centre NCO's extra turns a block, and what that gains each block.
    tuning: DFF<Bits<TUNING_BITS>>,
    ramp: DFF<Bits<28>>,
    correction: Signal<Local, Signed<29>>,
    wide_ramp: Signal<Local, Signed<29>>,
    ramp_correction: Signal<Local, Signed<28>>,
    nudge: DFF<Bits<29>>,
    wide_nudge: Signal<Local, Signed<TUNING_BITS>>,
    wide_place: Signal<Local, Signed<TUNING_BITS>>,
    /// What the decision adds to `tuning`.
    jump: DFF<Bits<TUNING_BITS>>,
    sum: Signal<Local, Bits<TUNING_BITS>>,
    offset: Fraction,
}

impl Tracker {
    pub const LATENCY: usize = DECIDED + 1 + Fraction::LATENCY;

    pub fn new(elements: usize) -> Self {
        let last_of = |blocks: u8| Parameter::new(low_bits(blocks - 1));
        Self {
            candidate: Rota::new(elements),
            stale_windows: Parameter::new(low_bits(STALE_WINDOWS)),
            last_of_dwell: last_of(DWELL_BLOCKS),
            last_of_pull: last_of(PULL_BLOCKS),
            last_of_verify: last_of(VERIFY_BLOCKS),
            last_of_look: last_of(LOOK_DWELL_BLOCKS),
            look_after: Parameter::new(low_bits(LOOK_AFTER_BLOCKS)),
            sweep: Sweep::new(),
            last_misses: Parameter::new(low_bits(GIVE_UP_MISSES - 4)),
            ..Self::default()
        }
    }
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, leader, listens, take, steps, sweep, offset);
        clock!(self, clock, tracking, begins, dwelt, corrects, nudge);
        clock!(self, clock, candidate, counts, exhausted, pulled);
        clock!(
            self,
            clock,
            verified,
            next_stage,
            clears_timer,
            misses_change
        );
        clock!(self, clock, starts_over, retunes, ramps, jump);
        clock!(self, clock, step_here, wait, most_misses, tolerable, dim);
        clock!(self, clock, following, sweeping, pulling, look_due, looks);
        clock!(self, clock, clears_misses, tunes, keeps);
        dff_setup!(self, clock, heard_odd, current, timer, misses);
        dff_setup!(self, clock, error, faulty, weak, faded, wary, tuning, ramp);

        self.leader.d.next = self.candidate.element.val();
        if self.settings.val().is_local {
            self.leader.d.next = self.settings.val().reference_element;
        }
        self.listens.d.next = self.settings.val().searching
            & ((self.current.q.val() == Stage::Idle) | (self.heard_odd.q.val() ^ self.odd.val()));
        self.take.d.next = self.start.val()
            & self.listens.q.val()
            & !self.flush.val()
            & (self.element.val() == self.leader.q.val());
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.take.q.val();
        if self.take.q.val() {
            self.heard_odd.d.next = self.odd.val();
        }
        self.step_here.d.next =
            self.take.q.val() | (self.steps.centre_step.val() & self.settings.val().is_two_tone);
        if self.steps.weighed.val() & !self.corrects.q.val() {
            self.error.d.next = 0.into();
        } else if self.step_here.q.val() {
            self.error.d.next = self.step.val();
        }
        self.dim.d.next = self.tracking.q.val() & self.faded.q.val() & !self.sweep.beats.val();
        if self.steps.flagged.val() {
            self.faulty.d.next = self.flags.val().get_value_faults().any() | self.dim.q.val();
            self.wary.d.next = !self.flags.val().get_value_faults().any() & self.dim.q.val();
            self.weak.d.next = self.flags.val().weak;
        }

        self.tracking.d.next =
            (self.current.q.val() == Stage::Verify) | (self.current.q.val() == Stage::Follow);
        self.following.d.next = self.current.q.val() == Stage::Follow;
        self.sweeping.d.next = self.current.q.val() == Stage::Sweep;
        self.pulling.d.next = self.current.q.val() == Stage::Pull;
        // An OR is at least each of its terms, and needs no adder.
        self.wait.d.next =
            self.look_after.val() | ((bits::<13>(1) << self.settings.val().loop_log2) & 0x780);
        self.patience.next = self.settings.val().acquire_blocks;
        if self.settings.val().looping & (self.settings.val().acquire_blocks >> 9).any() {
            self.patience.next = (self.settings.val().acquire_blocks & 0x1ff) | 0x200;
        }
        self.most_misses.d.next = self.last_misses.val();
        if self.following.q.val() {
            self.most_misses.d.next = self.wait.q.val() | self.patience.val();
        }
        self.tolerable.value.next = self.most_misses.q.val();
        self.tolerable.limit.next = self.misses.q.val();
        self.look_due.d.next = self.following.q.val() & (self.misses.q.val() == self.wait.q.val());
        self.exhausted.d.next = !self.tolerable.over.val() & !self.look_due.q.val();
        self.looks.d.next = self.look_due.q.val() & self.faulty.q.val();
        self.counts.d.next = self.timer.q.val() > self.stale_windows.val();
        self.pulled.d.next =
            (self.current.q.val() == Stage::Pull) & (self.timer.q.val() == self.last_of_pull.val());
        self.verified.d.next = self.timer.q.val() == self.last_of_verify.val();
        self.begins.d.next = (self.current.q.val() == Stage::Idle)
            | (self.tracking.q.val() & self.faulty.q.val() & self.exhausted.q.val());
        self.dwelt.d.next = self.sweeping.q.val()
            & ((self.timer.q.val() == self.last_of_dwell.val())
                | (self.sweep.looking.val() & (self.timer.q.val() == self.last_of_look.val())));
        self.corrects.d.next = (self.tracking.q.val() & !self.faulty.q.val())
            | (self.pulling.q.val() & self.counts.q.val());
        self.wide_ramp.next = signed_bit_cast::<29, 28>(signed_cast(self.ramp.q.val()));
        self.correction.next =
            signed_bit_cast::<29, 22>(signed_cast(self.error.q.val().get_bits::<22>(2)));
        self.nudge.d.next =
            unsigned_cast(self.wide_ramp.val()) - unsigned_cast(self.correction.val());

        self.sweep.settings.next = self.settings.val();
        self.sweep.start.next = self.take.q.val();
        self.sweep.tone_level.next = self.level.val();
        self.sweep.place.next = self.tuning.q.val().get_bits::<13>(24);
        self.sweep.adds_on.next = self.sweeping.q.val() & self.counts.q.val();
        self.sweep.lenient.next = self.faded.q.val();
        self.sweep.keeps.next = self.keeps.q.val();
        self.sweep.looks.next = self.looks.q.val();
        self.sweep.wary.next = self.wary.q.val();
        self.sweep.begins.next = self.begins.q.val();
        self.sweep.moves.next = self.retunes.q.val();

        self.next_stage.d.next = self.current.q.val();
        self.misses_change.d.next = 0.into();
        if self.begins.q.val() | self.looks.q.val() {
            self.next_stage.d.next = Stage::Sweep;
        } else if self.dwelt.q.val() & self.sweep.ends.val() & self.sweep.found.val() {
            self.next_stage.d.next = Stage::Pull;
        } else if self.dwelt.q.val() & self.sweep.ends.val() {
            self.next_stage.d.next = Stage::Follow;
        } else if self.pulled.q.val() {
            self.next_stage.d.next = Stage::Verify;
        } else if self.tracking.q.val() & !self.faulty.q.val() & self.verified.q.val() {
            self.next_stage.d.next = Stage::Follow;
        }
        if self.following.q.val() {
            self.misses_change.d.next = 1.into();
        } else if self.tracking.q.val() & self.faulty.q.val() {
            self.misses_change.d.next = 4.into();
        } else if self.tracking.q.val() & self.misses.q.val().any() {
            self.misses_change.d.next = 0x1fff.into();
        }
        self.clears_timer.d.next =
            self.begins.q.val() | self.dwelt.q.val() | self.pulled.q.val() | self.looks.q.val();
        self.clears_misses.d.next = self.pulling.q.val()
            | (self.tracking.q.val()
                & !self.faulty.q.val()
                & (self.following.q.val() | self.verified.q.val()));
        self.deciding.next = self.steps.before_deciding.val() & !self.flush.val();
        self.starts_over.d.next = self.deciding.val() & self.begins.q.val();
        self.retunes.d.next = self.steps.before_retuning.val()
            & !self.flush.val()
            & (self.begins.q.val() | self.dwelt.q.val() | self.looks.q.val());
        self.tunes.d.next = self.deciding.val() & (self.retunes.q.val() | !self.sweeping.q.val());
        self.keeps.d.next = self.deciding.val()
            & (self.pulling.q.val()
                | (self.tracking.q.val() & !self.faulty.q.val() & !self.faded.q.val()));
        self.ramps.d.next = self.deciding.val() & self.following.q.val() & !self.faulty.q.val();

        self.wide_nudge.next = signed_bit_cast::<44, 29>(signed_cast(self.nudge.q.val()));
        self.wide_place.next = signed_bit_cast::<44, 13>(signed_cast(self.sweep.next_place.val()));
        self.ramp_correction.next =
            signed_bit_cast::<28, 16>(signed_cast(self.error.q.val().get_bits::<16>(8)));
        self.jump.d.next = unsigned_cast(self.wide_nudge.val());
        if self.retunes.q.val() {
            self.jump.d.next = unsigned_cast(self.wide_place.val()) << 24;
        }
        if self.steps.decide.val() {
            self.current.d.next = self.next_stage.q.val();
            self.misses.d.next = self.misses.q.val() + self.misses_change.q.val();
            if self.clears_misses.q.val() {
                self.misses.d.next = 0.into();
            }
            if self.clears_timer.q.val() {
                self.timer.d.next = 0.into();
            } else if !(self.tracking.q.val() & self.faulty.q.val()) {
                self.timer.d.next = self.timer.q.val() + 1;
            }
            if self.tracking.q.val() {
                self.faded.d.next = self.faulty.q.val()
                    & (self.faded.q.val() | self.weak.q.val() | self.looks.q.val());
            }
        }
        if self.starts_over.q.val() | self.pulling.q.val() {
            self.faded.d.next = false;
            self.ramp.d.next = 0.into();
        } else if self.ramps.q.val() {
            self.ramp.d.next = self.ramp.q.val() - unsigned_cast(self.ramp_correction.val());
        }
        self.candidate.flush.next = self.flush.val();
        self.candidate.advance.next = self.starts_over.q.val() & self.tracking.q.val();
        if self.flush.val() {
            self.current.d.next = Stage::Idle;
        }
        // A look keeps the part of a step, so that it ends where it began.
        self.sum.next = self.tuning.q.val();
        if self.tunes.q.val() {
            self.sum.next = self.tuning.q.val() + self.jump.q.val();
        }
        self.tuning.d.next = self.sum.val();
        if self.flush.val() | (self.retunes.q.val() & self.begins.q.val()) {
            self.tuning.d.next = 0.into();
        } else if self.retunes.q.val() {
            self.tuning.d.next = self.sum.val() & 0xffffff;
        }

        self.offset.flush.next = self.flush.val();
        self.offset.start.next = self.steps.tuned.val();
        self.offset.word.next = self.tuning.q.val().get_bits::<32>(12);
        self.offset.fraction.next = self.settings.val().offset_ratio;
        self.done.next = self.steps.done.val();
        self.order.next.centre = self.tuning.q.val().get_bits::<32>(12);
        self.order.next.offset = self.offset.product.val();
        self.order.next.following = (self.current.q.val() == Stage::Follow) & !self.wary.q.val();
        self.stage.next = self.current.q.val();
    }
}
