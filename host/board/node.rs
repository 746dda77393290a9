//! What an array needs of each of its cores, on a board or in a radio.

use tritone_hdl::registers::{self, AMPLITUDE, TX_OFFSET, element_address};
use tritone_model::{Estimate, Plan, Reference, Trim};

use super::bus::{Bus, Words};
use super::identity::Identity;
use super::{BoardError, Feed};

pub(super) trait Node {
    fn bus(&mut self) -> &mut dyn Bus;

    fn identity(&self) -> Identity;

    /// How many of its elements, from the first, have a transmitter.
    fn radiating(&self) -> usize;

    /// The words for its share of an array whose trims are `whole`. Nothing is written.
    fn prepare(
        &mut self,
        plan: &Plan,
        reference: Reference,
        trims: &[Trim],
        feed: &Feed,
        whole: &[Trim],
    ) -> Result<Words, BoardError>;

    /// Mutes it until it has been loaded and started.
    fn silence(&mut self) -> Result<(), BoardError>;

    fn load(&mut self, words: &Words) -> Result<(), BoardError>;

    fn start(&mut self) -> Result<(), BoardError>;

    /// Arranges, if it can, to fall silent should this process die, or ends that.
    fn guard(&mut self, _is_on: bool) -> Result<(), BoardError> {
        Ok(())
    }

    /// What keeps it off the air, apart from its elements' flags.
    fn trouble(&mut self) -> Result<Option<String>, BoardError>;

    /// Gives `go_on` some of the results from now on, or none, for as long as it says so.
    fn follow(&mut self, go_on: &mut dyn FnMut(&[Estimate]) -> bool) -> Result<(), BoardError>;
}

/// The writes that put these elements' transmit offsets and amplitudes to use, with no restart.
pub(super) fn steering(trims: impl Iterator<Item = (usize, Trim)>) -> Vec<(u16, u32)> {
    let writes = trims.flat_map(|(element, trim)| {
        [
            (element_address(element, TX_OFFSET), trim.tx_offset.bits()),
            (element_address(element, AMPLITUDE), trim.amplitude.into()),
        ]
    });
    writes
        .chain([(registers::CONTROL.address, registers::STEER)])
        .collect()
}
