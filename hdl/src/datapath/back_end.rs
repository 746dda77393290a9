use super::conjugator::Conjugator;
use super::phasing::{Absence, Experience, Flywheel, PhaseLoop};
use super::second_difference::SecondDifference;
use crate::prelude::*;

const _: () = assert!(Flywheel::LATENCY == SecondDifference::LATENCY);

/// From an element's tone phases to its result: its loops, the second difference, and the conjugator.
///
/// `entry` is held for 8 clocks from `start`, and `result` from `done`. `block` and `motion` are
/// held until the last element's work is done. Latency: that of the three blocks, one element every
/// 8 clocks.
#[derive(LogicBlock, Default)]
pub struct BackEnd {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub tx_element: Signal<Out, Element>,
    /// That of `tx_element`, 3 clocks later.
    pub tx_offset: Signal<In, Phase>,
    pub start: Signal<In, Bit>,
    pub block: Signal<In, Bits<32>>,
    pub motion: Signal<In, Motion>,
    /// By the next clock, one more block will have ended since `block`.
    pub overdue: Signal<In, Bit>,
    pub entry: Signal<In, Entry>,
    pub done: Signal<Out, Bit>,
    /// `done`, in its element's bit.
    pub done_for: Signal<Out, Bits<16>>,
    /// The same, a clock sooner.
    pub due_for: Signal<Out, Bits<16>>,
    pub result: Signal<Out, EstimateWord>,
    /// With `done`, and its step a clock sooner.
    pub load: Signal<Out, Load>,
    /// A bit for each element whose next block is to be a fault.
    pub doubted: Signal<Out, Bits<16>>,
    phase_loop: Optional<PhaseLoop>,
    /// These stand in for it, as it would for a plan with no loop.
    passed: DFF<Bit>,
    unfiltered: DFF<Entry>,
    lone: Parameter<Bit>,
    ready: Signal<Local, Bit>,
    filtered: Signal<Local, Entry>,
    absence: Absence,
    forget: DFF<Bit>,
    late_forget: Lag<Bit>,
    experience: Optional<Experience>,
    late_standing: Lag<Standing>,
    measured: Signal<Local, Tones>,
    flywheel: Optional<Flywheel>,
    /// The loops have coasted for too long.
    overrun: DFF<Bit>,
    late_stale: Lag<Bit>,
    second_difference: SecondDifference,
    conjugator: Conjugator,
    with_delta: Lag<Entry>,
    with_result: Lag<Entry>,
    late_tec: Lag<Word>,
    given: Signal<Local, Flags>,
    flags: Signal<Local, Flags>,
}

impl BackEnd {
    /// With no loop.
    pub const LATENCY: usize =
        PhaseLoop::BYPASS_LATENCY + SecondDifference::LATENCY + Conjugator::LATENCY;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            phase_loop: Optional::new(features.loops, PhaseLoop::new(build)),
            lone: Parameter::new(build.is_lone()),
            absence: Absence::new(target, elements),
            late_forget: Lag::new(SecondDifference::LATENCY, elements),
            experience: Optional::new(features.divider || features.average, Experience::new(build)),
            late_standing: Lag::new(SecondDifference::LATENCY, elements),
            flywheel: Optional::new(features.flywheel, Flywheel::new(target, elements)),
            late_stale: Lag::new(SecondDifference::LATENCY, elements),
            second_difference: SecondDifference::new(build),
            conjugator: Conjugator::new(build),
            with_delta: Lag::new(SecondDifference::LATENCY, elements),
            with_result: Lag::new(Conjugator::LATENCY, elements),
            late_tec: Lag::new(
                SecondDifference::LATENCY + Conjugator::LATENCY - SecondDifference::TEC_LATENCY,
                elements,
            ),
            ..Self::default()
        }
    }
}

impl Logic for BackEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, second_difference, conjugator);
        clock!(self, clock, with_delta, with_result, late_tec);
        clock!(self, clock, phase_loop, absence, forget, late_forget);
        clock!(self, clock, passed, unfiltered, overrun, late_stale);
        clock!(self, clock, experience, late_standing, flywheel);

        self.phase_loop.flush.next = self.flush.val();
        self.phase_loop.settings.next = self.settings.val();
        self.phase_loop.start.next = self.start.val();
        self.phase_loop.entry.next = self.entry.val();
        self.passed.d.next = self.start.val() & !self.flush.val();
        self.unfiltered.d.next = self.entry.val();
        if self.phase_loop.built.val() {
            self.ready.next = self.phase_loop.done.val();
            self.filtered.next = self.phase_loop.filtered.val();
        } else {
            self.ready.next = self.passed.q.val();
            self.filtered.next = self.unfiltered.q.val();
            if self.lone.val() {
                self.filtered.next = self.entry.val();
            }
        }
        self.absence.settings.next = self.settings.val();
        self.absence.start.next = self.ready.val();
        self.absence.element.next = self.filtered.val().element;
        self.absence.age.next = self.filtered.val().age;
        self.absence.fresh.next = self.filtered.val().fresh;
        self.experience.settings.next = self.settings.val();
        self.experience.start.next = self.ready.val();
        self.experience.element.next = self.filtered.val().element;
        self.experience.age.next = self.filtered.val().age;
        self.experience.fresh.next = self.filtered.val().fresh;
        self.experience.fatal.next = self.filtered.val().fatal;
        self.experience.forget.next = self.absence.forget.val();
        self.late_standing.start.next = self.ready.val();
        self.late_standing.d.next = self.experience.standing.val();
        self.measured.next = self.filtered.val().phases;
        self.flywheel.settings.next = self.settings.val();
        self.flywheel.start.next = self.ready.val();
        self.flywheel.element.next = self.filtered.val().element;
        self.flywheel.age.next = self.filtered.val().age;
        self.flywheel.forget.next = self.absence.forget.val();
        self.flywheel.holds.next = self.experience.standing.val().holds;
        self.flywheel.measured.next = self.measured.val().centre;
        self.overrun.d.next = self.settings.val().looping
            & self.absence.forget.val()
            & !self.filtered.val().age.any()
            & !self.filtered.val().fatal;
        self.late_stale.start.next = self.ready.val();
        self.late_stale.d.next =
            self.overrun.q.val() | self.flywheel.missed.val() | self.second_difference.stale.val();

        self.second_difference.fresh.next = self.filtered.val().fresh;
        self.second_difference.blocks.next = self.experience.blocks.val();
        self.second_difference.standing.next = self.experience.standing.val();
        self.second_difference.forget.next = self.absence.forget.val();
        self.second_difference.flush.next = self.flush.val();
        self.second_difference.settings.next = self.settings.val();
        self.second_difference.start.next = self.ready.val();
        self.second_difference.element.next = self.filtered.val().element;
        self.second_difference.age.next = self.filtered.val().age;
        self.second_difference.phases.next = self.filtered.val().phases;
        self.late_tec.start.next = self.second_difference.tec_done.val();
        self.late_tec.d.next = self.second_difference.tec.val();
        self.with_delta.start.next = self.ready.val();
        self.with_delta.d.next = self.filtered.val();
        // A whole turn of δ₂ is many path ranges, so their count cannot outlive it.
        self.late_forget.start.next = self.ready.val();
        self.forget.d.next = self.absence.forget.val() | self.second_difference.tied.val();
        self.late_forget.d.next = self.forget.q.val();

        self.tx_element.next = self.with_delta.q.val().element;
        self.conjugator.flush.next = self.flush.val();
        self.conjugator.settings.next = self.settings.val();
        self.conjugator.block.next = self.block.val().get_bits::<16>(0);
        self.conjugator.motion.next = self.motion.val();
        self.conjugator.overdue.next = self.overdue.val();
        self.conjugator.start.next = self.second_difference.done.val();
        self.conjugator.element.next = self.with_delta.q.val().element;
        self.conjugator.age.next = self.with_delta.q.val().age;
        self.conjugator.phases.next = self.with_delta.q.val().phases;
        if self.flywheel.built.val() {
            self.conjugator.phases.next.centre = self.flywheel.centre.val();
        }
        self.conjugator.standing.next = self.late_standing.q.val();
        self.conjugator.stale.next = self.late_stale.q.val();
        self.conjugator.forget.next = self.late_forget.q.val();
        self.conjugator.rate.next = self.with_delta.q.val().rate;
        self.conjugator.delta.next = self.second_difference.delta.val();
        self.conjugator.tx_offset.next = self.tx_offset.val();
        self.with_result.start.next = self.second_difference.done.val();
        self.with_result.d.next = self.with_delta.q.val();

        self.given.next = self.with_result.q.val().flags;
        self.flags.next = self.given.val();
        self.flags.next.disturbed = self.given.val().disturbed | self.conjugator.vetoed.val();
        self.flags.next.acquiring = !self.conjugator.locked.val();
        self.done.next = self.conjugator.done.val();
        self.done_for.next = self.conjugator.done_for.val();
        self.due_for.next = self.conjugator.due_for.val();
        self.load.next = self.conjugator.load.val();
        self.doubted.next = self.conjugator.doubted.val();
        self.result.next.block = self.block.val();
        self.result.next.element = self.with_result.q.val().element;
        self.result.next.flags = self.flags.val();
        self.result.next.tx_phase = self.conjugator.tx_phase.val();
        self.result.next.tec = self.late_tec.q.val();
        self.result.next.phases = self.with_result.q.val().phases;
        self.result.next.levels = self.with_result.q.val().levels;
    }
}
