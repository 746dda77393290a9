use serde::Serialize;
use tritone_model::timing::{self, MEASUREMENT_INTERVAL, PHASE_WORD_CLOCKS};
use tritone_model::{Config, Reference};

use super::INPUT_CLOCKS;

/// How soon one core answers, in clocks at its ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Latencies {
    /// From a receive sample to the transmit sample of the same index.
    pub transmit_clocks: usize,
    /// From a window's last sample to the reference word: the local reference's, or element 0's.
    pub reference_clocks: usize,
    /// From a window's last sample to element 0's result.
    pub first_result_clocks: usize,
    /// The same to the last element's.
    pub last_result_clocks: usize,
    /// From a result to its element's phase word.
    pub phase_word_clocks: usize,
}

impl Latencies {
    /// Those of a core with these settings and at least one element, be it fixed or programmable.
    pub fn of(config: &Config, elements: usize) -> Self {
        let result = |element| INPUT_CLOCKS + timing::result_clocks(config, elements, element);
        let reference = match config.reference {
            Reference::Local(element) => element,
            Reference::None | Reference::External => 0,
        };
        Self {
            transmit_clocks: INPUT_CLOCKS + timing::TRANSMIT_CLOCKS,
            reference_clocks: INPUT_CLOCKS
                + timing::REFERENCE_CLOCKS
                + MEASUREMENT_INTERVAL * reference,
            first_result_clocks: result(0),
            last_result_clocks: result(elements - 1),
            phase_word_clocks: PHASE_WORD_CLOCKS,
        }
    }

    /// Each with its name in a C header, and its meaning.
    #[rustfmt::skip]
    pub(crate) fn named(&self) -> [(&'static str, &'static str, usize); 5] {
        [
            ("TRANSMIT_CLOCKS", "from a receive sample to its transmit sample", self.transmit_clocks),
            ("REFERENCE_CLOCKS", "from a window's last sample to ref_out", self.reference_clocks),
            ("FIRST_RESULT_CLOCKS", "from that sample to the first result", self.first_result_clocks),
            ("LAST_RESULT_CLOCKS", "from that sample to the last result", self.last_result_clocks),
            ("PHASE_WORD_CLOCKS", "from a result to its tx_phase", self.phase_word_clocks),
        ]
    }
}
