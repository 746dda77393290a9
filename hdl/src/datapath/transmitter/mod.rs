//! From a transmit phase to samples.

use super::math::{Oscillator, Sine};
use crate::prelude::*;

/// One element's transmitter: the shared downlink phase, turned by the element's and scaled.
///
/// `load` takes a new phase if it is `valid`, and mutes if it is not. `mute` overrides it.
/// While muted, the phase word and the samples are zero. `amplitude` is the peak in LSB, so
/// nothing overflows. Latency: 1 clock from `load` to the phase word, and 12 from `carrier`,
/// the phase word and `amplitude` to the sample; one sample per clock.
#[derive(LogicBlock, Default)]
pub struct Transmitter {
    pub clock: Signal<In, Clock>,
    pub carrier: Signal<In, Phase>,
    pub amplitude: Signal<In, Bits<15>>,
    pub mute: Signal<In, Bit>,
    pub load: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub new_phase: Signal<In, Phase>,
    pub enable: Signal<Out, Bit>,
    pub phase: Signal<Out, Phase>,
    pub i: Signal<Out, Bits<16>>,
    pub q: Signal<Out, Bits<16>>,
    enabled: DFF<Bit>,
    word: DFF<Phase>,
    turned: DFF<Phase>,
    oscillator: Oscillator,
    peak: Delay<Bits<15>>,
    multipliers: [Multiplier; 2],
    rounded: [DFF<Bits<16>>; 2],
}

impl Transmitter {
    pub const LATENCY: usize = 1 + Sine::LATENCY + Multiplier::LATENCY + 1;

    pub fn new(target: Target) -> Self {
        Self {
            oscillator: Oscillator::new(target),
            peak: Delay::new(1 + Sine::LATENCY),
            multipliers: [target; 2].map(Multiplier::new),
            ..Self::default()
        }
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turned, oscillator, peak);
        dff_setup!(self, clock, enabled, word);
        if self.load.val() {
            self.enabled.d.next = self.valid.val();
            self.word.d.next = self.new_phase.val();
        }
        if self.mute.val() {
            self.enabled.d.next = false;
        }

        self.turned.d.next = self.carrier.val() + self.word.q.val();
        self.oscillator.phase.next = self.turned.q.val();
        self.peak.d.next = 0.into();
        self.phase.next = 0.into();
        if self.enabled.q.val() {
            self.phase.next = self.word.q.val();
            self.peak.d.next = self.amplitude.val();
        }
        self.multipliers[0].a.next = self.oscillator.cos.val();
        self.multipliers[1].a.next = self.oscillator.sin.val();
        for part in 0..2 {
            self.multipliers[part].clock.next = self.clock.val();
            self.multipliers[part].b.next = bit_cast::<18, 15>(self.peak.q.val());
            self.rounded[part].clock.next = self.clock.val();
            self.rounded[part].d.next = self.multipliers[part].product.val().get_bits::<16>(16)
                + self.multipliers[part].product.val().get_bit(15);
        }
        self.enable.next = self.enabled.q.val();
        self.i.next = self.rounded[0].q.val();
        self.q.next = self.rounded[1].q.val();
    }
}
