//! Tritone's Verilator bench: the external tools, a driver for any clocked Verilog, and the
//! regression against the golden model.

mod rtl;
pub mod simulator;
pub mod tools;
pub mod verify;

pub use rtl::{RtlCore, RtlError};
