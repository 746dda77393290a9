use tritone_model::format::inner::MAX_CLEAN;

use crate::prelude::*;

/// A level in steps of 3 dB. It wraps.
pub type CoarseLevel = Bits<6>;

const _: () = assert!(MAX_CLEAN == 63);

schedule! { RecordSteps { store_level = 1, store = 2, } }

/// Whether an element's pilot is strong enough for one block to say that it has gone, or is back.
///
/// A steady block adds 1 to its score and any other takes 4 away, and it is `clean` from 32.
/// A steady block at a new level starts it again from 1.
/// `level` comes a clock after `element`, and the outputs 2 clocks after that. So may `start`, with
/// the inputs after it here. One element every 4 clocks.
#[derive(LogicBlock, Default)]
pub struct Record {
    pub clock: Signal<In, Clock>,
    pub element: Signal<In, Element>,
    pub fresh: Signal<In, Bit>,
    pub level: Signal<In, CoarseLevel>,
    pub clean: Signal<Out, Bit>,
    /// `level` is about that of the last steady block.
    pub near: Signal<Out, Bit>,
    pub start: Signal<In, Bit>,
    /// The block goes on the record. While the pilot is gone, none does.
    pub notes: Signal<In, Bit>,
    pub steady: Signal<In, Bit>,
    /// The score falls by 1.
    pub wears: Signal<In, Bit>,
    /// `element`, for the 2 clocks after `start`.
    pub late_element: Signal<In, Element>,
    steps: RecordSteps,
    scores: Ram<Bits<6>, 4>,
    levels: Ram<CoarseLevel, 4>,
    is_clean: DFF<Bit>,
    fall: DFF<CoarseLevel>,
    is_near: DFF<Bit>,
    voided: DFF<Bit>,
    moved: DFF<Bit>,
    /// These two are signed.
    change: DFF<Bits<8>>,
    sum: DFF<Bits<8>>,
}

impl Record {
    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            scores: Ram::new(target, elements),
            levels: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Record {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, scores, levels, is_clean, fall, is_near);
        clock!(self, clock, voided, moved, change, sum);
        self.steps.start.next = self.start.val();
        self.scores.read_address.next = self.element.val();
        self.levels.read_address.next = self.element.val();
        self.is_clean.d.next = self.scores.q.val().get_bit(5) & !self.fresh.val();
        self.fall.d.next = self.levels.q.val() - self.level.val();
        self.is_near.d.next =
            self.fall.q.val().get_bits::<5>(1).all() | !self.fall.q.val().get_bits::<5>(1).any();
        self.clean.next = self.is_clean.q.val();
        self.near.next = self.is_near.q.val();

        self.voided.d.next = self.fresh.val();
        self.moved.d.next = self.notes.val() & self.steady.val() & !self.is_near.q.val();
        self.change.d.next = 0.into();
        if self.notes.val() & self.steady.val() {
            self.change.d.next = 1.into();
        } else if self.notes.val() {
            self.change.d.next = 0xfc.into();
        } else if self.wears.val() {
            self.change.d.next = 0xff.into();
        }
        self.levels.write.next =
            self.steps.store_level.val() & (self.change.q.val().get_bits::<2>(0) == 1);
        self.levels.write_address.next = self.late_element.val();
        self.levels.d.next = self.level.val();
        self.sum.d.next = bit_cast::<8, 6>(self.scores.q.val()) + self.change.q.val();
        if self.voided.q.val() {
            self.sum.d.next = 0.into();
        } else if self.moved.q.val() {
            self.sum.d.next = 1.into();
        }
        // A score that would pass the top stays as it is.
        self.scores.write.next = self.steps.store.val() & (self.sum.q.val().get_bits::<2>(6) != 1);
        self.scores.write_address.next = self.late_element.val();
        self.scores.d.next = self.sum.q.val().get_bits::<6>(0);
        if self.sum.q.val().get_bit(7) {
            self.scores.d.next = 0.into();
        }
    }
}
