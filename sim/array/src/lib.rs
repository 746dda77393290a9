//! Tritone's ionosphere and beam study for a whole array.
//!
//! [`study`] traces a ray from each element of a [`Scenario`] through the ionosphere, puts its
//! tone phases through the golden model's fixed-point back end, and forms the beam. [`Ionex`] and
//! [`TecSeries`] give it measured ionospheres, and [`paper`] recomputes the source's numbers.

mod beam;
mod error;
mod findings;
mod ionex;
mod lattice;
mod lock;
mod orbit;
pub mod paper;
mod progress;
mod receiver;
pub mod scenario;
mod scheme;
mod series;
mod shell;
mod sky;
mod spread;
mod statistic;
mod study;
mod sweep;
#[cfg(test)]
mod testing;
mod turbulence;
mod utc;

pub use error::StudyError;
pub use findings::{BeamPattern, Findings, Limit, Performance, SweepPoint};
pub use ionex::{Ionex, IonexError, Mapping};
pub use orbit::Orbit;
pub use scenario::Scenario;
pub use scheme::{Count, Scheme};
pub use series::{SeriesError, TecSeries};
pub use shell::LineOfSight;
pub use sky::Measurements;
pub use statistic::Statistic;
pub use study::{study, study_with_progress};
pub use utc::{Utc, UtcError};

/// The rms phase error that the paper allows. It costs 3% of the power.
pub const BUDGET_DEG: f64 = 10.0;
