use tritone_model::format::inner::{LOOK_STEPS, PLACE_BITS, SIDELOBE_MARGIN};

use crate::prelude::*;

/// A step of the sweep, signed.
pub type Place = Bits<PLACE_BITS>;

schedule! { SweepSteps { upper = 1, lower = 2, } }

/// Scores each step of the sweep by the sum of the needed tones' levels, and keeps the best.
///
/// A sum of logarithms is greatest only where every tone is in its filter's main lobe. Between
/// sweeps it keeps the pilot's own score, for a look near it to beat. The tones' levels come on the 3
/// clocks from `start`. Latency: 7 clocks to the outputs, and 2 from `begins` or `looks`.
#[derive(LogicBlock, Default)]
pub struct Sweep {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub tone_level: Signal<In, Level>,
    /// The step that the tracker is at.
    pub place: Signal<In, Place>,
    /// The window adds to the score so far. If not, a `lenient` score starts with a margin.
    pub adds_on: Signal<In, Bit>,
    pub lenient: Signal<In, Bit>,
    /// This score is the one to beat.
    pub keeps: Signal<In, Bit>,
    /// A look begins with this block, and has the last place to pull in if it finds no better.
    pub looks: Signal<In, Bit>,
    pub wary: Signal<In, Bit>,
    /// A new sweep begins with this block.
    pub begins: Signal<In, Bit>,
    /// Leaves this step for `next_place`.
    pub moves: Signal<In, Bit>,
    /// The first step, the next, or after the last the best.
    pub next_place: Signal<Out, Place>,
    /// This step is the last.
    pub ends: Signal<Out, Bit>,
    pub beats: Signal<Out, Bit>,
    pub looking: Signal<Out, Bit>,
    /// There is a step to pull in.
    pub found: Signal<Out, Bit>,
    /// The margin of one tone, of two and of three.
    margins: [Parameter<Bits<22>>; 3],
    look_steps: Parameter<Bits<4>>,
    half_look: Parameter<Place>,
    /// Steps of the look that are left, with this one.
    left: DFF<Bits<4>>,
    is_looking: DFF<Bit>,
    has_found: DFF<Bit>,
    takes: DFF<Bit>,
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
    /// `chosen` is the sum of these.
    base: DFF<Place>,
    stride: DFF<Place>,
    short_of_last: DFF<Bit>,
    goes_on: DFF<Bit>,
    best_place: DFF<Place>,
    chosen: DFF<Place>,
}

impl Sweep {
    pub const LATENCY: usize = 7;

    pub fn new() -> Self {
        Self {
            margins: [1, 2, 3].map(|tones| Parameter::new(low_bits(tones * SIDELOBE_MARGIN))),
            look_steps: Parameter::new(low_bits(LOOK_STEPS)),
            half_look: Parameter::new(low_bits(-i64::from(LOOK_STEPS / 2))),
            ..Self::default()
        }
    }
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            steps,
            level,
            adds,
            better,
            short_of_last,
            goes_on
        );
        clock!(self, clock, base, stride, chosen, is_looking, takes);
        dff_setup!(
            self, clock, score, best_score, first, best_place, left, has_found
        );
        self.steps.start.next = self.start.val();

        self.level.d.next = self.tone_level.val();
        self.adds.d.next = (self.start.val() & !self.settings.val().is_two_tone)
            | ((self.steps.upper.val() | self.steps.lower.val()) & self.settings.val().needs_sides);
        self.wide_level.next = signed_bit_cast::<22, 16>(signed_cast(self.level.q.val()));
        if self.adds.q.val() {
            self.score.d.next = self.score.q.val() + unsigned_cast(self.wide_level.val());
        }
        if self.start.val() & !self.adds_on.val() {
            self.score.d.next = 0.into();
            if self.lenient.val() & self.settings.val().is_three_tone {
                self.score.d.next = self.margins[2].val();
            } else if self.lenient.val() & self.settings.val().is_two_tone {
                self.score.d.next = self.margins[1].val();
            } else if self.lenient.val() {
                self.score.d.next = self.margins[0].val();
            }
        }
        self.margin.next = self.best_score.q.val() - self.score.q.val();
        self.better.d.next = self.first.q.val() | self.margin.val().get_bit(21);

        self.last_place.next = bit_cast::<13, 12>(self.settings.val().search_steps);
        self.is_looking.d.next = self.left.q.val().any();
        self.short_of_last.d.next = self.place.val() != self.last_place.val();
        self.goes_on.d.next = self.short_of_last.q.val();
        if self.is_looking.q.val() {
            self.goes_on.d.next = self.left.q.val() != 1;
        }
        self.base.d.next = self.best_place.q.val();
        if self.begins.val() {
            self.base.d.next = !self.last_place.val();
        } else if self.looks.val() | self.goes_on.q.val() | self.better.q.val() {
            self.base.d.next = self.place.val();
        }
        self.stride.d.next = bit_cast::<13, 1>((self.begins.val() | self.goes_on.q.val()).into());
        if self.looks.val() {
            self.stride.d.next = self.half_look.val();
        }
        self.chosen.d.next = self.base.q.val() + self.stride.q.val();

        self.takes.d.next = self.better.q.val() & !self.looks.val();
        if self.keeps.val() | (self.moves.val() & self.takes.q.val()) {
            self.best_score.d.next = self.score.q.val();
        }
        if self.moves.val() & (self.takes.q.val() | self.looks.val()) {
            self.best_place.d.next = self.place.val();
        }
        if self.moves.val() {
            self.first.d.next = self.begins.val();
            self.has_found.d.next = self.has_found.q.val() | self.takes.q.val();
            self.left.d.next = self.left.q.val() - 1;
            if self.looks.val() {
                self.has_found.d.next = self.wary.val();
                self.left.d.next = self.look_steps.val();
            } else if self.begins.val() | !self.is_looking.q.val() {
                self.has_found.d.next = true;
                self.left.d.next = 0.into();
            }
        }
        self.next_place.next = self.chosen.q.val();
        self.ends.next = !self.goes_on.q.val();
        self.beats.next = self.better.q.val();
        self.looking.next = self.is_looking.q.val();
        self.found.next = self.has_found.q.val() | self.better.q.val();
    }
}
