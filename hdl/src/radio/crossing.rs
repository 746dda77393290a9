use crate::prelude::*;

/// Takes a question to another clock and brings its answer back, one at a time.
///
/// Each word holds still while a toggle passes two flip-flops, and only then is copied. The timing
/// constraints name these registers. There is no reset, which could not reach a clock that has
/// stopped: from any state, the far side's toggle comes to follow the near side's.
#[derive(Default, LogicBlock)]
pub(super) struct Crossing<Q: Synth, A: Synth> {
    pub near_clock: Signal<In, Clock>,
    /// `question` leaves on this clock. That is as soon as the last has been answered.
    pub asking: Signal<Out, Bit>,
    pub question: Signal<In, Q>,
    /// High for a clock, from which `answer` is held.
    pub answered: Signal<Out, Bit>,
    pub answer: Signal<Out, A>,

    pub far_clock: Signal<In, Clock>,
    /// `asked` is waiting for `replying`.
    pub serving: Signal<Out, Bit>,
    pub asked: Signal<Out, Q>,
    /// `reply` leaves on this clock.
    pub replying: Signal<In, Bit>,
    pub reply: Signal<In, A>,

    near_toggle: DFF<Bit>,
    near_word: DFF<Q>,
    near_sync: [DFF<Bit>; 2],
    near_copy: DFF<A>,
    waiting: DFF<Bit>,
    arrived: DFF<Bit>,
    far_toggle: DFF<Bit>,
    far_word: DFF<A>,
    far_sync: [DFF<Bit>; 2],
    far_copy: DFF<Q>,
    busy: DFF<Bit>,
}

impl<Q: Synth, A: Synth> Logic for Crossing<Q, A> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, near_clock, near_toggle, near_word, near_copy);
        dff_setup!(self, near_clock, waiting, arrived);
        dff_setup!(self, far_clock, far_toggle, far_word, far_copy, busy);
        for stage in 0..2 {
            self.near_sync[stage].clock.next = self.near_clock.val();
            self.far_sync[stage].clock.next = self.far_clock.val();
        }
        self.near_sync[0].d.next = self.far_toggle.q.val();
        self.near_sync[1].d.next = self.near_sync[0].q.val();
        self.far_sync[0].d.next = self.near_toggle.q.val();
        self.far_sync[1].d.next = self.far_sync[0].q.val();

        self.asking.next = !self.waiting.q.val() & !self.arrived.q.val();
        self.arrived.d.next = false;
        if self.asking.val() {
            self.near_word.d.next = self.question.val();
            self.near_toggle.d.next = !self.near_toggle.q.val();
            self.waiting.d.next = true;
        } else if self.waiting.q.val() & (self.near_sync[1].q.val() == self.near_toggle.q.val()) {
            self.near_copy.d.next = self.far_word.q.val();
            self.waiting.d.next = false;
            self.arrived.d.next = true;
        }
        self.answered.next = self.arrived.q.val();
        self.answer.next = self.near_copy.q.val();

        if !self.busy.q.val() & (self.far_sync[1].q.val() != self.far_toggle.q.val()) {
            self.far_copy.d.next = self.near_word.q.val();
            self.busy.d.next = true;
        } else if self.busy.q.val() & self.replying.val() {
            self.far_word.d.next = self.reply.val();
            self.far_toggle.d.next = self.far_sync[1].q.val();
            self.busy.d.next = false;
        }
        self.serving.next = self.busy.q.val();
        self.asked.next = self.far_copy.q.val();
    }
}
