//! Two ways to the same sum: a sine table's value, plus a fraction of its rise to the next.

use tritone_model::format::inner::SINE_FRACTION_BITS;

use crate::prelude::*;

/// 18 bits of value in quarter LSBs, under 8 bits of rise in half LSBs.
pub type TableEntry = Bits<26>;
pub type Fraction = Bits<SINE_FRACTION_BITS>;

/// That of either interpolator.
pub const LATENCY: usize = Multiplier::LATENCY + 1;

/// Interpolates with a multiplier. Latency: 4 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct MultiplierInterpolator {
    pub clock: Signal<In, Clock>,
    pub table_entry: Signal<In, TableEntry>,
    pub table_fraction: Signal<In, Fraction>,
    pub size: Signal<Out, Bits<16>>,
    multiplier: Multiplier,
    value: LongDelay<Bits<18>>,
    total: DFF<Bits<18>>,
}

impl MultiplierInterpolator {
    pub fn new(target: Target) -> Self {
        Self {
            multiplier: Multiplier::new(target),
            value: LongDelay::new(target, Multiplier::LATENCY),
            ..Self::default()
        }
    }
}

impl Logic for MultiplierInterpolator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiplier, value, total);
        self.multiplier.a.next = bit_cast::<18, 8>(self.table_entry.val().get_bits::<8>(18));
        self.multiplier.b.next = bit_cast::<18, 7>(self.table_fraction.val());
        self.value.d.next = self.table_entry.val().get_bits::<18>(0);
        self.total.d.next =
            self.value.q.val() + bit_cast::<18, 9>(self.multiplier.product.val().get_bits::<9>(6));
        self.size.next = self.total.q.val().get_bits::<16>(2);
    }
}

/// Interpolates with a tree of adders. Latency: 4 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct AdderInterpolator {
    pub clock: Signal<In, Clock>,
    pub table_entry: Signal<In, TableEntry>,
    pub table_fraction: Signal<In, Fraction>,
    pub size: Signal<Out, Bits<16>>,
    /// A block RAM may be far from the adders, so its word gets a clock to travel.
    entry: DFF<TableEntry>,
    fraction: DFF<Fraction>,
    /// The entry's rise, for each bit of the fraction that is set.
    terms: [Signal<Local, Bits<10>>; SINE_FRACTION_BITS],
    pairs: [DFF<Bits<10>>; 3],
    base: DFF<Bits<18>>,
    low: DFF<Bits<12>>,
    high: DFF<Bits<20>>,
    total: DFF<Bits<24>>,
}

impl Logic for AdderInterpolator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entry, fraction, base, low, high, total);
        self.entry.d.next = self.table_entry.val();
        self.fraction.d.next = self.table_fraction.val();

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
        self.size.next = self.total.q.val().get_bits::<16>(8);
    }
}
