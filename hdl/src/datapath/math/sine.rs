use std::f64::consts::FRAC_PI_2;

use tritone_model::format::inner::{
    SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK, SINE_PHASE_BITS,
};

use super::interpolator::{self, AdderInterpolator, Fraction, MultiplierInterpolator};
use crate::prelude::*;

/// The clocks that the table takes.
const TABLE: usize = 2;

schedule! { SignSteps { negate = Sine::LATENCY - 1, } }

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
    /// There is one of these two.
    by_multiplier: Vec<MultiplierInterpolator>,
    by_adders: Vec<AdderInterpolator>,
    interpolated: Signal<Local, Bits<16>>,
    size: Signal<Local, Bits<18>>,
    signed_size: DFF<Bits<18>>,
}

impl Sine {
    pub const LATENCY: usize = TABLE + interpolator::LATENCY + 1;

    /// A sine for a core of that many elements.
    pub fn new(target: Target, elements: usize) -> Self {
        // With these, one element takes 24 of the smallest ECP5's 28 multipliers.
        let multiplies = elements <= if target == Target::Ecp5 { 1 } else { 2 };
        Self {
            entries: Rom::new(target, entry),
            fraction: Delay::new(TABLE),
            by_multiplier: several(multiplies.into(), || MultiplierInterpolator::new(target)),
            by_adders: several((!multiplies).into(), AdderInterpolator::default),
            ..Self::default()
        }
    }
}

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

        // The second and fourth quarters run backwards; the second half is negative.
        self.mirrored.next = self.phase.val().get_bits::<17>(0);
        if self.phase.val().get_bit(17) {
            self.mirrored.next = !self.phase.val().get_bits::<17>(0);
        }
        self.negative.start.next = self.phase.val().get_bit(18);
        self.entries.address.next = self.mirrored.val().get_bits::<10>(7);
        self.fraction.d.next = self.mirrored.val().get_bits::<7>(0);

        for k in 0..self.by_multiplier.len() {
            self.by_multiplier[k].clock.next = self.clock.val();
            self.by_multiplier[k].table_entry.next = self.entries.data.val();
            self.by_multiplier[k].table_fraction.next = self.fraction.q.val();
            self.interpolated.next = self.by_multiplier[k].size.val();
        }
        for k in 0..self.by_adders.len() {
            self.by_adders[k].clock.next = self.clock.val();
            self.by_adders[k].table_entry.next = self.entries.data.val();
            self.by_adders[k].table_fraction.next = self.fraction.q.val();
            self.interpolated.next = self.by_adders[k].size.val();
        }

        self.size.next = bit_cast::<18, 16>(self.interpolated.val());
        if self.negative.negate.val() {
            self.size.next = !self.size.val();
        }
        self.signed_size.d.next = self.size.val() + self.negative.negate.val();
        self.value.next = self.signed_size.q.val();
    }
}
