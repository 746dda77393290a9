//! Transmit offsets from readings of power at the pilot's place.
//!
//! The reference and one other element are put on the air, and that element's offset goes round
//! the circle. Their power is a² + b² + 2ab·cos(θ − L), so it peaks at the offset L that aligns
//! them, whatever their gains and the meter's floor. Between such steps the reference is read alone,
//! which shows the meter's drift.
//!
//! ```
//! use num_complex::Complex;
//! use tritone::align::{self, Schedule, Step};
//!
//! let lags_deg = [0.0, 40.0, -110.0];
//! let power_db = |step: &Step| {
//!     let fields = step.drives().map(|drive| {
//!         let phase_deg = drive.tx_offset_deg - lags_deg[drive.element];
//!         Complex::from_polar(drive.amplitude, phase_deg.to_radians())
//!     });
//!     10.0 * fields.sum::<Complex<f64>>().norm_sqr().log10()
//! };
//! let schedule = Schedule::new(&[1.0; 3], 0)?;
//! let readings_db: Vec<f64> = schedule.steps().iter().map(power_db).collect();
//! let solution = align::solve(&schedule, &readings_db)?;
//! assert!((solution.elements[2].offset_deg + 110.0).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod curve;
mod files;
mod meter;
mod schedule;
mod solve;

use std::path::PathBuf;

pub use meter::Meter;
pub use schedule::{Drive, MAX_ELEMENTS, Schedule, Step, amplitudes};
pub use solve::{Aligned, BadReadings, Solution, solve};

/// Why there are no steps or no readings.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read as its table.
    #[error(transparent)]
    File(#[from] crate::typed::Error),
    /// A file's rows do not add up.
    #[error("{}: {problem}", path.display())]
    Contents {
        /// The file.
        path: PathBuf,
        /// What is wrong, and the cure.
        problem: String,
    },
    /// These elements cannot be aligned.
    #[error("{0}")]
    Array(String),
    /// The meter's command gave no power.
    #[error("the meter, {command}, {problem}")]
    Meter {
        /// The command, quoted.
        command: String,
        /// What it did.
        problem: String,
    },
}

/// Checks that a number can be a power in dB. Instruments give 9.9e37 or −999 for none.
fn check_power(db: f64) -> Result<f64, String> {
    if db.abs() < 300.0 {
        return Ok(db);
    }
    Err(format!(
        "{} is no power in dB; bring the meter into its range",
        crate::typed::Short(db)
    ))
}
