use crate::prelude::*;

/// The clipping in one element's window.
///
/// `add`, `clear` and `dump` are the framer's, and so come 2 clocks after their sample.
/// `clipped` is held from 3 clocks after one dump until the next.
#[derive(LogicBlock, Default)]
pub struct ClipDetector {
    pub clock: Signal<In, Clock>,
    /// I and Q.
    pub sample: [Signal<In, Bits<16>>; 2],
    pub clip_level: Signal<In, Bits<15>>,
    pub allowed: Signal<In, Bits<7>>,
    pub add: Signal<In, Bit>,
    pub clear: Signal<In, Bit>,
    pub dump: Signal<In, Bit>,
    pub clipped: Signal<Out, Clips>,
    sizes: [DFF<Bits<15>>; 2],
    /// The size is under `clip_level`.
    within: [Comparator<15>; 2],
    clipping: DFF<Bit>,
    /// The last sample ended a block, and the same a clock later.
    dumping: DFF<Bit>,
    dumped: DFF<Bit>,
    /// `clipping` is that of a block's first sample.
    begins: DFF<Bit>,
    any: DFF<Bit>,
    /// The clips that are still allowed. It stops once it has borrowed its top bit.
    left: DFF<Bits<8>>,
    before: Signal<Local, Bits<8>>,
    last_block: DFF<Clips>,
    window: DFF<Clips>,
}

impl Logic for ClipDetector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, last_block, window);
        clock!(self, clock, clipping, dumping, dumped, begins, any);
        for part in 0..2 {
            self.sizes[part].clock.next = self.clock.val();
            self.sizes[part].d.next = self.sample[part].val().get_bits::<15>(0);
            if self.sample[part].val().get_bit(15) {
                self.sizes[part].d.next = !self.sample[part].val().get_bits::<15>(0);
            }
            self.within[part].clock.next = self.clock.val();
            self.within[part].value.next = self.clip_level.val();
            self.within[part].limit.next = self.sizes[part].q.val();
        }
        self.clipping.d.next =
            self.add.val() & !(self.within[0].over.val() & self.within[1].over.val());
        self.dumping.d.next = self.dump.val() & !self.clear.val();
        self.dumped.d.next = self.dumping.q.val();
        self.begins.d.next = self.clear.val() | self.dumping.q.val();

        self.any.d.next = self.clipping.q.val() | (self.any.q.val() & !self.begins.q.val());
        self.before.next = self.left.q.val();
        if self.begins.q.val() {
            self.before.next = bit_cast::<8, 7>(self.allowed.val());
        }
        if !self.before.val().get_bit(7) {
            self.left.d.next = self.before.val() - bit_cast::<8, 1>(self.clipping.q.val().into());
        }
        if self.dumped.q.val() {
            self.last_block.d.next.any = self.any.q.val();
            self.last_block.d.next.too_many = self.left.q.val().get_bit(7);
            self.window.d.next.any = self.last_block.q.val().any | self.any.q.val();
            self.window.d.next.too_many =
                self.last_block.q.val().too_many | self.left.q.val().get_bit(7);
        }
        self.clipped.next = self.window.q.val();
    }
}
