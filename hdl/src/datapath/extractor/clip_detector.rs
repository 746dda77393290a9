use crate::prelude::*;

/// Whether some samples hold one that clipped, and more than are allowed in one block.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Clips {
    pub any: Bit,
    pub too_many: Bit,
}

/// The clipping in one element's window.
///
/// `add`, `clear` and `dump` are the framer's, and so come 2 clocks after their sample.
/// `clipped` is held from a clock after one dump until the next.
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
    over: [DFF<Bit>; 2],
    this_sample: Signal<Local, Bit>,
    /// It may wrap once it has passed `allowed`.
    clips: DFF<Bits<7>>,
    found: Signal<Local, Clips>,
    this_block: DFF<Clips>,
    last_block: DFF<Clips>,
    window: DFF<Clips>,
}

impl Logic for ClipDetector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clips, this_block, last_block, window);
        for part in 0..2 {
            self.sizes[part].clock.next = self.clock.val();
            self.sizes[part].d.next = self.sample[part].val().get_bits::<15>(0);
            if self.sample[part].val().get_bit(15) {
                self.sizes[part].d.next = !self.sample[part].val().get_bits::<15>(0);
            }
            self.over[part].clock.next = self.clock.val();
            self.over[part].d.next = self.sizes[part].q.val() >= self.clip_level.val();
        }
        self.this_sample.next = self.add.val() & (self.over[0].q.val() | self.over[1].q.val());
        self.found.next.any = self.this_block.q.val().any | self.this_sample.val();
        self.found.next.too_many = self.this_block.q.val().too_many
            | (self.this_sample.val() & (self.clips.q.val() == self.allowed.val()));
        if self.clear.val() {
            self.clips.d.next = bit_cast::<7, 1>(self.this_sample.val().into());
            self.this_block.d.next.any = self.this_sample.val();
            self.this_block.d.next.too_many = self.this_sample.val() & !self.allowed.val().any();
        } else if self.dump.val() {
            self.clips.d.next = 0.into();
            self.this_block.d.next.any = false;
            self.this_block.d.next.too_many = false;
            self.last_block.d.next = self.found.val();
            self.window.d.next.any = self.last_block.q.val().any | self.found.val().any;
            self.window.d.next.too_many =
                self.last_block.q.val().too_many | self.found.val().too_many;
        } else if self.this_sample.val() {
            self.clips.d.next = self.clips.q.val() + 1;
            self.this_block.d.next = self.found.val();
        }
        self.clipped.next = self.window.q.val();
    }
}
