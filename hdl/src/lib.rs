//! Tritone's phase conjugator in rust-hdl, and its Verilog export.

pub mod export;
pub mod registers;
