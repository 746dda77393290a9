//! From tone phases and δ₂ to the transmit phase.

mod direct;
mod divider;
mod modular_add;
mod seeder;

use tritone_model::format::inner::SETTLE_BLOCKS;
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::math::Scaler;
use crate::prelude::*;
pub use direct::Direct;
pub use divider::Divider;
use modular_add::Count;
use seeder::Seeder;

schedule! { ConjugatorSteps, flush {
    /// The last clock on which the product of δ₂ is this element's.
    last_ionosphere = Scaler::LATENCY + HOLD - 1,
    divided = Divider::LATENCY,
    choose = Direct::LATENCY,
    done = Conjugator::LATENCY,
} }

// `divided` is formed after the divider, and holds for a turn.
const _: () =
    assert!(Divider::LATENCY < Direct::LATENCY && Direct::LATENCY <= Divider::LATENCY + HOLD);

/// What is known early and needed last.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Early {
    element: Element,
    age: Age,
    locked: Bit,
    two_tone: Phase,
    tx_offset: Phase,
}

/// The transmit phase, in any of the four modes.
///
/// All four are always computed, because a seeded divider needs `direct` beside `chernoff`.
/// Inputs are held for 8 clocks from `start`, and outputs from `done`; `tx_offset` is read only
/// from the fourth. Latency: `direct`'s and one clock, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Conjugator {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub phases: Signal<In, Tones>,
    pub delta: Signal<In, Word>,
    pub tx_offset: Signal<In, Phase>,
    pub done: Signal<Out, Bit>,
    /// `done`, in its element's bit. Each bit has a register, as the elements may lie far apart.
    pub done_for: Signal<Out, Bits<16>>,
    pub tx_phase: Signal<Out, Phase>,
    /// The element has settled, and its divider has its seed if it needs one.
    pub locked: Signal<Out, Bit>,
    steps: ConjugatorSteps,
    settled: Parameter<Age>,
    seeding: DFF<Bit>,
    locks_at: DFF<Age>,
    old_enough: DFF<Bit>,
    seeds_now: DFF<Bit>,
    correction: DFF<Count>,
    direct: Direct,
    divider: Divider,
    seeder: Seeder,
    ionosphere: Scaler,
    late_ionosphere: DFF<Phase>,
    divided: DFF<Phase>,
    spread: DFF<Phase>,
    half_spread: Signal<Local, Signed<24>>,
    mean: DFF<Phase>,
    early: Signal<Local, Early>,
    late: Lag<Early>,
    is_two_tone: DFF<Bit>,
    is_direct: DFF<Bit>,
    chosen: Signal<Local, Phase>,
    held: DFF<Phase>,
    held_locked: DFF<Bit>,
    finished: DFF<Bits<16>>,
}

impl Conjugator {
    pub const LATENCY: usize = Direct::LATENCY + 1;
    /// When an element's last work is done, so that it may come again.
    pub const BUSY: usize = Self::LATENCY + Seeder::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            settled: Parameter::new(low_bits(SETTLE_BLOCKS)),
            direct: Direct::new(target),
            divider: Divider::new(target, elements),
            seeder: Seeder::new(target, elements),
            ionosphere: Scaler::new(target),
            late: Lag::new(Direct::LATENCY),
            ..Self::default()
        }
    }
}

impl Logic for Conjugator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, seeding, locks_at, old_enough, seeds_now);
        clock!(self, clock, correction);
        clock!(self, clock, direct, divider, seeder, ionosphere, spread);
        clock!(self, clock, mean, late);
        dff_setup!(self, clock, late_ionosphere, divided, held, held_locked);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        self.seeding.d.next =
            self.settings.val().seeded & (self.settings.val().mode == Mode::Chernoff);
        self.locks_at.d.next = self.settled.val();
        if self.seeding.q.val() {
            self.locks_at.d.next =
                self.settled.val() + bit_cast::<14, 13>(self.settings.val().acquire_blocks);
        }
        self.old_enough.d.next = self.age.val() >= self.locks_at.q.val();
        self.seeds_now.d.next = self.seeding.q.val() & (self.age.val() == self.locks_at.q.val());
        self.seeder.look_up.next = self.element.val();
        self.correction.d.next = 0.into();
        if self.seeds_now.q.val() {
            self.correction.d.next = self.seeder.correction.val();
        }

        self.divider.settings.next = self.settings.val();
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
        }

        self.direct.settings.next = self.settings.val();
        self.direct.start.next = self.start.val();
        self.direct.centre.next = self.phases.val().centre;
        self.direct.lower.next = self.phases.val().lower;
        self.direct.delta.next = self.delta.val();

        self.spread.d.next = self.phases.val().upper - self.phases.val().lower;
        self.half_spread.next =
            signed_bit_cast::<24, 23>(signed_cast(self.spread.q.val().get_bits::<23>(1)));
        self.mean.d.next = self.phases.val().lower + unsigned_cast(self.half_spread.val());

        self.early.next.element = self.element.val();
        self.early.next.age = self.age.val();
        self.early.next.locked = self.old_enough.q.val();
        self.early.next.two_tone = self.mean.q.val();
        self.early.next.tx_offset = self.tx_offset.val();
        self.late.start.next = self.start.val();
        self.late.d.next = self.early.val();

        self.seeder.settings.next = self.settings.val();
        self.seeder.start.next = self.steps.choose.val();
        self.seeder.element.next = self.late.q.val().element;
        self.seeder.age.next = self.late.q.val().age;
        self.seeder.direct.next = self.direct.phase.val();
        self.seeder.divided.next = self.divided.q.val();

        clock!(self, clock, is_two_tone, is_direct);
        self.is_two_tone.d.next = self.settings.val().mode == Mode::TwoTone;
        self.is_direct.d.next = self.settings.val().mode == Mode::Direct;
        if self.is_two_tone.q.val() {
            self.chosen.next = self.late.q.val().two_tone;
        } else if self.is_direct.q.val() {
            self.chosen.next = self.direct.phase.val();
        } else {
            self.chosen.next = self.divided.q.val();
        }
        if self.steps.choose.val() {
            self.held.d.next = self.chosen.val() + self.late.q.val().tx_offset;
            self.held_locked.d.next = self.late.q.val().locked;
        }
        clock!(self, clock, finished);
        self.finished.d.next = 0.into();
        if self.steps.choose.val() & !self.flush.val() {
            self.finished.d.next = bits::<16>(1) << self.late.q.val().element;
        }
        self.done_for.next = self.finished.q.val();
        self.done.next = self.steps.done.val();
        self.tx_phase.next = self.held.q.val();
        self.locked.next = self.held_locked.q.val();
    }
}
