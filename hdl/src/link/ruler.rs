use crate::prelude::*;

/// Counts samples into blocks, as a core does.
#[derive(LogicBlock, Default)]
pub struct Ruler {
    pub clock: Signal<In, Clock>,
    /// Goes back to the start, and takes no sample on this clock.
    pub clear: Signal<In, Bit>,
    pub sample: Signal<In, Bit>,
    /// It must hold for a clock before it counts.
    pub block_log2: Signal<In, Bits<5>>,
    /// A block's last sample came on the clock before.
    pub ended: Signal<Out, Bit>,
    /// The next sample, this clock's included, is a block's first.
    pub between: Signal<Out, Bit>,
    start: Parameter<Bits<16>>,
    /// The bits of `count` that count whole blocks.
    above: DFF<Bits<16>>,
    count: DFF<Bits<16>>,
    filled: Signal<Local, Bits<16>>,
    within_block: Signal<Local, Bits<16>>,
    ending: DFF<Bit>,
}

impl Ruler {
    /// A ruler that starts this many samples before a block's edge.
    pub fn new(before: u16) -> Self {
        Self {
            start: Parameter::new(before.wrapping_neg().to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Ruler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, above, count, ending);
        self.above.d.next = bits::<16>(0xffff) << self.block_log2.val();
        self.filled.next = self.count.q.val() | self.above.q.val();
        self.within_block.next = self.count.q.val() & !self.above.q.val();
        self.ending.d.next = false;
        if self.clear.val() {
            self.count.d.next = self.start.val();
        } else if self.sample.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.ending.d.next = self.filled.val().all();
        }
        self.ended.next = self.ending.q.val();
        self.between.next = !self.within_block.val().any();
    }
}
