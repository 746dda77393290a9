use crate::prelude::*;

/// Whether one unsigned word of up to 32 bits is greater than another. Latency: 1 clock.
///
/// It takes a subtractor's borrow. For `>`, yosys would add a slow tree of LUTs to find equality.
#[derive(LogicBlock, Default)]
pub struct Comparator<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub value: Signal<In, Bits<N>>,
    pub limit: Signal<In, Bits<N>>,
    pub over: Signal<Out, Bit>,
    room: Signal<Local, Bits<33>>,
    borrow: DFF<Bit>,
}

impl<const N: usize> Logic for Comparator<N> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, borrow);
        self.room.next = bit_cast::<33, N>(self.limit.val()) - bit_cast::<33, N>(self.value.val());
        self.borrow.d.next = self.room.val().get_bit(32);
        self.over.next = self.borrow.q.val();
    }
}
