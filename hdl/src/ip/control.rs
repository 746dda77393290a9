use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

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
    pub commit: Signal<In, Bit>,
    /// A write to a setting begins. The setting changes two clocks later.
    pub edit: Signal<In, Bit>,
    /// The datapath takes a block's last sample on this clock.
    pub block_ends: Signal<In, Bit>,
    pub load: Signal<Out, Bit>,
    pub datapath_sync: Signal<Out, Bit>,
    pub datapath_restart: Signal<Out, Bit>,
    /// The STATUS register.
    pub status: Signal<Out, Bits<2>>,
    syncing: DFF<Bit>,
    restarting: DFF<Bit>,
    editing: DFF<Bit>,
    pending: DFF<Bit>,
    modified: DFF<Bit>,
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pending, modified);
        clock!(self, clock, syncing, restarting, editing);
        self.syncing.d.next = self.sync.val() | self.reset.val();
        self.restarting.d.next = self.restart.val();
        self.editing.d.next = self.edit.val() & !self.reset.val();

        self.load.next = self.pending.q.val() & (self.syncing.q.val() | self.block_ends.val());
        self.datapath_sync.next = self.syncing.q.val();
        self.datapath_restart.next = self.restarting.q.val() | self.load.val();

        if self.load.val() {
            self.pending.d.next = false;
            self.modified.d.next = false;
        }
        if self.reset.val() {
            self.pending.d.next = true;
        } else if self.editing.q.val() {
            self.pending.d.next = false;
            self.modified.d.next = true;
        } else if self.commit.val() {
            self.pending.d.next = true;
        }

        // With `commit` counted in, even a read on the clock after the write sees it pending.
        self.status.next = (bit_cast::<2, 1>(self.modified.q.val().into()) << 1)
            | bit_cast::<2, 1>((self.pending.q.val() | self.commit.val()).into());
    }
}
