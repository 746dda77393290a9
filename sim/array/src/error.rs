//! Why a scenario cannot be studied.

use std::ops::RangeInclusive;

use crate::{IonexError, SeriesError};

/// Why a scenario cannot be studied. The caller adds the scenario's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// A value is outside the range that the rest of the scenario leaves it.
    #[error("{key} is {value}; in this scenario it must be from {} to {}", short(*range.start()), short(*range.end()))]
    OutOfRange {
        /// Its name in the TOML file.
        key: &'static str,
        /// What was given.
        value: f64,
        /// What would do.
        range: RangeInclusive<f64>,
    },
    /// Parts of the scenario do not fit together.
    #[error("{0}")]
    Conflict(String),
    /// The map has no value for some ray.
    #[error("ionosphere.map")]
    Map(#[from] IonexError),
    /// The series has no value for some ray.
    #[error("ionosphere.series")]
    Series(#[from] SeriesError),
}

/// A limit, to six figures.
fn short(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
