//! What the tables of registers become for people and their tools.

mod c_header;
mod markdown;
mod svd;

pub(crate) use c_header::c_header;
pub use markdown::{manual, markdown};
pub(crate) use svd::svd;

use super::Register;

fn by_address(table: &[Register]) -> Vec<&Register> {
    let mut sorted: Vec<_> = table.iter().collect();
    sorted.sort_by_key(|register| register.address);
    sorted
}
