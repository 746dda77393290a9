//! From three tone phases to δ₂ and TEC.

mod window;

use tritone_model::format::inner::{AVERAGE_BITS, SETTLE_BLOCKS};

use super::math::Scaler;
use crate::prelude::*;
use window::Window;

/// δ₂ takes 2 clocks, its error 1, the two shifts 2, and the new average 1.
const AVERAGED: usize = 6;
const _: () = assert!(AVERAGED == Window::VOTE);

schedule! { SecondDifferenceSteps, flush {
    /// `blocks` is this element's.
    aged = 1,
    averaged = AVERAGED,
    done = SecondDifference::LATENCY,
    tec_done = SecondDifference::TEC_LATENCY,
} }

/// Second difference of the three tone phases, δ₂ = φ₂ + φ₃ − 2φ₁, and the TEC that it measures.
///
/// Geometry cancels, leaving a value proportional to −TEC. It is averaged modulo 1, with a time
/// constant that grows with the element's age, and then placed in the plan's window.
/// Inputs are held for 8 clocks from `start`, and so are the outputs when they come.
/// Latency: 7 clocks to `delta` and `done`, and a scaler's more to `tec`; one element every 8.
#[derive(LogicBlock, Default)]
pub struct SecondDifference {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub start: Signal<In, Bit>,
    pub element: Signal<In, Element>,
    pub age: Signal<In, Age>,
    /// The element's votes on the window are void. It is read from the fourth clock.
    pub forget: Signal<In, Bit>,
    pub phases: Signal<In, Tones>,
    /// δ₂ may be a whole turn from the element's last. It is held from the fifth clock.
    pub tied: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub delta: Signal<Out, Word>,
    pub tec_done: Signal<Out, Bit>,
    /// TECU, with 16 fraction bits.
    pub tec: Signal<Out, Word>,
    steps: SecondDifferenceSteps,
    unsettled: Parameter<Age>,
    /// Blocks since the element settled, with a borrow if it has not.
    blocks: DFF<Bits<15>>,
    blocks_log2: DFF<Bits<4>>,
    shift: DFF<Bits<4>>,
    sides: DFF<Phase>,
    latest: DFF<Phase>,
    averages: Ram<Bits<36>, 4>,
    error: DFF<Bits<36>>,
    wide_error: Signal<Local, Signed<48>>,
    coarse_nudge: DFF<Bits<48>>,
    nudge: DFF<Bits<39>>,
    average: DFF<Bits<36>>,
    sound: DFF<Bit>,
    window: Window,
    fraction: Signal<Local, Word>,
    complement: Signal<Local, Phase>,
    whole: Signal<Local, Word>,
    held: DFF<Word>,
    to_tec: Scaler,
}

impl SecondDifference {
    pub const LATENCY: usize = AVERAGED + 1;
    pub const TEC_LATENCY: usize = Self::LATENCY + Scaler::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            unsettled: Parameter::new(low_bits(SETTLE_BLOCKS - 1)),
            averages: Ram::new(target, elements),
            window: Window::new(target, elements),
            to_tec: Scaler::new(target),
            ..Self::default()
        }
    }
}

impl Logic for SecondDifference {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, blocks, shift, sides, latest, averages);
        clock!(self, clock, error, sound);
        clock!(self, clock, coarse_nudge, nudge, average, window, to_tec);
        dff_setup!(self, clock, blocks_log2, held);
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.start.val();

        self.blocks.d.next =
            bit_cast::<15, 14>(self.age.val()) - bit_cast::<15, 14>(self.unsettled.val());
        if self.steps.aged.val() {
            self.blocks_log2.d.next = 0.into();
            for bit in 1..AVERAGE_BITS {
                if self.blocks.q.val().get_bit(bit) {
                    self.blocks_log2.d.next = bit.to_bits();
                }
            }
            if self.blocks.q.val().get_bit(14) {
                self.blocks_log2.d.next = 0.into();
            } else if self.blocks.q.val().get_bits::<2>(12).any() {
                self.blocks_log2.d.next = 12.into();
            }
        }
        self.shift.d.next = self.settings.val().average_log2;
        if self.blocks_log2.q.val() < self.settings.val().average_log2 {
            self.shift.d.next = self.blocks_log2.q.val();
        }

        self.sides.d.next = self.phases.val().upper + self.phases.val().lower;
        self.latest.d.next = self.sides.q.val() - (self.phases.val().centre << 1);
        self.averages.read_address.next = self.element.val();
        self.error.d.next = (bit_cast::<36, 24>(self.latest.q.val()) << 12) - self.averages.q.val();
        self.wide_error.next = signed_bit_cast::<48, 36>(signed_cast(self.error.q.val()));
        self.coarse_nudge.d.next =
            unsigned_cast(self.wide_error.val()) >> (self.shift.q.val() & 0b1100);
        self.nudge.d.next =
            self.coarse_nudge.q.val().get_bits::<39>(0) >> (self.shift.q.val() & 0b11);
        self.average.d.next = self.averages.q.val() + self.nudge.q.val().get_bits::<36>(0);
        self.averages.write.next = self.steps.averaged.val();
        self.averages.write_address.next = self.element.val();
        self.averages.d.next = self.average.q.val();

        self.window.settings.next = self.settings.val();
        self.window.start.next = self.start.val();
        self.window.element.next = self.element.val();
        self.sound.d.next = self.age.val().any();
        self.window.sound.next = self.sound.q.val();
        self.window.forget.next = self.forget.val();
        self.window.average.next = self.average.q.val().get_bits::<24>(12);
        self.tied.next = self.window.tied.val();

        // The window keeps the fraction and only chooses between two whole turns. This sum carries
        // into the second just when the fraction is below that of the window's start.
        self.fraction.next = bit_cast::<32, 24>(self.average.q.val().get_bits::<24>(12));
        self.complement.next = !self.average.q.val().get_bits::<24>(12);
        self.whole.next = self.window.begins.val() + bit_cast::<32, 24>(self.complement.val());
        if self.steps.averaged.val() {
            self.held.d.next =
                (bit_cast::<32, 8>(self.whole.val().get_bits::<8>(24)) << 24) | self.fraction.val();
        }

        self.to_tec.start.next = self.steps.done.val();
        self.to_tec.word.next = self.held.q.val();
        self.to_tec.gain.next = self.settings.val().tec_gain;
        self.done.next = self.steps.done.val();
        self.delta.next = self.held.q.val();
        self.tec_done.next = self.steps.tec_done.val();
        self.tec.next = self.to_tec.result.val();
    }
}
