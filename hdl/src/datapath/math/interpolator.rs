//! Two ways to the same product: how far a sine has risen since its table's last entry.

use tritone_model::format::inner::SINE_FRACTION_BITS;

use crate::prelude::*;

/// The way from one entry to the next.
pub type Fraction = Bits<SINE_FRACTION_BITS>;
/// Signed quarter LSBs: slope × fraction rounded down, and a whole LSB less if it is `lowered`.
pub type Rise = Bits<10>;

/// That of either interpolator.
pub const LATENCY: usize = Multiplier::LATENCY + 1;

/// Interpolates with a multiplier. Latency: 4 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct MultiplierInterpolator {
    pub clock: Signal<In, Clock>,
    pub slope: Signal<In, Bits<8>>,
    pub fraction: Signal<In, Fraction>,
    pub lowered: Signal<In, Bit>,
    pub rise: Signal<Out, Rise>,
    multiplier: Multiplier,
    late_lowered: Delay<Bit>,
    total: DFF<Rise>,
}

impl MultiplierInterpolator {
    pub fn new(target: Target) -> Self {
        Self {
            multiplier: Multiplier::new(target),
            late_lowered: Delay::new(Multiplier::LATENCY),
            ..Self::default()
        }
    }
}

impl Logic for MultiplierInterpolator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiplier, late_lowered, total);
        self.multiplier.a.next = bit_cast::<18, 8>(self.slope.val());
        self.multiplier.b.next = bit_cast::<18, 7>(self.fraction.val());
        self.late_lowered.d.next = self.lowered.val();
        self.total.d.next = bit_cast::<10, 9>(self.multiplier.product.val().get_bits::<9>(6))
            - (bit_cast::<10, 1>(self.late_lowered.q.val().into()) << 2);
        self.rise.next = self.total.q.val();
    }
}

/// Interpolates with a tree of adders. Latency: 4 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct AdderInterpolator {
    pub clock: Signal<In, Clock>,
    pub slope: Signal<In, Bits<8>>,
    pub fraction: Signal<In, Fraction>,
    pub lowered: Signal<In, Bit>,
    pub rise: Signal<Out, Rise>,
    /// A block RAM may be far from the adders, so its word gets a clock to travel.
    late_slope: DFF<Bits<8>>,
    late_fraction: DFF<Fraction>,
    late_lowered: DFF<Bit>,
    /// The slope, for each bit of the fraction that is set.
    terms: [Signal<Local, Bits<10>>; SINE_FRACTION_BITS],
    pairs: [DFF<Bits<10>>; 3],
    top: DFF<Rise>,
    low: DFF<Bits<12>>,
    high: DFF<Bits<12>>,
    total: DFF<Bits<16>>,
}

impl Logic for AdderInterpolator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, late_slope, late_fraction, late_lowered);
        clock!(self, clock, top, low, high, total);
        self.late_slope.d.next = self.slope.val();
        self.late_fraction.d.next = self.fraction.val();
        self.late_lowered.d.next = self.lowered.val();

        // total = 64·rise, from eight terms in three levels.
        for bit in 0..SINE_FRACTION_BITS {
            self.terms[bit].next = 0.into();
            if self.late_fraction.q.val().get_bit(bit) {
                self.terms[bit].next = bit_cast::<10, 8>(self.late_slope.q.val());
            }
        }
        for i in 0..3 {
            self.pairs[i].clock.next = self.clock.val();
            self.pairs[i].d.next = self.terms[2 * i].val() + (self.terms[2 * i + 1].val() << 1);
        }
        self.top.d.next =
            self.terms[6].val() - (bit_cast::<10, 1>(self.late_lowered.q.val().into()) << 2);
        self.low.d.next = bit_cast::<12, 10>(self.pairs[0].q.val())
            + (bit_cast::<12, 10>(self.pairs[1].q.val()) << 2);
        self.high.d.next =
            bit_cast::<12, 10>(self.pairs[2].q.val()) + (bit_cast::<12, 10>(self.top.q.val()) << 2);
        self.total.d.next =
            bit_cast::<16, 12>(self.low.q.val()) + (bit_cast::<16, 12>(self.high.q.val()) << 4);
        self.rise.next = self.total.q.val().get_bits::<10>(6);
    }
}
