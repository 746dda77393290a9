use tritone_model::format::inner::RESIDUAL_BITS;

use super::modular_add::Count;
use crate::datapath::math::Scaler;
use crate::prelude::*;

type Residual = Bits<RESIDUAL_BITS>;

/// The residual, `first`, the deviation and the sum take 5 clocks between them.
const SUMMED: usize = 5;

schedule! { SeederSteps {
    sum = SUMMED - 1,
    summed = SUMMED,
    rounded = Seeder::LATENCY - 1,
} }

/// Finds the divider state that agrees with `direct`.
///
/// `direct` − `divided` is a whole number of states plus noise. The seeder sums it from the block
/// on which the element settles, each term unwrapped about the first, and stores the rounded mean
/// in states. That is right once `acquire_blocks` terms are in; the sum may wrap after that.
/// It passes over the blocks through which the element holds.
/// The phases are read on the clock of `start`; `element` and `standing` are held for 8.
/// Latency: 7 clocks and a scaler's to the stored correction, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Seeder {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub standing: Signal<In, Standing>,
    pub direct: Signal<In, Phase>,
    pub divided: Signal<In, Phase>,
    /// `correction` is this element's, a clock later.
    pub look_up: Signal<In, Element>,
    pub correction: Signal<Out, Count>,
    /// `direct` − `divided`, from a clock after `start`.
    pub difference: Signal<Out, Phase>,
    steps: SeederSteps,
    residual: DFF<Phase>,
    begins: DFF<Bit>,
    firsts: Ram<Residual, 4>,
    sums: Ram<Word, 4>,
    first: DFF<Residual>,
    earlier: DFF<Word>,
    deviation: DFF<Residual>,
    wide_first: Signal<Local, Signed<32>>,
    wide_deviation: Signal<Local, Signed<32>>,
    partial: DFF<Word>,
    sum: DFF<Word>,
    mean: Scaler,
    truncated: Signal<Local, Signed<18>>,
    rounded: DFF<Bits<18>>,
    late_element: Lag<Element>,
    corrections: Ram<Bits<18>, 4>,
    wide_correction: Signal<Local, Signed<30>>,
}

impl Seeder {
    pub const LATENCY: usize = SUMMED + Scaler::LATENCY + 2;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            firsts: Ram::new(target, elements),
            sums: Ram::new(target, elements),
            mean: Scaler::new(target),
            late_element: Lag::new(Self::LATENCY - 1, elements),
            corrections: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Seeder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, begins, firsts, sums, first, earlier);
        clock!(self, clock, deviation, partial);
        clock!(self, clock, mean, rounded, late_element, corrections);
        dff_setup!(self, clock, residual, sum);
        self.steps.start.next = self.start.val() & !self.standing.val().holds;

        if self.start.val() {
            self.residual.d.next = self.direct.val() - self.divided.val();
        }
        self.begins.d.next = !self.standing.val().seasoned;
        self.firsts.read_address.next = self.element.val();
        self.sums.read_address.next = self.element.val();
        if self.begins.q.val() {
            self.first.d.next = self.residual.q.val().get_bits::<19>(5);
            self.earlier.d.next = 0.into();
        } else {
            self.first.d.next = self.firsts.q.val();
            self.earlier.d.next = self.sums.q.val();
        }

        self.deviation.d.next = self.residual.q.val().get_bits::<19>(5) - self.first.q.val();
        self.wide_first.next = signed_bit_cast::<32, 19>(signed_cast(self.first.q.val()));
        self.partial.d.next = self.earlier.q.val() + unsigned_cast(self.wide_first.val());
        self.wide_deviation.next = signed_bit_cast::<32, 19>(signed_cast(self.deviation.q.val()));
        if self.steps.sum.val() {
            self.sum.d.next = self.partial.q.val() + unsigned_cast(self.wide_deviation.val());
        }
        self.firsts.write.next = self.steps.summed.val();
        self.firsts.write_address.next = self.element.val();
        self.firsts.d.next = self.first.q.val();
        self.sums.write.next = self.steps.summed.val();
        self.sums.write_address.next = self.element.val();
        self.sums.d.next = self.sum.q.val();

        self.mean.start.next = self.steps.summed.val();
        self.mean.words[0].next = self.sum.q.val();
        self.mean.gains[0].next = self.settings.val().seed_gain;
        self.truncated.next =
            signed_bit_cast::<18, 17>(signed_cast(self.mean.results[0].val().get_bits::<17>(15)));
        self.rounded.d.next =
            unsigned_cast(self.truncated.val()) + self.mean.results[0].val().get_bit(14);
        self.late_element.start.next = self.start.val();
        self.late_element.d.next = self.element.val();
        self.corrections.write.next = self.steps.rounded.val();
        self.corrections.write_address.next = self.late_element.q.val();
        self.corrections.d.next = self.rounded.q.val();

        self.corrections.read_address.next = self.look_up.val();
        self.wide_correction.next =
            signed_bit_cast::<30, 18>(signed_cast(self.corrections.q.val()));
        self.correction.next = unsigned_cast(self.wide_correction.val());
        self.difference.next = self.residual.q.val();
    }
}
