//! Recordings of any size, streamed as the 16-bit samples that the core takes.
//!
//! [`Recording`] reads SigMF (files, archives and collections), WAV and raw IQ. [`Writer`] writes
//! SigMF. [`Spectrum`] says which tones a recording holds.

mod agreement;
mod archive;
mod buffer;
mod captures;
mod datatype;
mod extent;
mod json;
mod locate;
mod meta;
mod names;
mod opener;
mod options;
mod pipe;
mod reader;
mod scale;
mod sigmf;
mod source;
mod spectrum;
mod stamps;
mod stream;
mod wav;
mod writer;

use std::fmt;

pub use datatype::Datatype;
pub use options::Options;
pub use reader::{Chunk, Recording};
pub use scale::Quality;
pub(crate) use spectrum::Transform;
pub use spectrum::{Peak, Spectrum, ToneMatch};
pub use writer::{Header, Writer};

/// The most channels that a recording may hold, over all its files.
pub const MAX_CHANNELS: usize = 1024;

/// The most captures and WAV chunks, over all its files: eight days of a KiwiSDR's.
const MAX_RUNS: usize = 1 << 24;

/// The most that a compressed archive may unpack to: 64 GiB. Nothing else is limited in length.
pub const MAX_UNPACKED_BYTES: u64 = 64 << 30;

/// What is wrong with a recording, after the name of the file at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name}: {problem}")]
pub struct Error {
    name: String,
    problem: String,
}

impl Error {
    fn new(name: impl fmt::Display, problem: impl fmt::Display) -> Self {
        Self {
            name: name.to_string(),
            problem: problem.to_string(),
        }
    }

    fn unreadable(name: impl fmt::Display) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::new(&name, format!("cannot read: {cause}"))
    }
}
