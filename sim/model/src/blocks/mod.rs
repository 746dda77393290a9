//! The golden model, block by block, under the names that the hardware uses.
//!
//! These are public for the regression bench alone, and are no part of the stable interface.

pub mod conjugator;
pub mod extractor;
pub mod math;
pub mod phasing;
pub mod second_difference;
pub mod transmitter;
