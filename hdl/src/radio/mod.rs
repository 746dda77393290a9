//! The core inside a radio's FPGA, where samples and the processor have clocks of their own.
//!
//! `docs/ad9361.md` describes the ports and the wiring.

mod ad9361;
mod capture;
mod crossing;
mod errand;
pub mod map;
mod processor;
mod samples;

pub(crate) use ad9361::Ad9361;
