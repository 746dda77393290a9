use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::several;
use crate::datapath::words::Element;

/// One element's value out of all of them. Latency: 1 clock.
#[derive(LogicBlock, Default)]
pub struct Select<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub element: Signal<In, Element>,
    pub choices: Vec<Signal<In, T>>,
    pub q: Signal<Out, T>,
    chosen: DFF<T>,
}

impl<T: Synth> Select<T> {
    pub fn new(elements: usize) -> Self {
        Self {
            choices: several(elements, Signal::default),
            ..Self::default()
        }
    }
}

impl<T: Synth> Logic for Select<T> {
    #[hdl_gen]
    fn update(&mut self) {
        self.chosen.clock.next = self.clock.val();
        self.chosen.d.next = self.choices[0].val();
        for e in 1..self.choices.len() {
            if self.element.val().index() == e {
                self.chosen.d.next = self.choices[e].val();
            }
        }
        self.q.next = self.chosen.q.val();
    }
}
