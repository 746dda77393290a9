use super::limb_sum::LimbSum;
use super::limbs::Limbs;
use crate::prelude::*;

/// Products `words` × `gains`, each rounded and modulo 2³², which begin on set steps from `start`.
///
/// A lone element's share one multiplier. Otherwise each has its own, as the next element's follow
/// 8 clocks behind. A product's factors are read on the 6 clocks after its step, and its result is
/// held until its next. Latency: 12 clocks from the step.
#[derive(LogicBlock, Default)]
pub struct Scaler {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub words: Vec<Signal<In, Word>>,
    pub gains: Vec<Signal<In, Gain>>,
    pub results: Vec<Signal<Out, Word>>,
    limbs: Vec<Optional<Limbs>>,
    own: Vec<Optional<LimbSum>>,
    shared: Optional<LimbSum>,
    begins: Signal<Local, Bit>,
    word_limb: Signal<Local, Bits<18>>,
    gain_limb: Signal<Local, Bits<18>>,
}

impl Scaler {
    pub const LATENCY: usize = Limbs::LATENCY;
    /// The clocks for which a product has the multiplier.
    pub const TURN: usize = 6;

    /// One product, which begins at `start`.
    pub fn new(target: Target) -> Self {
        Self::on_step(target, 0)
    }

    /// One product, which begins `step` clocks later.
    pub fn on_step(target: Target, step: usize) -> Self {
        Self::with(target, &[Some(step)], true)
    }

    /// A product for each step, in rising order. One with no step is not built.
    pub fn on_steps(build: Build, steps: &[Option<usize>]) -> Self {
        Self::with(build.target, steps, build.is_lone())
    }

    fn with(target: Target, steps: &[Option<usize>], shares: bool) -> Self {
        let take_turns = |first: &&usize, next: &&usize| **first + Self::TURN <= **next;
        assert!(!shares || steps.iter().flatten().is_sorted_by(take_turns));
        let limbs =
            |step: &Option<usize>| Optional::new(step.is_some(), Limbs::new(step.unwrap_or(0)));
        let sum = |built| Optional::new(built, LimbSum::new(target));
        Self {
            words: several(steps.len(), Signal::default),
            gains: several(steps.len(), Signal::default),
            results: several(steps.len(), Signal::default),
            limbs: steps.iter().map(limbs).collect(),
            own: steps
                .iter()
                .map(|step| sum(step.is_some() && !shares))
                .collect(),
            shared: sum(shares),
            ..Self::default()
        }
    }
}

impl Logic for Scaler {
    #[hdl_gen]
    fn update(&mut self) {
        self.begins.next = false;
        self.word_limb.next = 0.into();
        self.gain_limb.next = 0.into();
        for k in 0..self.limbs.len() {
            self.limbs[k].clock.next = self.clock.val();
            self.limbs[k].start.next = self.start.val();
            self.limbs[k].word.next = self.words[k].val();
            self.limbs[k].gain.next = self.gains[k].val();
            self.own[k].clock.next = self.clock.val();
            self.own[k].start.next = self.limbs[k].begins.val();
            self.own[k].word_limb.next = self.limbs[k].word_limb.val();
            self.own[k].gain_limb.next = self.limbs[k].gain_limb.val();
            self.begins.next = self.begins.val() | self.limbs[k].begins.val();
            self.word_limb.next = self.word_limb.val() | self.limbs[k].word_limb.val();
            self.gain_limb.next = self.gain_limb.val() | self.limbs[k].gain_limb.val();
            self.limbs[k].sum.next = self.own[k].result.val() | self.shared.result.val();
            self.results[k].next = self.limbs[k].result.val();
        }
        self.shared.clock.next = self.clock.val();
        self.shared.start.next = self.begins.val();
        self.shared.word_limb.next = self.word_limb.val();
        self.shared.gain_limb.next = self.gain_limb.val();
    }
}
