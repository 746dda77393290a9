use crate::prelude::*;

/// A signed number of divider states.
pub type Count = Bits<30>;

/// `count` + `change`, modulo `states`, for a count below `states` and a signed change no
/// larger than it. Latency: 2 clocks and a multiplexer, one sum per clock.
#[derive(LogicBlock, Default)]
pub struct ModularAdd {
    pub clock: Signal<In, Clock>,
    pub states: Signal<In, Count>,
    pub count: Signal<In, Count>,
    pub change: Signal<In, Count>,
    pub sum: Signal<Out, Count>,
    plain: DFF<Count>,
    falling: DFF<Bit>,
    /// What brings a sum back that has left by that way, above a carry that completes a negation.
    lap: DFF<Bits<31>>,
    lapped: Signal<Local, Bits<31>>,
    wrapped: DFF<Count>,
    late_plain: DFF<Count>,
    has_left: DFF<Bit>,
}

impl ModularAdd {
    pub const LATENCY: usize = 2;
}

impl Logic for ModularAdd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, plain, falling, lap, wrapped, late_plain, has_left
        );
        self.plain.d.next = self.count.val() + self.change.val();
        self.falling.d.next = self.change.val().get_bit(29);
        self.lap.d.next = !(bit_cast::<31, 30>(self.states.val()) << 1);
        if self.change.val().get_bit(29) {
            self.lap.d.next = bit_cast::<31, 30>(self.states.val()) << 1;
        }
        self.lapped.next = ((bit_cast::<31, 30>(self.plain.q.val()) << 1) | 1) + self.lap.q.val();
        self.late_plain.d.next = self.plain.q.val();
        self.wrapped.d.next = self.lapped.val().get_bits::<30>(1);
        self.has_left.d.next = !self.lapped.val().get_bit(30);
        if self.falling.q.val() {
            self.has_left.d.next = self.plain.q.val().get_bit(29);
        }
        self.sum.next = self.late_plain.q.val();
        if self.has_left.q.val() {
            self.sum.next = self.wrapped.q.val();
        }
    }
}
