use crate::prelude::*;

/// A signed number of divider states.
pub type Count = Bits<30>;

/// `count` + `change`, modulo `states`, for a count below `states` and a signed change no
/// larger than it. Latency: 2 clocks, one sum per clock.
#[derive(LogicBlock, Default)]
pub struct ModularAdd {
    pub clock: Signal<In, Clock>,
    pub states: Signal<In, Count>,
    pub count: Signal<In, Count>,
    pub change: Signal<In, Count>,
    pub sum: Signal<Out, Count>,
    plain: DFF<Count>,
    reduced: Signal<Local, Count>,
    held: DFF<Count>,
}

impl ModularAdd {
    pub const LATENCY: usize = 2;
}

impl Logic for ModularAdd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, plain, held);
        self.plain.d.next = self.count.val() + self.change.val();
        self.reduced.next = self.plain.q.val() - self.states.val();
        if self.plain.q.val().get_bit(29) {
            self.held.d.next = self.plain.q.val() + self.states.val();
        } else if self.reduced.val().get_bit(29) {
            self.held.d.next = self.plain.q.val();
        } else {
            self.held.d.next = self.reduced.val();
        }
        self.sum.next = self.held.q.val();
    }
}
