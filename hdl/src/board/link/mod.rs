//! The serial link: from the UART's pins to a register bus.

mod bridge;
mod crc;
mod receiver;
mod sender;
mod uart;

pub(super) use bridge::Bridge;

use rust_hdl_core::prelude::{Bits, ToBits};

use crate::datapath::util::Parameter;

/// One of the protocol's constants, as the blocks take it.
fn byte(value: u8) -> Parameter<Bits<8>> {
    Parameter::new(value.to_bits())
}
