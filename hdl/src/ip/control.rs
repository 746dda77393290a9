use crate::prelude::*;
use crate::registers::{COMMIT, RESTART, SYNC};

/// A write to the CONTROL register, on the clock that it acts.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Command {
    pub commit: Bit,
    pub sync: Bit,
    pub restart: Bit,
}

impl From<Bits<3>> for Command {
    fn from(word: Bits<3>) -> Self {
        let has = |flag| word.to_u32() & flag != 0;
        Self {
            commit: has(COMMIT),
            sync: has(SYNC),
            restart: has(RESTART),
        }
    }
}

/// Decides when the settings that were written become the settings in use.
///
/// A commit waits for a sync or for the last sample of a block. A write to a setting withdraws
/// it, so that half a plan is never loaded. A reset is a commit and a sync.
/// Latency: 1 clock, as for the samples.
#[derive(Default, LogicBlock)]
pub(super) struct Control {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    pub command: Signal<In, Command>,
    /// A write to a setting begins. The setting changes two clocks later.
    pub edit: Signal<In, Bit>,
    /// A block's last sample is at the core's ports on this clock.
    pub block_ends: Signal<In, Bit>,
    pub load: Signal<Out, Bit>,
    pub datapath_sync: Signal<Out, Bit>,
    pub datapath_restart: Signal<Out, Bit>,
    /// The STATUS register.
    pub status: Signal<Out, Bits<2>>,
    syncs: Signal<Local, Bit>,
    syncing: DFF<Bit>,
    restarting: DFF<Bit>,
    loads: Signal<Local, Bit>,
    loading: DFF<Bit>,
    editing: DFF<Bit>,
    still_pending: Signal<Local, Bit>,
    pending: DFF<Bit>,
    modified: DFF<Bit>,
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, modified);
        clock!(self, clock, syncing, restarting, loading, editing, pending);
        self.editing.d.next = self.edit.val() & !self.reset.val();

        self.still_pending.next = self.pending.q.val() & !self.loading.q.val();
        if self.loading.q.val() {
            self.modified.d.next = false;
        }
        if self.reset.val() {
            self.still_pending.next = true;
        } else if self.editing.q.val() {
            self.still_pending.next = false;
            self.modified.d.next = true;
        } else if self.command.val().commit {
            self.still_pending.next = true;
        }
        self.pending.d.next = self.still_pending.val();

        // Each of these reaches hundreds of flip-flops, so each comes straight from one.
        self.syncs.next = self.sync.val() | self.command.val().sync | self.reset.val();
        self.loads.next = self.still_pending.val() & (self.syncs.val() | self.block_ends.val());
        self.loading.d.next = self.loads.val();
        self.syncing.d.next = self.syncs.val();
        self.restarting.d.next = self.restart.val() | self.command.val().restart | self.loads.val();
        self.load.next = self.loading.q.val();
        self.datapath_sync.next = self.syncing.q.val();
        self.datapath_restart.next = self.restarting.q.val();

        // With `commit` counted in, even a read on the clock after the write sees it pending.
        self.status.next = (bit_cast::<2, 1>(self.modified.q.val().into()) << 1)
            | bit_cast::<2, 1>((self.pending.q.val() | self.command.val().commit).into());
    }
}
