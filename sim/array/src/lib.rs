//! Tritone's ionosphere and beam study for a whole array.

mod ionex;
mod series;
mod shell;
mod utc;

pub use ionex::{Ionex, IonexError};
pub use series::{SeriesError, TecSeries};
pub use shell::LineOfSight;
pub use utc::{Utc, UtcError};
