//! The datapath, grouped as `docs/architecture.md` draws it, with one block to a file.
//!
//! A latency of L means that what is presented on one clock is answered L clocks later. After
//! the filter the elements take turns: a `start` strobe marks each one's inputs, which are held
//! for the length of its turn, and a schedule of named steps does the rest.
//!
//! rust-hdl can emit Verilog that differs from its own simulator, so only the Verilog is tested,
//! and the blocks keep to the idioms that `docs/architecture.md` lists.

pub mod back_end;
pub mod conjugator;
pub mod extractor;
pub mod math;
pub mod phasing;
pub mod second_difference;
mod top;
pub mod tracker;
pub mod transmitter;
pub mod util;
pub mod words;

pub use top::Datapath;
pub use words::{EstimateWord, ReferenceWord, Settings};
