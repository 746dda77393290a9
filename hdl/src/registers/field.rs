//! The model's types as a register's bits.

use tritone_model::format::{Gain, Level, Unwrapped};
use tritone_model::{Mode, Turns};

/// A field of the model that a register holds.
pub(super) trait Field {
    /// The field's bits. Those beyond the register's width are ignored.
    fn get(&self) -> u64;
    fn set(&mut self, bits: u64, width: usize);
}

macro_rules! field {
    ($type:ty, |$value:ident| $get:expr, |$bits:ident, $width:pat_param| $set:expr) => {
        impl Field for $type {
            fn get(&self) -> u64 {
                let $value = *self;
                $get
            }

            fn set(&mut self, $bits: u64, $width: usize) {
                *self = $set;
            }
        }
    };
}

field!(u64, |it| it, |bits, _| bits);
field!(u32, |it| it.into(), |bits, _| bits as u32);
field!(u16, |it| it.into(), |bits, _| bits as u16);
field!(u8, |it| it.into(), |bits, _| bits as u8);
field!(bool, |it| it.into(), |bits, _| bits != 0);
field!(Mode, |it| it as u64, |bits, _| Mode::ALL[bits as usize]);
field!(Turns, |it| it.bits().into(), |bits, _| Turns::from_bits(
    bits as u32
));
field!(Level, |it| it.to_bits() as u64, |bits, _| Level::from_bits(
    bits as i16
));
field!(Unwrapped, |it| it.to_bits() as u64, |bits, _| {
    Unwrapped::from_bits(bits as i32)
});
field!(Gain, |it| it.to_bits() as u64, |bits, width| {
    Gain::from_bits((bits << (64 - width)) as i64 >> (64 - width))
});
