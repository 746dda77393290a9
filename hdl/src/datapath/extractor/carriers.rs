use super::Mixer;
use super::nco::Nco;
use super::steering::Steering;
use crate::datapath::math::Oscillator;
use crate::prelude::*;

/// The two carriers that all mixers share, steered as the tracker orders.
///
/// The side tones are the centre ± one offset, so rounding the steps cannot bend δ₂. Latency: 9
/// clocks, and [`Mixer::OFFSET_LAG`] more for the offset.
#[derive(LogicBlock, Default)]
pub struct Carriers {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    /// The centre and offset NCOs' phases after it.
    pub origins: [Signal<In, Phase>; 2],
    pub restart: Signal<In, Bit>,
    /// This is the [`Steering`]'s, as are `block_ends`, the order and `steered`.
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    pub block_ends: Signal<In, Bit>,
    pub order: Signal<In, Order>,
    pub ordered: Signal<In, Bit>,
    pub centre_cos: Signal<Out, Bits<18>>,
    pub centre_sin: Signal<Out, Bits<18>>,
    pub offset_cos: Signal<Out, Bits<18>>,
    pub offset_sin: Signal<Out, Bits<18>>,
    pub steered: Signal<Out, Steered>,
    steering: Optional<Steering>,
    /// Centre, offset.
    ncos: [Nco; 2],
    late_offset: LongDelay<Phase>,
    centre: Oscillator,
    offset: Oscillator,
    /// Its cosine and sine get a clock of their own to reach every mixer.
    sent_cos: DFF<Bits<18>>,
    sent_sin: DFF<Bits<18>>,
}

impl Carriers {
    pub const LATENCY: usize = Nco::LATENCY + Oscillator::LATENCY;

    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            steering: Optional::new(features.search, Steering::new(build)),
            late_offset: LongDelay::new(target, Mixer::OFFSET_LAG - 1),
            centre: Oscillator::new(target, elements),
            offset: Oscillator::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Carriers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steering, late_offset, centre, offset);
        clock!(self, clock, sent_cos, sent_sin);
        self.steering.sync.next = self.sync.val();
        self.steering.restart.next = self.restart.val();
        self.steering.flush.next = self.flush.val();
        self.steering.block_log2.next = self.settings.val().block_log2;
        self.steering.coming.next = self.coming.val();
        self.steering.block_ends.next = self.block_ends.val();
        self.steering.order.next = self.order.val();
        self.steering.ordered.next = self.ordered.val();
        self.steered.next = self.steering.steered.val();

        for k in 0..2 {
            self.ncos[k].clock.next = self.clock.val();
            self.ncos[k].sync.next = self.sync.val();
            self.ncos[k].origin.next = self.origins[k].val();
            self.ncos[k].coming.next = self.coming.val();
        }
        self.ncos[0].step.next = self.settings.val().centre_step;
        self.ncos[0].added.next = self.steering.centre.val();
        self.ncos[1].step.next = self.settings.val().offset_step;
        self.ncos[1].added.next = self.steering.offset.val();
        self.centre.phase.next = self.ncos[0].phase.val();
        self.late_offset.d.next = self.ncos[1].phase.val();
        self.offset.phase.next = self.late_offset.q.val();
        self.centre_cos.next = self.centre.cos.val();
        self.centre_sin.next = self.centre.sin.val();
        self.sent_cos.d.next = self.offset.cos.val();
        self.offset_cos.next = self.sent_cos.q.val();
        self.sent_sin.d.next = self.offset.sin.val();
        self.offset_sin.next = self.sent_sin.q.val();
    }
}
