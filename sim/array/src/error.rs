//! Why a scenario cannot be studied.

use std::ops::RangeInclusive;

use crate::{IonexError, SeriesError};

/// Why a scenario cannot be studied. The caller adds the scenario's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// A value is outside the range that the rest of the scenario leaves it.
    #[error("{key} is {}; in this scenario it must be from {} to {}", shown(*value), short(*range.start()), short(*range.end()))]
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
fn short(value: f64) -> String {
    shown(format!("{value:.5e}").parse().unwrap_or(value))
}

/// With an exponent, where the zeros would have to be counted.
fn shown(value: f64) -> String {
    if value == 0.0 || (1e-6..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
