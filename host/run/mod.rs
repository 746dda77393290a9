//! Conjugating a recording: the engine, the job that feeds it, and what came of it.
//!
//! ```no_run
//! use tritone::model::{Reference, Trim};
//! use tritone::plans::Draft;
//! use tritone::recording::{Options, Recording};
//! use tritone::run::{Engine, Job};
//!
//! let recording = Recording::open(["pilot"], &Options::default())?;
//! let plan = Draft::open("harmonic")?.for_recording(&recording)?.check()?;
//! let trims = vec![Trim::default(); recording.elements()];
//! let mut engine = Engine::model(plan.config(Reference::None), trims)?;
//! let mut job = Job::new(recording, plan);
//! while let Some(step) = job.step(&mut engine, false)? {
//!     for (time_s, estimate) in step.rows {
//!         println!("{time_s} s: {}°", estimate.tx_phase.degrees());
//!     }
//! }
//! if let Some(diagnosis) = job.diagnosis() {
//!     eprintln!("{diagnosis}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod columns;
mod cures;
mod diagnosis;
mod engine;
mod excerpt;
mod job;
mod outage;
mod rival;
mod search;
mod sighting;
mod spoiled;
mod statistics;
mod survey;
mod tally;

pub use columns::{COLUMNS, Column, OFFSET_COLUMN, OFFSET_DECIMALS, time_s};
pub use diagnosis::Diagnosis;
pub use engine::Engine;
pub use job::{Job, Step};
pub use search::Search;
pub(crate) use sighting::{SEARCH_PPM, needed};
pub use tally::{ElementTally, Tally};

/// Why a recording cannot be conjugated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The recording cannot be read.
    #[error(transparent)]
    Recording(#[from] crate::recording::Error),
    /// A core cannot be set up as asked.
    #[error(transparent)]
    Core(#[from] tritone_model::CoreError),
    /// The Verilog cannot be run.
    #[error(transparent)]
    Rtl(#[from] tritone_bench::RtlError),
    /// The plan or the engine cannot follow the recording.
    #[error("{name}: {problem}")]
    Unsuited {
        /// The recording.
        name: String,
        /// What stands in the way.
        problem: String,
    },
}
