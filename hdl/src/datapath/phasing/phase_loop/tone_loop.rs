use super::lock_detector::{LockDetector, Verdict};
use crate::prelude::*;

/// An element's number above that of one of its tones.
pub type Slot = Bits<6>;

/// The gains of an update: α = m/2^`shift` on the phase, and β = m/2^(2·`shift` + 2) on the rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Gear {
    pub shift: Bits<4>,
    /// m is 1 and this many quarters.
    pub quarters: Bits<2>,
    /// Halvings of α that are still to come.
    pub shortfall: Bits<4>,
    /// The loop starts from this point, or takes its rate from this one and that.
    pub first: Bit,
    pub second: Bit,
    /// The lock detector's averages can be believed.
    pub informed: Bit,
}

/// One tone's loop between blocks. The phase has 12 more fraction bits, and the rate 20.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Line {
    predicted: Bits<36>,
    rate: Bits<44>,
}

/// The error takes 2 clocks, m takes 2 and the shifts one. The line is read to meet them.
const NUDGED: usize = 5;

schedule! { ToneLoopSteps { store = ToneLoop::LATENCY + 1, } }

/// A second-order phase loop with no multiplier, shared by many tones.
///
/// `gear` is held for 6 clocks from its tone. Latency: 6 clocks, and 5 to `verdict`; one tone per
/// clock, and the same one again after 8.
#[derive(LogicBlock, Default)]
pub struct ToneLoop {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub gear: Signal<In, Gear>,
    pub valid: Signal<In, Bit>,
    pub slot: Signal<In, Slot>,
    pub measured: Signal<In, Phase>,
    pub phase: Signal<Out, Phase>,
    /// Turns a block.
    pub rate: Signal<Out, Phase>,
    pub verdict: Signal<Out, Verdict>,
    steps: ToneLoopSteps,
    /// The top of each line's prediction again, since the error needs it early.
    predictions: Ram<Phase, 6>,
    lines: Ram<Line, 6>,
    slot_to_read: Delay<Slot>,
    slot_to_write: Delay<Slot>,
    late_measured: DFF<Phase>,
    error: DFF<Phase>,
    detector: LockDetector,
    wide_error: Signal<Local, Signed<27>>,
    /// The error times 4m, in two parts and then whole.
    parts: [DFF<Bits<27>>; 2],
    scaled: DFF<Bits<27>>,
    wide: Signal<Local, Signed<64>>,
    phase_shifted: Signal<Local, Bits<64>>,
    rate_shifted: Signal<Local, Bits<64>>,
    nudges: DFF<Line>,
    line: DFF<Line>,
    new_phase: DFF<Bits<36>>,
    new_rate: DFF<Bits<44>>,
    new_line: DFF<Line>,
    predicted: Signal<Local, Bits<36>>,
}

impl ToneLoop {
    pub const LATENCY: usize = NUDGED + 1;
    pub const VERDICT_LATENCY: usize = LockDetector::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            predictions: Ram::new(target, 4 * elements),
            lines: Ram::new(target, 4 * elements),
            slot_to_read: Delay::new(NUDGED - 2),
            slot_to_write: Delay::new(Self::LATENCY + 1 - (NUDGED - 2)),
            detector: LockDetector::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for ToneLoop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, predictions, lines, slot_to_read);
        clock!(self, clock, slot_to_write, late_measured, error, detector);
        clock!(self, clock, scaled, line, new_phase, new_rate);
        dff_setup!(self, clock, nudges, new_line);
        self.steps.start.next = self.valid.val();
        self.slot_to_read.d.next = self.slot.val();
        self.slot_to_write.d.next = self.slot_to_read.q.val();

        self.predictions.read_address.next = self.slot.val();
        self.late_measured.d.next = self.measured.val();
        self.error.d.next = self.late_measured.q.val() - self.predictions.q.val();
        if self.gear.val().first {
            self.error.d.next = self.late_measured.q.val();
        }
        self.detector.settings.next = self.settings.val();
        self.detector.gear.next = self.gear.val();
        self.detector.valid.next = self.valid.val();
        self.detector.slot.next = self.slot.val();
        self.detector.error.next = self.error.q.val().get_bits::<16>(8);
        self.verdict.next = self.detector.verdict.val();

        self.wide_error.next = signed_bit_cast::<27, 24>(signed_cast(self.error.q.val()));
        self.parts[0].clock.next = self.clock.val();
        self.parts[1].clock.next = self.clock.val();
        self.parts[0].d.next = unsigned_cast(self.wide_error.val()) << 2;
        self.parts[1].d.next = 0.into();
        if (self.gear.val().quarters & 1).any() {
            self.parts[0].d.next =
                (unsigned_cast(self.wide_error.val()) << 2) + unsigned_cast(self.wide_error.val());
        }
        if (self.gear.val().quarters & 2).any() {
            self.parts[1].d.next = unsigned_cast(self.wide_error.val()) << 1;
        }
        self.scaled.d.next = self.parts[0].q.val() + self.parts[1].q.val();

        // There are enough copies of the sign above the word to make these shifts arithmetic.
        self.wide.next = signed_bit_cast::<64, 27>(signed_cast(self.scaled.q.val()));
        self.phase_shifted.next = (unsigned_cast(self.wide.val()) << 10) >> self.gear.val().shift;
        self.rate_shifted.next = (unsigned_cast(self.wide.val()) << 16)
            >> (bit_cast::<5, 4>(self.gear.val().shift) << 1);
        self.nudges.d.next.predicted = self.phase_shifted.val().get_bits::<36>(0);
        self.nudges.d.next.rate = self.rate_shifted.val().get_bits::<44>(0);
        self.lines.read_address.next = self.slot_to_read.q.val();
        self.line.d.next = self.lines.q.val();
        if self.gear.val().second {
            self.nudges.d.next.rate = bit_cast::<44, 27>(self.scaled.q.val()) << 18;
        }
        if self.gear.val().first {
            self.nudges.d.next.rate = 0.into();
            self.line.d.next.predicted = 0.into();
            self.line.d.next.rate = 0.into();
        }

        self.new_phase.d.next = self.line.q.val().predicted + self.nudges.q.val().predicted;
        self.new_rate.d.next = self.line.q.val().rate + self.nudges.q.val().rate;
        self.new_line.d.next.predicted =
            self.new_phase.q.val() + self.new_rate.q.val().get_bits::<36>(8);
        self.new_line.d.next.rate = self.new_rate.q.val();
        self.lines.write.next = self.steps.store.val();
        self.lines.write_address.next = self.slot_to_write.q.val();
        self.lines.d.next = self.new_line.q.val();
        self.predicted.next = self.new_line.q.val().predicted;
        self.predictions.write.next = self.steps.store.val();
        self.predictions.write_address.next = self.slot_to_write.q.val();
        self.predictions.d.next = self.predicted.val().get_bits::<24>(12);
        self.phase.next = self.new_phase.q.val().get_bits::<24>(12);
        self.rate.next = self.new_rate.q.val().get_bits::<24>(20);
    }
}
