use std::f64::consts::FRAC_PI_2;

use tritone_model::format::inner::{
    SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK, SINE_PHASE_BITS,
};

use super::interpolator::{self, AdderInterpolator, Fraction, MultiplierInterpolator, Rise};
use crate::prelude::*;

/// The clocks that the table takes.
const TABLE: usize = 2;

schedule! { SignSteps { lower = TABLE, invert = Sine::LATENCY - 1, } }

/// The sine of a 19-bit phase, signed, with a peak of 65,534.
///
/// A quarter wave of 1,024 entries is interpolated linearly. The product is only 8 × 7 bits, so
/// a core that may be short of DSP blocks makes it of adders. Latency: 7 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct Sine {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Bits<SINE_PHASE_BITS>>,
    pub value: Signal<Out, Bits<18>>,
    mirrored: Signal<Local, Bits<17>>,
    entries: Rom<26>,
    fraction: Delay<Fraction>,
    negative: SignSteps,
    by_multiplier: Optional<MultiplierInterpolator>,
    by_adders: Optional<AdderInterpolator>,
    /// The entry's value, in quarter LSBs.
    base: Delay<Bits<18>>,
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
            entries: Rom::new(target, entry),
            fraction: Delay::new(TABLE),
            by_multiplier: Optional::new(multiplies, MultiplierInterpolator::new(target)),
            by_adders: Optional::new(!multiplies, AdderInterpolator::default()),
            base: Delay::new(interpolator::LATENCY),
            ..Self::default()
        }
    }
}

/// 18 bits of value in quarter LSBs, under 8 bits of slope in half LSBs an entry.
///
/// The value includes the half that rounds the result. Entries sit half a phase step late, which
/// makes truncating the phase a rounding.
fn entry(index: u32) -> u64 {
    let step = FRAC_PI_2 / f64::from(1 << SINE_INDEX_BITS);
    let at = |index: u32| {
        SINE_PEAK * (step * (f64::from(index) + 0.5 / f64::from(1 << SINE_FRACTION_BITS))).sin()
    };
    let value = (4.0 * at(index)).round() as u64 + 2;
    let rise = (2.0 * (at(index + 1) - at(index))).round() as u64;
    rise << 18 | value
}

impl Logic for Sine {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, fraction, negative, signed_size);
        clock!(self, clock, by_multiplier, by_adders, base);

        // The second and fourth quarters run backwards; the second half is negative.
        self.mirrored.next = self.phase.val().get_bits::<17>(0);
        if self.phase.val().get_bit(17) {
            self.mirrored.next = !self.phase.val().get_bits::<17>(0);
        }
        self.negative.start.next = self.phase.val().get_bit(18);
        self.entries.address.next = self.mirrored.val().get_bits::<10>(7);
        self.fraction.d.next = self.mirrored.val().get_bits::<7>(0);

        self.by_multiplier.slope.next = self.entries.data.val().get_bits::<8>(18);
        self.by_multiplier.fraction.next = self.fraction.q.val();
        self.by_multiplier.lowered.next = self.negative.lower.val();
        self.by_adders.slope.next = self.entries.data.val().get_bits::<8>(18);
        self.by_adders.fraction.next = self.fraction.q.val();
        self.by_adders.lowered.next = self.negative.lower.val();
        self.base.d.next = self.entries.data.val().get_bits::<18>(0);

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
