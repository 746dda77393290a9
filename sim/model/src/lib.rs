//! Tritone's frequency planner, physics and bit-exact golden model.
//!
//! Three levels check each other: [`physics`] in `f64`, the golden model [`Core`] within a stated
//! bound of it, and the Verilog, which equals the model bit for bit.
//!
//! ```
//! use tritone_model::physics::Path;
//! use tritone_model::{Core, Pilot, Plan, Reference, Trim, Turns};
//!
//! let plan = Plan::built_in("harmonic").unwrap();
//! let path = Path::new(12.5, 40.0); // metres, TECU
//! let samples = Pilot::new(&plan).record(1, 8 * plan.block(), |_, _| path);
//!
//! let mut core = Core::new(plan.config(Reference::None), vec![Trim::default()])?;
//! let last = core.process(&samples).pop().unwrap();
//!
//! let truth = Turns::from_turns(path.phase_turns(plan.downlink_hz()));
//! assert!(last.valid());
//! assert!((last.tx_phase - truth).degrees().abs() < 0.02);
//! assert!((last.tec_tecu().unwrap() - 40.0).abs() < 0.1);
//! # Ok::<(), tritone_model::CoreError>(())
//! ```

mod back_end;
#[doc(hidden)]
pub mod blocks;
mod config;
mod core;
mod estimate;
mod features;
pub mod format;
pub mod link;
pub mod physics;
mod pilot;
mod plan;
pub mod timing;

pub use back_end::{BackEnd, Solution};
pub use config::{Config, Mode, Reference, Trim};
pub use core::{Core, CoreError, MAX_ELEMENTS};
pub use estimate::{Estimate, Flags, ReferenceWord};
#[doc(hidden)]
pub use features::Features;
pub use format::{Sample, Turns};
pub use pilot::Pilot;
#[doc(hidden)]
pub use plan::wording::figure;
pub use plan::{
    Coefficients, DividerStart, Plan, PlanError, PlanSpec, Proposal, Radio, Sampling, TONE_NAMES,
    Tolerance, Tone,
};
