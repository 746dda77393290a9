use crate::prelude::*;

/// Whose turn it is: the elements in order, and then the first again.
#[derive(LogicBlock, Default)]
pub struct Rota {
    pub clock: Signal<In, Clock>,
    /// Goes back to the first.
    pub flush: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub element: Signal<Out, Element>,
    pub is_last: Signal<Out, Bit>,
    last: Parameter<Element>,
    /// Synthesis cannot tell by itself that the other bits stay zero.
    used_bits: Parameter<Element>,
    current: DFF<Element>,
}

impl Rota {
    pub fn new(elements: usize) -> Self {
        Self {
            last: Parameter::new((elements - 1).to_bits()),
            used_bits: Parameter::new((elements.next_power_of_two() - 1).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Rota {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, current);
        self.element.next = self.current.q.val() & self.used_bits.val();
        self.is_last.next = self.element.val() == self.last.val();
        if self.flush.val() | (self.advance.val() & self.is_last.val()) {
            self.current.d.next = 0.into();
        } else if self.advance.val() {
            self.current.d.next = self.element.val() + 1;
        }
    }
}
