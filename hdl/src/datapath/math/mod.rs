//! Arithmetic that several parts of the datapath use.

mod oscillator;
mod scaler;
mod sine;

pub use oscillator::Oscillator;
pub use scaler::Scaler;
pub use sine::Sine;
