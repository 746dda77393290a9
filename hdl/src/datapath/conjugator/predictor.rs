use tritone_model::format::PHASE_BITS;

use crate::datapath::math::Scaler;
use crate::prelude::*;

/// The residual, its halving and the whole rate take a clock each.
const UNWRAPPED: usize = 3;

/// The downlink's turns a block, with 20 fraction bits: the tones' rate, scaled to its frequency.
///
/// A loop knows a rate only modulo one turn a block, so the search's `motion` supplies the rest.
/// `rate` is held for 8 clocks from `start`, and so is the output. Latency: 2 clocks and a scaler's.
#[derive(LogicBlock, Default)]
pub struct Predictor {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// It is still for a clock before `start`.
    pub motion: Signal<In, Word>,
    pub start: Signal<In, Bit>,
    /// The centre tone's, or in `two-tone` the sum of the side tones'.
    pub rate: Signal<In, Phase>,
    pub downlink_rate: Signal<Out, Word>,
    one: Parameter<Gain>,
    /// The fraction of `motion`, for each tone in `rate`.
    searched: DFF<Phase>,
    residual: DFF<Phase>,
    per_tone: DFF<Bits<20>>,
    wide_residual: Signal<Local, Signed<32>>,
    whole: DFF<Word>,
    scaler: Scaler,
}

impl Predictor {
    pub const LATENCY: usize = UNWRAPPED - 1 + Scaler::LATENCY;

    pub fn new(target: Target) -> Self {
        Self {
            one: Parameter::new(bits(1 << PHASE_BITS)),
            scaler: Scaler::on_step(target, UNWRAPPED - 1),
            ..Self::default()
        }
    }
}

impl Logic for Predictor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, residual, whole, scaler);
        clock!(self, clock, searched, per_tone);
        self.searched.d.next = self.motion.val().get_bits::<24>(0) << 8;
        self.residual.d.next = self.rate.val() + self.searched.q.val();
        if !self.settings.val().looping {
            self.residual.d.next = 0.into();
        }
        self.per_tone.d.next = self.residual.q.val().get_bits::<20>(4);
        self.scaler.gains[0].next = self.settings.val().ratio;
        if self.settings.val().is_two_tone {
            self.searched.d.next = self.motion.val().get_bits::<24>(0) << 9;
            self.per_tone.d.next = (self.residual.q.val().get_bits::<20>(4) & 0x8_0000)
                | bit_cast::<20, 19>(self.residual.q.val().get_bits::<19>(5));
            self.scaler.gains[0].next = self.one.val();
        }
        self.wide_residual.next = signed_bit_cast::<32, 20>(signed_cast(self.per_tone.q.val()));
        self.whole.d.next = unsigned_cast(self.wide_residual.val()) - (self.motion.val() << 4);
        self.scaler.start.next = self.start.val();
        self.scaler.words[0].next = self.whole.q.val();
        self.downlink_rate.next = self.scaler.results[0].val();
    }
}
