use crate::prelude::*;
use crate::registers::{
    AMPLITUDE, COMMIT, ELEMENT_BASE, ELEMENT_STRIDE, PLAN, REFERENCE_ELEMENT, REFERENCE_SOURCE,
    RESTART, Register, Request, STEER, SYNC, TX_OFFSET, element_address,
};

/// A write to the CONTROL register, on the clock that it acts.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Command {
    pub commit: Bit,
    pub sync: Bit,
    pub restart: Bit,
    pub steer: Bit,
}

impl From<Bits<4>> for Command {
    fn from(word: Bits<4>) -> Self {
        let has = |flag| word.to_u32() & flag != 0;
        Self {
            commit: has(COMMIT),
            sync: has(SYNC),
            restart: has(RESTART),
            steer: has(STEER),
        }
    }
}

/// Decides when the settings that were written become the settings in use.
///
/// A commit waits for a sync or for the last sample of a block. A write to a setting withdraws
/// it, so that half a plan is never loaded. A reset is a commit and a sync. A `steer` is a commit of
/// the transmit offsets and amplitudes alone, which needs no restart.
/// Latency: 1 clock, as for the samples.
#[derive(Default, LogicBlock)]
pub(super) struct Control {
    pub clock: Signal<In, Clock>,
    /// A write to a setting changes it two clocks later.
    pub bus: Signal<In, Request>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    pub command: Signal<In, Command>,
    /// A block's last sample is at the core's ports on this clock.
    pub block_ends: Signal<In, Bit>,
    pub load: Signal<Out, Bit>,
    /// `load`, or a `steer`'s.
    pub load_steerable: Signal<Out, Bit>,
    pub datapath_sync: Signal<Out, Bit>,
    pub datapath_restart: Signal<Out, Bit>,
    pub is_pending: Signal<Out, Bit>,
    pub is_modified: Signal<Out, Bit>,
    /// `datapath_sync` or `datapath_restart`, a clock later.
    pub forget: Signal<Out, Bit>,
    /// The settings are those from this address up, and the two that choose the reference.
    first_setting: Parameter<Bits<12>>,
    reference: [Parameter<Bits<12>>; 2],
    /// The bits of an address that name a register within its element, and two such registers.
    within_element: Parameter<Bits<12>>,
    steerable: [Parameter<Bits<12>>; 2],
    address: Signal<Local, Bits<12>>,
    is_setting: Signal<Local, Bit>,
    forgetting: DFF<Bit>,
    syncs: Signal<Local, Bit>,
    syncing: DFF<Bit>,
    restarting: DFF<Bit>,
    loads: Signal<Local, Bit>,
    loading: DFF<Bit>,
    editing: DFF<Bit>,
    still_pending: Signal<Local, Bit>,
    pending: DFF<Bit>,
    modified: DFF<Bit>,
    // The same again for a `steer`.
    steering: DFF<Bit>,
    editing_steerable: DFF<Bit>,
    still_steers: Signal<Local, Bit>,
    steers: DFF<Bit>,
    modified_steerable: DFF<Bit>,
}

impl Control {
    /// A `fixed` core takes a write to its plan for no edit, as it changes nothing.
    pub fn new(fixed: bool) -> Self {
        let at = |address: u16| Parameter::new(address.to_bits());
        Self {
            first_setting: at(if fixed { ELEMENT_BASE } else { PLAN[0].address }),
            reference: [REFERENCE_SOURCE, REFERENCE_ELEMENT].map(|it| at(it.address)),
            within_element: at(0xffc & !(0xf * ELEMENT_STRIDE)),
            steerable: [TX_OFFSET, AMPLITUDE].map(|it: Register| at(element_address(0, it))),
            ..Self::default()
        }
    }
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, modified, modified_steerable);
        clock!(self, clock, steering, editing_steerable, steers);
        clock!(self, clock, syncing, restarting, loading, editing, pending);
        clock!(self, clock, forgetting);
        self.address.next = self.bus.val().address & 0xffc;
        self.is_setting.next = ((self.address.val() >= self.first_setting.val())
            & !self.address.val().get_bit(11))
            | (self.address.val() == self.reference[0].val())
            | (self.address.val() == self.reference[1].val());
        self.editing.d.next = self.bus.val().write & self.is_setting.val() & !self.bus.val().reset;
        self.editing_steerable.d.next = ((self.address.val() & self.within_element.val())
            == self.steerable[0].val())
            | ((self.address.val() & self.within_element.val()) == self.steerable[1].val());

        self.still_pending.next = self.pending.q.val() & !self.loading.q.val();
        if self.loading.q.val() {
            self.modified.d.next = false;
        }
        if self.bus.val().reset {
            self.still_pending.next = true;
        } else if self.editing.q.val() {
            self.still_pending.next = false;
            self.modified.d.next =
                (self.modified.q.val() & !self.loading.q.val()) | !self.editing_steerable.q.val();
        } else if self.command.val().commit {
            self.still_pending.next = true;
        }
        self.pending.d.next = self.still_pending.val();

        self.still_steers.next =
            self.command.val().steer | (self.steers.q.val() & !self.steering.q.val());
        if self.steering.q.val() {
            self.modified_steerable.d.next = false;
        }
        if self.editing.q.val() & !self.bus.val().reset {
            self.still_steers.next = false;
            if self.editing_steerable.q.val() {
                self.modified_steerable.d.next = true;
            }
        }
        self.steers.d.next = self.still_steers.val();

        // Each of these reaches hundreds of flip-flops, so each comes straight from one.
        self.syncs.next = self.sync.val() | self.command.val().sync | self.bus.val().reset;
        self.loads.next = self.still_pending.val() & (self.syncs.val() | self.block_ends.val());
        self.loading.d.next = self.loads.val();
        self.steering.d.next = self.loads.val()
            | (self.still_steers.val() & (self.syncs.val() | self.block_ends.val()));
        self.syncing.d.next = self.syncs.val();
        self.restarting.d.next = self.restart.val()
            | self.command.val().restart
            | (self.still_pending.val() & self.block_ends.val());
        self.load.next = self.loading.q.val();
        self.load_steerable.next = self.steering.q.val();
        self.datapath_sync.next = self.syncing.q.val();
        self.datapath_restart.next = self.restarting.q.val();
        self.forgetting.d.next = self.syncing.q.val() | self.restarting.q.val();
        self.forget.next = self.forgetting.q.val();

        // With `commit` counted in, even a read on the clock after the write sees it pending.
        self.is_pending.next = self.pending.q.val()
            | self.steers.q.val()
            | self.command.val().commit
            | self.command.val().steer;
        self.is_modified.next = self.modified.q.val() | self.modified_steerable.q.val();
    }
}
