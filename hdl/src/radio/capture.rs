use crate::prelude::*;

/// The `CAPTURE` register and the result that it keeps, as [`map`](super::map) lays them out.
///
/// The result holds still until the next write, however slowly its words are read.
#[derive(Default, LogicBlock)]
pub(super) struct Capture {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// Counted from `RADIO_STATUS`.
    pub word: Signal<In, Bits<4>>,
    pub write: Signal<In, Bit>,
    pub write_data: Signal<In, Bits<2>>,
    /// That word, on the same clock. It is 0 if the word is not this block's.
    pub read_data: Signal<Out, Bits<32>>,
    pub is_on: Signal<Out, Bit>,
    pub valid: Signal<In, Bit>,
    pub result: Signal<In, Bits<256>>,
    control: DFF<Bits<2>>,
    done: DFF<Bit>,
    kept: DFF<Bits<256>>,
    half: Signal<Local, Bits<128>>,
    quarter: Signal<Local, Bits<64>>,
}

impl Logic for Capture {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, control, done, kept);
        self.is_on.next = self.control.q.val().get_bit(0);
        if self.valid.val()
            & self.is_on.val()
            & !self.done.q.val()
            & (self.result.val().get_bit(32) == self.control.q.val().get_bit(1))
        {
            self.kept.d.next = self.result.val();
            self.done.d.next = true;
        }
        if self.reset.val() {
            self.control.d.next = 0.into();
            self.done.d.next = false;
        } else if self.write.val() & (self.word.val() == 1) {
            self.control.d.next = self.write_data.val();
            self.done.d.next = false;
        }

        self.half.next = self.kept.q.val().get_bits::<128>(0);
        if self.word.val().get_bit(2) {
            self.half.next = self.kept.q.val().get_bits::<128>(128);
        }
        self.quarter.next = self.half.val().get_bits::<64>(0);
        if self.word.val().get_bit(1) {
            self.quarter.next = self.half.val().get_bits::<64>(64);
        }
        self.read_data.next = 0.into();
        if self.word.val().get_bit(3) & self.word.val().get_bit(0) {
            self.read_data.next = self.quarter.val().get_bits::<32>(32);
        } else if self.word.val().get_bit(3) {
            self.read_data.next = self.quarter.val().get_bits::<32>(0);
        } else if (self.word.val() == 1) & self.done.q.val() {
            self.read_data.next = bit_cast::<32, 2>(self.control.q.val()) | 4;
        } else if self.word.val() == 1 {
            self.read_data.next = bit_cast::<32, 2>(self.control.q.val());
        }
    }
}
