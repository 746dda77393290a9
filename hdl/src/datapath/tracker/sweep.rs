use crate::prelude::*;

/// A step of the sweep, signed.
pub type Place = Bits<13>;

schedule! { SweepSteps { upper = 1, lower = 2, last_sum = 3, } }

/// Scores each step of the sweep by the sum of the needed tones' levels, and keeps the best.
///
/// A sum of logarithms is greatest only where every tone is in its filter's main lobe. `levels`
/// are held for 3 clocks from `start`. Latency: 6 clocks to `next_place` and `ends`, for `decide`.
#[derive(LogicBlock, Default)]
pub struct Sweep {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub levels: Signal<In, Levels>,
    /// The window is wholly at this step.
    pub counts: Signal<In, Bit>,
    /// A new sweep begins with this block, or this block is the last at its step.
    pub begins: Signal<In, Bit>,
    pub dwelt: Signal<In, Bit>,
    /// Acts on `begins` and `dwelt`.
    pub decide: Signal<In, Bit>,
    /// Where to tune on either: the first step, the next, or after the last the best.
    pub next_place: Signal<Out, Place>,
    /// This step is the last.
    pub ends: Signal<Out, Bit>,
    steps: SweepSteps,
    level: DFF<Level>,
    wide_level: Signal<Local, Signed<22>>,
    score: DFF<Bits<22>>,
    best_score: DFF<Bits<22>>,
    margin: Signal<Local, Bits<22>>,
    first: DFF<Bit>,
    better: DFF<Bit>,
    last_place: Signal<Local, Place>,
    last: DFF<Bit>,
    place: DFF<Place>,
    best_place: DFF<Place>,
    chosen: DFF<Place>,
}

impl Sweep {
    pub const LATENCY: usize = 6;
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, level, better, last, chosen);
        dff_setup!(self, clock, score, best_score, first, place, best_place);
        self.steps.start.next = self.start.val();

        self.level.d.next = 0.into();
        if self.start.val() & (self.settings.val().mode != Mode::TwoTone) {
            self.level.d.next = self.levels.val().centre;
        } else if self.steps.upper.val() & (self.settings.val().mode != Mode::SingleTone) {
            self.level.d.next = self.levels.val().upper;
        } else if self.steps.lower.val() & (self.settings.val().mode != Mode::SingleTone) {
            self.level.d.next = self.levels.val().lower;
        }
        self.wide_level.next = signed_bit_cast::<22, 16>(signed_cast(self.level.q.val()));
        if self.counts.val()
            & (self.steps.upper.val() | self.steps.lower.val() | self.steps.last_sum.val())
        {
            self.score.d.next = self.score.q.val() + unsigned_cast(self.wide_level.val());
        }
        self.margin.next = self.best_score.q.val() - self.score.q.val();
        self.better.d.next = self.first.q.val() | self.margin.val().get_bit(21);

        self.last_place.next = bit_cast::<13, 12>(self.settings.val().search_steps);
        self.last.d.next = self.place.q.val() == self.last_place.val();
        if self.begins.val() {
            self.chosen.d.next = !self.last_place.val() + 1;
        } else if !self.last.q.val() {
            self.chosen.d.next = self.place.q.val() + 1;
        } else if self.better.q.val() {
            self.chosen.d.next = self.place.q.val();
        } else {
            self.chosen.d.next = self.best_place.q.val();
        }
        if self.decide.val() & (self.begins.val() | self.dwelt.val()) {
            self.score.d.next = 0.into();
            self.first.d.next = self.begins.val();
            self.place.d.next = self.chosen.q.val();
            if self.better.q.val() {
                self.best_score.d.next = self.score.q.val();
                self.best_place.d.next = self.place.q.val();
            }
        }
        self.next_place.next = self.chosen.q.val();
        self.ends.next = self.last.q.val();
    }
}
