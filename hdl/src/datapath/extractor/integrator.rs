use super::mixer::Mixed;
use crate::prelude::*;

/// The two integrators of one channel's CIC filter. They wrap by design; the combs undo it.
///
/// Bit k of `add` and `clear` drives integrator k, so bit 1 is bit 0 a clock later.
/// Latency: 2 clocks, one sample per clock.
#[derive(LogicBlock, Default)]
pub struct Integrator {
    pub clock: Signal<In, Clock>,
    pub value: Signal<In, Mixed>,
    pub add: Signal<In, Bits<2>>,
    pub clear: Signal<In, Bits<2>>,
    pub total: Signal<Out, Sum>,
    wide: Signal<Local, Signed<53>>,
    rounded: Signal<Local, Bits<53>>,
    first: DFF<Sum>,
    second: DFF<Sum>,
}

impl Integrator {
    pub const LATENCY: usize = 2;
}

impl Logic for Integrator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second);
        // A one under the sum's lowest bit turns the value's extra bit into a carry.
        self.wide.next = signed_bit_cast::<53, 21>(signed_cast(self.value.val()));
        self.rounded.next =
            ((bit_cast::<53, 52>(self.first.q.val()) << 1) | 1) + unsigned_cast(self.wide.val());
        if self.clear.val().get_bit(0) {
            self.first.d.next = 0.into();
        } else if self.add.val().get_bit(0) {
            self.first.d.next = self.rounded.val().get_bits::<52>(1);
        }
        if self.clear.val().get_bit(1) {
            self.second.d.next = 0.into();
        } else if self.add.val().get_bit(1) {
            self.second.d.next = self.second.q.val() + self.first.q.val();
        }
        self.total.next = self.second.q.val();
    }
}
