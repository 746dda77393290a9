use tritone_model::format::inner::{
    MAX_TRUST, NEARLY_TRUSTED, TRUST_WITH_LOOP, TRUST_WITHOUT_LOOP,
};

use super::record::{CoarseLevel, Record};
use super::tone_monitor::Failures;
use crate::prelude::*;

/// What an element has to its credit.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Credit {
    trust: Bits<6>,
    vouched: Bit,
}

schedule! { TrustSteps { store = 3, } }

/// Whether an element's tones have been good for long enough to vouch for them.
///
/// A good reading of a needed tone adds one. Without a loop a `lapse` takes all away; with one, each
/// of the `bad` readings takes four. But a pilot with a clean [`Record`] loses all when it goes, and
/// has all back when it returns. `level` comes a clock after `element`, and `start` 2 clocks later,
/// with the rest. `vouched` is then the verdict on the blocks before. One element every 4 clocks.
#[derive(LogicBlock, Default)]
pub struct Trust {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub element: Signal<In, Element>,
    pub fresh: Signal<In, Bit>,
    pub vouched: Signal<Out, Bit>,
    pub start: Signal<In, Bit>,
    /// How many of the needed tones are bad.
    pub bad: Signal<In, Bits<2>>,
    pub lapse: Signal<In, Bit>,
    /// What the needed tones have failed, and the level of one of them.
    pub failed: Signal<In, Failures>,
    pub level: Signal<In, CoarseLevel>,
    record: Optional<Record>,
    nearly: Parameter<Bits<8>>,
    vouched_before: DFF<Bit>,
    is_nearly_trusted: DFF<Bit>,
    clean: Signal<Local, Bit>,
    /// A clean pilot goes on this block, or went before it and now has no bad tone.
    goes: Signal<Local, Bit>,
    returns: Signal<Local, Bit>,
    familiar: Signal<Local, Bit>,
    restored: DFF<Bit>,
    waits: DFF<Bit>,
    steps: TrustSteps,
    most: Parameter<Bits<6>>,
    enough_with_loop: Parameter<Bits<6>>,
    enough_without_loop: Parameter<Bits<6>>,
    readings: DFF<Bits<8>>,
    records: Ram<Credit, 4>,
    held_element: DFF<Element>,
    was_vouched: DFF<Bit>,
    voided: DFF<Bit>,
    credit: DFF<Bits<8>>,
    penalty: DFF<Bits<8>>,
    /// Signed.
    sum: DFF<Bits<8>>,
    trust: DFF<Bits<6>>,
}

impl Trust {
    pub fn new(build: Build) -> Self {
        let Build {
            target,
            elements,
            features,
        } = build;
        Self {
            record: Optional::new(features.loops, Record::new(target, elements)),
            nearly: Parameter::new(low_bits(NEARLY_TRUSTED)),
            most: Parameter::new(low_bits(MAX_TRUST)),
            enough_with_loop: Parameter::new(low_bits(TRUST_WITH_LOOP)),
            enough_without_loop: Parameter::new(low_bits(TRUST_WITHOUT_LOOP)),
            records: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Trust {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, readings, records, trust);
        clock!(self, clock, voided, credit, penalty, sum);
        clock!(
            self,
            clock,
            record,
            vouched_before,
            is_nearly_trusted,
            restored,
            waits
        );
        dff_setup!(self, clock, held_element, was_vouched);
        self.steps.start.next = self.start.val();
        self.readings.d.next = 3.into();
        if !self.settings.val().needs_sides {
            self.readings.d.next = 1.into();
        } else if self.settings.val().is_two_tone {
            self.readings.d.next = 2.into();
        }
        self.records.read_address.next = self.element.val();
        self.vouched_before.d.next = self.records.q.val().vouched & !self.fresh.val();
        // An element that is not vouched for has less than 48.
        self.is_nearly_trusted.d.next =
            (bit_cast::<8, 6>(self.records.q.val().trust) & 0xfc) == self.nearly.val();
        self.clean.next = self.record.clean.val() & self.settings.val().looping;
        self.goes.next = self.clean.val() & self.vouched_before.q.val() & self.failed.val().gone;
        self.returns.next = self.clean.val() & !self.vouched_before.q.val() & !self.bad.val().any();
        self.familiar.next = self.record.near.val() & !self.failed.val().faded;
        self.vouched.next = self.vouched_before.q.val() & !self.goes.val();
        self.restored.d.next = self.returns.val() & self.familiar.val();
        self.waits.d.next =
            self.returns.val() & !self.familiar.val() & self.is_nearly_trusted.q.val();
        self.record.element.next = self.element.val();
        self.record.fresh.next = self.fresh.val();
        self.record.level.next = self.level.val();
        self.record.start.next = self.start.val();
        self.record.notes.next =
            !self.clean.val() | (self.vouched_before.q.val() & !self.failed.val().gone);
        self.record.steady.next = !self.bad.val().any() & !self.failed.val().restless;
        self.record.wears.next =
            self.returns.val() & !self.familiar.val() & self.is_nearly_trusted.q.val();
        self.record.late_element.next = self.held_element.q.val();

        if self.start.val() {
            self.held_element.d.next = self.element.val();
            self.was_vouched.d.next = self.records.q.val().vouched;
        }
        self.voided.d.next =
            self.fresh.val() | self.goes.val() | (self.lapse.val() & !self.settings.val().looping);
        self.credit.d.next = bit_cast::<8, 6>(self.records.q.val().trust) + self.readings.q.val();
        self.penalty.d.next = 0.into();
        if self.settings.val().looping {
            // Five times a count of two bits.
            self.penalty.d.next =
                (bit_cast::<8, 2>(self.bad.val()) << 2) | bit_cast::<8, 2>(self.bad.val());
        }
        self.sum.d.next = self.credit.q.val() - self.penalty.q.val();
        if self.voided.q.val() {
            self.sum.d.next = 0.into();
        } else if self.restored.q.val() {
            self.sum.d.next = bit_cast::<8, 6>(self.most.val());
        } else if self.waits.q.val() {
            self.sum.d.next = self.nearly.val();
        }
        self.trust.d.next = self.sum.q.val().get_bits::<6>(0);
        if self.sum.q.val().get_bit(7) {
            self.trust.d.next = 0.into();
        } else if self.sum.q.val().get_bit(6) {
            self.trust.d.next = self.most.val();
        }

        self.records.write.next = self.steps.store.val();
        self.records.write_address.next = self.held_element.q.val();
        self.records.d.next.trust = self.trust.q.val();
        self.records.d.next.vouched = self.trust.q.val() >= self.enough_without_loop.val();
        if self.settings.val().looping {
            self.records.d.next.vouched = (self.trust.q.val() >= self.enough_with_loop.val())
                | (self.was_vouched.q.val() & self.trust.q.val().any());
        }
    }
}
