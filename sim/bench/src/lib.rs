//! Tritone's Verilator bench: the external tools, a driver for any clocked Verilog, and the
//! regression against the golden model.

pub mod simulator;
pub mod tools;
