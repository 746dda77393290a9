//! Self-contained HTML reports: no script, and nothing fetched.

mod array;
mod chart;
mod page;
mod paper;
mod text;
mod timeline;

pub use array::ArrayReport;
pub use paper::PaperReport;
pub use timeline::{Reading, Timeline};
