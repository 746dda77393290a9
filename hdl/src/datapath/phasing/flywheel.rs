use tritone_model::format::inner::{FLYWHEEL_BITS, FLYWHEEL_RATE_BITS};

use crate::prelude::*;

type Guess = Bits<FLYWHEEL_BITS>;
type Rate = Bits<{ FLYWHEEL_BITS + FLYWHEEL_RATE_BITS }>;

schedule! { FlywheelSteps {
    store_rate = 3,
    judge = 4,
    choose = Flywheel::LATENCY - 1,
    store_guess = Flywheel::LATENCY,
} }

/// Carries φ₁ through a fault at its recent rate, so that the divider can go on counting turns.
///
/// Inputs are held for 8 clocks from `start`: `forget` from the third, and `holds` from the fourth.
/// Latency: 7 clocks, and 5 to `missed`. Each is held until the next.
#[derive(LogicBlock, Default)]
pub struct Flywheel {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    pub forget: Signal<In, Bit>,
    pub holds: Signal<In, Bit>,
    pub measured: Signal<In, Phase>,
    pub centre: Signal<Out, Phase>,
    /// The pilot has come back over an eighth of a turn from it. A seed has a better check.
    pub missed: Signal<Out, Bit>,
    steps: FlywheelSteps,
    /// The phase expected of each element's next block, and its turns a block.
    guesses: Ram<Guess, 4>,
    rates: Ram<Rate, 4>,
    miss: DFF<Guess>,
    wide_miss: Signal<Local, Signed<19>>,
    rate: DFF<Rate>,
    stores_rate: DFF<Bit>,
    spins: Signal<Local, Bit>,
    coasts: DFF<Bit>,
    checks: DFF<Bit>,
    chosen: DFF<Phase>,
    far: DFF<Bit>,
}

impl Flywheel {
    pub const LATENCY: usize = 7;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            guesses: Ram::new(target, elements),
            rates: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Flywheel {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, guesses, rates, miss, rate, stores_rate);
        clock!(self, clock, coasts, checks);
        dff_setup!(self, clock, chosen, far);
        self.steps.start.next = self.start.val();
        self.guesses.read_address.next = self.element.val();
        self.rates.read_address.next = self.element.val();

        self.miss.d.next = self.measured.val().get_bits::<16>(8) - self.guesses.q.val();
        self.wide_miss.next = signed_bit_cast::<19, 16>(signed_cast(self.miss.q.val()));
        self.rate.d.next = self.rates.q.val() + unsigned_cast(self.wide_miss.val());
        if self.forget.val() {
            self.rate.d.next = 0.into();
        }
        self.stores_rate.d.next = self.forget.val() | self.age.val().get_bits::<3>(1).any();
        self.rates.write.next = self.steps.store_rate.val() & self.stores_rate.q.val();
        self.rates.write_address.next = self.element.val();
        self.rates.d.next = self.rate.q.val();

        self.spins.next =
            self.holds.val() & self.settings.val().divides & !self.settings.val().looping;
        self.coasts.d.next = self.spins.val() & !self.age.val().get_bit(0);
        self.checks.d.next =
            self.spins.val() & self.age.val().get_bit(0) & !self.settings.val().seeding;
        if self.steps.judge.val() {
            self.far.d.next = self.checks.q.val()
                & self.miss.q.val().get_bits::<3>(13).any()
                & !self.miss.q.val().get_bits::<3>(13).all();
        }
        if self.steps.choose.val() {
            self.chosen.d.next = self.measured.val();
            if self.coasts.q.val() {
                self.chosen.d.next = bit_cast::<24, 16>(self.guesses.q.val()) << 8;
            }
        }
        self.guesses.write.next = self.steps.store_guess.val();
        self.guesses.write_address.next = self.element.val();
        self.guesses.d.next =
            self.chosen.q.val().get_bits::<16>(8) + self.rates.q.val().get_bits::<16>(3);
        self.centre.next = self.chosen.q.val();
        self.missed.next = self.far.q.val();
    }
}
