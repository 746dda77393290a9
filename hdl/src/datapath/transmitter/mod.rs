//! From a transmit phase to samples.

mod ramp;
mod watchdog;

use super::math::Oscillator;
use crate::prelude::*;
use ramp::Ramp;
pub use watchdog::Watchdog;

/// One element's transmitter: the shared downlink phase, turned by the element's and scaled.
///
/// `load` takes a new phase if it is `valid`, and mutes if it is not. `mute` overrides it, and no
/// valid phase comes on the 2 clocks after.
/// While muted, the phase word and the samples are zero. `amplitude` is the peak in LSB, so
/// nothing overflows. Latency: 1 clock from `load` to the phase word, and 12 from `carrier`,
/// the phase word and `amplitude` to the sample; one sample per clock.
#[derive(LogicBlock, Default)]
pub struct Transmitter {
    pub clock: Signal<In, Clock>,
    pub carrier: Signal<In, Phase>,
    pub amplitude: Signal<In, Bits<15>>,
    /// A sample is sent on the next clock.
    pub coming: Signal<In, Bit>,
    /// That sample ends a block.
    pub block_ends_next: Signal<In, Bit>,
    pub mute: Signal<In, Bit>,
    /// `load` comes on the next clock. The new step is taken on this one.
    pub loads_next: Signal<In, Bit>,
    pub load: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub update: Signal<In, Load>,
    pub enable: Signal<Out, Bit>,
    pub phase: Signal<Out, Phase>,
    pub i: Signal<Out, Bits<16>>,
    pub q: Signal<Out, Bits<16>>,
    enabled: DFF<Bit>,
    /// Without it, the phase stands still between results.
    ramp: Optional<Ramp>,
    standing: DFF<Phase>,
    word: Signal<Local, Phase>,
    oscillator: Oscillator,
    peak: LongDelay<Bits<15>>,
    multipliers: [Multiplier; 2],
    /// `enabled` was low for the sample that leaves the multipliers.
    silent: Delay<Bit>,
    rounded: [DFF<Bits<16>>; 2],
}

impl Transmitter {
    pub const LATENCY: usize = Oscillator::LATENCY + Multiplier::LATENCY + 1;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            ramp: Optional::new(features.has_rate(), Ramp::default()),
            oscillator: Oscillator::new(target, elements),
            peak: LongDelay::new(target, Oscillator::LATENCY),
            silent: Delay::new(Self::LATENCY - 1),
            multipliers: [target; 2].map(Multiplier::new),
            ..Self::default()
        }
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ramp, oscillator, peak, silent);
        dff_setup!(self, clock, enabled, standing);
        self.ramp.coming.next = self.coming.val();
        self.ramp.block_ends_next.next = self.block_ends_next.val();
        self.ramp.mute.next = self.mute.val();
        self.ramp.loads_next.next = self.loads_next.val();
        self.ramp.update.next = self.update.val();
        if self.load.val() {
            self.enabled.d.next = self.valid.val();
            self.standing.d.next = self.update.val().phase;
        }
        if self.mute.val() {
            self.enabled.d.next = false;
        }
        if self.ramp.built.val() {
            self.word.next = self.ramp.phase.val();
        } else {
            self.word.next = self.standing.q.val();
        }

        self.oscillator.phase.next = self.carrier.val() + self.word.val();
        self.peak.d.next = self.amplitude.val();
        self.silent.d.next = !self.enabled.q.val();
        self.phase.next = 0.into();
        if self.enabled.q.val() {
            self.phase.next = self.word.val();
        }
        self.multipliers[0].a.next = self.oscillator.cos.val();
        self.multipliers[1].a.next = self.oscillator.sin.val();
        for part in 0..2 {
            self.multipliers[part].clock.next = self.clock.val();
            self.multipliers[part].b.next = bit_cast::<18, 15>(self.peak.q.val());
            self.rounded[part].clock.next = self.clock.val();
            self.rounded[part].d.next = self.multipliers[part].product.val().get_bits::<16>(16)
                + self.multipliers[part].product.val().get_bit(15);
            if self.silent.q.val() {
                self.rounded[part].d.next = 0.into();
            }
        }
        self.enable.next = self.enabled.q.val();
        self.i.next = self.rounded[0].q.val();
        self.q.next = self.rounded[1].q.val();
    }
}
