//! The conjugator as an IP core: the datapath with its registers, on a simple bus or on AXI.
//!
//! `docs/integration.md` describes the ports and their timing.

mod answer;
mod axi;
mod axi_lite;
mod blueprint;
mod control;
mod core;
mod dashboard;
mod latencies;
mod plan;
mod queue;
mod read_back;
mod trims;

pub use self::core::TritoneCore;
pub use crate::registers::ResultRecord;
pub(crate) use axi::{ReferenceIn, ReferenceOut, TRANSMIT_LATENCY, TritoneAxi};
pub(crate) use axi_lite::AxiLitePort;
pub(crate) use blueprint::Blueprint;
pub use latencies::Latencies;

/// The register stage that [`TritoneCore`] puts before the datapath. It adds to each latency in
/// [`tritone_model::timing`] that begins at a sample.
pub const INPUT_CLOCKS: usize = 1;
/// From `bus_read` to `bus_read_valid`.
pub const READ_CLOCKS: usize = 3;
/// From a write to `CONTROL` to the clock on which the same pulse on a port would act alike.
pub const CONTROL_CLOCKS: usize = 2;
