use tritone_model::timing::RESULT_INTERVAL;

use super::step;
use crate::prelude::*;

/// A delay of 2 to 64 clocks for a value that is held for 8, with one register for every 8.
///
/// `d` is held from `start`, and `q` from that many clocks later. A lone element holds its value
/// until its next block, and so needs no register at all.
#[derive(LogicBlock, Default)]
pub struct Lag<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    /// Bit t is high t clocks after `start`.
    history: DFF<Bits<64>>,
    stages: Vec<DFF<T>>,
    loads_at: Vec<Parameter<Bits<6>>>,
    passed: Signal<Local, T>,
}

impl<T: Synth> Lag<T> {
    pub fn new(clocks: usize, elements: usize) -> Self {
        let loads = (0..=step(clocks - 1)).rev().step_by(RESULT_INTERVAL);
        let load_at = |clocks: usize| Parameter::new(clocks.max(1).to_bits());
        let mut loads_at: Vec<_> = loads.filter(|_| elements > 1).map(load_at).collect();
        loads_at.reverse();
        Self {
            stages: several(loads_at.len(), DFF::default),
            loads_at,
            ..Self::default()
        }
    }
}

impl<T: Synth> Logic for Lag<T> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, history);
        self.history.d.next =
            (self.history.q.val() | bit_cast::<64, 1>(self.start.val().into())) << 1;
        self.passed.next = self.d.val();
        for i in 0..self.stages.len() {
            self.stages[i].clock.next = self.clock.val();
            self.stages[i].d.next = self.stages[i].q.val();
            if self.history.q.val().get_bit(self.loads_at[i].val().index()) {
                self.stages[i].d.next = self.passed.val();
            }
            self.passed.next = self.stages[i].q.val();
        }
        self.q.next = self.passed.val();
    }
}
