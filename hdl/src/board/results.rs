//! Holds results until the host has read them.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::datapath::util::Parameter;
use crate::leaf::{BlockRam, Target};

/// Results that the ring holds.
pub const RING_RESULTS: u32 = 256;

/// A ring of results, each 8 words. They come at most once in 8 clocks, element 0 first.
///
/// A block's results are kept or dropped together, and never overwrite unread ones. Reading has
/// no side effect, so the host can repeat a request whose reply was lost.
#[derive(LogicBlock, Default)]
pub struct ResultRing {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    /// Whether the result is element 0's, and whether the host wants its block.
    pub first: Signal<In, Bit>,
    pub wanted: Signal<In, Bit>,
    pub record: Signal<In, Bits<256>>,
    /// Counts of results since `clear`. The host advances `freed`.
    pub freed: Signal<In, Bits<32>>,
    pub stored: Signal<Out, Bits<32>>,
    pub dropped: Signal<Out, Bits<32>>,
    /// `word` is the ring's word `index`, three clocks later.
    pub index: Signal<In, Bits<11>>,
    pub word: Signal<Out, Bits<32>>,
    most_unread: Parameter<Bits<32>>,
    store: BlockRam<32, 11>,
    unread: DFF<Bits<32>>,
    has_room: DFF<Bit>,
    keeping: DFF<Bit>,
    dropping: DFF<Bit>,
    shifter: DFF<Bits<256>>,
    /// A bit that moves up as the shifter's words go by.
    moving: DFF<Bits<8>>,
    cursor: DFF<Bits<11>>,
    stored_count: DFF<Bits<32>>,
    dropped_count: DFF<Bits<32>>,
    read_word: DFF<Bits<32>>,
}

impl ResultRing {
    pub fn new(elements: usize, target: Target) -> Self {
        Self {
            most_unread: Parameter::new(bits(u64::from(RING_RESULTS) - elements as u64)),
            store: BlockRam::new(target, 8 * RING_RESULTS as usize, 32),
            ..Self::default()
        }
    }
}

impl Logic for ResultRing {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, unread, has_room, keeping, dropping, shifter, moving, cursor
        );
        dff_setup!(self, clock, stored_count, dropped_count, read_word);
        self.unread.d.next = self.stored_count.q.val() - self.freed.val();
        self.has_room.d.next = self.unread.q.val() <= self.most_unread.val();

        self.moving.d.next = self.moving.q.val() << 1;
        self.shifter.d.next = self.shifter.q.val() >> 32;
        if self.valid.val() {
            self.shifter.d.next = self.record.val();
            self.moving.d.next = 1.into();
            if self.first.val() {
                self.keeping.d.next = self.wanted.val() & self.has_room.q.val();
                self.dropping.d.next = self.wanted.val() & !self.has_room.q.val();
            }
        }

        self.store.clock.next = self.clock.val();
        self.store.write.next = self.keeping.q.val() & self.moving.q.val().any();
        self.store.write_address.next = self.cursor.q.val();
        self.store.d.next = self.shifter.q.val().get_bits::<32>(0);
        if self.keeping.q.val() & self.moving.q.val().any() {
            self.cursor.d.next = self.cursor.q.val() + 1;
        }
        if self.keeping.q.val() & self.moving.q.val().get_bit(7) {
            self.stored_count.d.next = self.stored_count.q.val() + 1;
        }
        if self.dropping.q.val() & self.moving.q.val().get_bit(7) {
            self.dropped_count.d.next = self.dropped_count.q.val() + 1;
        }
        if self.clear.val() {
            self.moving.d.next = 0.into();
            self.cursor.d.next = 0.into();
            self.stored_count.d.next = 0.into();
            self.dropped_count.d.next = 0.into();
        }
        self.stored.next = self.stored_count.q.val();
        self.dropped.next = self.dropped_count.q.val();

        self.store.read_address.next = self.index.val();
        self.read_word.d.next = self.store.q.val();
        self.word.next = self.read_word.q.val();
    }
}
