use super::limb_sum::LimbSum;
use crate::prelude::*;

/// One product's side of a [`LimbSum`]: it gives that the limbs, and keeps what comes back.
///
/// Its turn is the 6 clocks after a set step from `start`. On all others the limbs are zero, so
/// that an OR joins them to those of other products.
#[derive(LogicBlock, Default)]
pub struct Limbs {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub word: Signal<In, Word>,
    pub gain: Signal<In, Gain>,
    /// The first clock of its turn.
    pub begins: Signal<Out, Bit>,
    pub word_limb: Signal<Out, Bits<18>>,
    pub gain_limb: Signal<Out, Bits<18>>,
    pub sum: Signal<In, Word>,
    pub result: Signal<Out, Word>,
    step: Parameter<Bits<5>>,
    summed_at: Parameter<Bits<5>>,
    /// Bit t is high t clocks after `start`.
    history: DFF<Bits<32>>,
    started: Signal<Local, Bits<32>>,
    /// The same from its own step.
    since: Signal<Local, Bits<32>>,
    /// The limbs that this clock takes: the word's low and high, and the gain's three.
    word_picks: DFF<Bits<2>>,
    gain_picks: DFF<Bits<3>>,
    high: Signal<Local, Signed<18>>,
    top: Signal<Local, Signed<18>>,
    word_parts: [Signal<Local, Bits<18>>; 2],
    gain_parts: [Signal<Local, Bits<18>>; 3],
    held: DFF<Word>,
}

impl Limbs {
    /// From its step to `result`.
    pub const LATENCY: usize = 1 + LimbSum::LATENCY + 1;

    pub fn new(step: usize) -> Self {
        assert!(
            step + Self::LATENCY <= 32,
            "no product starts on step {step}"
        );
        Self {
            step: Parameter::new(step.to_bits()),
            summed_at: Parameter::new((Self::LATENCY - 1).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Limbs {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, history, word_picks, gain_picks);
        dff_setup!(self, clock, held);
        self.started.next = self.history.q.val() | bit_cast::<32, 1>(self.start.val().into());
        self.history.d.next = self.started.val() << 1;
        self.since.next = self.started.val() >> self.step.val();
        self.begins.next = self.since.val().get_bit(1);
        self.word_picks.d.next = (self.word_picks.q.val() << 1)
            | bit_cast::<2, 1>((self.since.val() & 0b1_0101).any().into());
        self.gain_picks.d.next = bit_cast::<3, 1>((self.since.val() & 0b11).any().into())
            | (bit_cast::<3, 1>((self.since.val() & 0b1100).any().into()) << 1)
            | (bit_cast::<3, 1>((self.since.val() & 0b11_0000).any().into()) << 2);

        self.high.next = signed_bit_cast::<18, 16>(signed_cast(self.word.val().get_bits::<16>(16)));
        self.top.next = signed_bit_cast::<18, 16>(signed_cast(self.gain.val().get_bits::<16>(32)));
        self.word_parts[0].next = bit_cast::<18, 16>(self.word.val().get_bits::<16>(0));
        self.word_parts[1].next = unsigned_cast(self.high.val());
        self.gain_parts[0].next = bit_cast::<18, 16>(self.gain.val().get_bits::<16>(0));
        self.gain_parts[1].next = bit_cast::<18, 16>(self.gain.val().get_bits::<16>(16));
        self.gain_parts[2].next = unsigned_cast(self.top.val());
        for k in 0..2 {
            if !self.word_picks.q.val().get_bit(k) {
                self.word_parts[k].next = 0.into();
            }
        }
        for k in 0..3 {
            if !self.gain_picks.q.val().get_bit(k) {
                self.gain_parts[k].next = 0.into();
            }
        }
        self.word_limb.next = self.word_parts[0].val() | self.word_parts[1].val();
        self.gain_limb.next =
            self.gain_parts[0].val() | self.gain_parts[1].val() | self.gain_parts[2].val();

        if self.since.val().get_bit(self.summed_at.val().index()) {
            self.held.d.next = self.sum.val();
        }
        self.result.next = self.held.q.val();
    }
}
