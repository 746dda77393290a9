use tritone_model::timing::STALL_CLOCKS;

use crate::leaf::Preset;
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
    minus_one: Parameter<Bits<34>>,
    armed: DFF<Bit>,
    block_ended: DFF<Bit>,
    /// Clocks since the last sample. It stops at its top bit.
    idle: DFF<Bits<17>>,
    /// Clocks since the edge. Starting from −1 makes up for the two registers after it.
    elapsed: Preset<Bits<34>>,
    /// Twice what that came to in the last block, and whether each half of it has come again.
    limit: DFF<Bits<34>>,
    low_matches: DFF<Bit>,
    high_matches: DFF<Bit>,
    at_limit: DFF<Bit>,
    /// The low half matches once more after twice [`STALL_CLOCKS`].
    overdue: DFF<Bit>,
    timed_out: Signal<Local, Bit>,
    this_block: DFF<Bit>,
    last_block: DFF<Bit>,
}

impl Watchdog {
    pub fn new() -> Self {
        const { assert!(STALL_CLOCKS == 1 << 16) };
        Self {
            minus_one: Parameter::new(Bits::mask()),
            elapsed: Preset::new(Bits::mask()),
            ..Self::default()
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, block_ended, elapsed, low_matches, high_matches);
        dff_setup!(self, clock, limit, at_limit, overdue);
        dff_setup!(self, clock, armed, idle, this_block, last_block);
        if self.sample.val() {
            self.idle.d.next = 0.into();
        } else if !self.idle.q.val().get_bit(16) {
            self.idle.d.next = self.idle.q.val() + 1;
        }
        self.block_ended.d.next = self.block_ends.val();
        self.elapsed.d.next = self.elapsed.q.val() + 1;
        self.low_matches.d.next =
            self.elapsed.q.val().get_bits::<17>(0) == self.limit.q.val().get_bits::<17>(0);
        self.high_matches.d.next =
            self.elapsed.q.val().get_bits::<17>(17) == self.limit.q.val().get_bits::<17>(17);
        if self.low_matches.q.val() {
            self.at_limit.d.next = self.at_limit.q.val() | self.high_matches.q.val();
            self.overdue.d.next = self.at_limit.q.val();
        }
        self.timed_out.next = self.this_block.q.val()
            | (self.armed.q.val() & (self.idle.q.val().get_bit(16) | self.overdue.q.val()));
        self.this_block.d.next = self.timed_out.val();
        if self.block_ended.q.val() {
            self.elapsed.d.next = self.minus_one.val();
            self.limit.d.next = self.elapsed.q.val() << 1;
            self.low_matches.d.next = false;
            self.at_limit.d.next = false;
            self.overdue.d.next = false;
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
