//! Tritone's host library: files, reports, the tool flow and the serial link.
//!
//! The planner, physics and golden model are in [`model`], which is also a crate of its own.

pub mod align;
pub mod beacon;
pub mod board;
pub mod calibration;
pub mod flow;
pub mod output;
pub mod plans;
pub mod recording;
pub mod report;
pub mod run;
mod shell;
pub mod typed;
#[doc(hidden)]
pub mod words;

pub use tritone_model as model;
