//! From tone phases and δ₂ to the transmit phase.

mod cross_check;
mod direct;
mod divider;
mod modular_add;
mod predictor;
mod ranges;
mod seeder;
mod veto;

use tritone_model::format::inner::{AGE_BITS, SETTLE_BLOCKS};
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::math::Scaler;
use crate::prelude::*;
use cross_check::CrossCheck;
pub use direct::Direct;
pub use divider::Divider;
use modular_add::Count;
use predictor::Predictor;
use seeder::Seeder;
use veto::Veto;

/// The step from which `tx_offset` is there.
const OFFSET: usize = 3;
/// The step on which the rate is taken, in time to lead the phase by it.
const RATE: usize = Direct::LATENCY - 4;

schedule! { ConjugatorSteps, flush {
    offset = OFFSET,
    rate = RATE,
    /// The last clock on which the product of δ₂ is this element's.
    last_ionosphere = Scaler::LATENCY + HOLD - 1,
    divided = Divider::LATENCY,
    before_choosing = Direct::LATENCY - 1,
    choose = Direct::LATENCY,
    done = Conjugator::LATENCY,
} }

// `divided` is formed after the divider and ahead of the veto, and holds for a turn.
const _: () =
    assert!(Divider::LATENCY + 1 < Direct::LATENCY && Direct::LATENCY <= Divider::LATENCY + HOLD);
const _: () = assert!(Predictor::LATENCY <= RATE && RATE < Predictor::LATENCY + HOLD);

/// What is known early and needed last.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Early {
    age: Age,
    locked: Bit,
    slipped: Bit,
}

/// The transmit phase, in any of the four modes.
///
/// All four are always computed, because a seeded divider needs `direct` beside `chernoff`.
/// Inputs are held for 8 clocks from `start`, and outputs from `done`; `tx_offset` comes 3 clocks
/// after the others. Latency: `direct`'s and one clock, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Conjugator {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// These two are the block's, and are held from before its first element to after its last.
    pub block: Signal<In, Bits<16>>,
    pub motion: Signal<In, Motion>,
    /// By the next clock, one more block will have ended since that one.
    pub overdue: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    /// The element's count of path ranges is void.
    pub forget: Signal<In, Bit>,
    pub phases: Signal<In, Tones>,
    pub rate: Signal<In, Phase>,
    pub delta: Signal<In, Word>,
    pub tx_offset: Signal<In, Phase>,
    pub done: Signal<Out, Bit>,
    /// `done`, in its element's bit. Each bit has a register, as the elements may lie far apart.
    pub done_for: Signal<Out, Bits<16>>,
    /// The same, a clock sooner.
    pub due_for: Signal<Out, Bits<16>>,
    pub tx_phase: Signal<Out, Phase>,
    /// The element has settled, and its divider has its seed if it needs one.
    pub locked: Signal<Out, Bit>,
    /// This block's `chernoff` is too far from `direct` to be sent.
    pub vetoed: Signal<Out, Bit>,
    /// The same phase, carried forward from the window's centre. It is held for 4 clocks, and its
    /// step comes a clock sooner.
    pub load: Signal<Out, Load>,
    /// A bit for each element whose divider cannot be trusted, which is a fault of its next block.
    pub doubted: Signal<Out, Bits<16>>,
    steps: ConjugatorSteps,
    settled: Parameter<Age>,
    seeding: DFF<Bit>,
    locks_at: DFF<Age>,
    too_young: Comparator<AGE_BITS>,
    /// The low and the high bits of the age are those of `locks_at`.
    just_old: [DFF<Bit>; 2],
    age_gap: Signal<Local, Age>,
    correction: DFF<Count>,
    direct: Direct,
    divider: Divider,
    seeder: Seeder,
    cross_check: CrossCheck,
    seeded: Signal<Local, Bit>,
    veto: Veto,
    held_vetoed: DFF<Bit>,
    /// Cores that steer apart each pass their own test of the phase step, so the divider has one.
    minds_slips: DFF<Bit>,
    doubts: DFF<Bits<16>>,
    /// A bit for each element that there is, and for this one.
    present: Parameter<Bits<16>>,
    own_bit: DFF<Bits<16>>,
    predictor: Predictor,
    downlink_rate: DFF<Phase>,
    wide_rate: Signal<Local, Signed<48>>,
    /// The block's logarithm, less 8.
    shift: DFF<Bits<4>>,
    /// The step is shifted by fours, and then by ones.
    coarse_step: DFF<Bits<35>>,
    step: DFF<Word>,
    late_offset: Lag<Phase>,
    /// The offset, plus what the phase gains in one block and in two.
    leads: [DFF<Phase>; 2],
    lead: Signal<Local, Phase>,
    led: DFF<Phase>,
    ionosphere: Scaler,
    late_ionosphere: DFF<Phase>,
    /// In `two-tone`, the side tones' mean stands in for it.
    divided: DFF<Phase>,
    spread: DFF<Phase>,
    half_spread: Signal<Local, Signed<24>>,
    mean: DFF<Phase>,
    late_mean: Lag<Phase>,
    early: Signal<Local, Early>,
    late: Lag<Early>,
    /// The element a clock before `late`, then as one bit, and then beside `late`.
    next_element: Lag<Element>,
    next_bit: Signal<Local, Bits<16>>,
    late_element: DFF<Element>,
    is_two_tone: Replica<Bit>,
    is_direct: Replica<Bit>,
    chosen: DFF<Phase>,
    held: DFF<Phase>,
    held_locked: DFF<Bit>,
    due: DFF<Bits<16>>,
    finished: DFF<Bits<16>>,
}

impl Conjugator {
    pub const LATENCY: usize = Direct::LATENCY + 1;
    /// When an element's last work is done, so that it may come again.
    pub const BUSY: usize = Self::LATENCY + Seeder::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            settled: Parameter::new(low_bits(SETTLE_BLOCKS)),
            direct: Direct::new(target, elements),
            divider: Divider::new(target, elements),
            seeder: Seeder::new(target, elements),
            cross_check: CrossCheck::new(target, elements),
            predictor: Predictor::new(target),
            late_offset: Lag::new(RATE + 1 - OFFSET, elements),
            ionosphere: Scaler::new(target),
            late_mean: Lag::new(Divider::LATENCY - 1, elements),
            late: Lag::new(Direct::LATENCY, elements),
            next_element: Lag::new(Direct::LATENCY - 1, elements),
            present: Parameter::new(bits((1 << elements) - 1)),
            ..Self::default()
        }
    }
}

impl Logic for Conjugator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, seeding, locks_at, too_young);
        clock!(self, clock, correction, chosen, due, finished);
        clock!(self, clock, next_element, late_element);
        clock!(self, clock, direct, divider, seeder, ionosphere, spread);
        clock!(self, clock, mean, late_mean, late, is_two_tone, is_direct);
        dff_setup!(self, clock, late_ionosphere, divided, held, held_locked);
        clock!(self, clock, cross_check, minds_slips, own_bit, predictor);
        clock!(self, clock, shift, step, late_offset, veto);
        dff_setup!(self, clock, doubts, downlink_rate, coarse_step, led);
        dff_setup!(self, clock, held_vetoed);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        self.seeding.d.next =
            self.settings.val().seeded & (self.settings.val().mode == Mode::Chernoff);
        self.locks_at.d.next = self.settled.val();
        if self.seeding.q.val() {
            self.locks_at.d.next =
                self.settled.val() + bit_cast::<14, 13>(self.settings.val().acquire_blocks);
        }
        self.too_young.value.next = self.locks_at.q.val();
        self.too_young.limit.next = self.age.val();
        self.age_gap.next = self.age.val() ^ self.locks_at.q.val();
        for half in 0..2 {
            self.just_old[half].clock.next = self.clock.val();
        }
        self.just_old[0].d.next = self.seeding.q.val() & !self.age_gap.val().get_bits::<6>(0).any();
        self.just_old[1].d.next = !self.age_gap.val().get_bits::<8>(6).any();
        self.seeder.look_up.next = self.element.val();
        self.correction.d.next = 0.into();
        if self.just_old[0].q.val() & self.just_old[1].q.val() {
            self.correction.d.next = self.seeder.correction.val();
        }

        self.divider.settings.next = self.settings.val();
        self.divider.motion.next = self.motion.val().centre;
        self.divider.start.next = self.start.val();
        self.divider.element.next = self.element.val();
        self.divider.age.next = self.age.val();
        self.divider.centre.next = self.phases.val().centre;
        self.divider.correction.next = self.correction.q.val();
        self.ionosphere.start.next = self.start.val();
        self.ionosphere.word.next = self.delta.val();
        self.ionosphere.gain.next = self.settings.val().chernoff_gain;
        if self.settings.val().mode != Mode::Chernoff {
            self.late_ionosphere.d.next = 0.into();
        } else if self.steps.last_ionosphere.val() {
            self.late_ionosphere.d.next = self.ionosphere.result.val().get_bits::<24>(0);
        }
        if self.steps.divided.val() {
            self.divided.d.next = self.divider.phase.val() + self.late_ionosphere.q.val();
            if self.is_two_tone.q.val() {
                self.divided.d.next = self.late_mean.q.val();
            }
        }

        self.direct.settings.next = self.settings.val();
        self.direct.start.next = self.start.val();
        self.direct.motion.next = self.motion.val();
        self.direct.element.next = self.element.val();
        self.direct.age.next = self.age.val();
        self.direct.forget.next = self.forget.val();
        self.direct.centre.next = self.phases.val().centre;
        self.direct.lower.next = self.phases.val().lower;
        self.direct.delta.next = self.delta.val();

        self.spread.d.next = self.phases.val().upper - self.phases.val().lower;
        self.half_spread.next =
            signed_bit_cast::<24, 23>(signed_cast(self.spread.q.val().get_bits::<23>(1)));
        self.mean.d.next = self.phases.val().lower + unsigned_cast(self.half_spread.val());
        self.late_mean.start.next = self.start.val();
        self.late_mean.d.next = self.mean.q.val();

        self.early.next.age = self.age.val();
        self.early.next.locked = !self.too_young.over.val();
        self.early.next.slipped = self.divider.slipped.val();
        self.late.start.next = self.start.val();
        self.late.d.next = self.early.val();
        self.next_element.start.next = self.start.val();
        self.next_element.d.next = self.element.val();
        self.late_element.d.next = self.next_element.q.val();
        self.next_bit.next = (bits::<16>(1) << self.next_element.q.val()) & self.present.val();
        self.own_bit.d.next = self.next_bit.val();

        self.seeder.settings.next = self.settings.val();
        self.seeder.start.next = self.steps.choose.val();
        self.seeder.element.next = self.late_element.q.val();
        self.seeder.age.next = self.late.q.val().age;
        self.seeder.direct.next = self.direct.phase.val();
        self.seeder.divided.next = self.divided.q.val();

        self.cross_check.settings.next = self.settings.val();
        self.cross_check.block.next = self.block.val();
        self.cross_check.start.next = self.steps.choose.val();
        self.cross_check.element.next = self.late_element.q.val();
        self.seeded.next = self.late.q.val().locked & self.seeding.q.val();
        self.cross_check.seeded.next = self.seeded.val();
        self.cross_check.residual.next = self.seeder.difference.val();
        self.veto.settings.next = self.settings.val();
        self.veto.chernoff.next = self.divided.q.val();
        self.veto.direct.next = self.direct.phase.val();
        self.minds_slips.d.next = self.settings.val().search_steps.any()
            & ((self.settings.val().mode == Mode::SingleTone)
                | (self.settings.val().mode == Mode::Chernoff));
        if self.cross_check.done.val() {
            self.doubts.d.next = self.doubts.q.val() & !self.own_bit.q.val();
            if self.cross_check.disagree.val()
                | (self.late.q.val().slipped & self.minds_slips.q.val())
            {
                self.doubts.d.next = self.doubts.q.val() | self.own_bit.q.val();
            }
        }
        self.doubted.next = self.doubts.q.val() & self.present.val();

        self.predictor.settings.next = self.settings.val();
        self.predictor.motion.next = self.motion.val().centre;
        self.predictor.start.next = self.start.val();
        self.predictor.rate.next = self.rate.val();
        self.shift.d.next = (self.settings.val().block_log2 - 8).to_bits();
        self.wide_rate.next =
            signed_bit_cast::<48, 32>(signed_cast(self.predictor.downlink_rate.val()));
        if self.steps.rate.val() {
            self.downlink_rate.d.next = self.predictor.downlink_rate.val().to_bits();
            self.coarse_step.d.next = ((unsigned_cast(self.wide_rate.val()) << 4)
                >> (self.shift.q.val() & 0b1100))
                .to_bits();
        }
        self.step.d.next = (self.coarse_step.q.val() >> (self.shift.q.val() & 0b11)).to_bits();
        self.late_offset.start.next = self.steps.offset.val();
        self.late_offset.d.next = self.tx_offset.val();
        for edges in 0..2 {
            self.leads[edges].clock.next = self.clock.val();
            self.leads[edges].d.next = self.late_offset.q.val()
                + (self.downlink_rate.q.val() << 4 << edges.to_bits::<1>());
        }
        self.lead.next = self.leads[0].q.val();
        if self.overdue.val() {
            self.lead.next = self.leads[1].q.val();
        }
        self.load.next.phase = self.led.q.val();
        self.load.next.step = self.step.q.val();

        self.is_two_tone.d.next = self.settings.val().mode == Mode::TwoTone;
        self.is_direct.d.next = self.settings.val().mode == Mode::Direct;
        if self.is_direct.q.val() {
            self.chosen.d.next = self.direct.next_phase.val();
        } else {
            self.chosen.d.next = self.divided.q.val();
        }
        if self.steps.choose.val() {
            self.held.d.next = self.chosen.q.val() + self.late_offset.q.val();
            self.led.d.next = self.chosen.q.val() + self.lead.val();
            self.held_vetoed.d.next = self.seeded.val() & self.veto.far.val();
            self.held_locked.d.next = self.late.q.val().locked;
        }
        self.due.d.next = 0.into();
        if self.steps.before_choosing.val() {
            self.due.d.next = self.next_bit.val();
        }
        self.finished.d.next = self.due.q.val();
        if self.flush.val() {
            self.due.d.next = 0.into();
            self.finished.d.next = 0.into();
        }
        self.due_for.next = self.due.q.val();
        self.done_for.next = self.finished.q.val();
        self.done.next = self.steps.done.val();
        self.tx_phase.next = self.held.q.val();
        self.vetoed.next = self.held_vetoed.q.val();
        self.locked.next = self.held_locked.q.val();
    }
}
