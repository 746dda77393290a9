use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// A schedule: bit t of `at` is high t clocks after `start`, for t from 1 to 31.
///
/// `flush` cancels everything that has started, this clock included.
#[derive(LogicBlock, Default)]
pub struct Steps {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub at: Signal<Out, Bits<32>>,
    history: DFF<Bits<32>>,
}

impl Logic for Steps {
    #[hdl_gen]
    fn update(&mut self) {
        self.history.clock.next = self.clock.val();
        if self.flush.val() {
            self.history.d.next = 0.into();
        } else {
            self.history.d.next =
                (self.history.q.val() | bit_cast::<32, 1>(self.start.val().into())) << 1;
        }
        self.at.next = self.history.q.val();
    }
}
