//! The serial link: from the UART's pins to a register bus.

mod bridge;
mod crc;
mod receiver;
mod sender;
mod uart;

pub(super) use bridge::Bridge;
