//! A core's registers, over whatever reaches them.

use std::collections::BTreeMap;

use tritone_hdl::registers::{self, Register};
use tritone_model::{Config, Trim};

use super::{BoardError, Link, Transport};

/// On a serial line, reading this many bytes that are not wanted costs less than another request.
const LONGEST_GAP: u16 = 0x80;

/// Words at byte addresses, counted from the core's first register.
pub(super) trait Bus {
    /// What errors call the far end.
    fn name(&self) -> &str;

    /// Reads at these addresses, which must rise. It may read those between them too.
    fn read_words(&mut self, addresses: &[u16]) -> Result<Vec<u32>, BoardError>;

    /// Writes these words, in this order.
    fn write_words(&mut self, words: &[(u16, u32)]) -> Result<(), BoardError>;

    /// Reads these registers, of the element whose own begin at `base`.
    fn read_from(&mut self, base: u16, table: &[Register]) -> Result<Words, BoardError> {
        let words = |register: &Register| {
            let first = base + register.address;
            (first..).step_by(4).take(register.width.div_ceil(32))
        };
        let mut addresses: Vec<_> = table.iter().flat_map(words).collect();
        addresses.sort_unstable();
        let values = self.read_words(&addresses)?;
        Ok(Words(addresses.into_iter().zip(values).collect()))
    }

    fn read_table(&mut self, table: &[Register]) -> Result<Words, BoardError> {
        self.read_from(0, table)
    }

    fn get(&mut self, register: Register) -> Result<u32, BoardError> {
        Ok(self.read_table(&[register])?.at(register.address))
    }

    fn set(&mut self, register: Register, value: u32) -> Result<(), BoardError> {
        self.write_words(&[(register.address, value)])
    }
}

impl<T: Transport> Bus for Link<T> {
    fn name(&self) -> &str {
        Link::name(self)
    }

    fn read_words(&mut self, addresses: &[u16]) -> Result<Vec<u32>, BoardError> {
        let mut words = Vec::new();
        for run in addresses.chunk_by(|a, b| b - a <= LONGEST_GAP) {
            let place = |address: &u16| usize::from(address - run[0]) / 4;
            let all = self.read(run[0].into(), place(&run[run.len() - 1]) + 1)?;
            words.extend(run.iter().map(|address| all[place(address)]));
        }
        Ok(words)
    }

    fn write_words(&mut self, words: &[(u16, u32)]) -> Result<(), BoardError> {
        for run in words.chunk_by(|a, b| a.0 + 4 == b.0) {
            let values: Vec<u32> = run.iter().map(|(_, value)| *value).collect();
            self.write(run[0].0.into(), &values)?;
        }
        Ok(())
    }
}

/// Words by their byte address.
#[derive(Clone, Default)]
pub(super) struct Words(BTreeMap<u16, u32>);

impl Words {
    pub fn set(&mut self, register: Register, value: u64) {
        self.0.insert(register.address, value as u32);
        if register.width > 32 {
            self.0.insert(register.address + 4, (value >> 32) as u32);
        }
    }

    pub fn get(&self, register: Register) -> u64 {
        let high = if register.width > 32 {
            self.at(register.address + 4)
        } else {
            0
        };
        u64::from(high) << 32 | u64::from(self.at(register.address))
    }

    pub fn at(&self, address: u16) -> u32 {
        self.0.get(&address).copied().unwrap_or_default()
    }

    pub fn fill(&mut self, base: u16, words: impl IntoIterator<Item = u32>) {
        self.0.extend((base..).step_by(4).zip(words));
    }

    pub fn extend(&mut self, more: Words) {
        self.0.extend(more.0);
    }

    pub fn set_core(&mut self, config: &Config, trims: &[Trim]) {
        let writes = registers::writes(config, trims);
        self.0
            .extend(writes.iter().map(|write| (write.address, write.value)));
    }

    pub fn in_order(&self) -> Vec<(u16, u32)> {
        self.0
            .iter()
            .map(|(&address, &word)| (address, word))
            .collect()
    }
}
