use std::f64::consts::FRAC_PI_2;

use tritone_model::format::inner::{
    SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK, SINE_PHASE_BITS,
};

use super::interpolator::{self, AdderInterpolator, Fraction, MultiplierInterpolator, Rise};
use crate::prelude::*;

/// The clocks to the table's address, and to its word.
const TABLE: usize = 1 + 2;

schedule! { SignSteps { lower = TABLE, invert = Sine::LATENCY - 1, } }

/// The sine of a 19-bit phase, signed, with a peak of 65,534.
///
/// A quarter wave of 1,024 entries is interpolated linearly. The product is only 8 × 7 bits, so
/// a core that may be short of DSP blocks makes it of adders. Latency: 8 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct Sine {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Bits<SINE_PHASE_BITS>>,
    pub value: Signal<Out, Bits<18>>,
    /// The phase may come straight from an adder, so it is mirrored only after this.
    in_half: DFF<Bits<18>>,
    /// The entry, above the way to the next.
    mirrored: Signal<Local, Bits<17>>,
    slopes: Rom<8>,
    fraction: Delay<Fraction>,
    negative: SignSteps,
    by_multiplier: Optional<MultiplierInterpolator>,
    by_adders: Optional<AdderInterpolator>,
    /// The entry's value is looked up late, to meet the rise.
    late_entry: Delay<Bits<10>>,
    values: Rom<18>,
    base: DFF<Bits<18>>,
    rise: Signal<Local, Rise>,
    wide_rise: Signal<Local, Signed<20>>,
    total: Signal<Local, Bits<20>>,
    signed_size: DFF<Bits<18>>,
}

impl Sine {
    pub const LATENCY: usize = TABLE + interpolator::LATENCY + 1;

    /// A sine for a core of that many elements.
    pub fn new(target: Target, elements: usize) -> Self {
        // With these, one element still fits the smallest ECP5's 28 multipliers.
        let multiplies = elements <= if target == Target::Ecp5 { 1 } else { 2 };
        Self {
            slopes: Rom::new(target, slope),
            fraction: Delay::new(TABLE - 1),
            by_multiplier: Optional::new(multiplies, MultiplierInterpolator::new(target)),
            by_adders: Optional::new(!multiplies, AdderInterpolator::default()),
            late_entry: Delay::new(interpolator::LATENCY - 1),
            values: Rom::new(target, value),
            ..Self::default()
        }
    }
}

/// Entries sit half a phase step late, which makes truncating the phase a rounding.
fn at(entry: u32) -> f64 {
    let step = FRAC_PI_2 / f64::from(1 << SINE_INDEX_BITS);
    SINE_PEAK * (step * (f64::from(entry) + 0.5 / f64::from(1 << SINE_FRACTION_BITS))).sin()
}

/// In quarter LSBs, with the half that rounds the result.
fn value(entry: u32) -> u64 {
    (4.0 * at(entry)).round() as u64 + 2
}

/// Half LSBs to the next entry.
fn slope(entry: u32) -> u64 {
    (2.0 * (at(entry + 1) - at(entry))).round() as u64
}

impl Logic for Sine {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            in_half,
            slopes,
            fraction,
            negative,
            signed_size
        );
        clock!(
            self,
            clock,
            by_multiplier,
            by_adders,
            late_entry,
            values,
            base
        );

        // The second and fourth quarters run backwards; the second half is negative.
        self.in_half.d.next = self.phase.val().get_bits::<18>(0);
        self.mirrored.next = self.in_half.q.val().get_bits::<17>(0);
        if self.in_half.q.val().get_bit(17) {
            self.mirrored.next = !self.in_half.q.val().get_bits::<17>(0);
        }
        self.negative.start.next = self.phase.val().get_bit(18);
        self.slopes.address.next = self.mirrored.val().get_bits::<10>(7);
        self.fraction.d.next = self.mirrored.val().get_bits::<7>(0);

        self.by_multiplier.slope.next = self.slopes.data.val();
        self.by_multiplier.fraction.next = self.fraction.q.val();
        self.by_multiplier.lowered.next = self.negative.lower.val();
        self.by_adders.slope.next = self.slopes.data.val();
        self.by_adders.fraction.next = self.fraction.q.val();
        self.by_adders.lowered.next = self.negative.lower.val();
        self.late_entry.d.next = self.mirrored.val().get_bits::<10>(7);
        self.values.address.next = self.late_entry.q.val();
        self.base.d.next = self.values.data.val();

        // The negative of a size is the complement of one that is an LSB lower.
        self.rise.next = self.by_multiplier.rise.val() | self.by_adders.rise.val();
        self.wide_rise.next = signed_bit_cast::<20, 10>(signed_cast(self.rise.val()));
        self.total.next =
            bit_cast::<20, 18>(self.base.q.val()) + unsigned_cast(self.wide_rise.val());
        self.signed_size.d.next = self.total.val().get_bits::<18>(2);
        if self.negative.invert.val() {
            self.signed_size.d.next = !self.total.val().get_bits::<18>(2);
        }
        self.value.next = self.signed_size.q.val();
    }
}
