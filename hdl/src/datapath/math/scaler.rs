use tritone_model::format::PHASE_BITS;

use crate::prelude::*;

/// The step on which the first product comes. Each next one comes a clock later.
const PRODUCT: usize = Multiplier::LATENCY;

// product    0    1    2    3    4    5
// word      low  high low  high low  high
// gain      low  low  mid  mid  top  top
// weight     0    16   16   32   32   48
schedule! { ScalerSteps {
    operands_1 = 1,
    operands_2 = 2,
    operands_3 = 3,
    operands_4 = 4,
    clear = PRODUCT - 1,
    product_0 = PRODUCT,
    product_2 = PRODUCT + 2,
    product_3 = PRODUCT + 3,
    product_4 = PRODUCT + 4,
    product_5 = PRODUCT + 5,
} }

/// `word` × `gain`, rounded, modulo 2³²: a 32 × 48-bit product in one multiplier.
///
/// The six products of 16-bit limbs are summed from the lowest up. Inputs are held for 6 clocks
/// from `start`, and `result` until the next one. Latency: 9 clocks, one result every 8.
#[derive(LogicBlock, Default)]
pub struct Scaler {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub word: Signal<In, Word>,
    pub gain: Signal<In, Gain>,
    pub result: Signal<Out, Word>,
    steps: ScalerSteps,
    /// Whether this clock takes the word's high limb. Otherwise it takes the low.
    high: Replica<Bit>,
    /// Which of the gain's limbs this clock takes, if not the lowest.
    middle: Replica<Bit>,
    top: Replica<Bit>,
    word_limb: Signal<Local, Signed<18>>,
    gain_limb: Signal<Local, Signed<18>>,
    multiplier: Multiplier,
    /// Whether this clock's product weighs 2¹⁶ times the last one.
    heavier: Replica<Bit>,
    shed: Signal<Local, Signed<36>>,
    carried: Signal<Local, Bits<36>>,
    rounds: Replica<Bit>,
    half: Parameter<Bits<36>>,
    total: DFF<Bits<36>>,
    lowest: DFF<Bits<8>>,
    highest: Signal<Local, Bits<8>>,
    held: DFF<Word>,
}

impl Scaler {
    pub const LATENCY: usize = PRODUCT + 6;

    pub fn new(target: Target) -> Self {
        Self {
            multiplier: Multiplier::new(target),
            half: Parameter::new(bits(1 << (PHASE_BITS - 1))),
            ..Self::default()
        }
    }
}

impl Logic for Scaler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, high, middle, top, multiplier, heavier);
        clock!(self, clock, rounds, total);
        dff_setup!(self, clock, lowest, held);
        self.steps.start.next = self.start.val();

        self.high.d.next =
            self.start.val() | self.steps.operands_2.val() | self.steps.operands_4.val();
        self.middle.d.next = self.steps.operands_1.val() | self.steps.operands_2.val();
        self.top.d.next = self.steps.operands_3.val() | self.steps.operands_4.val();
        if self.high.q.val() {
            self.word_limb.next =
                signed_bit_cast::<18, 16>(signed_cast(self.word.val().get_bits::<16>(16)));
        } else {
            self.word_limb.next =
                signed_cast(bit_cast::<18, 16>(self.word.val().get_bits::<16>(0)));
        }
        if self.top.q.val() {
            self.gain_limb.next =
                signed_bit_cast::<18, 16>(signed_cast(self.gain.val().get_bits::<16>(32)));
        } else if self.middle.q.val() {
            self.gain_limb.next =
                signed_cast(bit_cast::<18, 16>(self.gain.val().get_bits::<16>(16)));
        } else {
            self.gain_limb.next =
                signed_cast(bit_cast::<18, 16>(self.gain.val().get_bits::<16>(0)));
        }
        self.multiplier.a.next = unsigned_cast(self.word_limb.val());
        self.multiplier.b.next = unsigned_cast(self.gain_limb.val());

        // The sum starts from the half that rounds it, and sheds a limb before each heavier product.
        self.heavier.d.next =
            self.steps.product_0.val() | self.steps.product_2.val() | self.steps.product_4.val();
        self.shed.next =
            signed_bit_cast::<36, 20>(signed_cast(self.total.q.val().get_bits::<20>(16)));
        if self.heavier.q.val() {
            self.carried.next = unsigned_cast(self.shed.val());
        } else {
            self.carried.next = self.total.q.val();
        }
        self.rounds.d.next = self.steps.clear.val();
        if self.rounds.q.val() {
            self.carried.next = self.carried.val() | self.half.val();
        }
        self.total.d.next = self.carried.val() + self.multiplier.product.val();
        if self.steps.clear.val() {
            self.total.d.next = 0.into();
        }
        if self.steps.product_3.val() {
            self.lowest.d.next = self.total.q.val().get_bits::<8>(8);
        }
        // Only 8 bits of the last sum count, and a short adder of their own saves a clock.
        self.highest.next =
            self.total.q.val().get_bits::<8>(16) + self.multiplier.product.val().get_bits::<8>(0);
        if self.steps.product_5.val() {
            self.held.d.next = (bit_cast::<32, 8>(self.highest.val()) << 24)
                | (bit_cast::<32, 16>(self.total.q.val().get_bits::<16>(0)) << 8)
                | bit_cast::<32, 8>(self.lowest.q.val());
        }
        self.result.next = self.held.q.val();
    }
}
