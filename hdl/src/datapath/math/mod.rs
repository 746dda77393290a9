//! Arithmetic that several parts of the datapath use.

mod comb;
mod interpolator;
mod limb_sum;
mod limbs;
mod oscillator;
mod scaler;
mod sine;

pub use comb::Comb;
pub use oscillator::Oscillator;
pub use scaler::Scaler;
