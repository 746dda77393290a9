//! The golden model, block by block, under the names that the hardware uses.
//!
//! These are public for the regression bench alone, and are no part of the stable interface.

pub mod conjugator;
pub mod cordic;
pub mod divider;
pub mod extractor;
mod fast;
pub mod mixer;
pub mod monitor;
pub mod phasing;
pub mod polar;
pub mod scaler;
pub mod second_difference;
pub mod sine;
pub mod transmitter;
