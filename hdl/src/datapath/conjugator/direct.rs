use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::ranges::Ranges;
use crate::datapath::math::Scaler;
use crate::prelude::*;

schedule! { DirectSteps {
    /// The last clock on which the inputs are held.
    last_input = HOLD - 1,
    /// Both products of δ₂ are ready.
    scaled = Scaler::LATENCY,
    geometric = Ranges::GEOMETRIC,
    /// The last clock before `base` is the next element's.
    last_base = Scaler::LATENCY + HOLD,
    sum = Direct::LATENCY - 1,
} }

// What waits for a scaler here is held for the second turn after it was formed.
const _: () = assert!(HOLD <= Scaler::LATENCY && Scaler::LATENCY < 2 * HOLD);

/// The estimator with no divider: φ₁ + A·(φ₁ − φ₃) + B·δ₂.
///
/// It is computed as φ₁ + A·g + (B − A·C)·δ₂. g = φ₁ − φ₃ + C·δ₂ is pure geometry, and
/// [`Ranges`] gives it its whole turns. Inputs are held for 8 clocks from
/// `start`, and so is the output. Latency: two scalers and two sums, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Direct {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub motion: Signal<In, Motion>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    /// The element's count of path ranges is void.
    pub forget: Signal<In, Bit>,
    pub centre: Signal<In, Phase>,
    pub lower: Signal<In, Phase>,
    pub delta: Signal<In, Word>,
    pub phase: Signal<Out, Phase>,
    /// `phase`, on the clock before it and with no register.
    pub next_phase: Signal<Out, Phase>,
    steps: DirectSteps,
    ionosphere: Scaler,
    remainder: Scaler,
    slope: Scaler,
    sound: DFF<Bit>,
    ranges: Ranges,
    late_centre: DFF<Phase>,
    geometric: DFF<Word>,
    wraps: DFF<Bit>,
    wide: Signal<Local, Signed<32>>,
    base: DFF<Phase>,
    late_base: DFF<Phase>,
    held: DFF<Phase>,
}

impl Direct {
    pub const LATENCY: usize = 2 * (Scaler::LATENCY + 1);

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            ionosphere: Scaler::new(target),
            remainder: Scaler::new(target),
            slope: Scaler::new(target),
            ranges: Ranges::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Direct {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, ionosphere, remainder, slope, ranges);
        clock!(self, clock, sound);
        dff_setup!(self, clock, late_centre, wraps);
        dff_setup!(self, clock, geometric, base, late_base, held);
        self.steps.start.next = self.start.val();

        self.ionosphere.start.next = self.start.val();
        self.ionosphere.word.next = self.delta.val();
        self.ionosphere.gain.next = self.settings.val().geometry_gain;
        self.remainder.start.next = self.start.val();
        self.remainder.word.next = self.delta.val();
        self.remainder.gain.next = self.settings.val().direct_gain;
        self.ranges.settings.next = self.settings.val();
        self.ranges.motion.next = self.motion.val();
        self.ranges.start.next = self.start.val();
        self.ranges.element.next = self.element.val();
        self.sound.d.next = self.age.val().any();
        self.ranges.sound.next = self.sound.q.val();
        self.ranges.forget.next = self.forget.val();
        self.ranges.centre.next = self.centre.val();
        self.ranges.lower.next = self.lower.val();
        self.ranges.geometric.next = self.geometric.q.val();
        if self.steps.last_input.val() {
            self.late_centre.d.next = self.centre.val() + self.ranges.beyond.val();
        }

        if self.steps.scaled.val() {
            self.geometric.d.next = self.ranges.spread.val() + self.ionosphere.result.val();
            self.wraps.d.next = self.ranges.wraps.val();
            self.base.d.next =
                self.late_centre.q.val() + self.remainder.result.val().get_bits::<24>(0);
        }
        self.wide.next =
            signed_bit_cast::<32, 24>(signed_cast(self.geometric.q.val().get_bits::<24>(0)));
        self.slope.start.next = self.steps.geometric.val();
        self.slope.word.next = self.geometric.q.val();
        if self.wraps.q.val() {
            self.slope.word.next = unsigned_cast(self.wide.val());
        }
        self.slope.gain.next = self.settings.val().slope_gain;

        if self.steps.last_base.val() {
            self.late_base.d.next = self.base.q.val();
        }
        self.next_phase.next = self.late_base.q.val() + self.slope.result.val().get_bits::<24>(0);
        if self.steps.sum.val() {
            self.held.d.next = self.next_phase.val();
        }
        self.phase.next = self.held.q.val();
    }
}
