use tritone_model::format::inner::LONG_COUNT_BITS;
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use super::direct::Direct;
use super::modular_add::{Count, ModularAdd};
use crate::datapath::math::Scaler;
use crate::prelude::*;

/// The RAMs and `jump` take 2 clocks, then come the two sums, and `count` takes one.
const COUNTED: usize = 2 + 2 * ModularAdd::LATENCY + 1;

/// The step on which G·δ₂ is ready, even after the turn of r·φ₁ at a lone element's multiplier.
const IONOSPHERE: usize = Scaler::TURN + Scaler::LATENCY;
/// The step on which the count has its turn there.
const LAST_TURN: usize = Divider::LATENCY - 1 - Scaler::LATENCY;

schedule! { DividerSteps {
    jumped = 3,
    count = COUNTED - 1,
    counted = COUNTED,
    ionosphere = IONOSPHERE,
    partial = IONOSPHERE + 1,
    sum = Divider::LATENCY - 1,
} }

// The RAMs are written while the inputs are held, and each product is taken before the next element's.
const _: () = assert!(
    COUNTED < HOLD
        && IONOSPHERE + 1 < Scaler::LATENCY + HOLD
        && Divider::LATENCY <= IONOSPHERE + 1 + HOLD
        && 2 * Scaler::TURN <= LAST_TURN
        && LAST_TURN < COUNTED + HOLD
);

/// The exact divider: r·Φ₁, where r = n/(n+2) and Φ₁ is φ₁ with its whole turns counted.
/// In `chernoff` it adds G·δ₂.
///
/// Modulo 1, r times the whole turns is one of n+2 evenly spaced states, or of half as many if
/// n is even. The count names that state, so no error builds up however far the path moves.
/// It is zero while the element is `young`. φ₁ must move within half a turn of −`motion`.
/// Inputs are held for 8 clocks from `start`, and so is the output; `correction` is read only
/// from the third. Latency: `direct`'s, one element every 8.
#[derive(LogicBlock, Default)]
pub struct Divider {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// Turns a block, with 16 fraction bits, and under 2,048. It is still for a clock before `start`.
    pub motion: Signal<In, Word>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub young: Signal<In, Bit>,
    pub centre: Signal<In, Phase>,
    pub delta: Signal<In, Word>,
    /// States to move by, either way, and no more than there are.
    pub correction: Signal<In, Count>,
    pub phase: Signal<Out, Phase>,
    /// The top of the G·δ₂ in it.
    pub dispersion: Signal<Out, Bits<12>>,
    /// φ₁ is a quarter turn or more from where it was expected. It is held from the fifth clock.
    pub slipped: Signal<Out, Bit>,
    steps: DividerSteps,
    n: Signal<Local, Bits<16>>,
    states: Signal<Local, Count>,
    /// With a search the count runs over many laps of the states, so that no step exceeds it.
    lap_bits: Parameter<Bits<4>>,
    modulus: DFF<Count>,
    last_centres: Ram<Phase, 4>,
    counts: Ram<Count, 4>,
    /// φ₁ now less φ₁ before, each in ±½ turn.
    long: Signal<Local, Signed<25>>,
    long_last: Signal<Local, Signed<25>>,
    moved: DFF<Bits<25>>,
    wide_moved: Signal<Local, Signed<32>>,
    /// Half a turn plus the motion, and then plus that, with 16 fraction bits.
    allowance: DFF<Word>,
    jump: DFF<Word>,
    turns_lost: Signal<Local, Signed<30>>,
    slip: DFF<Bit>,
    tracking: DFF<Count>,
    corrected: ModularAdd,
    tracked: ModularAdd,
    count: DFF<Count>,
    wide: Signal<Local, Signed<32>>,
    /// r·φ₁, G·δ₂, and the count in turns.
    scaler: Scaler,
    ionosphere: DFF<Phase>,
    partial: DFF<Phase>,
    held: DFF<Phase>,
    held_dispersion: DFF<Bits<12>>,
}

impl Divider {
    pub const LATENCY: usize = Direct::LATENCY;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        let [second, last] = match build.is_lone() {
            true => [Scaler::TURN, LAST_TURN],
            false => [0, COUNTED],
        };
        let steps = [Some(0), features.chernoff.then_some(second), Some(last)];
        Self {
            lap_bits: Parameter::new(LONG_COUNT_BITS.to_bits()),
            last_centres: Ram::new(target, elements),
            counts: Ram::new(target, elements),
            scaler: Scaler::on_steps(build, &steps),
            ..Self::default()
        }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, last_centres, counts);
        clock!(self, clock, jump, tracking, modulus);
        clock!(self, clock, allowance, moved);
        clock!(self, clock, corrected, tracked, scaler);
        dff_setup!(
            self,
            clock,
            slip,
            count,
            ionosphere,
            partial,
            held,
            held_dispersion
        );
        self.steps.start.next = self.start.val();
        self.n.next = self.settings.val().n;
        self.states.next = self.settings.val().states.to_bits();
        self.modulus.d.next = self.states.val();
        if self.settings.val().searching {
            self.modulus.d.next = self.states.val() << self.lap_bits.val();
        }

        self.last_centres.read_address.next = self.element.val();
        self.counts.read_address.next = self.element.val();
        self.wide.next = signed_bit_cast::<32, 24>(signed_cast(self.centre.val()));
        self.long.next = signed_bit_cast::<25, 24>(signed_cast(self.centre.val()));
        self.long_last.next = signed_bit_cast::<25, 24>(signed_cast(self.last_centres.q.val()));
        self.allowance.d.next = self.motion.val() + 0x8000;
        self.moved.d.next = unsigned_cast(self.long.val()) - unsigned_cast(self.long_last.val());
        self.wide_moved.next =
            signed_bit_cast::<32, 17>(signed_cast(self.moved.q.val().get_bits::<17>(8)));
        self.jump.d.next = self.allowance.q.val() + unsigned_cast(self.wide_moved.val());
        // A jump up by a turn is a whole turn lost. That takes away r, which is −2/(n+2)
        // modulo 1: one state on if n is even, and two if it is odd.
        self.turns_lost.next =
            signed_bit_cast::<30, 16>(signed_cast(self.jump.q.val().get_bits::<16>(16)));
        self.tracking.d.next =
            unsigned_cast(self.turns_lost.val()) << self.n.val().get_bits::<1>(0);
        if self.steps.jumped.val() {
            self.slip.d.next = !self.young.val() & !self.jump.q.val().get_bits::<2>(14).xor();
        }
        self.slipped.next = self.slip.q.val();

        self.corrected.states.next = self.modulus.q.val();
        self.corrected.count.next = self.counts.q.val();
        self.corrected.change.next = self.correction.val();
        self.tracked.states.next = self.modulus.q.val();
        self.tracked.count.next = self.corrected.sum.val();
        self.tracked.change.next = self.tracking.q.val();
        if self.steps.count.val() {
            self.count.d.next = self.tracked.sum.val();
            if self.young.val() {
                self.count.d.next = 0.into();
            }
        }
        self.counts.write.next = self.steps.counted.val();
        self.counts.write_address.next = self.element.val();
        self.counts.d.next = self.count.q.val();
        self.last_centres.write.next = self.steps.counted.val();
        self.last_centres.write_address.next = self.element.val();
        self.last_centres.d.next = self.centre.val();

        self.scaler.start.next = self.start.val();
        self.scaler.words[0].next = unsigned_cast(self.wide.val());
        self.scaler.gains[0].next = self.settings.val().ratio;
        self.scaler.words[1].next = self.delta.val();
        self.scaler.gains[1].next = self.settings.val().chernoff_gain;
        self.scaler.words[2].next = bit_cast::<32, 30>(self.count.q.val());
        self.scaler.gains[2].next = self.settings.val().state_size;
        if !self.settings.val().is_chernoff {
            self.ionosphere.d.next = 0.into();
        } else if self.steps.ionosphere.val() {
            self.ionosphere.d.next = self.scaler.results[1].val().get_bits::<24>(0);
        }
        if self.steps.partial.val() {
            self.partial.d.next =
                self.scaler.results[0].val().get_bits::<24>(0) + self.ionosphere.q.val();
        }
        if self.steps.sum.val() {
            self.held_dispersion.d.next = self.ionosphere.q.val().get_bits::<12>(12);
            self.held.d.next =
                self.partial.q.val() + self.scaler.results[2].val().get_bits::<24>(0);
        }
        self.dispersion.next = self.held_dispersion.q.val();
        self.phase.next = self.held.q.val();
    }
}
