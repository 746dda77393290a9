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
    product_2 = PRODUCT + 2,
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
    /// Whether the next clock's product is the first, and whether this one's weighs 2¹⁶ times the last.
    clears: Replica<Bit>,
    heavier: Replica<Bit>,
    half: Parameter<Bits<36>>,
    shed: Signal<Local, Signed<36>>,
    carried: Signal<Local, Bits<36>>,
    total: DFF<Bits<36>>,
    lowest: DFF<Bits<8>>,
    highest: Signal<Local, Bits<8>>,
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
        clock!(
            self, clock, steps, multiplier, product, clears, heavier, total
        );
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
        self.heavier.d.next = self.steps.product_0.val() | self.steps.product_2.val();
        self.shed.next =
            signed_bit_cast::<36, 20>(signed_cast(self.total.q.val().get_bits::<20>(16)));
        if self.heavier.q.val() {
            self.carried.next = unsigned_cast(self.shed.val());
        } else {
            self.carried.next = self.total.q.val();
        }
        self.total.d.next = self.carried.val() + self.product.q.val();
        if self.clears.q.val() {
            self.total.d.next = self.half.val();
        }
        if self.steps.product_3.val() {
            self.lowest.d.next = self.total.q.val().get_bits::<8>(8);
        }
        // Only 8 bits of the last sum count, and they have a short adder of their own.
        self.highest.next =
            self.total.q.val().get_bits::<8>(16) + self.product.q.val().get_bits::<8>(0);
        self.result.next = (bit_cast::<32, 8>(self.highest.val()) << 24)
            | (bit_cast::<32, 16>(self.total.q.val().get_bits::<16>(0)) << 8)
            | bit_cast::<32, 8>(self.lowest.q.val());
    }
}
