use tritone_model::format::inner::{AVERAGE_BITS, LOOP_LOG2};

use crate::prelude::*;

/// The products of a gain and a count that must come out right, in the order of their checks.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Product {
    Done,
    /// RATIO × (N + 2) is N.
    Ratio,
    /// STATE_SIZE × the states is a turn.
    StateSize,
    /// SEED_GAIN × ACQUIRE_BLOCKS is a sixteenth of the states.
    SeedGain,
    /// SLOPE_GAIN × (N + 2) is 2 − 4 × GEOMETRY_GAIN.
    SlopeGain,
}

/// Finds settings that are out of range, or that contradict each other where the mode uses them.
///
/// It multiplies one bit a clock. Latency: 130 clocks from `start`, long before any result.
#[derive(Default, LogicBlock)]
pub(super) struct Refusal {
    pub clock: Signal<In, Clock>,
    /// The settings are new, and are held from this clock.
    pub start: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub out_of_range: Signal<Out, Bit>,
    pub contradictory: Signal<Out, Bit>,
    /// A bit wider than an index, or with 16 elements the comparison is constant, which lint rejects.
    elements: Parameter<Bits<5>>,
    longest_average: Parameter<Bits<4>>,
    narrowest_loop: Parameter<Bits<4>>,
    n: Signal<Local, Bits<16>>,
    states: DFF<Bits<17>>,
    wrong_count: DFF<Bit>,
    wrong_choice: DFF<Bit>,
    product: DFF<Product>,
    tick: DFF<Bits<5>>,
    gain: DFF<Gain>,
    count: DFF<Bits<17>>,
    /// The product so far, less what it should come to. Rounding leaves under 2¹⁶.
    error: DFF<Gain>,
    applies: DFF<Bit>,
    is_small: DFF<Bit>,
    divides: Signal<Local, Bit>,
    found_range: DFF<Bit>,
    found_contradiction: DFF<Bit>,
}

impl Refusal {
    pub fn new(elements: usize) -> Self {
        Self {
            elements: Parameter::new(elements.to_bits()),
            longest_average: Parameter::new(AVERAGE_BITS.to_bits()),
            narrowest_loop: Parameter::new(low_bits(*LOOP_LOG2.end())),
            ..Self::default()
        }
    }
}

impl Logic for Refusal {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, states, product, tick, gain, count);
        dff_setup!(
            self,
            clock,
            error,
            applies,
            is_small,
            wrong_count,
            wrong_choice
        );
        dff_setup!(self, clock, found_range, found_contradiction);
        self.n.next = self.settings.val().n;
        self.divides.next = (self.settings.val().mode == Mode::SingleTone)
            | (self.settings.val().mode == Mode::Chernoff);

        if self.product.q.val() != Product::Done {
            self.states.d.next = bit_cast::<17, 15>(self.n.val().get_bits::<15>(1)) + 1;
            if self.n.val().get_bit(0) {
                self.states.d.next = bit_cast::<17, 16>(self.n.val()) + 2;
            }
            self.wrong_count.d.next = !self.n.val().any()
                | self.n.val().get_bits::<15>(1).all()
                | !self.settings.val().acquire_blocks.any()
                | (self.settings.val().acquire_blocks > 4096);
            self.wrong_choice.d.next = (self.settings.val().block_log2 < 8)
                | (self.settings.val().block_log2 > 16)
                | (self.settings.val().average_log2 > self.longest_average.val())
                | (self.settings.val().loop_log2 == 1)
                | (self.settings.val().loop_log2 > self.narrowest_loop.val())
                | (self.settings.val().reference_source == Source::Reserved)
                | ((self.settings.val().reference_source == Source::Local)
                    & (bit_cast::<5, 4>(self.settings.val().reference_element)
                        >= self.elements.val()));

            self.tick.d.next = self.tick.q.val() + 1;
            self.gain.d.next = self.gain.q.val() << 1;
            self.count.d.next = self.count.q.val() >> 1;
            if self.count.q.val().get_bit(0) {
                self.error.d.next = self.error.q.val() + self.gain.q.val();
            }
            self.is_small.d.next = self.error.q.val().get_bits::<32>(16).all()
                | !self.error.q.val().get_bits::<32>(16).any();

            if !self.tick.q.val().any() {
                self.count.d.next = bit_cast::<17, 16>(self.n.val()) + 2;
                if self.product.q.val() == Product::Ratio {
                    self.gain.d.next = self.settings.val().ratio;
                    self.error.d.next = !(bit_cast::<48, 16>(self.n.val()) << 24);
                    self.applies.d.next = self.divides.val()
                        | self.settings.val().search_steps.any()
                        | self.settings.val().loop_log2.any();
                } else if self.product.q.val() == Product::StateSize {
                    self.gain.d.next = self.settings.val().state_size >> 8;
                    self.count.d.next = self.states.q.val();
                    self.error.d.next = !(bits::<48>(1) << 40);
                    self.applies.d.next = self.divides.val();
                } else if self.product.q.val() == Product::SeedGain {
                    self.gain.d.next = self.settings.val().seed_gain;
                    self.count.d.next = bit_cast::<17, 13>(self.settings.val().acquire_blocks);
                    self.error.d.next = !(bit_cast::<48, 17>(self.states.q.val()) << 20);
                    self.applies.d.next =
                        self.settings.val().seeded & (self.settings.val().mode == Mode::Chernoff);
                } else {
                    self.gain.d.next = self.settings.val().slope_gain;
                    self.error.d.next =
                        (self.settings.val().geometry_gain << 2) + !(bits::<48>(2) << 24);
                    self.applies.d.next = (self.settings.val().mode == Mode::Chernoff)
                        | (self.settings.val().mode == Mode::Direct);
                }
            }
            if self.tick.q.val().all() {
                if self.applies.q.val() & !self.is_small.q.val() {
                    self.found_contradiction.d.next = true;
                }
                self.found_range.d.next = self.wrong_count.q.val() | self.wrong_choice.q.val();
                if self.product.q.val() == Product::Ratio {
                    self.product.d.next = Product::StateSize;
                } else if self.product.q.val() == Product::StateSize {
                    self.product.d.next = Product::SeedGain;
                } else if self.product.q.val() == Product::SeedGain {
                    self.product.d.next = Product::SlopeGain;
                } else {
                    self.product.d.next = Product::Done;
                }
            }
        }
        if self.start.val() {
            self.product.d.next = Product::Ratio;
            self.tick.d.next = 0.into();
            self.found_range.d.next = false;
            self.found_contradiction.d.next = false;
        }
        self.out_of_range.next = self.found_range.q.val();
        self.contradictory.next = self.found_contradiction.q.val();
    }
}
