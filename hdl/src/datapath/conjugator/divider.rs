use tritone_model::format::inner::{LONG_COUNT_BITS, SETTLE_BLOCKS};
use tritone_model::timing::RESULT_INTERVAL;

use super::modular_add::{Count, ModularAdd};
use crate::datapath::math::Scaler;
use crate::prelude::*;

/// The RAMs and `jump` take 2 clocks, then come the two sums, and `count` takes one.
const COUNTED: usize = 2 + 2 * ModularAdd::LATENCY + 1;

schedule! { DividerSteps {
    jumped = 2,
    count = COUNTED - 1,
    counted = COUNTED,
    sum = Divider::LATENCY - 1,
} }

// The RAMs are written while the inputs are held, and `fraction` waits for `state`.
const _: () = assert!(COUNTED < RESULT_INTERVAL);

/// The exact divider: r·Φ₁, where r = n/(n+2) and Φ₁ is φ₁ with its whole turns counted.
///
/// Modulo 1, r times the whole turns is one of n+2 evenly spaced states, or of half as many if
/// n is even. The count names that state, so no error builds up however far the path moves.
/// It is zero until the element has settled. φ₁ must move within half a turn of −`motion`.
/// Inputs are held for 8 clocks from `start`, and so is the output; `correction` is read only
/// from the third. Latency: 8 clocks and a scaler's, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Divider {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// Turns a block, with 16 fraction bits, and under 2,048. It is still for a clock before `start`.
    pub motion: Signal<In, Word>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub centre: Signal<In, Phase>,
    /// States to move by, either way, and no more than there are.
    pub correction: Signal<In, Count>,
    pub phase: Signal<Out, Phase>,
    /// φ₁ is a quarter turn or more from where it was expected. It is held from the fourth clock.
    pub slipped: Signal<Out, Bit>,
    steps: DividerSteps,
    settled: Parameter<Age>,
    young: DFF<Bit>,
    n: Signal<Local, Bits<16>>,
    n_plus_2: Signal<Local, Count>,
    states: DFF<Count>,
    /// With a search the count runs over many laps of the states, so that no step exceeds it.
    lap_bits: Parameter<Bits<4>>,
    searching: DFF<Bit>,
    modulus: DFF<Count>,
    last_centres: Ram<Phase, 4>,
    counts: Ram<Count, 4>,
    /// Half a turn plus the motion; then plus φ₁ now; then less φ₁ before, each in ±½ turn.
    allowance: DFF<Bits<40>>,
    allowed: DFF<Bits<40>>,
    jump: DFF<Bits<40>>,
    long: Signal<Local, Signed<40>>,
    long_last: Signal<Local, Signed<40>>,
    turns_lost: Signal<Local, Signed<30>>,
    slip: DFF<Bit>,
    tracking: DFF<Count>,
    corrected: ModularAdd,
    tracked: ModularAdd,
    count: DFF<Count>,
    wide: Signal<Local, Signed<32>>,
    fraction: Scaler,
    state: Scaler,
    held: DFF<Phase>,
}

impl Divider {
    pub const LATENCY: usize = COUNTED + Scaler::LATENCY + 1;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            settled: Parameter::new(low_bits(SETTLE_BLOCKS)),
            lap_bits: Parameter::new(LONG_COUNT_BITS.to_bits()),
            last_centres: Ram::new(target, elements),
            counts: Ram::new(target, elements),
            fraction: Scaler::new(target),
            state: Scaler::new(target),
            ..Self::default()
        }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, states, last_centres, counts);
        clock!(self, clock, jump, tracking, modulus);
        clock!(self, clock, allowance, allowed, searching);
        clock!(self, clock, young, corrected, tracked, fraction, state);
        dff_setup!(self, clock, slip, count, held);
        self.steps.start.next = self.start.val();
        self.n.next = self.settings.val().n;
        self.n_plus_2.next = bit_cast::<30, 16>(self.n.val()) + 2;
        self.states.d.next = self.n_plus_2.val() >> 1;
        if self.n.val().get_bit(0) {
            self.states.d.next = self.n_plus_2.val();
        }
        self.modulus.d.next = self.states.q.val();
        self.searching.d.next = self.settings.val().search_steps.any();
        if self.searching.q.val() {
            self.modulus.d.next = self.states.q.val() << self.lap_bits.val();
        }

        self.last_centres.read_address.next = self.element.val();
        self.counts.read_address.next = self.element.val();
        self.wide.next = signed_bit_cast::<32, 24>(signed_cast(self.centre.val()));
        self.long.next = signed_bit_cast::<40, 24>(signed_cast(self.centre.val()));
        self.long_last.next = signed_bit_cast::<40, 24>(signed_cast(self.last_centres.q.val()));
        self.allowance.d.next =
            (bits::<40>(1) << 23) + (bit_cast::<40, 32>(self.motion.val()) << 8);
        self.allowed.d.next = self.allowance.q.val() + unsigned_cast(self.long.val());
        self.jump.d.next = self.allowed.q.val() - unsigned_cast(self.long_last.val());
        // A jump up by a turn is a whole turn lost. That takes away r, which is −2/(n+2)
        // modulo 1: one state on if n is even, and two if it is odd.
        self.turns_lost.next =
            signed_bit_cast::<30, 16>(signed_cast(self.jump.q.val().get_bits::<16>(24)));
        self.tracking.d.next =
            unsigned_cast(self.turns_lost.val()) << self.n.val().get_bits::<1>(0);
        if self.steps.jumped.val() {
            self.slip.d.next = !self.young.q.val() & !self.jump.q.val().get_bits::<2>(22).xor();
        }
        self.slipped.next = self.slip.q.val();

        self.corrected.states.next = self.modulus.q.val();
        self.corrected.count.next = self.counts.q.val();
        self.corrected.change.next = self.correction.val();
        self.tracked.states.next = self.modulus.q.val();
        self.tracked.count.next = self.corrected.sum.val();
        self.tracked.change.next = self.tracking.q.val();
        self.young.d.next = self.age.val() < self.settled.val();
        if self.steps.count.val() {
            self.count.d.next = self.tracked.sum.val();
            if self.young.q.val() {
                self.count.d.next = 0.into();
            }
        }
        self.counts.write.next = self.steps.counted.val();
        self.counts.write_address.next = self.element.val();
        self.counts.d.next = self.count.q.val();
        self.last_centres.write.next = self.steps.counted.val();
        self.last_centres.write_address.next = self.element.val();
        self.last_centres.d.next = self.centre.val();

        self.fraction.start.next = self.start.val();
        self.fraction.word.next = unsigned_cast(self.wide.val());
        self.fraction.gain.next = self.settings.val().ratio;
        self.state.start.next = self.steps.counted.val();
        self.state.word.next = bit_cast::<32, 30>(self.count.q.val());
        self.state.gain.next = self.settings.val().state_size;
        if self.steps.sum.val() {
            self.held.d.next = self.fraction.result.val().get_bits::<24>(0)
                + self.state.result.val().get_bits::<24>(0);
        }
        self.phase.next = self.held.q.val();
    }
}
