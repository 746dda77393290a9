//! The sample memory.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use crate::leaf::{BlockRam, Target};

/// Plays words 0 to `last` round and round. Latency: 3 clocks from `advance`.
#[derive(LogicBlock, Default)]
pub struct SampleMemory {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<12>>,
    pub write_data: Signal<In, Bits<32>>,
    pub hold: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub last: Signal<In, Bits<12>>,
    pub sample: Signal<Out, Bits<32>>,
    store: BlockRam<32, 12>,
    position: DFF<Bits<12>>,
    /// The block RAMs may be far apart, so the word gets a clock to travel.
    sent: DFF<Bits<32>>,
}

impl SampleMemory {
    pub fn new(target: Target) -> Self {
        Self {
            store: BlockRam::new(target, 1 << 12, 32),
            ..Self::default()
        }
    }
}

impl Logic for SampleMemory {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, position, sent);
        self.store.clock.next = self.clock.val();
        self.store.write.next = self.write.val();
        self.store.write_address.next = self.write_address.val();
        self.store.d.next = self.write_data.val();

        if self.hold.val() | (self.advance.val() & (self.position.q.val() == self.last.val())) {
            self.position.d.next = 0.into();
        } else if self.advance.val() {
            self.position.d.next = self.position.q.val() + 1;
        }
        self.store.read_address.next = self.position.q.val();
        self.sent.d.next = self.store.q.val();
        self.sample.next = self.sent.q.val();
    }
}
