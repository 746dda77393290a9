//! From rust-hdl to Verilog-2005 files, and what goes with them.
//!
//! rust-hdl checks the design and generates every expression and statement. This module gives
//! them plain names and their doc comments, sorts them into ordinary `assign` and `always` blocks,
//! and writes each distinct block once. The same input always gives the same bytes.
//! `docs/export.md` says why.

mod body;
mod catalogue;
mod comments;
mod dataflow;
mod design;
mod enable;
#[cfg(test)]
mod equivalence;
mod fields;
mod hierarchy;
mod names;
mod package;
mod statement;
#[cfg(test)]
mod tests;
mod unbuilt;
mod unroll;
mod versions;
mod word;

use rust_hdl_core::prelude::Block;
use tritone_model::CoreError;
use tritone_model::link::ShortBlock;

use body::Arrays;
pub(crate) use enable::CLOCK_ENABLE;
pub use package::{Export, Wrapper};

/// Why there is no Verilog.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The name cannot begin the names of modules, macros and files.
    #[error(
        "{0:?} cannot be part of a Verilog name: use up to 64 ASCII letters, digits and single \
         underscores between them, and begin with a letter"
    )]
    Name(String),
    /// One core cannot hold these settings.
    #[error(transparent)]
    Settings(#[from] CoreError),
    /// The wrapper's radio has too few channels.
    #[error(
        "an AD9361 has two receivers, so its wrapper takes one or two elements and not {0}; \
         give each radio a core of its own"
    )]
    TooManyElements(usize),
    /// The link cannot bring each word in time.
    #[error(transparent)]
    ShortBlock(#[from] ShortBlock),
    /// The block is wrongly connected, or uses what the exporter does not know.
    #[error("the design cannot be exported: {0}")]
    Design(String),
}

/// Any block as self-contained Verilog, with `top` as its module's name.
///
/// Ports keep their names, and member 3 of an array `a` is `a_3`. Every other module is named
/// `top`, then its Rust type, then a number if that type takes several forms.
pub fn module(block: &mut dyn Block, top: &str) -> Result<String, ExportError> {
    check_name(top)?;
    if names::is_keyword(top) {
        return Err(ExportError::Design(format!("`{top}` is a Verilog keyword")));
    }
    design::write(block, top, Arrays::Apart)
}

/// rust-hdl's blocks hold their children by value, and a whole design outgrows a usual stack.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20);
        let running = thread.spawn_scoped(scope, work).expect("a new thread");
        (running.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn check_name(name: &str) -> Result<(), ExportError> {
    let is_word = |part: &str| !part.is_empty() && part.bytes().all(|c| c.is_ascii_alphanumeric());
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.split('_').all(is_word)
        && name.len() <= 64;
    if is_plain {
        Ok(())
    } else {
        Err(ExportError::Name(name.to_owned()))
    }
}
