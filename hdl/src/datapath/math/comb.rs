use crate::prelude::*;

/// A comb that many channels share: a value less that channel's last.
///
/// `slot` names the channel, and comes with `valid` a clock ahead of `value`.
/// Latency: 1 clock, one channel per clock.
#[derive(LogicBlock, Default)]
pub struct Comb<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub slot: Signal<In, Bits<6>>,
    pub value: Signal<In, Bits<N>>,
    pub difference: Signal<Out, Bits<N>>,
    history: Ram<Bits<N>, 6>,
    held_valid: DFF<Bit>,
    held_slot: DFF<Bits<6>>,
    change: DFF<Bits<N>>,
}

impl<const N: usize> Comb<N> {
    pub const LATENCY: usize = 1;

    pub fn new(target: Target, slots: usize) -> Self {
        Self {
            history: Ram::new(target, slots),
            ..Self::default()
        }
    }
}

impl<const N: usize> Logic for Comb<N> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, history, held_valid, held_slot, change);
        self.history.read_address.next = self.slot.val();
        self.held_valid.d.next = self.valid.val();
        self.held_slot.d.next = self.slot.val();

        self.change.d.next = self.value.val() - self.history.q.val();
        self.history.write.next = self.held_valid.q.val();
        self.history.write_address.next = self.held_slot.q.val();
        self.history.d.next = self.value.val();

        self.difference.next = self.change.q.val();
    }
}
