//! Self-contained HTML reports: no script, and nothing fetched.

mod chart;
mod page;
mod timeline;

pub use timeline::{Reading, Timeline};
