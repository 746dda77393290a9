use tritone_model::format::NCO_BITS;

use super::checksum::Checksum;
use super::words::{HOLDING, Report};
use crate::prelude::*;
use crate::registers::PLAN;

const SETTINGS_BITS: usize = Settings::BITS;
/// The registers come first among those. The rest are decoded from them.
const REGISTER_BITS: usize = {
    let (mut total, mut rest) = (0, PLAN);
    while let [register, others @ ..] = rest {
        (total, rest) = (total + register.width, others);
    }
    assert!(total <= 1024);
    total
};

/// The link's agent in a core. Only a core that is built for the link has one.
///
/// It takes a fingerprint of the settings in use, in the 1,028 clocks after they change. It also
/// works out the phases that the NCOs would have at a given block, had they run since block 0, so
/// that a core can join an array that is already running. That takes up to 320 clocks.
#[derive(LogicBlock, Default)]
pub struct Timekeeper {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// The settings change with the end of this clock.
    pub load: Signal<In, Bit>,
    /// The datapath's, which is a clock behind the core's port.
    pub sync: Signal<In, Bit>,
    /// The core's ports of these names, which hold the link's request between words.
    pub ref_in_valid: Signal<In, Bit>,
    pub ref_in_block: Signal<In, Bits<16>>,
    pub ref_in_good: Signal<In, Bit>,
    pub ref_in_phase_centre: Signal<In, Phase>,
    pub ref_in_phase_upper: Signal<In, Phase>,
    /// For `ref_out_block`, between words.
    pub report: Signal<Out, Bits<16>>,
    /// For `ref_out_phase_centre`, between words. The choice of reference has no part in it.
    pub fingerprint: Signal<Out, Bits<24>>,
    /// The phase with which each NCO starts after a sync.
    pub centre_origin: Signal<Out, Phase>,
    pub offset_origin: Signal<Out, Phase>,
    pub downlink_origin: Signal<Out, Phase>,
    holding_code: Parameter<Bits<16>>,
    holding: DFF<Bit>,
    stale: Signal<Local, Bit>,
    summary: Signal<Local, Report>,
    summary_bits: Signal<Local, Bits<8>>,
    ready: DFF<Bit>,

    plan: Signal<Local, Settings>,
    plan_bits: Signal<Local, Bits<SETTINGS_BITS>>,
    register_bits: Signal<Local, Bits<REGISTER_BITS>>,
    padded: Signal<Local, Bits<1024>>,
    /// The bit of `padded` that is being read. It stops at its top bit.
    index: DFF<Bits<11>>,
    word_start: Signal<Local, Bits<10>>,
    word: DFF<Bits<32>>,
    in_word: DFF<Bits<5>>,
    data: DFF<Bit>,
    /// Whether `word` and `data` are of this reading.
    reading: DFF<Bits<2>>,
    checksum: Checksum,

    /// It counts down through the bits of `factor`, once for each NCO and once idly.
    turn: DFF<Bits<8>>,
    place: Signal<Local, Bits<6>>,
    /// The block's number, above 24 zeros.
    factor: Signal<Local, Bits<64>>,
    adds: DFF<Bit>,
    addend: DFF<Bits<NCO_BITS>>,
    /// Horner's rule. The last product has been doubled away before this one is taken.
    product: DFF<Bits<NCO_BITS>>,
    last_place: DFF<Bits<6>>,
    /// A bit for each NCO, while `product` is its step times the block's first sample.
    complete: DFF<Bits<4>>,
    phases: [DFF<Phase>; 3],
}

impl Timekeeper {
    pub fn new() -> Self {
        Self {
            holding_code: Parameter::new(HOLDING.to_bits()),
            checksum: Checksum::new(),
            ..Self::default()
        }
    }
}

impl Logic for Timekeeper {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, holding, ready, in_word, data, reading, checksum
        );
        clock!(self, clock, turn, adds, addend, product, last_place);
        dff_setup!(self, clock, index, word, complete);
        self.holding.d.next = !self.ref_in_valid.val()
            & self.ref_in_good.val()
            & (self.ref_in_block.val() == self.holding_code.val());
        self.stale.next = self.load.val() | (self.sync.val() & !self.holding.q.val());

        // The fingerprint.
        self.plan.next = self.settings.val();
        self.plan.next.reference_source = Source::Absent;
        self.plan.next.reference_element = 0.into();
        self.plan_bits.next = self.plan.val().into();
        self.register_bits.next = self.plan_bits.val().to_bits();
        self.padded.next = self.register_bits.val().to_bits();
        self.word_start.next = self.index.q.val().get_bits::<10>(0) & 0x3e0;
        self.reading.d.next = self.reading.q.val() << 1;
        if !self.index.q.val().get_bit(10) {
            self.index.d.next = self.index.q.val() + 1;
            self.word.d.next = self
                .padded
                .val()
                .get_bits::<32>(self.word_start.val().index());
            self.reading.d.next = (self.reading.q.val() << 1) | 1;
        }
        self.in_word.d.next = self.index.q.val().get_bits::<5>(0);
        self.data.d.next = self.word.q.val().get_bit(self.in_word.q.val().index());
        self.ready.d.next = self.index.q.val().get_bit(10) & !self.reading.q.val().any();
        if self.stale.val() {
            self.index.d.next = 0.into();
            self.reading.d.next = 0.into();
            self.ready.d.next = false;
        }
        self.checksum.clear.next = !self.index.q.val().any();
        self.checksum.take.next = self.reading.q.val().get_bit(1);
        self.checksum.data.next = self.data.q.val();
        self.fingerprint.next = self.checksum.value.val().get_bits::<24>(8);

        self.summary.next.block_log2 = self.settings.val().block_log2;
        self.summary.next.leads = self.settings.val().reference_source == Source::Local;
        self.summary.next.follows = self.settings.val().reference_source == Source::External;
        self.summary.next.ready = self.ready.q.val();
        self.summary_bits.next = self.summary.val().into();
        self.report.next = self.summary_bits.val().to_bits();

        // The origins. Three clocks after place p, `product` is step × block × 2^(24 − p).
        self.turn.d.next = self.turn.q.val() - 1;
        self.place.next = self.turn.q.val().get_bits::<6>(0);
        self.factor.next = (self.ref_in_phase_upper.val().to_bits::<64>() << 48)
            | (self.ref_in_phase_centre.val().to_bits::<64>() << 24);
        self.adds.d.next =
            self.holding.q.val() & self.factor.val().get_bit(self.place.val().index());
        if !self.adds.q.val() {
            self.addend.d.next = 0.into();
        } else if self.turn.q.val().get_bit(7) {
            self.addend.d.next = self.settings.val().downlink_step;
        } else if self.turn.q.val().get_bit(6) {
            self.addend.d.next = self.settings.val().offset_step;
        } else {
            self.addend.d.next = self.settings.val().centre_step;
        }
        self.product.d.next = (self.product.q.val() << 1) + self.addend.q.val();
        self.last_place.d.next = bits::<6>(22) - bit_cast::<6, 5>(self.settings.val().block_log2);
        self.complete.d.next = 0.into();
        if self.place.val() == self.last_place.q.val() {
            self.complete.d.next = bits::<4>(1) << self.turn.q.val().get_bits::<2>(6);
        }
        for k in 0..3 {
            self.phases[k].clock.next = self.clock.val();
            self.phases[k].d.next = self.phases[k].q.val();
            if self.complete.q.val().get_bit(k) {
                self.phases[k].d.next = self.product.q.val().get_bits::<24>(24);
            }
        }
        self.centre_origin.next = self.phases[0].q.val();
        self.offset_origin.next = self.phases[1].q.val();
        self.downlink_origin.next = self.phases[2].q.val();
    }
}
