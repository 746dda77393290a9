use tritone_model::format::inner::SETTLE_BLOCKS;
use tritone_model::timing::RESULT_INTERVAL;

use super::modular_add::{Count, ModularAdd};
use crate::datapath::math::Scaler;
use crate::prelude::*;

/// The RAMs and `jump` take 2 clocks, then come the two sums, and `count` takes one.
const COUNTED: usize = 2 + 2 * ModularAdd::LATENCY + 1;

schedule! { DividerSteps {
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
/// It is zero until the element has settled. φ₁ must move less than half a turn a block.
/// Inputs are held for 8 clocks from `start`, and so is the output; `correction` is read only
/// from the third. Latency: 8 clocks and a scaler's, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Divider {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub centre: Signal<In, Phase>,
    /// States to move by, either way, and no more than there are.
    pub correction: Signal<In, Count>,
    pub phase: Signal<Out, Phase>,
    steps: DividerSteps,
    settled: Parameter<Age>,
    young: DFF<Bit>,
    n: Signal<Local, Bits<16>>,
    states: DFF<Count>,
    last_centres: Ram<Phase, 4>,
    counts: Ram<Count, 4>,
    /// φ₁ now less φ₁ before, each taken in ±½ turn.
    jump: DFF<Word>,
    wide_last: Signal<Local, Signed<32>>,
    wraps: Signal<Local, Bit>,
    odd: Signal<Local, Count>,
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
        clock!(self, clock, jump, tracking);
        clock!(self, clock, young, corrected, tracked, fraction, state);
        dff_setup!(self, clock, count, held);
        self.steps.start.next = self.start.val();
        self.n.next = self.settings.val().n;
        if self.n.val().get_bit(0) {
            self.states.d.next = bit_cast::<18, 16>(self.n.val()) + 2;
        } else {
            self.states.d.next = bit_cast::<18, 15>(self.n.val().get_bits::<15>(1)) + 1;
        }

        self.last_centres.read_address.next = self.element.val();
        self.counts.read_address.next = self.element.val();
        self.wide.next = signed_bit_cast::<32, 24>(signed_cast(self.centre.val()));
        self.wide_last.next = signed_bit_cast::<32, 24>(signed_cast(self.last_centres.q.val()));
        self.jump.d.next = unsigned_cast(self.wide.val()) - unsigned_cast(self.wide_last.val());
        // A jump down by over half a turn is a whole turn gained. That adds r, which is
        // −2/(n+2) modulo 1: one state back if n is even, and two if it is odd.
        self.wraps.next = self.jump.q.val().get_bits::<2>(23).xor();
        self.odd.next = bit_cast::<18, 1>(self.n.val().get_bits::<1>(0));
        self.tracking.d.next = 0.into();
        if self.wraps.val() & self.jump.q.val().get_bit(24) {
            self.tracking.d.next = !self.odd.val();
        } else if self.wraps.val() {
            self.tracking.d.next = self.odd.val() + 1;
        }

        self.corrected.states.next = self.states.q.val();
        self.corrected.count.next = self.counts.q.val();
        self.corrected.change.next = self.correction.val();
        self.tracked.states.next = self.states.q.val();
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
        self.state.word.next = bit_cast::<32, 18>(self.count.q.val());
        self.state.gain.next = self.settings.val().state_size;
        if self.steps.sum.val() {
            self.held.d.next = self.fraction.result.val().get_bits::<24>(0)
                + self.state.result.val().get_bits::<24>(0);
        }
        self.phase.next = self.held.q.val();
    }
}
