//! Tritone's phase conjugator in rust-hdl, and its Verilog export.

pub mod board;
// The blocks are public for the regression bench, and are no part of the stable interface.
#[doc(hidden)]
pub mod datapath;
pub mod export;
pub mod ip;
#[doc(hidden)]
pub mod leaf;
#[doc(hidden)]
pub mod link;
mod prelude;
pub mod radio;
pub mod registers;

pub use leaf::Target;
