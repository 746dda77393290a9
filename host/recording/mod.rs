//! Sample recordings.
