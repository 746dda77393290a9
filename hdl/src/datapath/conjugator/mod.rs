//! From tone phases and δ₂ to the transmit phase.

mod cross_check;
mod direct;
mod divider;
mod lead;
mod modular_add;
mod predictor;
mod ranges;
mod seeder;
mod two_tone;
mod veto;
mod witness;

use tritone_model::timing::RESULT_INTERVAL as HOLD;

use crate::prelude::*;
use cross_check::CrossCheck;
pub use direct::Direct;
pub use divider::Divider;
use lead::Lead;
use modular_add::Count;
use predictor::Predictor;
use seeder::Seeder;
use two_tone::TwoTone;
use veto::Veto;
use witness::Witness;

/// The steps from which `tx_offset` is there, and the divider's word on a slip.
const OFFSET: usize = 3;
const SLIPPED: usize = 4;
/// The step from which the estimators' phases are. The choice and the offset take a clock each.
const ESTIMATED: usize = Direct::LATENCY;
const SUMMED: usize = ESTIMATED + 2;

schedule! { ConjugatorSteps, flush {
    offset = OFFSET,
    slipped = SLIPPED,
    rate = SUMMED - Lead::NOTICE,
    estimated = ESTIMATED,
    checked = ESTIMATED + CrossCheck::LATENCY,
    before_due = Conjugator::LATENCY - 2,
    due = Conjugator::LATENCY - 1,
    done = Conjugator::LATENCY,
} }

// Each is taken while it is still this element's.
const _: () = assert!(
    Predictor::LATENCY + Lead::NOTICE <= SUMMED
        && SUMMED < Predictor::LATENCY + Lead::NOTICE + HOLD
        && ESTIMATED + Veto::LATENCY < Conjugator::LATENCY
        && CrossCheck::LATENCY < HOLD
        && CrossCheck::LATENCY == Witness::LATENCY
);

/// What is known early and needed last.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Early {
    element: Element,
    standing: Standing,
    sound: Bit,
    locked: Bit,
    stale: Bit,
}

/// The transmit phase, in any mode that it is built for.
///
/// Every estimator that it has is always computed, because a seeded divider needs `direct` beside
/// `chernoff`. Inputs are held for 8 clocks from `start`, and outputs from `done`; `tx_offset` comes
/// 3 clocks after the others. Latency: `direct`'s and 4 clocks, one element every 8.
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
    pub standing: Signal<In, Standing>,
    /// What it kept through a fault no longer fits the pilot.
    pub stale: Signal<In, Bit>,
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
    /// The same phase, carried forward from the window's centre. Its step comes a clock sooner.
    pub load: Signal<Out, Load>,
    /// A bit for each element that cannot trust what it has learnt, and so starts again.
    pub doubted: Signal<Out, Bits<16>>,
    steps: ConjugatorSteps,
    correction: DFF<Count>,
    direct: Optional<Direct>,
    divider: Optional<Divider>,
    two_tone: Optional<TwoTone>,
    early: Signal<Local, Early>,
    late: Lag<Early>,
    late_standing: Signal<Local, Standing>,
    late_slip: Lag<Bit>,
    late_offset: Lag<Phase>,
    seeder: Optional<Seeder>,
    cross_check: Optional<CrossCheck>,
    veto: Optional<Veto>,
    witness: Optional<Witness>,
    doubts: DFF<Bits<16>>,
    /// A bit for each element that there is, and for this one.
    present: Parameter<Bits<16>>,
    own_bit: DFF<Bits<16>>,
    predictor: Optional<Predictor>,
    lead: Optional<Lead>,
    chosen: DFF<Phase>,
    summed: DFF<Phase>,
    held: DFF<Phase>,
    held_locked: DFF<Bit>,
    held_vetoed: DFF<Bit>,
    due: DFF<Bits<16>>,
    finished: DFF<Bits<16>>,
}

impl Conjugator {
    pub const LATENCY: usize = SUMMED + Lead::LATENCY;
    /// When an element's last work is done, so that it may come again.
    pub const BUSY: usize = ESTIMATED + Seeder::LATENCY + 1;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            direct: Optional::new(features.direct, Direct::new(build)),
            divider: Optional::new(features.divider, Divider::new(build)),
            two_tone: Optional::new(features.two_tone, TwoTone::new(ESTIMATED, elements)),
            late: Lag::new(ESTIMATED, elements),
            late_slip: Lag::new(ESTIMATED - SLIPPED, elements),
            late_offset: Lag::new(SUMMED - 1 - OFFSET, elements),
            seeder: Optional::new(features.seeder, Seeder::new(target, elements)),
            cross_check: Optional::new(features.seeder, CrossCheck::new(target, elements)),
            veto: Optional::new(features.seeder, Veto::default()),
            witness: Optional::new(features.seeder, Witness::new(target, elements)),
            present: Parameter::new(bits((1 << elements) - 1)),
            predictor: Optional::new(features.has_rate(), Predictor::new(target)),
            lead: Optional::new(features.has_rate(), Lead::new(build)),
            ..Self::default()
        }
    }
}

impl Logic for Conjugator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, correction, witness);
        clock!(self, clock, direct, divider, two_tone, late, late_slip);
        clock!(self, clock, late_offset, seeder, cross_check, veto, own_bit);
        clock!(self, clock, predictor, lead, chosen, summed, due, finished);
        dff_setup!(self, clock, doubts, held, held_locked, held_vetoed);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        self.seeder.look_up.next = self.element.val();
        self.correction.d.next = 0.into();
        if self.standing.val().takes_seed {
            self.correction.d.next = self.seeder.correction.val();
        }

        self.divider.settings.next = self.settings.val();
        self.divider.motion.next = self.motion.val().centre;
        self.divider.start.next = self.start.val();
        self.divider.element.next = self.element.val();
        self.divider.young.next = self.standing.val().young;
        self.divider.centre.next = self.phases.val().centre;
        self.divider.delta.next = self.delta.val();
        self.divider.correction.next = self.correction.q.val();
        self.direct.settings.next = self.settings.val();
        self.direct.start.next = self.start.val();
        self.direct.motion.next = self.motion.val();
        self.direct.element.next = self.element.val();
        self.direct.age.next = self.age.val();
        self.direct.forget.next = self.forget.val();
        self.direct.centre.next = self.phases.val().centre;
        self.direct.lower.next = self.phases.val().lower;
        self.direct.delta.next = self.delta.val();
        self.two_tone.start.next = self.start.val();
        self.two_tone.phases.next = self.phases.val();

        self.early.next.element = self.element.val();
        self.early.next.standing = self.standing.val();
        self.early.next.sound = self.age.val().any();
        self.early.next.locked =
            self.age.val().get_bit(3) & (self.standing.val().seeded | !self.settings.val().seeding);
        self.early.next.stale = self.stale.val();
        self.late.start.next = self.start.val();
        self.late.d.next = self.early.val();
        self.late_standing.next = self.late.q.val().standing;
        self.late_slip.start.next = self.steps.slipped.val();
        // Cores that steer apart each pass their own test of the phase step, so the divider has one.
        self.late_slip.d.next = self.divider.slipped.val()
            & self.settings.val().searching
            & self.settings.val().divides;
        self.late_offset.start.next = self.steps.offset.val();
        self.late_offset.d.next = self.tx_offset.val();
        self.own_bit.d.next = (bits::<16>(1) << self.late.q.val().element) & self.present.val();

        self.seeder.settings.next = self.settings.val();
        self.seeder.start.next = self.steps.estimated.val();
        self.seeder.element.next = self.late.q.val().element;
        self.seeder.standing.next = self.late_standing.val();
        self.seeder.direct.next = self.direct.phase.val();
        self.seeder.divided.next = self.divider.phase.val();
        self.cross_check.settings.next = self.settings.val();
        self.cross_check.block.next = self.block.val();
        self.cross_check.start.next = self.steps.estimated.val();
        self.cross_check.element.next = self.late.q.val().element;
        self.cross_check.standing.next = self.late_standing.val();
        self.cross_check.residual.next = self.seeder.difference.val();
        self.witness.settings.next = self.settings.val();
        self.witness.start.next = self.steps.estimated.val();
        self.witness.element.next = self.late.q.val().element;
        self.witness.sound.next = self.late.q.val().sound;
        self.witness.holds.next = self.late_standing.val().holds;
        self.witness.residual.next = self.seeder.difference.val();
        self.witness.dispersion.next = self.divider.dispersion.val();
        self.veto.settings.next = self.settings.val();
        self.veto.chernoff.next = self.divider.phase.val();
        self.veto.direct.next = self.direct.phase.val();
        if self.steps.checked.val() {
            self.doubts.d.next = self.doubts.q.val() & !self.own_bit.q.val();
            if self.late.q.val().stale
                | self.cross_check.disagree.val()
                | self.witness.miscounted.val()
                | (self.late_slip.q.val() & !self.late_standing.val().holds)
            {
                self.doubts.d.next = self.doubts.q.val() | self.own_bit.q.val();
            }
        }
        self.doubted.next = self.doubts.q.val() & self.present.val();

        if self.settings.val().is_direct {
            self.chosen.d.next = self.direct.phase.val();
        } else if self.settings.val().is_two_tone {
            self.chosen.d.next = self.two_tone.phase.val();
        } else {
            self.chosen.d.next = self.divider.phase.val();
        }
        self.summed.d.next = self.chosen.q.val() + self.late_offset.q.val();
        self.predictor.settings.next = self.settings.val();
        self.predictor.motion.next = self.motion.val().centre;
        self.predictor.start.next = self.start.val();
        self.predictor.rate.next = self.rate.val();
        self.lead.block_log2.next = self.settings.val().block_log2;
        self.lead.start.next = self.steps.rate.val();
        self.lead.rate.next = self.predictor.downlink_rate.val();
        self.lead.phase.next = self.summed.q.val();
        self.lead.overdue.next = self.overdue.val();
        self.load.next.step = self.lead.load.val().step;
        if self.lead.built.val() {
            self.load.next.phase = self.lead.load.val().phase;
        } else {
            self.load.next.phase = self.held.q.val();
        }

        if self.steps.due.val() {
            self.held.d.next = self.summed.q.val();
            self.held_vetoed.d.next =
                self.late.q.val().locked & self.settings.val().seeding & self.veto.far.val();
            self.held_locked.d.next = self.late.q.val().locked;
        }
        self.due.d.next = 0.into();
        if self.steps.before_due.val() {
            self.due.d.next = self.own_bit.q.val();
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
