use std::f64::consts::FRAC_PI_2;

use tritone_model::format::inner::{SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK};

use super::interpolator::{self, AdderInterpolator, Fraction, MultiplierInterpolator, Rise};
use crate::prelude::*;

/// The clocks from a table's address to its word.
const TABLE: usize = 2;

schedule! { SignSteps { lower = TABLE, invert = Sine::LATENCY - 1, } }

/// The order in which a table holds the quarter wave.
#[derive(Clone, Copy)]
pub enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    /// The wave at the entry that has this address, and at the next.
    ///
    /// Entries sit half a phase step late, which makes truncating the phase a rounding.
    fn ends(self, address: u32) -> [f64; 2] {
        let entries = 1 << SINE_INDEX_BITS;
        let entry = match self {
            Self::Forwards => address,
            Self::Backwards => entries - 1 - address,
        };
        let step = FRAC_PI_2 / f64::from(entries);
        let late = 0.5 / f64::from(1 << SINE_FRACTION_BITS);
        [entry, entry + 1].map(|entry| SINE_PEAK * (step * (f64::from(entry) + late)).sin())
    }

    /// In quarter LSBs, with the half that rounds the result.
    fn value(self, address: u32) -> u64 {
        (4.0 * self.ends(address)[0]).round() as u64 + 2
    }

    /// Half LSBs to the next entry.
    pub fn slope(self, address: u32) -> u64 {
        let [this, next] = self.ends(address);
        (2.0 * (next - this)).round() as u64
    }
}

/// One output of an [`Oscillator`](super::Oscillator): an entry's value plus `slope` × `fraction`.
///
/// The product is only 8 × 7 bits, so a core that may be short of DSP blocks makes it of adders.
/// `slope` comes 2 clocks after `fraction` and `negative`, and `entry` 3.
/// Latency: 7 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct Sine {
    pub clock: Signal<In, Clock>,
    pub negative: Signal<In, Bit>,
    pub fraction: Signal<In, Fraction>,
    pub slope: Signal<In, Bits<8>>,
    pub entry: Signal<In, Bits<10>>,
    pub value: Signal<Out, Bits<18>>,
    late_fraction: Delay<Fraction>,
    sign: SignSteps,
    by_multiplier: Optional<MultiplierInterpolator>,
    by_adders: Optional<AdderInterpolator>,
    values: Rom<18>,
    base: DFF<Bits<18>>,
    rise: Signal<Local, Rise>,
    wide_rise: Signal<Local, Signed<20>>,
    total: Signal<Local, Bits<20>>,
    signed_size: DFF<Bits<18>>,
}

impl Sine {
    pub const LATENCY: usize = TABLE + interpolator::LATENCY + 1;

    pub fn new(direction: Direction, target: Target, elements: usize) -> Self {
        // With these, one element still fits the smallest ECP5's 28 multipliers.
        let multiplies = elements <= if target == Target::Ecp5 { 1 } else { 2 };
        Self {
            late_fraction: Delay::new(TABLE),
            by_multiplier: Optional::new(multiplies, MultiplierInterpolator::new(target)),
            by_adders: Optional::new(!multiplies, AdderInterpolator::default()),
            values: Rom::new(target, |address| direction.value(address)),
            ..Self::default()
        }
    }
}

impl Logic for Sine {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, late_fraction, sign, by_multiplier, by_adders);
        clock!(self, clock, values, base, signed_size);
        self.sign.start.next = self.negative.val();
        self.late_fraction.d.next = self.fraction.val();
        self.by_multiplier.slope.next = self.slope.val();
        self.by_multiplier.fraction.next = self.late_fraction.q.val();
        self.by_multiplier.lowered.next = self.sign.lower.val();
        self.by_adders.slope.next = self.slope.val();
        self.by_adders.fraction.next = self.late_fraction.q.val();
        self.by_adders.lowered.next = self.sign.lower.val();
        self.values.address.next = self.entry.val();
        self.base.d.next = self.values.data.val();

        // The negative of a size is the complement of one that is an LSB lower.
        self.rise.next = self.by_multiplier.rise.val() | self.by_adders.rise.val();
        self.wide_rise.next = signed_bit_cast::<20, 10>(signed_cast(self.rise.val()));
        self.total.next =
            bit_cast::<20, 18>(self.base.q.val()) + unsigned_cast(self.wide_rise.val());
        self.signed_size.d.next = self.total.val().get_bits::<18>(2);
        if self.sign.invert.val() {
            self.signed_size.d.next = !self.total.val().get_bits::<18>(2);
        }
        self.value.next = self.signed_size.q.val();
    }
}
