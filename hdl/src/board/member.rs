//! A board's end of the link between boards.

use super::map::Role;
use crate::link::{Follower, Leader, State};
use crate::prelude::*;

/// One end of the link, with its data put in time with the converters' clock.
///
/// The leader forwards that clock. The data change as it falls and are taken as it rises, so the
/// cable's length has no part in which of the core's clocks sees them.
#[derive(LogicBlock, Default)]
pub struct Member {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub hold: Signal<In, Bit>,
    pub sample: Signal<In, Bit>,
    pub key: Signal<In, Bits<24>>,
    /// The source starts afresh with the core, so it is the leader's only from block 0.
    pub replays: Signal<In, Bit>,
    /// High on the first of the four clocks of a period on the clock wire.
    pub beat: Signal<In, Bit>,
    /// From and to the registers at the pins. A leader's `data_in` is low.
    pub data_in: Signal<In, Bit>,
    pub data_out: Signal<Out, Bit>,
    pub state: Signal<Out, Bits<4>>,
    pub faults: Signal<Out, Bits<16>>,
    /// In a follower, the leader's number for the latest window.
    pub window: Signal<Out, Bits<32>>,
    /// This and all that follow go to the core's ports.
    pub sync: Signal<Out, Bit>,
    pub ref_in_valid: Signal<Out, Bit>,
    pub ref_in: Signal<Out, ReferenceWord>,
    pub ref_out_valid: Signal<In, Bit>,
    pub ref_out: Signal<In, ReferenceWord>,
    leader: Optional<Leader>,
    follower: Optional<Follower>,
    /// The bit that goes out, which in a follower is the one that came in.
    sent: DFF<Bit>,
    /// In a leader, that bit as its followers have it.
    echoed: DFF<Bit>,
    adrift: DFF<Bit>,
    adrift_state: Signal<Local, State>,
    reported: DFF<Bits<4>>,
    in_step: DFF<Bit>,
    fault_count: DFF<Bits<16>>,
    latest_window: DFF<Bits<32>>,
}

impl Member {
    pub fn new(role: Option<Role>) -> Self {
        Self {
            leader: Optional::new(role == Some(Role::Leader), Leader::new()),
            follower: Optional::new(role == Some(Role::Follower), Follower::new()),
            ..Self::default()
        }
    }
}

impl Logic for Member {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sent, echoed, adrift, reported, in_step);
        dff_setup!(self, clock, fault_count, latest_window);
        clock!(self, clock, leader, follower);
        self.leader.hold.next = self.hold.val();
        self.leader.sample.next = self.sample.val();
        self.leader.key.next = self.key.val();
        self.leader.link_in.next = self.echoed.q.val();
        self.leader.ref_out_valid.next = self.ref_out_valid.val();
        self.leader.ref_out_block.next = self.ref_out.val().block;
        self.leader.ref_out_good.next = self.ref_out.val().good;
        self.leader.ref_out_phase_centre.next = self.ref_out.val().centre;
        self.leader.ref_out_phase_upper.next = self.ref_out.val().upper;
        self.leader.ref_out_phase_lower.next = self.ref_out.val().lower;
        self.follower.hold.next = self.hold.val();
        self.follower.sample.next = self.sample.val();
        self.follower.key.next = self.key.val();
        self.follower.link_in.next = self.sent.q.val();
        self.follower.ref_out_valid.next = self.ref_out_valid.val();
        self.follower.ref_out_block.next = self.ref_out.val().block;
        self.follower.ref_out_phase_centre.next = self.ref_out.val().centre;
        if self.beat.val() {
            self.sent.d.next = self.leader.link_out.val() | self.data_in.val();
            self.echoed.d.next = self.sent.q.val();
        }

        // The end that is not built gives zeros.
        self.adrift.d.next = self.replays.val() & self.follower.first_block.val().any();
        self.sync.next = self.leader.sync.val() | self.follower.sync.val();
        self.ref_in_valid.next = self.follower.ref_in_valid.val();
        self.ref_in.next.block = self.leader.ref_in_block.val() | self.follower.ref_in_block.val();
        self.ref_in.next.good = (self.leader.ref_in_good.val() | self.follower.ref_in_good.val())
            & !(self.adrift.q.val() & self.follower.ref_in_valid.val());
        self.ref_in.next.centre = self.follower.ref_in_phase_centre.val();
        self.ref_in.next.upper = self.follower.ref_in_phase_upper.val();
        self.ref_in.next.lower = self.follower.ref_in_phase_lower.val();
        self.latest_window.d.next = self.follower.block.val() - 1;

        self.adrift_state.next = State::OutOfStep;
        self.reported.d.next = self.leader.state.val() | self.follower.state.val();
        if self.adrift.q.val() & !self.follower.state.val().any() {
            self.reported.d.next = self.adrift_state.val().into();
        }
        self.in_step.d.next = !self.reported.q.val().any();
        if self.reset.val() {
            self.fault_count.d.next = 0.into();
        } else if self.in_step.q.val() & self.reported.q.val().any() {
            self.fault_count.d.next = self.fault_count.q.val() + 1;
        }
        self.data_out.next = self.sent.q.val();
        self.state.next = self.reported.q.val();
        self.faults.next = self.fault_count.q.val();
        self.window.next = self.latest_window.q.val();
    }
}
