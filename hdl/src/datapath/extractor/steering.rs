use super::steer::Steer;
use crate::prelude::*;

schedule! { SteeringSteps, flush { ordered = 1, } }

/// What the tracker's orders add to the two receive NCOs, from the next block edge on.
#[derive(LogicBlock, Default)]
pub struct Steering {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    /// Either of those, a clock later. `order` is zero from the next.
    pub flush: Signal<In, Bit>,
    pub block_log2: Signal<In, Bits<5>>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    /// This clock's sample ends a block.
    pub block_ends: Signal<In, Bit>,
    /// For the next block.
    pub order: Signal<In, Order>,
    /// `order` is new. The block's edge is at least 11 clocks away.
    pub ordered: Signal<In, Bit>,
    /// For this clock's sample, in 2⁻³² turn.
    pub centre: Signal<Out, Word>,
    pub offset: Signal<Out, Word>,
    /// The latest window's, from 2 clocks after its edge.
    pub steered: Signal<Out, Steered>,
    no_order: Parameter<Order>,
    /// The tracker may be far away, so its order gets a clock to travel.
    late_order: DFF<Order>,
    steps: SteeringSteps,
    block_ended: DFF<Bit>,
    /// Doublings still to come, less one: they make turns a block into turns in the longest.
    /// It counts down until its top bit is set.
    doublings: DFF<Bits<5>>,
    below_longest: Parameter<Bits<5>>,
    blocks_vary: Parameter<Bit>,
    /// Centre, offset.
    steers: [Steer; 2],
    follows: DFF<Bit>,
    followed: DFF<Bit>,
}

impl Steering {
    pub fn new(build: Build) -> Self {
        let [shortest, longest] = build.features.block_log2;
        Self {
            below_longest: Parameter::new((longest - 1).to_bits()),
            blocks_vary: Parameter::new(shortest < longest),
            steers: [[shortest, longest]; 2].map(Steer::new),
            ..Self::default()
        }
    }
}

impl Logic for Steering {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, late_order, steps, block_ended);
        dff_setup!(self, clock, doublings, follows, followed);
        self.late_order.d.next = self.order.val();
        self.steps.flush.next = self.flush.val();
        self.steps.start.next = self.ordered.val();
        self.block_ended.d.next = self.block_ends.val();
        if self.steps.ordered.val() {
            self.doublings.d.next = self.below_longest.val() - self.block_log2.val();
        } else if !self.doublings.q.val().get_bit(4) {
            self.doublings.d.next = self.doublings.q.val() - 1;
        }
        for k in 0..2 {
            self.steers[k].clock.next = self.clock.val();
            self.steers[k].sync.next = self.sync.val();
            self.steers[k].stop.next = self.sync.val() | self.restart.val();
            self.steers[k].flush.next = self.flush.val();
            self.steers[k].coming.next = self.coming.val();
            self.steers[k].block_ends.next = self.block_ends.val();
            self.steers[k].block_ended.next = self.block_ended.q.val();
            self.steers[k].takes_next.next = self.steps.ordered.val();
            self.steers[k].doubles_next.next =
                self.blocks_vary.val() & !self.doublings.q.val().get_bit(4);
        }
        self.steers[0].sixth.next = self.late_order.q.val().centre;
        self.steers[1].sixth.next = self.late_order.q.val().offset;
        self.centre.next = self.steers[0].added.val();
        self.offset.next = self.steers[1].added.val();

        if self.block_ended.q.val() {
            self.follows.d.next = self.late_order.q.val().following;
            self.followed.d.next = self.follows.q.val();
        }
        if self.flush.val() {
            self.late_order.d.next = self.no_order.val();
            self.follows.d.next = false;
        }
        self.steered.next.centre = self.steers[0].steered.val();
        self.steered.next.offset = self.steers[1].steered.val();
        self.steered.next.centre_rate = self.steers[0].rate.val();
        self.steered.next.offset_rate = self.steers[1].rate.val();
        self.steered.next.following = self.followed.q.val();
    }
}
