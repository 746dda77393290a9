use super::tone_monitor::{Failures, ToneMonitor};
use super::trust::Trust;
use crate::prelude::*;

schedule! { MonitorSteps, flush { judge = ToneMonitor::LATENCY, } }

/// The fail-safe's tests on one element's own tones, and on their change since its last block.
///
/// A tone that stands clear of the whole band is certainly there. One that does not may only have
/// a strong neighbour, so it is judged by the noise in its own filter, which makes it unsteady. With
/// a loop, one block may be mostly noise, and only a run of them counts.
///
/// Inputs are held for 4 clocks from `start`, and `flags` when they come. With `fresh` there is no
/// last block to compare with. Latency: 4 clocks, one element every 4.
#[derive(LogicBlock, Default)]
pub struct Monitor {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub fresh: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub phases: Signal<In, Tones>,
    pub levels: Signal<In, Levels>,
    pub band: Signal<In, Band>,
    /// `flags` come on the next clock.
    pub coming: Signal<Out, Bit>,
    pub flags: Signal<Out, Flags>,
    /// How far the tone that the tracker follows has moved. It is held for the first clock of `flags`.
    pub step: Signal<Out, Phase>,
    steps: MonitorSteps,
    /// Centre, upper, lower.
    tones: [ToneMonitor; 3],
    /// What any tone has failed, and what those that the mode needs have.
    any_failed: Signal<Local, Failures>,
    failed: Signal<Local, Failures>,
    /// A bit for each tone.
    needed: Signal<Local, Bits<3>>,
    bad: Signal<Local, Bits<3>>,
    looping: DFF<Bit>,
    trust: Trust,
    steady: Signal<Local, Bit>,
    lapsed: DFF<Bit>,
    jumped: Signal<Local, Bit>,
    last_delta: Ram<Phase, 4>,
    sides: DFF<Phase>,
    delta: DFF<Phase>,
    delta_step: DFF<Phase>,
    /// δ₂'s step is tested both ways at once, and its sign says which test counts.
    room_to_rise: Signal<Local, Bits<25>>,
    room_to_fall: Signal<Local, Bits<25>>,
    fall: Signal<Local, Phase>,
    delta_counts: Signal<Local, Bit>,
    /// Bit 0 is for a rise, and bit 1 for a fall.
    too_far: DFF<Bits<2>>,
    moved: DFF<Bits<2>>,
    /// The flags, but for a jump of δ₂.
    held: DFF<Flags>,
}

impl Monitor {
    pub const LATENCY: usize = ToneMonitor::LATENCY + 1;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            tones: [target; 3].map(|target| ToneMonitor::new(target, elements)),
            trust: Trust::new(target, elements),
            last_delta: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Monitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, last_delta, sides, delta, delta_step);
        dff_setup!(self, clock, held, too_far, moved, lapsed);
        clock!(self, clock, looping, trust);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        for k in 0..3 {
            self.tones[k].clock.next = self.clock.val();
            self.tones[k].settings.next = self.settings.val();
            self.tones[k].element.next = self.element.val();
            self.tones[k].fresh.next = self.fresh.val();
            self.tones[k].store.next = self.steps.judge.val();
            self.tones[k].envelope.next = self.band.val().envelope;
        }
        self.tones[0].phase.next = self.phases.val().centre;
        self.tones[1].phase.next = self.phases.val().upper;
        self.tones[2].phase.next = self.phases.val().lower;
        self.tones[0].level.next = self.levels.val().centre;
        self.tones[1].level.next = self.levels.val().upper;
        self.tones[2].level.next = self.levels.val().lower;
        self.tones[0].next_level.next = self.levels.val().upper;
        self.tones[1].next_level.next = self.levels.val().lower;
        self.tones[2].next_level.next = self.levels.val().centre;
        self.any_failed.next = self.tones[0].failures.val()
            | self.tones[1].failures.val()
            | self.tones[2].failures.val();
        self.failed.next = self.any_failed.val();
        self.needed.next = 0b111.into();
        self.step.next = self.tones[0].step.val();
        if self.settings.val().mode == Mode::SingleTone {
            self.needed.next = 0b001.into();
            self.failed.next = self.tones[0].failures.val();
            self.failed.next.tilted = false;
        } else if self.settings.val().mode == Mode::TwoTone {
            self.needed.next = 0b110.into();
            self.step.next = self.tones[1].step.val();
            self.failed.next = self.tones[1].failures.val() | self.tones[2].failures.val();
            self.failed.next.tilted = self.tones[1].failures.val().tilted;
        }

        self.sides.d.next = self.phases.val().upper + self.phases.val().lower;
        self.delta.d.next = self.sides.q.val() - (self.phases.val().centre << 1);
        self.last_delta.read_address.next = self.element.val();
        self.last_delta.write.next = self.steps.judge.val();
        self.last_delta.write_address.next = self.element.val();
        self.last_delta.d.next = self.delta.q.val();
        self.delta_step.d.next = self.delta.q.val() - self.last_delta.q.val();
        self.fall.next = !self.delta_step.q.val();
        self.room_to_rise.next = bit_cast::<25, 24>(self.settings.val().max_delta_step)
            - bit_cast::<25, 24>(self.delta_step.q.val());
        self.room_to_fall.next = bit_cast::<25, 24>(self.settings.val().max_delta_step)
            - bit_cast::<25, 24>(self.fall.val());
        self.delta_counts.next = !self.fresh.val()
            & ((self.settings.val().mode == Mode::Chernoff)
                | (self.settings.val().mode == Mode::Direct));

        self.looping.d.next = self.settings.val().loop_log2.any();
        self.steady.next = self.trust.vouched.val() & !self.failed.val().unsteady;
        if self.steps.judge.val() {
            self.held.d.next.clipped = self.band.val().clipped;
            self.held.d.next.disturbed = self.band.val().overloaded
                | self.failed.val().tilted
                | (self.failed.val().faded & !self.looping.q.val());
            if self.looping.q.val() {
                self.held.d.next.weak = !self.trust.vouched.val() | self.failed.val().absent;
                self.held.d.next.phase_step = !self.trust.vouched.val() & self.failed.val().stepped;
                self.held.d.next.no_tec = !self.trust.vouched.val() | self.any_failed.val().absent;
            } else {
                self.held.d.next.weak =
                    self.failed.val().faint | (self.failed.val().masked & !self.steady.val());
                self.held.d.next.phase_step = self.failed.val().stepped;
                self.held.d.next.no_tec = self.any_failed.val().faint
                    | (self.any_failed.val().masked
                        & (!self.steady.val() | self.any_failed.val().tilted));
            }
            if self.settings.val().mode == Mode::TwoTone {
                self.held.d.next.no_tec = true;
            }
            self.lapsed.d.next = self.failed.val().unsteady | self.failed.val().faint;
            self.too_far.d.next = (bit_cast::<2, 1>(self.room_to_fall.val().get_bits::<1>(24))
                << 1)
                | bit_cast::<2, 1>(self.room_to_rise.val().get_bits::<1>(24));
            self.moved.d.next = bit_cast::<2, 1>(self.delta_counts.val().into())
                << self.delta_step.q.val().get_bits::<1>(23);
        }
        self.jumped.next = (self.moved.q.val() & self.too_far.q.val()).any();
        self.coming.next = self.steps.judge.val();
        self.flags.next = self.held.q.val();
        self.flags.next.disturbed = self.held.q.val().disturbed | self.jumped.val();

        self.bad.next = 0.into();
        for k in 0..3 {
            self.bad.next = self.bad.val().replace_bit(k, self.tones[k].bad.val());
        }
        self.trust.settings.next = self.settings.val();
        self.trust.element.next = self.element.val();
        self.trust.fresh.next = self.fresh.val();
        self.trust.start.next = self.steps.judge.val();
        self.trust.bad.next = self.bad.val() & self.needed.val();
        self.trust.lapse.next = self.lapsed.q.val() | self.jumped.val();
    }
}
