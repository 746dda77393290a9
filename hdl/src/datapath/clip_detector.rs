use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Whether one element's window has a clipped sample (bit 0), and whether it has a block with
/// more than `allowed` of them (bit 1).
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
    pub clipped: Signal<Out, Bits<2>>,
    sizes: [DFF<Bits<15>>; 2],
    over: [DFF<Bit>; 2],
    this_sample: Signal<Local, Bit>,
    /// It may wrap once it has passed `allowed`.
    clips: DFF<Bits<7>>,
    found: Signal<Local, Bits<2>>,
    this_block: DFF<Bits<2>>,
    last_block: DFF<Bits<2>>,
    window: DFF<Bits<2>>,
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
        self.found.next = self.this_block.q.val();
        if self.this_sample.val() {
            self.found.next = self.this_block.q.val() | 0b01;
            if self.clips.q.val() == self.allowed.val() {
                self.found.next = 0b11.into();
            }
        }
        if self.clear.val() {
            self.clips.d.next = bit_cast::<7, 1>(self.this_sample.val().into());
            self.this_block.d.next = bit_cast::<2, 1>(self.this_sample.val().into());
            if self.this_sample.val() & !self.allowed.val().any() {
                self.this_block.d.next = 0b11.into();
            }
        } else if self.dump.val() {
            self.clips.d.next = 0.into();
            self.this_block.d.next = 0.into();
            self.last_block.d.next = self.found.val();
            self.window.d.next = self.last_block.q.val() | self.found.val();
        } else if self.this_sample.val() {
            self.clips.d.next = self.clips.q.val() + 1;
            self.this_block.d.next = self.found.val();
        }
        self.clipped.next = self.window.q.val();
    }
}
