//! One result as eight words: a beat of the AXI result stream.

use rust_hdl_core::prelude::*;
use tritone_model::format::{Level, Tec};
use tritone_model::{Estimate, Flags, Turns};

use super::Resize;
use crate::datapath::words;

/// The 32-bit words in one result.
pub const RESULT_WORDS: usize = 8;

/// A part of the record. None crosses from one word into the next.
pub(super) struct Part {
    pub name: &'static str,
    /// Its lowest bit, counted through the whole record.
    pub offset: usize,
    pub width: usize,
    pub description: &'static str,
}

impl Part {
    fn get(&self, words: &[u32; RESULT_WORDS]) -> u32 {
        (words[self.offset / 32] >> (self.offset % 32)) & self.mask()
    }

    pub fn mask(&self) -> u32 {
        u32::MAX >> (32 - self.width)
    }
}

macro_rules! record {
    ($(#[doc = $doc:tt] $offset:tt $name:ident: $width:tt,)*) => { pastey::paste! {
        $(const [<$name:upper>]: Part = Part {
            name: stringify!([<$name:upper>]),
            offset: $offset,
            width: $width,
            description: $doc.trim_ascii(),
        };)*
        pub(super) const PARTS: &[Part] = &[$([<$name:upper>],)* VALID];

        /// Packs the core's `result_*` ports as [`estimate_to_words`] does. It has no clock.
        #[derive(Default, LogicBlock)]
        pub struct ResultRecord {
            $(#[doc = $doc] pub $name: Signal<In, Bits<$width>>,)*
            /// Word 0 is in the lowest bits.
            pub record: Signal<Out, Bits<256>>,
            named: Signal<Local, words::Flags>,
            valid: Signal<Local, Bits<256>>,
        }

        impl Logic for ResultRecord {
            #[hdl_gen]
            fn update(&mut self) {
                self.named.next = self.flags.val().into();
                self.valid.next = 0.into();
                if !self.named.val().get_value_faults().any() {
                    self.valid.next = 1.into();
                }
                self.record.next =
                    (self.valid.val() << 47) $(| (self.$name.val().to_bits::<256>() << $offset))*;
            }
        }
    }};
}

record! {
    /// The window is centred on the first sample of this block, counted from sync.
    0 block: 32,
    /// The element, counted from 0.
    32 element: 4,
    /// As in the FLAGS register.
    40 flags: 7,
    /// The centre tone's amplitude, as log2 of LSB. Signed, 8 fraction bits.
    48 level_centre: 16,
    /// The phase to transmit, in 2^-24 turn.
    64 tx_phase: 24,
    /// Electron content in TECU. Signed, 16 fraction bits.
    96 tec: 32,
    /// The centre tone's phase lag after calibration and the reference, in 2^-24 turn.
    128 phase_centre: 24,
    /// The upper tone's phase lag.
    160 phase_upper: 24,
    /// The lower tone's phase lag.
    192 phase_lower: 24,
    /// The upper tone's amplitude.
    224 level_upper: 16,
    /// The lower tone's amplitude.
    240 level_lower: 16,
}

const VALID: Part = Part {
    name: "VALID",
    offset: 47,
    width: 1,
    description: "1 if the element transmits on this result: no flag but CLIPPED or NO_TEC is set.",
};
const PHASES: [Part; 3] = [PHASE_CENTRE, PHASE_UPPER, PHASE_LOWER];
const LEVELS: [Part; 3] = [LEVEL_CENTRE, LEVEL_UPPER, LEVEL_LOWER];

/// The record that the hardware sends for this estimate.
pub fn estimate_to_words(estimate: &Estimate) -> [u32; RESULT_WORDS] {
    let singles = [
        (BLOCK, estimate.block),
        (ELEMENT, estimate.element as u32),
        (FLAGS, estimate.flags.bits().into()),
        (VALID, estimate.valid().into()),
        (TX_PHASE, estimate.tx_phase.bits()),
        (TEC, estimate.tec.to_bits() as u32),
    ];
    let phases = PHASES.into_iter().zip(estimate.phases.map(Turns::bits));
    let levels = (LEVELS.into_iter()).zip(estimate.levels.map(|level| level.to_bits() as u32));
    let mut words = [0; RESULT_WORDS];
    for (part, value) in singles.into_iter().chain(phases).chain(levels) {
        words[part.offset / 32] |= (value & part.mask()) << (part.offset % 32);
    }
    words
}

/// The estimate in a record from the hardware.
pub fn estimate_from_words(words: [u32; RESULT_WORDS]) -> Estimate {
    let mut estimate = Estimate::default();
    estimate.block = BLOCK.get(&words);
    estimate.element = ELEMENT.get(&words) as usize;
    estimate.flags = Flags::from_bits_retain(FLAGS.get(&words) as u8);
    estimate.tx_phase = Turns::from_bits(TX_PHASE.get(&words));
    estimate.tec = Tec::from_bits(TEC.get(&words) as i32);
    estimate.phases = PHASES.map(|part| Turns::from_bits(part.get(&words)));
    estimate.levels = LEVELS.map(|part| Level::from_bits(part.get(&words) as i16));
    estimate
}
