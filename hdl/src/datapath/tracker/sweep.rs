use crate::prelude::*;

/// A step of the sweep, signed.
pub type Place = Bits<13>;

schedule! { SweepSteps { upper = 1, lower = 2, } }

/// Scores each step of the sweep by the sum of the needed tones' levels, and keeps the best.
///
/// A sum of logarithms is greatest only where every tone is in its filter's main lobe. The
/// tones' levels come on the 3 clocks from `start`. Latency: 7 clocks to `next_place` and `ends`,
/// and 2 from `begins`.
#[derive(LogicBlock, Default)]
pub struct Sweep {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub tone_level: Signal<In, Level>,
    /// The window is wholly at this step.
    pub counts: Signal<In, Bit>,
    /// A new sweep begins with this block.
    pub begins: Signal<In, Bit>,
    /// Leaves this step for `next_place`.
    pub moves: Signal<In, Bit>,
    /// The first step, the next, or after the last the best.
    pub next_place: Signal<Out, Place>,
    /// This step is the last.
    pub ends: Signal<Out, Bit>,
    steps: SweepSteps,
    level: DFF<Level>,
    adds: DFF<Bit>,
    wide_level: Signal<Local, Signed<22>>,
    score: DFF<Bits<22>>,
    best_score: DFF<Bits<22>>,
    margin: Signal<Local, Bits<22>>,
    first: DFF<Bit>,
    better: DFF<Bit>,
    last_place: Signal<Local, Place>,
    /// `chosen`, or one less.
    base: DFF<Place>,
    adds_one: DFF<Bit>,
    goes_on: DFF<Bit>,
    place: DFF<Place>,
    best_place: DFF<Place>,
    chosen: DFF<Place>,
}

impl Sweep {
    pub const LATENCY: usize = 7;
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, level, adds, better, goes_on);
        clock!(self, clock, base, adds_one, chosen);
        dff_setup!(self, clock, score, best_score, first, place, best_place);
        self.steps.start.next = self.start.val();

        self.level.d.next = self.tone_level.val();
        self.adds.d.next = self.counts.val()
            & ((self.start.val() & !self.settings.val().is_two_tone)
                | ((self.steps.upper.val() | self.steps.lower.val())
                    & self.settings.val().needs_sides));
        self.wide_level.next = signed_bit_cast::<22, 16>(signed_cast(self.level.q.val()));
        if self.adds.q.val() {
            self.score.d.next = self.score.q.val() + unsigned_cast(self.wide_level.val());
        }
        self.margin.next = self.best_score.q.val() - self.score.q.val();
        self.better.d.next = self.first.q.val() | self.margin.val().get_bit(21);

        self.last_place.next = bit_cast::<13, 12>(self.settings.val().search_steps);
        self.goes_on.d.next = self.place.q.val() != self.last_place.val();
        self.base.d.next = self.best_place.q.val();
        if self.begins.val() {
            self.base.d.next = !self.last_place.val();
        } else if self.goes_on.q.val() | self.better.q.val() {
            self.base.d.next = self.place.q.val();
        }
        self.adds_one.d.next = self.begins.val() | self.goes_on.q.val();
        self.chosen.d.next = self.base.q.val() + self.adds_one.q.val();
        if self.moves.val() {
            self.score.d.next = 0.into();
            self.first.d.next = self.begins.val();
            self.place.d.next = self.chosen.q.val();
            if self.better.q.val() {
                self.best_score.d.next = self.score.q.val();
                self.best_place.d.next = self.place.q.val();
            }
        }
        self.next_place.next = self.chosen.q.val();
        self.ends.next = !self.goes_on.q.val();
    }
}
