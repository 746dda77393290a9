use crate::prelude::*;

schedule! { CalibratorSteps { centre = 1, upper = 2, lower = 3, } }

/// What the steering added to each tone, on the 3 clocks after `start`.
#[derive(LogicBlock, Default)]
struct Bearing {
    clock: Signal<In, Clock>,
    steered: Signal<In, Steered>,
    start: Signal<In, Bit>,
    added: Signal<Out, Phase>,
    at_centre: DFF<Bit>,
    /// What the next tone has beyond the centre's steering, above a carry that completes a negation.
    side: DFF<Bits<25>>,
    /// All that was added to this clock's tone, above a bit that means nothing.
    steering: DFF<Bits<25>>,
}

impl Logic for Bearing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, at_centre, side, steering);
        self.at_centre.d.next = self.start.val();
        self.side.d.next = 0.into();
        if self.start.val() {
            self.side.d.next = bit_cast::<25, 24>(self.steered.val().offset) << 1;
        } else if self.at_centre.q.val() {
            self.side.d.next = !(bit_cast::<25, 24>(self.steered.val().offset) << 1);
        }
        self.steering.d.next =
            ((bit_cast::<25, 24>(self.steered.val().centre) << 1) | 1) + self.side.q.val();
        self.added.next = self.steering.q.val().get_bits::<24>(1);
    }
}

/// Takes the steering, the pilot's inversion and an element's receive offsets out of its tones.
///
/// The readings come on the 4 clocks from `start`, and `offsets` are held for the last 3.
/// Latency: 2 clocks, one reading per clock.
#[derive(LogicBlock, Default)]
pub struct Calibrator {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub steered: Signal<In, Steered>,
    pub start: Signal<In, Bit>,
    pub reading: Signal<In, Reading>,
    pub offsets: Signal<In, Tones>,
    pub calibrated: Signal<Out, Reading>,
    steps: CalibratorSteps,
    bearing: Optional<Bearing>,
    /// Half a turn, for a tone that is sent inverted.
    inversion: Signal<Local, Phase>,
    unsteered: DFF<Phase>,
    offset: DFF<Phase>,
    phase: DFF<Phase>,
    level: Delay<Level>,
}

impl Calibrator {
    pub const LATENCY: usize = 2;

    pub fn new(build: Build) -> Self {
        Self {
            bearing: Optional::new(build.features.search, Bearing::default()),
            level: Delay::new(Self::LATENCY),
            ..Self::default()
        }
    }
}

impl Logic for Calibrator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, bearing, unsteered, offset);
        clock!(self, clock, phase, level);
        self.steps.start.next = self.start.val();
        self.bearing.steered.next = self.steered.val();
        self.bearing.start.next = self.start.val();
        self.inversion.next =
            bit_cast::<24, 1>((self.steps.lower.val() & self.settings.val().lower_inverted).into())
                << 23;
        self.unsteered.d.next =
            (self.reading.val().phase ^ self.inversion.val()) - self.bearing.added.val();

        self.offset.d.next = self.offsets.val().lower;
        if self.steps.centre.val() {
            self.offset.d.next = self.offsets.val().centre;
        } else if self.steps.upper.val() {
            self.offset.d.next = self.offsets.val().upper;
        }
        self.phase.d.next = self.unsteered.q.val() - self.offset.q.val();
        self.level.d.next = self.reading.val().level;
        self.calibrated.next.phase = self.phase.q.val();
        self.calibrated.next.level = self.level.q.val();
    }
}
