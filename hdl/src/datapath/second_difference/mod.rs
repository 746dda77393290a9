//! From three tone phases to δ₂ and TEC.

mod average;
mod window;

use super::math::Scaler;
use crate::prelude::*;
use average::Average;
use window::Window;

const _: () = assert!(Average::LATENCY == Window::VOTE);

schedule! { SecondDifferenceSteps, flush {
    averaged = Average::LATENCY,
    done = SecondDifference::LATENCY,
    tec_done = SecondDifference::TEC_LATENCY,
} }

/// Second difference of the three tone phases, δ₂ = φ₂ + φ₃ − 2φ₁, and the TEC that it measures.
///
/// Geometry cancels, leaving a value proportional to −TEC. It is averaged, and then
/// placed in the plan's window.
/// Inputs are held for 8 clocks from `start`, and so are the outputs when they come.
/// Latency: 7 clocks to `delta` and `done`, and a scaler's more to `tec`; one element every 8.
#[derive(LogicBlock, Default)]
pub struct SecondDifference {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    /// These three are as the average takes them.
    pub fresh: Signal<In, Bit>,
    pub blocks: Signal<In, Learnt>,
    pub standing: Signal<In, Standing>,
    /// The element's votes on the window are void. It is read from the fourth clock.
    pub forget: Signal<In, Bit>,
    pub phases: Signal<In, Tones>,
    /// δ₂ may be a whole turn from the element's last. It is held from the fifth clock.
    pub tied: Signal<Out, Bit>,
    /// The average has not outlasted a fault. It is held from the seventh.
    pub stale: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub delta: Signal<Out, Word>,
    pub tec_done: Signal<Out, Bit>,
    /// TECU, with 16 fraction bits.
    pub tec: Signal<Out, Word>,
    steps: SecondDifferenceSteps,
    sides: DFF<Phase>,
    latest: DFF<Phase>,
    average: Optional<Average>,
    smoothed: Signal<Local, Phase>,
    sound: DFF<Bit>,
    window: Window,
    fraction: Signal<Local, Word>,
    complement: Signal<Local, Phase>,
    whole: Signal<Local, Word>,
    held: DFF<Word>,
    to_tec: Scaler,
}

impl SecondDifference {
    pub const LATENCY: usize = Average::LATENCY + 1;
    pub const TEC_LATENCY: usize = Self::LATENCY + Scaler::LATENCY;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            average: Optional::new(features.average, Average::new(target, elements)),
            window: Window::new(target, elements),
            to_tec: Scaler::new(target),
            ..Self::default()
        }
    }
}

impl Logic for SecondDifference {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, steps, sides, latest, average, sound, window, to_tec
        );
        dff_setup!(self, clock, held);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        self.sides.d.next = self.phases.val().upper + self.phases.val().lower;
        self.latest.d.next = self.sides.q.val() - (self.phases.val().centre << 1);
        self.average.settings.next = self.settings.val();
        self.average.start.next = self.start.val();
        self.average.element.next = self.element.val();
        self.average.age.next = self.age.val();
        self.average.fresh.next = self.fresh.val();
        self.average.blocks.next = self.blocks.val();
        self.average.standing.next = self.standing.val();
        self.stale.next = self.average.stale.val();
        self.average.latest.next = self.latest.q.val();
        if self.average.built.val() {
            self.smoothed.next = self.average.smoothed.val();
        } else {
            self.smoothed.next = self.latest.q.val();
        }

        self.window.settings.next = self.settings.val();
        self.window.start.next = self.start.val();
        self.window.element.next = self.element.val();
        self.sound.d.next = self.age.val().any();
        self.window.sound.next = self.sound.q.val();
        self.window.forget.next = self.forget.val();
        self.window.average.next = self.smoothed.val();
        self.tied.next = self.window.tied.val();

        // The window keeps the fraction and only chooses between two whole turns. This sum carries
        // into the second just when the fraction is below that of the window's start.
        self.fraction.next = bit_cast::<32, 24>(self.smoothed.val());
        self.complement.next = !self.smoothed.val();
        self.whole.next = self.window.begins.val() + bit_cast::<32, 24>(self.complement.val());
        if self.steps.averaged.val() {
            self.held.d.next =
                (bit_cast::<32, 8>(self.whole.val().get_bits::<8>(24)) << 24) | self.fraction.val();
        }

        self.to_tec.start.next = self.steps.done.val();
        self.to_tec.words[0].next = self.held.q.val();
        self.to_tec.gains[0].next = self.settings.val().tec_gain;
        self.done.next = self.steps.done.val();
        self.delta.next = self.held.q.val();
        self.tec_done.next = self.steps.tec_done.val();
        self.tec.next = self.to_tec.results[0].val();
    }
}
