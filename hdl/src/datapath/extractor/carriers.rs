use super::Mixer;
use super::nco::Nco;
use crate::datapath::math::{Oscillator, Sine};
use crate::prelude::*;

/// The two carriers that all mixers share, steered as the tracker orders.
///
/// The side tones are the centre ± one offset, so rounding the steps cannot bend δ₂. Latency: 8
/// clocks, and [`Mixer::OFFSET_LAG`] more for the offset.
#[derive(LogicBlock, Default)]
pub struct Carriers {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    /// Either of those, a clock later. `order` is zero from the next.
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    /// This clock's sample ends a block.
    pub block_ends: Signal<In, Bit>,
    /// For the next block.
    pub order: Signal<In, Order>,
    /// `order` is new. The block's edge is at least 10 clocks away.
    pub ordered: Signal<In, Bit>,
    pub centre_cos: Signal<Out, Bits<18>>,
    pub centre_sin: Signal<Out, Bits<18>>,
    pub offset_cos: Signal<Out, Bits<18>>,
    pub offset_sin: Signal<Out, Bits<18>>,
    /// The latest window's, from 2 clocks after its edge.
    pub steered: Signal<Out, Steered>,
    block_ended: DFF<Bit>,
    was_ordered: DFF<Bit>,
    /// Doublings still to come, less one: they make turns a block into turns in 2¹⁶ samples.
    /// It counts down until its top bit is set.
    doublings: DFF<Bits<5>>,
    /// Centre, offset.
    ncos: [Nco; 2],
    late_offset: LongDelay<Phase>,
    centre: Oscillator,
    offset: Oscillator,
    /// Its cosine and sine get a clock of their own to reach every mixer.
    sent_cos: DFF<Bits<18>>,
    sent_sin: DFF<Bits<18>>,
    follows: DFF<Bit>,
    followed: DFF<Bit>,
}

impl Carriers {
    pub const LATENCY: usize = Nco::LATENCY + Sine::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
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
        clock!(self, clock, block_ended, late_offset, centre, offset);
        dff_setup!(self, clock, doublings, follows, followed);
        self.block_ended.d.next = self.block_ends.val();
        clock!(self, clock, was_ordered, sent_cos, sent_sin);
        self.was_ordered.d.next = self.ordered.val() & !self.flush.val();
        if self.was_ordered.q.val() {
            self.doublings.d.next = self.settings.val().block_log2 ^ 0xf;
        } else if !self.doublings.q.val().get_bit(4) {
            self.doublings.d.next = self.doublings.q.val() - 1;
        }
        for k in 0..2 {
            self.ncos[k].clock.next = self.clock.val();
            self.ncos[k].sync.next = self.sync.val();
            self.ncos[k].stop.next = self.sync.val() | self.restart.val() | self.flush.val();
            self.ncos[k].flush.next = self.flush.val();
            self.ncos[k].coming.next = self.coming.val();
            self.ncos[k].block_ends.next = self.block_ends.val();
            self.ncos[k].block_ended.next = self.block_ended.q.val();
            self.ncos[k].ordered.next = self.was_ordered.q.val();
            self.ncos[k].double.next = !self.doublings.q.val().get_bit(4);
        }
        self.ncos[0].step.next = self.settings.val().centre_step;
        self.ncos[0].sixth.next = self.order.val().centre;
        self.ncos[1].step.next = self.settings.val().offset_step;
        self.ncos[1].sixth.next = self.order.val().offset;
        self.centre.phase.next = self.ncos[0].phase.val();
        self.late_offset.d.next = self.ncos[1].phase.val();
        self.offset.phase.next = self.late_offset.q.val();
        self.centre_cos.next = self.centre.cos.val();
        self.centre_sin.next = self.centre.sin.val();
        self.sent_cos.d.next = self.offset.cos.val();
        self.offset_cos.next = self.sent_cos.q.val();
        self.sent_sin.d.next = self.offset.sin.val();
        self.offset_sin.next = self.sent_sin.q.val();

        if self.block_ended.q.val() {
            self.follows.d.next = self.order.val().following;
            self.followed.d.next = self.follows.q.val();
        }
        if self.flush.val() {
            self.follows.d.next = false;
        }
        self.steered.next.centre = self.ncos[0].steered.val();
        self.steered.next.offset = self.ncos[1].steered.val();
        self.steered.next.centre_rate = self.ncos[0].rate.val();
        self.steered.next.offset_rate = self.ncos[1].rate.val();
        self.steered.next.following = self.followed.q.val();
    }
}
