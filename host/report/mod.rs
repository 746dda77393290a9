//! Self-contained HTML reports: no script, and nothing fetched.

mod array;
mod chart;
#[allow(missing_docs)]
mod demo;
mod page;
mod paper;
mod run;
mod text;
mod timeline;
mod trace;

pub use array::ArrayReport;
#[doc(hidden)]
pub use demo::{ArrayDemo, DemoReport, ModesDemo, Moment};
pub use paper::PaperReport;
pub use run::RunReport;
pub use timeline::{Reading, Timeline};
