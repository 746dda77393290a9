use super::Mixer;
use super::nco::Nco;
use crate::datapath::math::Oscillator;
use crate::prelude::*;

/// The two carriers that all mixers share, steered as the tracker orders.
///
/// The side tones are the centre ± one offset, so rounding the steps cannot bend δ₂. Latency: an
/// oscillator's, and [`Mixer::OFFSET_LAG`] more for the offset.
#[derive(LogicBlock, Default)]
pub struct Carriers {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    /// Ends the steering. It lasts until `order` is zero.
    pub stop: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub advance: Signal<In, Bit>,
    /// This clock's sample ends a block.
    pub block_ends: Signal<In, Bit>,
    /// For the next block.
    pub order: Signal<In, Order>,
    pub centre_cos: Signal<Out, Bits<18>>,
    pub centre_sin: Signal<Out, Bits<18>>,
    pub offset_cos: Signal<Out, Bits<18>>,
    pub offset_sin: Signal<Out, Bits<18>>,
    /// The latest window's, from 2 clocks after its edge.
    pub steered: Signal<Out, Steered>,
    block_ended: DFF<Bit>,
    shift: DFF<Bits<4>>,
    /// Centre, offset.
    ncos: [Nco; 2],
    late_offset: Delay<Phase>,
    centre: Oscillator,
    offset: Oscillator,
    follows: DFF<Bit>,
    followed: DFF<Bit>,
}

impl Carriers {
    pub fn new(target: Target) -> Self {
        Self {
            late_offset: Delay::new(Mixer::OFFSET_LAG),
            centre: Oscillator::new(target),
            offset: Oscillator::new(target),
            ..Self::default()
        }
    }
}

impl Logic for Carriers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, block_ended, shift, late_offset, centre, offset);
        dff_setup!(self, clock, follows, followed);
        self.block_ended.d.next = self.block_ends.val();
        self.shift.d.next = (!self.settings.val().block_log2 + 1).to_bits();
        for k in 0..2 {
            self.ncos[k].clock.next = self.clock.val();
            self.ncos[k].sync.next = self.sync.val();
            self.ncos[k].stop.next = self.stop.val();
            self.ncos[k].advance.next = self.advance.val();
            self.ncos[k].block_ends.next = self.block_ends.val();
            self.ncos[k].block_ended.next = self.block_ended.q.val();
            self.ncos[k].shift.next = self.shift.q.val();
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
        self.offset_cos.next = self.offset.cos.val();
        self.offset_sin.next = self.offset.sin.val();

        if self.block_ended.q.val() {
            self.follows.d.next = self.order.val().following;
            self.followed.d.next = self.follows.q.val();
        }
        if self.stop.val() {
            self.follows.d.next = false;
        }
        self.steered.next.centre = self.ncos[0].steered.val();
        self.steered.next.offset = self.ncos[1].steered.val();
        self.steered.next.centre_rate = self.ncos[0].rate.val();
        self.steered.next.offset_rate = self.ncos[1].rate.val();
        self.steered.next.following = self.followed.q.val();
    }
}
