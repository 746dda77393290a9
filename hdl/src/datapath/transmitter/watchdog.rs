use tritone_model::timing::STALL_CLOCKS;

use crate::prelude::*;

/// Notices samples that have stopped, or that have slowed so much that the phases go stale.
///
/// The core does not know its sample rate in clocks, so a block is held to twice the time of the
/// one before, plus twice [`STALL_CLOCKS`]. It watches from the first result after a flush.
#[derive(LogicBlock, Default)]
pub struct Watchdog {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub sample: Signal<In, Bit>,
    /// This clock's sample ends a block.
    pub block_ends: Signal<In, Bit>,
    pub result: Signal<In, Bit>,
    /// High from the stall until its block ends.
    pub mute: Signal<Out, Bit>,
    /// The latest window had a stall in it.
    pub interrupted: Signal<Out, Bit>,
    /// Either of those, after the first result.
    pub stalled: Signal<Out, Bit>,
    grace: Parameter<Bits<33>>,
    armed: DFF<Bit>,
    block_ended: DFF<Bit>,
    /// Clocks since the last sample. It stops at its top bit.
    idle: DFF<Bits<17>>,
    elapsed: DFF<Bits<33>>,
    /// It borrows its top bit when the block is overdue.
    left: DFF<Bits<35>>,
    timed_out: Signal<Local, Bit>,
    this_block: DFF<Bit>,
    last_block: DFF<Bit>,
}

impl Watchdog {
    pub fn new() -> Self {
        const { assert!(STALL_CLOCKS == 1 << 16) };
        Self {
            grace: Parameter::new(STALL_CLOCKS.to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, block_ended, elapsed, left);
        dff_setup!(self, clock, armed, idle, this_block, last_block);
        if self.sample.val() {
            self.idle.d.next = 0.into();
        } else if !self.idle.q.val().get_bit(16) {
            self.idle.d.next = self.idle.q.val() + 1;
        }
        self.block_ended.d.next = self.block_ends.val();
        self.elapsed.d.next = self.elapsed.q.val() + 1;
        self.left.d.next = self.left.q.val() - 1;
        self.timed_out.next = self.this_block.q.val()
            | (self.armed.q.val()
                & (self.idle.q.val().get_bit(16) | self.left.q.val().get_bit(34)));
        self.this_block.d.next = self.timed_out.val();
        if self.block_ended.q.val() {
            self.elapsed.d.next = self.grace.val();
            self.left.d.next = bit_cast::<35, 33>(self.elapsed.q.val()) << 1;
            self.this_block.d.next = false;
            self.last_block.d.next = self.timed_out.val();
        }
        if self.flush.val() {
            self.armed.d.next = false;
            self.this_block.d.next = false;
            self.last_block.d.next = false;
        } else if self.result.val() {
            self.armed.d.next = true;
        }
        self.mute.next = self.idle.q.val().get_bit(16) | self.this_block.q.val();
        self.interrupted.next = self.last_block.q.val();
        self.stalled.next = self.this_block.q.val() | self.last_block.q.val();
    }
}
