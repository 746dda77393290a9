//! From one element's tones back to the NCOs.

mod fraction;
mod sweep;

use tritone_model::format::inner::{
    DWELL_BLOCKS, GIVE_UP_MISSES, PULL_BLOCKS, STALE_WINDOWS, TUNING_BITS, VERIFY_BLOCKS,
};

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

// These count from the clock on which the leader's flags are here.
schedule! { TrackerSteps, flush {
    decide = Sweep::LATENCY,
    tuned = Sweep::LATENCY + 1,
} }

/// Finds the pilot's frequency, and follows it.
///
/// It listens to one element: the local reference, or else each in turn until one works. It sweeps
/// for the strongest step, and then runs a second-order frequency loop on the phase step, with
/// gains of 6/64 and 6/4096. With no search in the plan it stays idle, and orders nothing.
/// Latency: 23 clocks from the leader's flags to `order`, which is then held.
#[derive(LogicBlock, Default)]
pub struct Tracker {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// The other inputs of this element come on the next clock, and are held for 4.
    pub coming: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// The lowest bit of the block's number.
    pub odd: Signal<In, Bit>,
    pub levels: Signal<In, Levels>,
    /// How far the followed tone has moved since the last block. It is held for 1 clock.
    pub step: Signal<In, Phase>,
    pub flags: Signal<In, Flags>,
    pub order: Signal<Out, Order>,
    pub stage: Signal<Out, Stage>,
    last_element: Parameter<Element>,
    stale_windows: Parameter<Bits<5>>,
    last_of_dwell: Parameter<Bits<5>>,
    last_of_pull: Parameter<Bits<5>>,
    last_of_verify: Parameter<Bits<5>>,
    last_misses: Parameter<Bits<8>>,
    candidate: DFF<Element>,
    leader: DFF<Element>,
    /// A new leader must not be heard in the block that the old one failed in.
    heard_odd: DFF<Bit>,
    listens: DFF<Bit>,
    take: DFF<Bit>,
    steps: TrackerSteps,
    current: DFF<Stage>,
    timer: DFF<Bits<5>>,
    misses: DFF<Bits<8>>,
    error: DFF<Phase>,
    faulty: DFF<Bit>,
    weak: DFF<Bit>,
    // What this block calls for. There are clocks to spare for these.
    tracking: DFF<Bit>,
    begins: DFF<Bit>,
    dwelt: DFF<Bit>,
    corrects: DFF<Bit>,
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
    offset: Fraction,
}

impl Tracker {
    pub const LATENCY: usize = Sweep::LATENCY + 1 + Fraction::LATENCY;

    pub fn new(elements: usize) -> Self {
        let last_of = |blocks: u8| Parameter::new(low_bits(blocks - 1));
        Self {
            last_element: Parameter::new((elements - 1).to_bits()),
            stale_windows: Parameter::new(low_bits(STALE_WINDOWS)),
            last_of_dwell: last_of(DWELL_BLOCKS),
            last_of_pull: last_of(PULL_BLOCKS),
            last_of_verify: last_of(VERIFY_BLOCKS),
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
        dff_setup!(self, clock, candidate, heard_odd, current, timer, misses);
        dff_setup!(self, clock, error, faulty, weak, tuning, ramp);

        self.leader.d.next = self.candidate.q.val();
        if self.settings.val().reference_source == Source::Local {
            self.leader.d.next = self.settings.val().reference_element;
        }
        self.listens.d.next = self.settings.val().search_steps.any()
            & ((self.current.q.val() == Stage::Idle) | (self.heard_odd.q.val() ^ self.odd.val()));
        self.take.d.next = self.coming.val()
            & self.listens.q.val()
            & !self.flush.val()
            & (self.element.val() == self.leader.q.val());
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.take.q.val();
        if self.take.q.val() {
            self.heard_odd.d.next = self.odd.val();
            self.error.d.next = self.step.val();
            self.faulty.d.next = self.flags.val().get_value_faults().any();
            self.weak.d.next = self.flags.val().weak;
        }

        self.tracking.d.next =
            (self.current.q.val() == Stage::Verify) | (self.current.q.val() == Stage::Follow);
        self.begins.d.next = (self.current.q.val() == Stage::Idle)
            | (self.tracking.q.val()
                & self.faulty.q.val()
                & (self.misses.q.val() >= self.last_misses.val()));
        self.dwelt.d.next = (self.current.q.val() == Stage::Sweep)
            & (self.timer.q.val() == self.last_of_dwell.val());
        self.corrects.d.next = (self.tracking.q.val() & !self.faulty.q.val())
            | ((self.current.q.val() == Stage::Pull)
                & (self.timer.q.val() > self.stale_windows.val()));
        self.wide_ramp.next = signed_bit_cast::<29, 28>(signed_cast(self.ramp.q.val()));
        self.correction.next =
            signed_bit_cast::<29, 22>(signed_cast(self.error.q.val().get_bits::<22>(2)));
        self.nudge.d.next = unsigned_cast(self.wide_ramp.val());
        if self.corrects.q.val() {
            self.nudge.d.next =
                unsigned_cast(self.wide_ramp.val()) - unsigned_cast(self.correction.val());
        }

        self.sweep.settings.next = self.settings.val();
        self.sweep.start.next = self.take.q.val();
        self.sweep.levels.next = self.levels.val();
        self.sweep.counts.next = self.timer.q.val() >= self.stale_windows.val();
        self.sweep.begins.next = self.begins.q.val();
        self.sweep.dwelt.next = self.dwelt.q.val();
        self.sweep.decide.next = self.steps.decide.val();

        self.wide_nudge.next = signed_bit_cast::<44, 29>(signed_cast(self.nudge.q.val()));
        self.wide_place.next = signed_bit_cast::<44, 13>(signed_cast(self.sweep.next_place.val()));
        self.ramp_correction.next =
            signed_bit_cast::<28, 16>(signed_cast(self.error.q.val().get_bits::<16>(8)));
        if self.steps.decide.val() {
            self.timer.d.next = self.timer.q.val() + 1;
            self.tuning.d.next = self.tuning.q.val() + unsigned_cast(self.wide_nudge.val());
            if self.begins.q.val() | self.dwelt.q.val() {
                self.timer.d.next = 0.into();
                self.tuning.d.next = unsigned_cast(self.wide_place.val()) << 24;
            }
            if self.begins.q.val() {
                self.current.d.next = Stage::Sweep;
                self.ramp.d.next = 0.into();
                self.misses.d.next = 0.into();
            } else if self.dwelt.q.val() & self.sweep.ends.val() {
                self.current.d.next = Stage::Pull;
            } else if (self.current.q.val() == Stage::Pull)
                & (self.timer.q.val() == self.last_of_pull.val())
            {
                self.timer.d.next = 0.into();
                self.current.d.next = Stage::Verify;
            } else if self.tracking.q.val() & self.faulty.q.val() {
                self.timer.d.next = 0.into();
                self.misses.d.next = self.misses.q.val() + 4;
                if self.weak.q.val() {
                    self.current.d.next = Stage::Verify;
                }
            } else if self.tracking.q.val() {
                if self.misses.q.val().any() {
                    self.misses.d.next = self.misses.q.val() - 1;
                }
                if self.current.q.val() == Stage::Follow {
                    self.ramp.d.next =
                        self.ramp.q.val() - unsigned_cast(self.ramp_correction.val());
                } else if self.timer.q.val() == self.last_of_verify.val() {
                    self.current.d.next = Stage::Follow;
                }
            }
            if self.begins.q.val() & self.tracking.q.val() {
                self.candidate.d.next = self.candidate.q.val() + 1;
                if self.candidate.q.val() == self.last_element.val() {
                    self.candidate.d.next = 0.into();
                }
            }
        }
        if self.flush.val() {
            self.current.d.next = Stage::Idle;
            self.candidate.d.next = 0.into();
            self.tuning.d.next = 0.into();
        }

        self.offset.flush.next = self.flush.val();
        self.offset.start.next = self.steps.tuned.val();
        self.offset.word.next = self.tuning.q.val().get_bits::<32>(12);
        self.offset.fraction.next = self.settings.val().offset_ratio;
        self.order.next.centre = self.tuning.q.val().get_bits::<32>(12);
        self.order.next.offset = self.offset.product.val();
        self.order.next.following = self.current.q.val() == Stage::Follow;
        self.stage.next = self.current.q.val();
    }
}
