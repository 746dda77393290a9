//! A whole FPGA design around the core: clock, serial link, sample sources, converters and LEDs.
//!
//! The host library drives it. Its stable interface is the serial protocol, not these items.

mod clocking;
mod converter;
mod lights;
mod link;
pub mod map;
mod member;
mod pins;
pub mod protocol;
mod results;
mod sources;
mod system;
mod tap;
mod top;
mod wiring;
mod xorshift;

pub use clocking::Dividers;
pub use converter::CONVERTER_CLOCKS;
pub use results::RING_RESULTS;
pub use sources::pilot::{DITHER_SEED, PILOT_DBFS, noise_seed, tone_table};
pub use system::{PowerUp, Variant};
pub use tap::SIGNATURE_SEED;
#[cfg(test)]
pub(crate) use top::Top;
pub use top::{TOP, variant_verilog, verilog};
pub use wiring::Wiring;
