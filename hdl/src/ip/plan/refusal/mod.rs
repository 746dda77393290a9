mod product;

use tritone_model::format::inner::{AVERAGE_BITS, LOOP_LOG2};

use crate::prelude::*;
use product::{SerialProduct, Terms};

/// A product takes 64 ticks. Its terms are picked on the first 48, and take 4 more to reach it.
const PICKING: usize = 4;
/// The tick on which bit 0 of its error comes.
const ERROR: usize = PICKING + SerialProduct::LATENCY;

schedule! { RefusalSteps, flush {
    clear = PICKING - 1,
    /// Bits 25 and 40 have been picked.
    at_25 = PICKING - 1 + 25,
    at_40 = PICKING - 1 + 40,
    /// The error's bits 16 and 47 come. Rounding leaves under 2¹⁶, so all between must be alike.
    lowest = ERROR + 16,
    highest = ERROR + 47,
    last = 63,
} }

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
/// It multiplies one bit a clock. Latency: 258 clocks from `start`, long before any result.
#[derive(Default, LogicBlock)]
pub struct Refusal {
    pub clock: Signal<In, Clock>,
    /// The settings are new, and are held from this clock.
    pub start: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// While this is low it has nothing to do, and may sleep.
    pub busy: Signal<Out, Bit>,
    pub out_of_range: Signal<Out, Bit>,
    pub contradictory: Signal<Out, Bit>,
    longest_average: Parameter<Bits<4>>,
    narrowest_loop: Parameter<Bits<4>>,
    steps: RefusalSteps,
    n: Signal<Local, Bits<16>>,
    blocks: Signal<Local, Bits<13>>,
    n_plus_2: DFF<Bits<17>>,
    wrong_n: DFF<Bit>,
    wrong_count: DFF<Bit>,
    wrong_block: DFF<Bit>,
    wrong_filter: DFF<Bit>,
    product: DFF<Product>,
    /// A product begins on this clock.
    begins: DFF<Bit>,
    tick: DFF<Bits<6>>,
    count: DFF<Bits<17>>,
    applies: DFF<Bit>,
    /// The four gains, the addend, and the two targets that depend on N.
    words: [Signal<Local, Gain>; 7],
    /// The low bits of the tick, beside each of those.
    places: [Replica<Bits<4>>; 7],
    /// From each, the tick's bit of each of its three limbs.
    picked: [DFF<Bits<4>>; 7],
    shifted: Signal<Local, Gain>,
    limb: Delay<Bits<2>>,
    chosen: Signal<Local, Bits<7>>,
    picks: DFF<Bits<7>>,
    terms: DFF<Terms>,
    serial: SerialProduct,
    comparing: DFF<Bit>,
    last_error: DFF<Bit>,
    found_range: DFF<Bit>,
    found_contradiction: DFF<Bit>,
}

impl Refusal {
    pub fn new() -> Self {
        Self {
            longest_average: Parameter::new(AVERAGE_BITS.to_bits()),
            narrowest_loop: Parameter::new(low_bits(*LOOP_LOG2.end())),
            limb: Delay::new(2),
            ..Self::default()
        }
    }
}

impl Logic for Refusal {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, n_plus_2, wrong_n, wrong_count, wrong_block);
        clock!(self, clock, wrong_filter, count);
        clock!(self, clock, applies, limb, picks, serial, last_error);
        clock!(self, clock, steps, begins);
        dff_setup!(self, clock, product, tick, terms, comparing);
        dff_setup!(self, clock, found_range, found_contradiction);
        self.steps.flush.next = self.start.val();
        self.steps.start.next = self.begins.q.val();
        self.begins.d.next = self.start.val()
            | (self.steps.last.val() & (self.product.q.val() != Product::SlopeGain));
        self.n.next = self.settings.val().n;
        self.n_plus_2.d.next = bit_cast::<17, 16>(self.n.val()) + 2;
        self.wrong_n.d.next = !self.n.val().any() | self.n_plus_2.q.val().get_bit(16);
        // From 1 to 4,096, either the top bit is set or some of the rest.
        self.blocks.next = self.settings.val().acquire_blocks;
        self.wrong_count.d.next =
            self.blocks.val().get_bit(12) == self.blocks.val().get_bits::<12>(0).any();
        self.wrong_block.d.next =
            ((self.settings.val().block_log2 >> 3) != 1) & (self.settings.val().block_log2 != 16);
        self.wrong_filter.d.next = (self.settings.val().average_log2 > self.longest_average.val())
            | (self.settings.val().loop_log2 == 1)
            | (self.settings.val().loop_log2 > self.narrowest_loop.val());

        self.words[0].next = self.settings.val().ratio;
        self.words[1].next = self.settings.val().state_size >> 8;
        self.words[2].next = self.settings.val().seed_gain;
        self.words[3].next = self.settings.val().slope_gain;
        self.words[4].next = self.settings.val().geometry_gain << 2;
        self.words[5].next = bit_cast::<48, 16>(self.n.val()) << 24;
        self.words[6].next = bit_cast::<48, 17>(self.settings.val().states) << 20;
        self.chosen.next = 0.into();
        for k in 0..self.words.len() {
            self.places[k].clock.next = self.clock.val();
            self.places[k].d.next = self.tick.q.val().get_bits::<4>(0);
            self.shifted.next = self.words[k].val() >> self.places[k].q.val();
            self.picked[k].clock.next = self.clock.val();
            self.picked[k].d.next = (bit_cast::<4, 1>(self.shifted.val().get_bits::<1>(32)) << 2)
                | (bit_cast::<4, 1>(self.shifted.val().get_bits::<1>(16)) << 1)
                | bit_cast::<4, 1>(self.shifted.val().get_bits::<1>(0));
            self.chosen.next = self
                .chosen
                .val()
                .replace_bit(k, self.picked[k].q.val().get_bit(self.limb.q.val().index()));
        }
        self.limb.d.next = self.tick.q.val().get_bits::<2>(4);
        self.picks.d.next = self.chosen.val();

        self.count.d.next = self.n_plus_2.q.val();
        self.terms.d.next.addend = false;
        if self.product.q.val() == Product::Ratio {
            self.terms.d.next.gain = self.picks.q.val().get_bit(0);
            self.terms.d.next.target = self.picks.q.val().get_bit(5);
            self.applies.d.next = self.settings.val().divides | self.settings.val().tracking;
        } else if self.product.q.val() == Product::StateSize {
            self.terms.d.next.gain = self.picks.q.val().get_bit(1);
            self.count.d.next = self.settings.val().states;
            self.terms.d.next.target = self.steps.at_40.val();
            self.applies.d.next = self.settings.val().divides;
        } else if self.product.q.val() == Product::SeedGain {
            self.terms.d.next.gain = self.picks.q.val().get_bit(2);
            self.count.d.next = bit_cast::<17, 13>(self.settings.val().acquire_blocks);
            self.terms.d.next.target = self.picks.q.val().get_bit(6);
            self.applies.d.next = self.settings.val().seeding;
        } else {
            self.terms.d.next.gain = self.picks.q.val().get_bit(3);
            self.terms.d.next.addend = self.picks.q.val().get_bit(4);
            self.terms.d.next.target = self.steps.at_25.val();
            self.applies.d.next = self.settings.val().is_three_tone;
        }
        self.serial.clear.next = self.steps.clear.val();
        self.serial.count.next = self.count.q.val();
        self.serial.terms.next = self.terms.q.val();

        self.last_error.d.next = self.serial.error.val();
        if self.steps.lowest.val() {
            self.comparing.d.next = self.applies.q.val();
        } else if self.steps.highest.val() {
            self.comparing.d.next = false;
        }
        if self.comparing.q.val() & (self.serial.error.val() ^ self.last_error.q.val()) {
            self.found_contradiction.d.next = true;
        }
        if self.product.q.val() != Product::Done {
            self.tick.d.next = self.tick.q.val() + 1;
        }
        if self.steps.last.val() {
            self.found_range.d.next = self.wrong_n.q.val()
                | self.wrong_count.q.val()
                | self.wrong_block.q.val()
                | self.wrong_filter.q.val();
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
        if self.start.val() {
            self.product.d.next = Product::Ratio;
            self.tick.d.next = 0.into();
            self.comparing.d.next = false;
            self.found_range.d.next = false;
            self.found_contradiction.d.next = false;
        }
        self.busy.next = self.start.val() | (self.product.q.val() != Product::Done);
        self.out_of_range.next = self.found_range.q.val();
        self.contradictory.next = self.found_contradiction.q.val();
    }
}
