use tritone_model::format::inner::{RANGE_VOTES, RANGES_PER_LAP_BITS};
use tritone_model::timing::RESULT_INTERVAL as HOLD;

use crate::datapath::math::Scaler;
use crate::prelude::*;

/// What an element keeps from block to block.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Count {
    /// φ₁ − φ₃, with its whole turns.
    spread: Word,
    votes: Bits<5>,
    majority: Bits<5>,
    /// A times the whole turns that have been taken out of `spread` to keep it in its word.
    beyond: Phase,
}

schedule! { RangesSteps {
    recall = 1,
    last_input = HOLD - 1,
    store = Ranges::GEOMETRIC + 2,
} }

const _: () = assert!(HOLD <= Ranges::GEOMETRIC && Ranges::GEOMETRIC + 2 < 2 * HOLD);

/// φ₁ − φ₃, unwrapped from block to block.
///
/// The first blocks vote on its whole turns, each for the count that puts the geometric part in
/// ±½ turn. From then on the path may leave that range, and the count follows it. Inputs are held
/// for 8 clocks from `start`, and `beyond` is ready on the last of them. `spread` and `wraps` are
/// held for the next 8, in which `geometric` comes back.
#[derive(LogicBlock, Default)]
pub struct Ranges {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub motion: Signal<In, Motion>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    /// The block has no fault.
    pub sound: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    pub centre: Signal<In, Phase>,
    pub lower: Signal<In, Phase>,
    /// To be added to the transmit phase.
    pub beyond: Signal<Out, Phase>,
    pub spread: Signal<Out, Word>,
    /// There is no count to keep, so the geometric part is to be taken in ±½ turn.
    pub wraps: Signal<Out, Bit>,
    /// `spread` + C·δ₂.
    pub geometric: Signal<In, Word>,
    steps: RangesSteps,
    most_votes: Parameter<Bits<5>>,
    lap_bits: Parameter<Bits<3>>,
    centre_motion: Signal<Local, Word>,
    /// A path that moves by whole turns a block leaves the range before a vote could end.
    hurried: DFF<Bit>,
    counts: Ram<Count, 4>,
    old: DFF<Count>,
    measured: DFF<Phase>,
    expected: DFF<Word>,
    surprise: DFF<Phase>,
    wide_surprise: Signal<Local, Signed<32>>,
    tracked: DFF<Word>,
    held_spread: DFF<Word>,
    kept: DFF<Count>,
    kept_element: DFF<Element>,
    kept_sound: DFF<Bit>,
    voting: DFF<Bit>,
    kept_voting: DFF<Bit>,
    adopts: DFF<Bit>,
    whole: DFF<Bits<8>>,
    /// Its top two bits differ once the geometric part is a lap from zero.
    quadrant: DFF<Bits<2>>,
    lap: Signal<Local, Bits<8>>,
    lap_phase: Signal<Local, Bits<25>>,
    taken_turns: DFF<Bits<8>>,
    /// It stands above a carry that completes a negation.
    added_phase: DFF<Bits<25>>,
    new_beyond: Signal<Local, Bits<25>>,
    agrees: DFF<Bit>,
}

impl Ranges {
    /// The step on which `geometric` comes.
    pub const GEOMETRIC: usize = Scaler::LATENCY + 1;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            most_votes: Parameter::new(low_bits(RANGE_VOTES)),
            lap_bits: Parameter::new(RANGES_PER_LAP_BITS.to_bits()),
            counts: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Ranges {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, hurried, counts, measured, expected);
        clock!(self, clock, surprise, tracked, whole, quadrant);
        clock!(self, clock, taken_turns, added_phase, agrees, voting);
        dff_setup!(self, clock, old, held_spread, kept, kept_element);
        dff_setup!(self, clock, kept_sound, kept_voting, adopts);
        self.steps.start.next = self.start.val();
        self.centre_motion.next = self.motion.val().centre;
        self.hurried.d.next = self.centre_motion.val().get_bits::<16>(16).any()
            & !self.centre_motion.val().get_bits::<16>(16).all();

        self.counts.read_address.next = self.element.val();
        if self.steps.recall.val() {
            self.old.d.next = self.counts.q.val();
            if self.forget.val() {
                self.old.d.next.spread = 0.into();
                self.old.d.next.votes = 0.into();
                self.old.d.next.majority = 0.into();
                self.old.d.next.beyond = 0.into();
            }
        }
        self.measured.d.next = self.centre.val() - self.lower.val();
        self.expected.d.next = self.old.q.val().spread - (self.motion.val().spread << 8);
        self.surprise.d.next = self.measured.q.val() - self.expected.q.val().get_bits::<24>(0);
        self.wide_surprise.next = signed_bit_cast::<32, 24>(signed_cast(self.surprise.q.val()));
        self.tracked.d.next = self.expected.q.val() + unsigned_cast(self.wide_surprise.val());
        self.voting.d.next = !self.old.q.val().votes.any()
            | ((self.old.q.val().votes < self.most_votes.val()) & !self.hurried.q.val());
        if self.steps.last_input.val() {
            self.held_spread.d.next = self.tracked.q.val();
            self.kept.d.next = self.old.q.val();
            self.kept.d.next.spread = self.expected.q.val();
            if self.sound.val() {
                self.kept.d.next.spread = self.tracked.q.val();
            }
            self.kept_element.d.next = self.element.val();
            self.kept_sound.d.next = self.sound.val();
            self.kept_voting.d.next = self.voting.q.val();
            self.adopts.d.next = self.voting.q.val() & !self.old.q.val().majority.any();
        }
        self.beyond.next = self.old.q.val().beyond;
        self.spread.next = self.held_spread.q.val();
        self.wraps.next = self.adopts.q.val();

        self.whole.d.next =
            self.geometric.val().get_bits::<8>(24) + self.geometric.val().get_bit(23);
        self.quadrant.d.next = self.geometric.val().get_bits::<2>(30);
        self.agrees.d.next = self.adopts.q.val() | !self.whole.q.val().any();
        self.lap.next = bits::<8>(1) << self.lap_bits.val();
        self.lap_phase.next =
            (self.settings.val().slope_gain << self.lap_bits.val() << 1).to_bits();
        self.taken_turns.d.next = 0.into();
        self.added_phase.d.next = 0.into();
        if self.adopts.q.val() & self.kept_sound.q.val() {
            self.taken_turns.d.next = self.whole.q.val();
        } else if !self.kept_voting.q.val() & self.quadrant.q.val().xor() {
            self.taken_turns.d.next = self.lap.val();
            self.added_phase.d.next = self.lap_phase.val();
            if self.quadrant.q.val().get_bit(1) {
                self.taken_turns.d.next = !self.lap.val() + 1;
                self.added_phase.d.next = !self.lap_phase.val();
            }
        }

        self.counts.write.next = self.steps.store.val();
        self.counts.write_address.next = self.kept_element.q.val();
        self.counts.d.next = self.kept.q.val();
        self.counts.d.next.spread =
            self.kept.q.val().spread - (bit_cast::<32, 8>(self.taken_turns.q.val()) << 24);
        self.new_beyond.next =
            ((bit_cast::<25, 24>(self.kept.q.val().beyond) << 1) | 1) + self.added_phase.q.val();
        self.counts.d.next.beyond = self.new_beyond.val().get_bits::<24>(1);
        if self.kept_voting.q.val() & self.kept_sound.q.val() {
            self.counts.d.next.votes = self.kept.q.val().votes + 1;
            self.counts.d.next.majority = self.kept.q.val().majority - 1;
            if self.agrees.q.val() {
                self.counts.d.next.majority = self.kept.q.val().majority + 1;
            }
        }
    }
}
