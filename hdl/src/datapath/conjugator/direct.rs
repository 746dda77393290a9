use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::ranges::Ranges;
use crate::datapath::math::Scaler;
use crate::prelude::*;

schedule! { DirectSteps {
    /// The last clock on which the inputs are held.
    last_input = HOLD - 1,
    /// Both products of δ₂ are ready, but a lone element's second comes a scaler's turn later.
    scaled = Scaler::LATENCY,
    /// The last clock before `base` is the next element's.
    last_base = Scaler::LATENCY + HOLD,
    sum = Direct::LATENCY - 1,
} }

// What waits for a scaler here is held for the second turn after it was formed.
const _: () = assert!(HOLD <= Scaler::LATENCY && Scaler::LATENCY < 2 * HOLD && Scaler::TURN < HOLD);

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
    steps: DirectSteps,
    lone: Parameter<Bit>,
    /// A is −2, and A·g has no product.
    subtracts: Parameter<Bit>,
    /// C·δ₂, (B − A·C)·δ₂ and A·g.
    scaler: Scaler,
    sound: DFF<Bit>,
    ranges: Optional<Ranges>,
    /// With no count of its whole turns, φ₁ − φ₃ only waits.
    measured: DFF<Phase>,
    spread: Signal<Local, Word>,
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

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        let second = if build.is_lone() { Scaler::TURN } else { 0 };
        let last = features.slope.then_some(Ranges::GEOMETRIC);
        Self {
            subtracts: Parameter::new(last.is_none()),
            lone: Parameter::new(build.is_lone()),
            scaler: Scaler::on_steps(build, &[Some(0), Some(second), last]),
            ranges: Optional::new(features.range_vote, Ranges::new(target, elements)),
            ..Self::default()
        }
    }
}

impl Logic for Direct {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, scaler, ranges, sound);
        dff_setup!(self, clock, late_centre, measured, wraps);
        dff_setup!(self, clock, geometric, base, late_base, held);
        self.steps.start.next = self.start.val();

        self.scaler.start.next = self.start.val();
        self.scaler.words[0].next = self.delta.val();
        self.scaler.gains[0].next = self.settings.val().geometry_gain;
        self.scaler.words[1].next = self.delta.val();
        self.scaler.gains[1].next = self.settings.val().direct_gain;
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
            self.measured.d.next = self.centre.val() - self.lower.val();
        }

        if self.ranges.built.val() {
            self.spread.next = self.ranges.spread.val();
        } else {
            self.spread.next = bit_cast::<32, 24>(self.measured.q.val());
        }
        if self.steps.scaled.val() {
            self.geometric.d.next = self.spread.val() + self.scaler.results[0].val();
            self.wraps.d.next = self.ranges.wraps.val();
        }
        if self.steps.scaled.val() | self.lone.val() {
            self.base.d.next =
                self.late_centre.q.val() + self.scaler.results[1].val().get_bits::<24>(0);
        }
        self.wide.next =
            signed_bit_cast::<32, 24>(signed_cast(self.geometric.q.val().get_bits::<24>(0)));
        self.scaler.words[2].next = self.geometric.q.val();
        if self.wraps.q.val() | !self.ranges.built.val() {
            self.scaler.words[2].next = unsigned_cast(self.wide.val());
        }
        self.scaler.gains[2].next = self.settings.val().slope_gain;

        if self.steps.last_base.val() {
            self.late_base.d.next = self.base.q.val();
            if self.subtracts.val() {
                self.late_base.d.next =
                    self.base.q.val() - (self.geometric.q.val().get_bits::<24>(0) << 1);
            }
        }
        if self.steps.sum.val() {
            self.held.d.next =
                self.late_base.q.val() + self.scaler.results[2].val().get_bits::<24>(0);
        }
        self.phase.next = self.held.q.val();
    }
}
