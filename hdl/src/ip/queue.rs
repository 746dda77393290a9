use crate::prelude::*;

/// Beats that a [`Queue`] holds.
pub(super) const DEPTH: usize = 32;

/// A queue from a source that cannot wait to an AXI4-Stream, one beat a clock.
///
/// A beat has several lanes. One that finds the queue full is dropped, and those in the queue
/// stay as they are. Latency: 2 clocks.
#[derive(Default, LogicBlock)]
pub(super) struct Queue<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub push: Signal<In, Bit>,
    pub d: Vec<Signal<In, T>>,
    pub dropped: Signal<Out, Bit>,
    /// The beats that it holds.
    pub level: Signal<Out, Bits<6>>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    pub q: Vec<Signal<Out, T>>,
    lanes: Vec<Ram<T, 5>>,
    head: DFF<Bits<5>>,
    tail: DFF<Bits<5>>,
    held: DFF<Bits<6>>,
    offering: DFF<Bit>,
    enters: Signal<Local, Bit>,
    leaves: Signal<Local, Bit>,
    next_head: Signal<Local, Bits<5>>,
}

impl<T: Synth> Queue<T> {
    pub fn new(lanes: usize, target: Target) -> Self {
        Self {
            d: several(lanes, Default::default),
            q: several(lanes, Default::default),
            lanes: (0..lanes).map(|_| Ram::new(target, DEPTH)).collect(),
            ..Self::default()
        }
    }

    pub fn spare_luts(&mut self) {
        self.lanes.iter_mut().for_each(Ram::spare_luts);
    }
}

impl<T: Synth> Logic for Queue<T> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, held, offering);
        self.dropped.next = self.push.val() & self.held.q.val().get_bit(5) & !self.reset.val();
        self.enters.next = self.push.val() & !self.held.q.val().get_bit(5);
        self.leaves.next = self.offering.q.val() & self.ready.val();

        // A beat can be read on the clock after it enters, so only those held before count.
        self.next_head.next = self.head.q.val();
        self.offering.d.next = self.held.q.val().any();
        if self.leaves.val() {
            self.next_head.next = self.head.q.val() + 1;
            self.offering.d.next = self.held.q.val().get_bits::<5>(1).any();
        }
        self.head.d.next = self.next_head.val();
        if self.enters.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        if self.enters.val() & !self.leaves.val() {
            self.held.d.next = self.held.q.val() + 1;
        } else if self.leaves.val() & !self.enters.val() {
            self.held.d.next = self.held.q.val() - 1;
        }
        if self.reset.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.held.d.next = 0.into();
            self.offering.d.next = false;
        }

        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].write.next = self.enters.val();
            self.lanes[i].write_address.next = self.tail.q.val();
            self.lanes[i].d.next = self.d[i].val();
            self.lanes[i].read_address.next = self.next_head.val();
            self.q[i].next = self.lanes[i].q.val();
        }
        self.level.next = self.held.q.val();
        self.valid.next = self.offering.q.val();
    }
}
