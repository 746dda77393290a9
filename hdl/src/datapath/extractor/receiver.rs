use super::carriers::Carriers;
use super::clip_detector::ClipDetector;
use super::integrator::Integrator;
use super::mixer::{CHANNELS, Mixer};
use crate::prelude::*;

/// All that one element has to itself on the way in: mixers, integrators and a clip detector.
///
/// The sample waits for the NCOs, whose phases were taken on its clock.
/// Latency: 22 clocks to the totals, or 20 to the centre tone's and the envelope's; one sample per clock.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Bits<16>>,
    pub q: Signal<In, Bits<16>>,
    pub clip_level: Signal<In, Bits<15>>,
    pub clips_allowed: Signal<In, Bits<7>>,
    pub centre_cos: Signal<In, Bits<18>>,
    pub centre_sin: Signal<In, Bits<18>>,
    pub offset_cos: Signal<In, Bits<18>>,
    pub offset_sin: Signal<In, Bits<18>>,
    /// The framer's orders as it gives them, for the clip detector.
    pub add: Signal<In, Bit>,
    pub clear: Signal<In, Bit>,
    pub dump: Signal<In, Bit>,
    /// The same orders, a clock before their sample reaches the earliest integrators.
    pub late_add: Signal<In, Bit>,
    pub late_clear: Signal<In, Bit>,
    pub clipped: Signal<Out, Clips>,
    // The totals of the mixer's channels.
    pub cos_re: Signal<Out, Sum>,
    pub cos_im: Signal<Out, Sum>,
    pub sin_re: Signal<Out, Sum>,
    pub sin_im: Signal<Out, Sum>,
    pub centre_re: Signal<Out, Sum>,
    pub centre_im: Signal<Out, Sum>,
    pub envelope: Signal<Out, Sum>,
    clip_detector: ClipDetector,
    late_i: LongDelay<Bits<16>>,
    late_q: LongDelay<Bits<16>>,
    mixer: Mixer,
    /// Those orders, a clock later in each bit.
    adding: Replica<Bits<4>>,
    clearing: Replica<Bits<4>>,
    /// The bit for each channel's first integrator.
    lags: [Parameter<Bits<2>>; CHANNELS],
    integrators: [Integrator; CHANNELS],
}

impl Receiver {
    pub const LATENCY: usize = Carriers::LATENCY + Mixer::LATENCY + Integrator::LATENCY;

    pub fn new(target: Target) -> Self {
        let lag = |channel| Mixer::LEAD * usize::from(channel < Mixer::FIRST_EARLY);
        Self {
            late_i: LongDelay::new(target, Carriers::LATENCY),
            late_q: LongDelay::new(target, Carriers::LATENCY),
            mixer: Mixer::new(target),
            lags: std::array::from_fn(|k| Parameter::new(lag(k).to_bits())),
            ..Self::default()
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, clip_detector, late_i, late_q, mixer);
        self.clip_detector.sample[0].next = self.i.val();
        self.clip_detector.sample[1].next = self.q.val();
        self.clip_detector.clip_level.next = self.clip_level.val();
        self.clip_detector.allowed.next = self.clips_allowed.val();
        self.clip_detector.add.next = self.add.val();
        self.clip_detector.clear.next = self.clear.val();
        self.clip_detector.dump.next = self.dump.val();
        self.clipped.next = self.clip_detector.clipped.val();

        self.late_i.d.next = self.i.val();
        self.late_q.d.next = self.q.val();
        self.mixer.i.next = self.late_i.q.val();
        self.mixer.q.next = self.late_q.q.val();
        self.mixer.centre_cos.next = self.centre_cos.val();
        self.mixer.centre_sin.next = self.centre_sin.val();
        self.mixer.offset_cos.next = self.offset_cos.val();
        self.mixer.offset_sin.next = self.offset_sin.val();

        clock!(self, clock, adding, clearing);
        self.adding.d.next =
            (self.adding.q.val() << 1) | bit_cast::<4, 1>(self.late_add.val().into());
        self.clearing.d.next =
            (self.clearing.q.val() << 1) | bit_cast::<4, 1>(self.late_clear.val().into());
        for k in 0..CHANNELS {
            self.integrators[k].clock.next = self.clock.val();
            self.integrators[k].value.next = self.mixer.channels[k].val();
            self.integrators[k].add.next = (self.adding.q.val() >> self.lags[k].val()).to_bits();
            self.integrators[k].clear.next =
                (self.clearing.q.val() >> self.lags[k].val()).to_bits();
        }
        self.cos_re.next = self.integrators[0].total.val();
        self.cos_im.next = self.integrators[1].total.val();
        self.sin_re.next = self.integrators[2].total.val();
        self.sin_im.next = self.integrators[3].total.val();
        self.centre_re.next = self.integrators[4].total.val();
        self.centre_im.next = self.integrators[5].total.val();
        self.envelope.next = self.integrators[6].total.val();
    }
}
