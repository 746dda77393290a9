//! What a table of registers is made of.

/// What the bus can do with a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// It holds what was written, and reads it back.
    Setting,
    /// It can only be read. Reading has no effect.
    Status,
    /// A write makes something happen. It reads as 0.
    Command,
}

/// One value on the bus. A setting of over 32 bits takes two words, the low one first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Register {
    /// The name, in capitals.
    pub name: &'static str,
    /// The byte address.
    pub address: u16,
    /// The bits that are used, from bit 0 up.
    pub width: usize,
    /// What the bus can do with it.
    pub access: Access,
    pub(crate) description: &'static str,
    /// The number, name and description of each bit that has a meaning of its own.
    pub(crate) flags: &'static [(usize, &'static str, &'static str)],
}

/// One 32-bit word of a register.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub name: String,
    pub address: u16,
    pub width: usize,
    /// The register's bit that is this word's bit 0.
    pub shift: usize,
}

impl Register {
    pub(crate) fn words(&self) -> impl Iterator<Item = Word> {
        let suffixes: &[&str] = if self.width > 32 {
            &["_LO", "_HI"]
        } else {
            &[""]
        };
        suffixes.iter().enumerate().map(|(index, suffix)| Word {
            name: format!("{}{suffix}", self.name),
            address: self.address + 4 * index as u16,
            width: (self.width - 32 * index).min(32),
            shift: 32 * index,
        })
    }
}

impl Word {
    pub fn mask(&self) -> u32 {
        u32::MAX >> (32 - self.width)
    }

    /// This word's share of its register's value.
    pub fn share(&self, value: u64) -> u32 {
        (value >> self.shift) as u32 & self.mask()
    }
}
