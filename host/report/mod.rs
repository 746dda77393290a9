//! Self-contained HTML reports: no script, and nothing fetched.

mod array;
mod chart;
mod page;
mod paper;
mod run;
mod text;
mod timeline;
mod trace;

pub use array::ArrayReport;
pub use paper::PaperReport;
pub use run::RunReport;
pub use timeline::{Reading, Timeline};
