use tritone_model::format::PHASE_BITS;

use crate::prelude::*;

/// The step on which the first product is at the adder. Each next one comes a clock later.
const PRODUCT: usize = 1 + Multiplier::LATENCY + 1;

// product    0    1    2    3    4    5
// word      low  high low  high low  high
// gain      low  low  mid  mid  top  top
// weight     0    16   16   32   32   48
schedule! { LimbSumSteps {
    before = PRODUCT - 2,
    product_0 = PRODUCT,
    product_3 = PRODUCT + 3,
} }

/// A 32 × 48-bit product, rounded and modulo 2³², from six products of 16-bit limbs.
///
/// The limbs come on the 6 clocks from `start`, and are summed from the lowest up. `result` has no
/// register, and is there for one clock. Latency: 10 clocks, one result every 6.
#[derive(LogicBlock, Default)]
pub struct LimbSum {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub word_limb: Signal<In, Bits<18>>,
    pub gain_limb: Signal<In, Bits<18>>,
    pub result: Signal<Out, Word>,
    steps: LimbSumSteps,
    /// A DSP block may be far away, so its operands and its product each get a clock to travel.
    operands: [DFF<Bits<18>>; 2],
    multiplier: Multiplier,
    product: DFF<Bits<36>>,
    /// The next clock's product is the first.
    clears: Replica<Bit>,
    /// The sum so far passes between these, so no multiplexer is in series with an adder: `odd` has
    /// it after products 1 and 3, and `even` after the others.
    odd: DFF<Bits<36>>,
    even: DFF<Bits<36>>,
    half: Parameter<Bits<36>>,
    carried: Signal<Local, Bits<36>>,
    shed: Signal<Local, Signed<36>>,
    highest: Signal<Local, Bits<36>>,
    lowest: DFF<Bits<8>>,
}

impl LimbSum {
    pub const LATENCY: usize = PRODUCT + 5;

    pub fn new(target: Target) -> Self {
        Self {
            multiplier: Multiplier::new(target),
            half: Parameter::new(bits(1 << (PHASE_BITS - 1))),
            ..Self::default()
        }
    }
}

impl Logic for LimbSum {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, multiplier, product, clears, odd, even);
        dff_setup!(self, clock, lowest);
        self.steps.start.next = self.start.val();
        self.operands[0].clock.next = self.clock.val();
        self.operands[1].clock.next = self.clock.val();
        self.operands[0].d.next = self.word_limb.val();
        self.operands[1].d.next = self.gain_limb.val();
        self.multiplier.a.next = self.operands[0].q.val();
        self.multiplier.b.next = self.operands[1].q.val();
        self.product.d.next = self.multiplier.product.val();

        // The sum starts from the half that rounds it, and sheds a limb before each heavier product.
        self.clears.d.next = self.steps.before.val();
        self.carried.next = self.odd.q.val();
        if self.steps.product_0.val() {
            self.carried.next = self.odd.q.val() | self.half.val();
        }
        self.even.d.next = self.carried.val() + self.product.q.val();
        self.shed.next =
            signed_bit_cast::<36, 20>(signed_cast(self.even.q.val().get_bits::<20>(16)));
        self.highest.next = self.product.q.val() + unsigned_cast(self.shed.val());
        self.odd.d.next = self.highest.val();
        if self.clears.q.val() {
            self.odd.d.next = 0.into();
        }
        if self.steps.product_3.val() {
            self.lowest.d.next = self.even.q.val().get_bits::<8>(8);
        }
        self.result.next = (bit_cast::<32, 8>(self.highest.val().get_bits::<8>(0)) << 24)
            | (bit_cast::<32, 16>(self.even.q.val().get_bits::<16>(0)) << 8)
            | bit_cast::<32, 8>(self.lowest.q.val());
    }
}
