use crate::prelude::*;

/// A phase word that moves on with each sample, at the rate of its latest result.
///
/// The phase that it loads is that of the latest block edge, so the word takes it plus what it has
/// gained since then. That makes it right whatever gaps the samples have. The ports are the
/// [`Transmitter`](super::Transmitter)'s. Latency: 2 clocks from `loads_next`.
#[derive(LogicBlock, Default)]
pub struct Ramp {
    pub clock: Signal<In, Clock>,
    pub coming: Signal<In, Bit>,
    pub block_ends_next: Signal<In, Bit>,
    pub mute: Signal<In, Bit>,
    pub loads_next: Signal<In, Bit>,
    pub update: Signal<In, Load>,
    pub phase: Signal<Out, Phase>,
    /// Only a mute can cancel a load that was announced, and the word then goes unused.
    load: Replica<Bit>,
    sample: Replica<Bit>,
    /// Which of `gained` and `ahead` is carried on. At a block's end neither is.
    keeps_gained: Replica<Bit>,
    keeps_ahead: Replica<Bit>,
    /// The block ends, or it is `muted`.
    clears: Replica<Bit>,
    /// `mute`, a clock later, for all that is wide.
    muted: Replica<Bit>,
    /// The phase and what a sample adds to it, in 2⁻³² turn.
    word: DFF<Word>,
    step: DFF<Word>,
    /// What it has gained since the edge, without a sample on this clock and with one.
    gained: DFF<Word>,
    ahead: DFF<Word>,
    now: Signal<Local, Word>,
    kept: Signal<Local, Word>,
    terms: [Signal<Local, Word>; 2],
}

impl Logic for Ramp {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, load, sample, keeps_gained, keeps_ahead, muted);
        clock!(self, clock, clears, word, gained, ahead);
        dff_setup!(self, clock, step);
        self.load.d.next = self.loads_next.val();
        self.sample.d.next = self.coming.val();
        self.keeps_gained.d.next = !self.coming.val();
        self.keeps_ahead.d.next = self.coming.val() & !self.block_ends_next.val();
        self.clears.d.next = self.block_ends_next.val() | self.mute.val();
        self.muted.d.next = self.mute.val();
        if self.loads_next.val() {
            self.step.d.next = self.update.val().step;
        }
        self.now.next = self.gained.q.val();
        if self.sample.q.val() {
            self.now.next = self.ahead.q.val();
        }
        self.terms[0].next = self.word.q.val();
        self.terms[1].next = 0.into();
        if self.load.q.val() {
            self.terms[0].next = bit_cast::<32, 24>(self.update.val().phase) << 8;
            self.terms[1].next = self.now.val();
        } else if self.sample.q.val() {
            self.terms[1].next = self.step.q.val();
        }
        self.word.d.next = self.terms[0].val() + self.terms[1].val();

        self.kept.next = 0.into();
        if self.keeps_gained.q.val() {
            self.kept.next = self.gained.q.val();
        }
        if self.keeps_ahead.q.val() {
            self.kept.next = self.kept.val() | self.ahead.q.val();
        }
        self.gained.d.next = self.now.val();
        if self.clears.q.val() {
            self.gained.d.next = 0.into();
        }
        self.ahead.d.next = self.kept.val() + self.step.q.val();
        if self.muted.q.val() {
            self.step.d.next = 0.into();
            self.ahead.d.next = 0.into();
        }
        self.phase.next = self.word.q.val().get_bits::<24>(8);
    }
}
