use crate::prelude::*;

/// A delay of one clock or more, for a value that changes every clock.
#[derive(LogicBlock, Default)]
pub struct Delay<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    earlier: Vec<DFF<T>>,
    last: DFF<T>,
    passed: Signal<Local, T>,
}

impl<T: Synth> Delay<T> {
    pub fn new(clocks: usize) -> Self {
        Self {
            earlier: several(clocks - 1, DFF::default),
            ..Self::default()
        }
    }
}

impl<T: Synth> Logic for Delay<T> {
    #[hdl_gen]
    fn update(&mut self) {
        self.passed.next = self.d.val();
        for i in 0..self.earlier.len() {
            self.earlier[i].clock.next = self.clock.val();
            self.earlier[i].d.next = self.passed.val();
            self.passed.next = self.earlier[i].q.val();
        }
        self.last.clock.next = self.clock.val();
        self.last.d.next = self.passed.val();
        self.q.next = self.last.q.val();
    }
}
