use super::gear::{Gear, Slot};
use super::lock_detector::{LockDetector, Verdict};
use crate::prelude::*;

/// The error waits this long, for the verdicts on all of its element's tones.
const WAIT: usize = 3;
/// The error takes 2 clocks, m takes 2 and the shifts 2. The line is read to meet them.
const NUDGED: usize = 6 + WAIT;
/// A block RAM takes 2 clocks, and its word has one to reach the adders.
const READ: usize = NUDGED - 3;

schedule! { ToneLoopSteps {
    store_rate = ToneLoop::LATENCY,
    store_phase = ToneLoop::LATENCY + 1,
} }

/// A second-order phase loop with no multiplier, shared by many tones.
///
/// `gear` is held from 2 clocks after its tone until 7, and `coasts` comes after 8. Latency: 10
/// clocks, and 5 to `verdict`; one tone per clock, and the same one again after 12.
#[derive(LogicBlock, Default)]
pub struct ToneLoop {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub gear: Signal<In, Gear>,
    pub valid: Signal<In, Bit>,
    pub slot: Signal<In, Slot>,
    pub measured: Signal<In, Phase>,
    /// The line goes on as it was.
    pub coasts: Signal<In, Bit>,
    pub phase: Signal<Out, Phase>,
    /// Turns a block.
    pub rate: Signal<Out, Phase>,
    pub verdict: Signal<Out, Verdict>,
    steps: ToneLoopSteps,
    /// Each tone's line between blocks: the phase expected, with 12 more fraction bits, and the
    /// rate, with 20.
    phases: BlockRam<36>,
    rates: BlockRam<44>,
    old_phase: DFF<Bits<36>>,
    old_rate: DFF<Bits<44>>,
    /// The top of each phase again, since the error needs it early.
    predictions: Ram<Phase, 6>,
    slot_to_read: Delay<Slot>,
    rate_slot: Delay<Slot>,
    phase_slot: DFF<Slot>,
    late_measured: DFF<Phase>,
    error: DFF<Phase>,
    late_error: Delay<Phase>,
    detector: LockDetector,
    /// The error, and a copy for each bit of `gear.quarters` that is set.
    terms: [DFF<Bits<27>>; 3],
    wide_error: Signal<Local, Signed<27>>,
    /// The error times 4m, in two parts and then whole.
    parts: [DFF<Bits<27>>; 2],
    scaled: DFF<Bits<27>>,
    wide: Signal<Local, Signed<64>>,
    /// The shifts are made in two steps. Each has its own copy of the gear's bits.
    coarse_shift: Replica<Bits<4>>,
    fine_shift: Replica<Bits<2>>,
    coarse_phase: DFF<Bits<39>>,
    coarse_rate: DFF<Bits<50>>,
    phase_nudge: DFF<Bits<36>>,
    rate_nudge: DFF<Bits<44>>,
    /// `gear.first`, for a tone that has its nudges.
    starts_line: Delay<Bit>,
    sum: Signal<Local, Bits<36>>,
    new_phase: DFF<Bits<36>>,
    new_rate: DFF<Bits<44>>,
    predicted: DFF<Bits<36>>,
}

impl ToneLoop {
    pub const LATENCY: usize = NUDGED + 1;
    pub const VERDICT_LATENCY: usize = LockDetector::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            predictions: Ram::new(target, 4 * elements),
            phases: BlockRam::new(target, 4 * elements, 36),
            rates: BlockRam::new(target, 4 * elements, 44),
            slot_to_read: Delay::new(READ),
            rate_slot: Delay::new(Self::LATENCY - READ),
            late_error: Delay::new(WAIT - 1),
            starts_line: Delay::new(2),
            detector: LockDetector::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for ToneLoop {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, phases, rates, predictions, slot_to_read);
        clock!(self, clock, rate_slot, phase_slot, late_measured, error);
        clock!(
            self,
            clock,
            late_error,
            detector,
            scaled,
            coarse_shift,
            fine_shift
        );
        clock!(
            self,
            clock,
            coarse_phase,
            coarse_rate,
            phase_nudge,
            rate_nudge
        );
        clock!(self, clock, starts_line, new_phase, new_rate, predicted);
        clock!(self, clock, old_phase, old_rate);
        self.steps.start.next = self.valid.val();
        self.slot_to_read.d.next = self.slot.val();
        self.rate_slot.d.next = self.slot_to_read.q.val();
        self.phase_slot.d.next = self.rate_slot.q.val();

        self.predictions.read_address.next = self.slot.val();
        self.late_measured.d.next = self.measured.val();
        self.error.d.next = self.late_measured.q.val() - self.predictions.q.val();
        self.detector.settings.next = self.settings.val();
        self.detector.gear.next = self.gear.val();
        self.detector.valid.next = self.valid.val();
        self.detector.slot.next = self.slot.val();
        self.detector.error.next = self.error.q.val().get_bits::<16>(8);
        self.verdict.next = self.detector.verdict.val();

        self.late_error.d.next = self.error.q.val();
        self.wide_error.next = signed_bit_cast::<27, 24>(signed_cast(self.late_error.q.val()));
        for k in 0..3 {
            self.terms[k].clock.next = self.clock.val();
            self.terms[k].d.next = unsigned_cast(self.wide_error.val());
        }
        if !(self.gear.val().quarters & 1).any() {
            self.terms[1].d.next = 0.into();
        }
        if !(self.gear.val().quarters & 2).any() {
            self.terms[2].d.next = 0.into();
        }
        self.parts[0].clock.next = self.clock.val();
        self.parts[1].clock.next = self.clock.val();
        self.parts[0].d.next = (self.terms[0].q.val() << 2) + self.terms[1].q.val();
        self.parts[1].d.next = self.terms[2].q.val() << 1;
        self.scaled.d.next = self.parts[0].q.val() + self.parts[1].q.val();

        // There are enough copies of the sign above the word to make these shifts arithmetic.
        self.wide.next = signed_bit_cast::<64, 27>(signed_cast(self.scaled.q.val()));
        self.coarse_shift.d.next = self.gear.val().shift;
        self.fine_shift.d.next = self.gear.val().shift.to_bits();
        self.coarse_phase.d.next = ((unsigned_cast(self.wide.val()) << 10)
            >> (self.coarse_shift.q.val() & 0b1100))
            .to_bits();
        self.coarse_rate.d.next = ((unsigned_cast(self.wide.val()) << 16)
            >> (bit_cast::<5, 4>(self.coarse_shift.q.val() & 0b1100) << 1))
            .to_bits();
        if self.gear.val().second {
            self.coarse_rate.d.next = (unsigned_cast(self.wide.val()) << 18).to_bits();
        }
        self.phase_nudge.d.next = (self.coarse_phase.q.val() >> self.fine_shift.q.val()).to_bits();
        self.rate_nudge.d.next = (self.coarse_rate.q.val()
            >> (bit_cast::<3, 2>(self.fine_shift.q.val()) << 1))
            .to_bits();
        if self.coasts.val() {
            self.phase_nudge.d.next = 0.into();
            self.rate_nudge.d.next = 0.into();
        }
        self.starts_line.d.next = self.gear.val().first;

        self.phases.read_address.next = bit_cast::<9, 6>(self.slot_to_read.q.val());
        self.rates.read_address.next = bit_cast::<9, 6>(self.slot_to_read.q.val());
        self.old_phase.d.next = self.phases.q.val();
        self.old_rate.d.next = self.rates.q.val();
        // A first point has a gain of 1, which cancels all of the old line's phase but its fraction.
        self.sum.next = self.old_phase.q.val() + self.phase_nudge.q.val();
        self.new_phase.d.next = self.sum.val();
        self.new_rate.d.next = self.old_rate.q.val() + self.rate_nudge.q.val();
        if self.starts_line.q.val() {
            self.new_phase.d.next = (self.sum.val() >> 12) << 12;
            self.new_rate.d.next = 0.into();
        }
        self.predicted.d.next = self.new_phase.q.val() + self.new_rate.q.val().get_bits::<36>(8);
        self.rates.write.next = self.steps.store_rate.val();
        self.rates.write_address.next = bit_cast::<9, 6>(self.rate_slot.q.val());
        self.rates.d.next = self.new_rate.q.val();
        self.phases.write.next = self.steps.store_phase.val();
        self.phases.write_address.next = bit_cast::<9, 6>(self.phase_slot.q.val());
        self.phases.d.next = self.predicted.q.val();
        self.predictions.write.next = self.steps.store_phase.val();
        self.predictions.write_address.next = self.phase_slot.q.val();
        self.predictions.d.next = self.predicted.q.val().get_bits::<24>(12);
        self.phase.next = self.new_phase.q.val().get_bits::<24>(12);
        self.rate.next = self.new_rate.q.val().get_bits::<24>(20);
    }
}
