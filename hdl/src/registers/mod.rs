//! The registers, defined once.
//!
//! The tables [`CORE`], [`PLAN`] and [`ELEMENT`] generate the hardware's decoder, the host's
//! access functions, the C header, the SVD file and the tables in `docs/registers.md`.
//!
//! ```
//! use tritone_hdl::registers::{self, COMMIT, CONTROL};
//! use tritone_model::{Plan, Reference, Trim};
//!
//! # fn bus_write(_address: u16, _value: u32) {}
//! let config = Plan::built_in("paper").unwrap().config(Reference::Local(0));
//! for write in registers::writes(&config, &[Trim::default(); 4]) {
//!     bus_write(write.address, write.value);
//! }
//! bus_write(CONTROL.address, COMMIT);
//! ```

mod access;
mod bank;
mod definition;
mod documents;
mod field;
mod file;
mod map;
mod record;
#[allow(missing_docs)]
pub(crate) mod settings;

pub use access::{RegisterValue, read_back, writes};
pub(crate) use bank::{Bank, Request};
pub use definition::{Access, Register};
pub(crate) use documents::{c_header, svd};
pub use documents::{manual, markdown};
pub use map::*;
pub use record::{RESULT_WORDS, ResultRecord, estimate_from_words, estimate_to_words};

pub(crate) use access::element_values;
pub(crate) use file::{Resize, narrow, register_file, wide};
