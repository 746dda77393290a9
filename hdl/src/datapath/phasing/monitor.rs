use super::record::CoarseLevel;
use super::tone_monitor::{Failures, ToneMonitor};
use super::trust::Trust;
use crate::prelude::*;

/// The step on which the centre tone's failures come. The other tones' follow.
const TESTED: usize = 1 + ToneMonitor::LATENCY;

schedule! { MonitorSteps {
    centre = 1,
    upper = 2,
    /// The lower tone's tilt is taken.
    closes_circle = 4,
    centre_step = Monitor::STEP_LATENCY,
    before_tested = TESTED - 1,
    centre_tested = TESTED,
    judge = Monitor::LATENCY - 1,
} }

/// The fail-safe's tests on one element's own tones, and on their change since its last block.
///
/// A tone that stands clear of the whole band is certainly there. One that does not may only have
/// a strong neighbour, so it is judged by the noise in its own filter, which makes it unsteady. With
/// a loop, one block may be mostly noise, and only a run of them counts, unless the pilot is clean.
///
/// The readings come on the 4 clocks from `start`, for which `element` and `clips` are held. So are
/// `flags` when they come. Latency: 9 clocks, one element every 4.
#[derive(LogicBlock, Default)]
pub struct Monitor {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// There is no last block to compare with. It is held for the whole block.
    pub fresh: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub reading: Signal<In, Reading>,
    pub clips: Signal<In, Clips>,
    /// How far each tone has moved, a clock after its reading.
    pub step: Signal<Out, Phase>,
    pub flags: Signal<Out, Flags>,
    steps: MonitorSteps,
    envelope: DFF<Level>,
    centre_level: DFF<Level>,
    tone: ToneMonitor,
    /// The mode needs the tone whose failures are here, and it needs the next one too.
    needed: DFF<Bit>,
    next_needed: DFF<Bit>,
    none: Parameter<Failures>,
    counted: Signal<Local, Failures>,
    /// What any tone has failed, and what those that the mode needs have.
    any_failed: DFF<Failures>,
    failed: DFF<Failures>,
    /// Needed tones that are faint or have stepped, as noise alone often is or has.
    is_bad: Signal<Local, Bits<2>>,
    bad: DFF<Bits<2>>,
    /// δ₂'s step, above a bit whose carry completes the negation of the centre tone's.
    delta_step: DFF<Bits<25>>,
    delta_step_size: DFF<Phase>,
    too_far: Comparator<24>,
    jumped: DFF<Bit>,
    late_element: Delay<Element>,
    late_clips: Delay<Clips>,
    /// The level of the tone that the tracker would follow, and the same as `trust` needs it.
    watched: DFF<CoarseLevel>,
    late_watched: DFF<CoarseLevel>,
    trust: Trust,
    steady: Signal<Local, Bit>,
    held: DFF<Flags>,
}

impl Monitor {
    /// The last tone's failures take a clock to be counted, and one to be judged.
    pub const LATENCY: usize = TESTED + 4;
    /// To the centre tone's `step`.
    pub const STEP_LATENCY: usize = 1 + ToneMonitor::STEP_LATENCY;

    pub fn new(build: Build) -> Self {
        let Build {
            target, elements, ..
        } = build;
        Self {
            tone: ToneMonitor::new(target, elements),
            late_element: Delay::new(TESTED),
            late_clips: Delay::new(TESTED),
            trust: Trust::new(build),
            ..Self::default()
        }
    }
}

impl Logic for Monitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, tone, needed, next_needed, any_failed);
        clock!(self, clock, failed, bad, delta_step, delta_step_size);
        clock!(
            self,
            clock,
            too_far,
            jumped,
            late_element,
            late_clips,
            trust
        );
        dff_setup!(
            self,
            clock,
            envelope,
            centre_level,
            watched,
            late_watched,
            held
        );
        self.steps.start.next = self.start.val();
        self.late_element.d.next = self.element.val();
        self.late_clips.d.next = self.clips.val();

        if self.start.val() {
            self.envelope.d.next = self.reading.val().level;
        }
        if self.steps.centre.val() {
            self.centre_level.d.next = self.reading.val().level;
        }
        if self.steps.centre.val() | (self.steps.upper.val() & self.settings.val().is_two_tone) {
            self.watched.d.next = (self.reading.val().level >> 7).to_bits();
        }
        if self.steps.centre_tested.val() {
            self.late_watched.d.next = self.watched.q.val();
        }
        self.tone.settings.next = self.settings.val();
        self.tone.coming.next = self.start.val() | self.steps.centre.val() | self.steps.upper.val();
        self.tone.slot.next = (bit_cast::<6, 4>(self.element.val()) << 2)
            | (bit_cast::<6, 1>(self.steps.upper.val().into()) << 1)
            | bit_cast::<6, 1>(self.steps.centre.val().into());
        self.tone.fresh.next = self.fresh.val();
        self.tone.reading.next = self.reading.val();
        self.tone.envelope.next = self.envelope.q.val();
        self.tone.next_level.next = self.reading.val().level;
        if self.steps.closes_circle.val() {
            self.tone.next_level.next = self.centre_level.q.val();
        }
        self.step.next = self.tone.step.val();

        self.needed.d.next = self.settings.val().needs_sides;
        if self.steps.before_tested.val() {
            self.needed.d.next = !self.settings.val().is_two_tone;
        }
        self.next_needed.d.next = self.settings.val().is_three_tone
            | (self.steps.centre_tested.val() & self.settings.val().needs_sides);
        self.counted.next = self.tone.failures.val();
        self.counted.next.tilted = self.tone.failures.val().tilted & self.next_needed.q.val();
        self.is_bad.next = bit_cast::<2, 1>(
            (self.needed.q.val() & (self.counted.val().faint | self.counted.val().stepped)).into(),
        );
        self.any_failed.d.next = self.any_failed.q.val() | self.tone.failures.val();
        self.failed.d.next = self.failed.q.val();
        if self.needed.q.val() {
            self.failed.d.next = self.failed.q.val() | self.counted.val();
        }
        self.bad.d.next = self.bad.q.val() + self.is_bad.val();
        if self.steps.before_tested.val() {
            self.any_failed.d.next = self.none.val();
            self.failed.d.next = self.none.val();
            self.bad.d.next = 0.into();
        }

        self.delta_step.d.next =
            self.delta_step.q.val() + ((bit_cast::<25, 24>(self.tone.step.val()) << 1) | 1);
        if self.steps.centre_step.val() {
            self.delta_step.d.next = !(bit_cast::<25, 24>(self.tone.step.val()) << 2);
        }
        self.delta_step_size.d.next = self.delta_step.q.val().get_bits::<24>(1);
        if self.delta_step.q.val().get_bit(24) {
            self.delta_step_size.d.next = !self.delta_step.q.val().get_bits::<24>(1);
        }
        self.too_far.value.next = self.delta_step_size.q.val();
        self.too_far.limit.next = self.settings.val().max_delta_step;
        self.jumped.d.next =
            self.too_far.over.val() & self.settings.val().is_three_tone & !self.fresh.val();

        self.steady.next = self.trust.vouched.val() & !self.failed.q.val().unsteady;
        if self.steps.judge.val() {
            self.held.d.next.clipped = self.late_clips.q.val().any;
            self.held.d.next.disturbed = self.late_clips.q.val().too_many
                | self.jumped.q.val()
                | self.failed.q.val().tilted
                | (self.failed.q.val().faded & !self.settings.val().looping);
            if self.settings.val().looping {
                self.held.d.next.weak = !self.trust.vouched.val() | self.failed.q.val().absent;
                self.held.d.next.phase_step =
                    !self.trust.vouched.val() & self.failed.q.val().stepped;
                self.held.d.next.no_tec =
                    !self.trust.vouched.val() | self.any_failed.q.val().absent;
            } else {
                self.held.d.next.weak =
                    self.failed.q.val().faint | (self.failed.q.val().masked & !self.steady.val());
                self.held.d.next.phase_step = self.failed.q.val().stepped;
                self.held.d.next.no_tec = self.any_failed.q.val().faint
                    | (self.any_failed.q.val().masked
                        & (!self.steady.val() | self.any_failed.q.val().tilted));
            }
            if self.settings.val().is_two_tone {
                self.held.d.next.no_tec = true;
            }
        }
        self.flags.next = self.held.q.val();

        self.trust.settings.next = self.settings.val();
        self.trust.element.next = self.late_element.q.val();
        self.trust.fresh.next = self.fresh.val();
        self.trust.start.next = self.steps.judge.val();
        self.trust.failed.next = self.failed.q.val();
        self.trust.level.next = self.late_watched.q.val();
        self.trust.bad.next = self.bad.q.val();
        self.trust.lapse.next =
            self.failed.q.val().unsteady | self.failed.q.val().faint | self.jumped.q.val();
    }
}
