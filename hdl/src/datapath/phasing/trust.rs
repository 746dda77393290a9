use tritone_model::format::inner::{MAX_TRUST, TRUST_WITH_LOOP, TRUST_WITHOUT_LOOP};

use crate::prelude::*;

/// What an element has to its credit.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Record {
    trust: Bits<6>,
    vouched: Bit,
}

schedule! { TrustSteps { sum = 1, store = 3, } }

/// Whether an element's tones have been good for long enough to vouch for them.
///
/// A good reading of a needed tone adds one. Without a loop a `lapse` takes all away; with one, each
/// of the `bad` readings takes four. `vouched` is the verdict on the blocks before, a clock after
/// `element`. `bad` comes with `start`, and `lapse` a clock later. One element every 4 clocks.
#[derive(LogicBlock, Default)]
pub struct Trust {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub element: Signal<In, Element>,
    pub fresh: Signal<In, Bit>,
    pub vouched: Signal<Out, Bit>,
    pub start: Signal<In, Bit>,
    /// A bit for each tone that is needed and bad.
    pub bad: Signal<In, Bits<3>>,
    pub lapse: Signal<In, Bit>,
    steps: TrustSteps,
    most: Parameter<Bits<6>>,
    enough_with_loop: Parameter<Bits<6>>,
    enough_without_loop: Parameter<Bits<6>>,
    looping: DFF<Bit>,
    readings: DFF<Bits<8>>,
    records: Ram<Record, 4>,
    held_element: DFF<Element>,
    held_fresh: DFF<Bit>,
    old: DFF<Record>,
    bad_readings: DFF<Bits<8>>,
    /// Signed.
    sum: DFF<Bits<8>>,
    trust: DFF<Bits<6>>,
}

impl Trust {
    pub fn new(target: Target, elements: usize) -> Self {
        Self {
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
        clock!(self, clock, steps, looping, readings, records, trust);
        dff_setup!(
            self,
            clock,
            held_element,
            held_fresh,
            old,
            bad_readings,
            sum
        );
        self.steps.start.next = self.start.val();
        self.looping.d.next = self.settings.val().loop_log2.any();
        self.readings.d.next = 3.into();
        if self.settings.val().mode == Mode::SingleTone {
            self.readings.d.next = 1.into();
        } else if self.settings.val().mode == Mode::TwoTone {
            self.readings.d.next = 2.into();
        }
        self.records.read_address.next = self.element.val();
        self.vouched.next = self.records.q.val().vouched & !self.fresh.val();

        if self.start.val() {
            self.held_element.d.next = self.element.val();
            self.held_fresh.d.next = self.fresh.val();
            self.old.d.next = self.records.q.val();
            self.bad_readings.d.next = bit_cast::<8, 1>(self.bad.val().get_bits::<1>(0))
                + bit_cast::<8, 1>(self.bad.val().get_bits::<1>(1))
                + bit_cast::<8, 1>(self.bad.val().get_bits::<1>(2));
        }
        if self.steps.sum.val() {
            self.sum.d.next = bit_cast::<8, 6>(self.old.q.val().trust) + self.readings.q.val();
            if self.held_fresh.q.val() | (self.lapse.val() & !self.looping.q.val()) {
                self.sum.d.next = 0.into();
            } else if self.looping.q.val() {
                // Five times a count of two bits.
                self.sum.d.next = bit_cast::<8, 6>(self.old.q.val().trust) + self.readings.q.val()
                    - ((self.bad_readings.q.val() << 2) | self.bad_readings.q.val());
            }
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
        if self.looping.q.val() {
            self.records.d.next.vouched = (self.trust.q.val() >= self.enough_with_loop.val())
                | (self.old.q.val().vouched & self.trust.q.val().any());
        }
    }
}
