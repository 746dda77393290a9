use crate::prelude::*;

// The last block's number is still in use at the edge, if it waits for another core's reference.
schedule! { FramerSteps, flush { renumber = Framer::RENUMBERED - Framer::LATENCY, } }

/// Cuts the sample stream into blocks, and tells the filter what to do with each sample.
///
/// After a sync or a restart the filter is held clear up to the first sample of a block, which
/// has no weight in any window. That sample and the end of its block each give a `dump` that
/// only fills the filter's history; from then on each `dump` is a `report`.
/// Latency: 2 clocks from the sample to `add`, `clear`, `dump` and `report`.
#[derive(LogicBlock, Default)]
pub struct Framer {
    pub clock: Signal<In, Clock>,
    pub sync: Signal<In, Bit>,
    pub restart: Signal<In, Bit>,
    /// There is a sample on the next clock.
    pub coming: Signal<In, Bit>,
    /// Samples per block, less one.
    pub block_mask: Signal<In, Bits<16>>,
    /// The next clock's sample ends a block.
    pub block_ends_next: Signal<Out, Bit>,
    /// This clock's sample does.
    pub block_ends: Signal<Out, Bit>,
    /// `sync` or `restart`, a clock later: drop everything in flight.
    pub flush: Signal<Out, Bit>,
    pub add: Signal<Out, Bit>,
    pub clear: Signal<Out, Bit>,
    pub dump: Signal<Out, Bit>,
    pub report: Signal<Out, Bit>,
    /// The number of the block last reported, and whether it is the first since a flush. They
    /// change [`Framer::RENUMBERED`] clocks after a block's last sample.
    pub block: Signal<Out, Bits<32>>,
    pub fresh: Signal<Out, Bit>,
    valid: Replica<Bit>,
    ending: Replica<Bit>,
    count: DFF<Bits<16>>,
    unmet: Signal<Local, Bits<16>>,
    /// Whether the next sample ends a block, and the same of the two after it.
    ends: DFF<Bits<3>>,
    /// The same for the samples after this clock's, and its lowest bit a clock ahead.
    ends_next: Signal<Local, Bits<3>>,
    last_next: DFF<Bit>,
    // The inputs and the count, a clock later.
    synced: DFF<Bit>,
    flushing: DFF<Bit>,
    taken: DFF<Bit>,
    /// The low byte of the sample's count is zero, as it is at the start of any block.
    taken_round: DFF<Bit>,
    /// The high byte.
    taken_count: DFF<Bits<8>>,
    taken_last: DFF<Bit>,
    /// Bit k is set once there have been more than k dumps since the flush.
    dumps: DFF<Bits<3>>,
    place: Signal<Local, Bits<8>>,
    boundary: Signal<Local, Bit>,
    adding: DFF<Bit>,
    clearing: DFF<Bit>,
    dumping: DFF<Bit>,
    reporting: DFF<Bit>,
    /// Block 0 has ended.
    counting: DFF<Bit>,
    steps: FramerSteps,
    ended_fresh: DFF<Bit>,
    reported_block: DFF<Bits<32>>,
    reported_fresh: DFF<Bit>,
}

impl Framer {
    pub const LATENCY: usize = 2;
    pub const RENUMBERED: usize = 32;
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, dumps);
        dff_setup!(
            self,
            clock,
            counting,
            ended_fresh,
            reported_block,
            reported_fresh
        );
        clock!(self, clock, steps, synced, flushing, taken);
        clock!(self, clock, taken_round, taken_count, taken_last);
        clock!(self, clock, adding, clearing, dumping, reporting);

        clock!(self, clock, valid, ends, last_next, ending);
        self.valid.d.next = self.coming.val();
        // The sample three after this one is the last if this one's count ends in 1…100.
        self.unmet.next = (self.count.q.val() ^ 0xfffc) & self.block_mask.val();
        self.ends_next.next = self.ends.q.val();
        if self.sync.val() {
            self.count.d.next = 0.into();
            self.ends_next.next = 0.into();
        } else if self.valid.q.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.ends_next.next = (self.ends.q.val() >> 1)
                | (bit_cast::<3, 1>((!self.unmet.val().any()).into()) << 2);
        }
        self.ends.d.next = self.ends_next.val();
        self.last_next.d.next = self.ends_next.val().get_bit(0);
        if self.coming.val() {
            self.last_next.d.next = self.ends_next.val().get_bit(1);
        }
        self.synced.d.next = self.sync.val();
        self.flushing.d.next = self.sync.val() | self.restart.val();
        self.taken.d.next = self.valid.q.val();
        self.taken_round.d.next = self.valid.q.val() & !self.count.q.val().get_bits::<8>(0).any();
        self.taken_count.d.next = self.count.q.val().get_bits::<8>(8);
        self.block_ends_next.next = self.coming.val() & self.last_next.q.val() & !self.sync.val();
        self.ending.d.next = self.block_ends_next.val();
        self.block_ends.next = self.ending.q.val();
        self.taken_last.d.next = self.block_ends.val();

        self.steps.flush.next = self.synced.q.val();
        self.steps.start.next = self.taken_last.q.val();
        if self.synced.q.val() {
            self.reported_block.d.next = 0.into();
            self.counting.d.next = false;
        } else if self.steps.renumber.val() {
            self.counting.d.next = true;
            if self.counting.q.val() {
                self.reported_block.d.next = self.reported_block.q.val() + 1;
            }
        }
        if self.taken_last.q.val() {
            self.ended_fresh.d.next = !self.dumps.q.val().get_bit(2);
        }
        if self.steps.renumber.val() {
            self.reported_fresh.d.next = self.ended_fresh.q.val();
        }

        self.place.next = self.taken_count.q.val() & self.block_mask.val().get_bits::<8>(8);
        self.boundary.next = self.taken_last.q.val();
        if !self.dumps.q.val().get_bit(0) {
            self.boundary.next = self.taken_round.q.val() & !self.place.val().any();
        }
        if self.flushing.q.val() {
            self.dumps.d.next = 0.into();
        } else if self.boundary.val() {
            self.dumps.d.next = (self.dumps.q.val() << 1) | 1;
        }
        self.adding.d.next = self.taken.q.val();
        self.clearing.d.next = !self.dumps.q.val().get_bit(0);
        self.dumping.d.next = self.boundary.val() & !self.flushing.q.val();
        self.reporting.d.next =
            self.taken_last.q.val() & self.dumps.q.val().get_bit(1) & !self.flushing.q.val();

        self.flush.next = self.flushing.q.val();
        self.add.next = self.adding.q.val();
        self.clear.next = self.clearing.q.val();
        self.dump.next = self.dumping.q.val();
        self.report.next = self.reporting.q.val();
        self.block.next = self.reported_block.q.val();
        self.fresh.next = self.reported_fresh.q.val();
    }
}
