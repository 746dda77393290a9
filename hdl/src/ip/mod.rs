//! The ip.
