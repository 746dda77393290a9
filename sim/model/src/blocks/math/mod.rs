//! Arithmetic that several parts of the datapath use.

pub mod scaler;
pub mod sine;
