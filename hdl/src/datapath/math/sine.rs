use std::f64::consts::FRAC_PI_2;

use tritone_model::format::inner::{
    SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PEAK, SINE_PHASE_BITS,
};

use crate::prelude::*;

schedule! { SignSteps { negate = Sine::LATENCY - 1, } }

/// The sine of a 19-bit phase, signed, with a peak of 65,534.
///
/// A quarter wave of 1,024 entries is interpolated linearly. The product is only 8 × 7 bits, so
/// it is a tree of adders and takes no DSP block. Latency: 7 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct Sine {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Bits<SINE_PHASE_BITS>>,
    pub value: Signal<Out, Bits<18>>,
    mirrored: Signal<Local, Bits<17>>,
    entries: Rom<26>,
    /// A block RAM may be far from the adders, so its word gets a clock to travel.
    entry: DFF<Bits<26>>,
    fraction: Delay<Bits<SINE_FRACTION_BITS>>,
    negative: SignSteps,
    /// The entry's rise, for each bit of the fraction that is set.
    terms: [Signal<Local, Bits<10>>; SINE_FRACTION_BITS],
    pairs: [DFF<Bits<10>>; 3],
    base: DFF<Bits<18>>,
    low: DFF<Bits<12>>,
    high: DFF<Bits<20>>,
    total: DFF<Bits<24>>,
    size: Signal<Local, Bits<18>>,
    signed_size: DFF<Bits<18>>,
}

impl Sine {
    pub const LATENCY: usize = 7;

    pub fn new(target: Target) -> Self {
        Self {
            entries: Rom::new(target, entry),
            fraction: Delay::new(3),
            ..Self::default()
        }
    }
}

/// 18 bits of value in quarter LSBs, with the half that rounds the result, under 8 bits of rise
/// in half LSBs. Entries sit half a phase step late, which makes truncating the phase a rounding.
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
        clock!(self, clock, entries, entry, fraction, negative);
        clock!(self, clock, base, low, high, total, signed_size);

        // The second and fourth quarters run backwards; the second half is negative.
        self.mirrored.next = self.phase.val().get_bits::<17>(0);
        if self.phase.val().get_bit(17) {
            self.mirrored.next = !self.phase.val().get_bits::<17>(0);
        }
        self.negative.start.next = self.phase.val().get_bit(18);
        self.entries.address.next = self.mirrored.val().get_bits::<10>(7);
        self.entry.d.next = self.entries.data.val();
        self.fraction.d.next = self.mirrored.val().get_bits::<7>(0);

        // total = 64·value + rise·fraction, from eight terms in three levels.
        for bit in 0..SINE_FRACTION_BITS {
            self.terms[bit].next = 0.into();
            if self.fraction.q.val().get_bit(bit) {
                self.terms[bit].next = bit_cast::<10, 8>(self.entry.q.val().get_bits::<8>(18));
            }
        }
        for i in 0..3 {
            self.pairs[i].clock.next = self.clock.val();
            self.pairs[i].d.next = self.terms[2 * i].val() + (self.terms[2 * i + 1].val() << 1);
        }
        self.base.d.next =
            self.entry.q.val().get_bits::<18>(0) + bit_cast::<18, 10>(self.terms[6].val());
        self.low.d.next = bit_cast::<12, 10>(self.pairs[0].q.val())
            + (bit_cast::<12, 10>(self.pairs[1].q.val()) << 2);
        self.high.d.next = bit_cast::<20, 10>(self.pairs[2].q.val())
            + (bit_cast::<20, 18>(self.base.q.val()) << 2);
        self.total.d.next =
            bit_cast::<24, 12>(self.low.q.val()) + (bit_cast::<24, 20>(self.high.q.val()) << 4);

        self.size.next = bit_cast::<18, 16>(self.total.q.val().get_bits::<16>(8));
        if self.negative.negate.val() {
            self.size.next = !self.size.val();
        }
        self.signed_size.d.next = self.size.val() + self.negative.negate.val();
        self.value.next = self.signed_size.q.val();
    }
}
