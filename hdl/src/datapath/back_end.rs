use super::conjugator::Conjugator;
use super::second_difference::SecondDifference;
use crate::prelude::*;

/// From an element's tone phases to its result: the second difference, then the conjugator.
///
/// `entry` is held for 8 clocks from `start`, and `result` from `done`. `block` is held until the
/// last element's result. Latency: that of the two blocks, one element every 8 clocks.
#[derive(LogicBlock, Default)]
pub struct BackEnd {
    pub clock: Signal<In, Clock>,
    pub flush: Signal<In, Bit>,
    pub settings: Signal<In, Settings>,
    pub tx_element: Signal<Out, Element>,
    /// That of `tx_element`, 3 clocks later.
    pub tx_offset: Signal<In, Phase>,
    pub start: Signal<In, Bit>,
    pub block: Signal<In, Bits<32>>,
    pub entry: Signal<In, Entry>,
    pub done: Signal<Out, Bit>,
    /// `done`, in its element's bit.
    pub done_for: Signal<Out, Bits<16>>,
    pub result: Signal<Out, EstimateWord>,
    second_difference: SecondDifference,
    conjugator: Conjugator,
    with_delta: Lag<Entry>,
    with_result: Lag<Entry>,
    late_tec: Lag<Word>,
    flags: Signal<Local, Flags>,
}

impl BackEnd {
    pub const LATENCY: usize = SecondDifference::LATENCY + Conjugator::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            second_difference: SecondDifference::new(target, elements),
            conjugator: Conjugator::new(target, elements),
            with_delta: Lag::new(SecondDifference::LATENCY),
            with_result: Lag::new(Conjugator::LATENCY),
            late_tec: Lag::new(Self::LATENCY - SecondDifference::TEC_LATENCY),
            ..Self::default()
        }
    }
}

impl Logic for BackEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, second_difference, conjugator);
        clock!(self, clock, with_delta, with_result, late_tec);

        self.second_difference.flush.next = self.flush.val();
        self.second_difference.settings.next = self.settings.val();
        self.second_difference.start.next = self.start.val();
        self.second_difference.element.next = self.entry.val().element;
        self.second_difference.age.next = self.entry.val().age;
        self.second_difference.phases.next = self.entry.val().phases;
        self.late_tec.start.next = self.second_difference.tec_done.val();
        self.late_tec.d.next = self.second_difference.tec.val();
        self.with_delta.start.next = self.start.val();
        self.with_delta.d.next = self.entry.val();

        self.tx_element.next = self.with_delta.q.val().element;
        self.conjugator.flush.next = self.flush.val();
        self.conjugator.settings.next = self.settings.val();
        self.conjugator.start.next = self.second_difference.done.val();
        self.conjugator.element.next = self.with_delta.q.val().element;
        self.conjugator.age.next = self.with_delta.q.val().age;
        self.conjugator.phases.next = self.with_delta.q.val().phases;
        self.conjugator.delta.next = self.second_difference.delta.val();
        self.conjugator.tx_offset.next = self.tx_offset.val();
        self.with_result.start.next = self.second_difference.done.val();
        self.with_result.d.next = self.with_delta.q.val();

        self.flags.next = self.with_result.q.val().flags;
        self.flags.next.acquiring = !self.conjugator.locked.val();
        self.done.next = self.conjugator.done.val();
        self.done_for.next = self.conjugator.done_for.val();
        self.result.next.block = self.block.val();
        self.result.next.element = self.with_result.q.val().element;
        self.result.next.flags = self.flags.val();
        self.result.next.tx_phase = self.conjugator.tx_phase.val();
        self.result.next.tec = self.late_tec.q.val();
        self.result.next.phases = self.with_result.q.val().phases;
        self.result.next.levels = self.with_result.q.val().levels;
    }
}
