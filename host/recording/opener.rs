//! What every format's reader adds to while a recording is opened.

use std::path::{Path, PathBuf};

use super::archive::Members;
use super::extent::Extent;
use super::options::Options;
use super::stream::Stream;
use super::{Error, MAX_CHANNELS, MAX_RUNS};
use crate::typed::quoted;

/// Gathers streams, the files that they came from, and remarks on them.
pub(super) struct Opener<'a> {
    pub(super) options: &'a Options,
    /// Told how much of a compressed archive has been read, and its size.
    pub(super) unpacking: &'a dyn Fn(u64, u64),
    pub(super) streams: Vec<Stream>,
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// Where the files that metadata names are looked for.
#[derive(Clone, Copy)]
pub(super) enum Place<'a> {
    Disk,
    Archive(&'a Extent, &'a Members),
}

impl Opener<'_> {
    pub(super) fn add(&mut self, stream: Stream) -> Result<(), Error> {
        let fail = |problem: String| Err(Error::new(&stream.name, problem));
        if let Some(format) = self
            .options
            .format
            .filter(|&format| format != stream.datatype)
        {
            return fail(format!(
                "it says that its samples are {}, but --format says {format}; drop the flag",
                stream.datatype
            ));
        }
        if let Some(channels) = self
            .options
            .channels
            .filter(|&channels| channels != stream.channels)
        {
            return fail(format!(
                "it has {} channel(s), but --channels says {channels}; drop the flag",
                stream.channels
            ));
        }
        if self
            .streams
            .iter()
            .chain([&stream])
            .map(|stream| stream.channels)
            .sum::<usize>()
            > MAX_CHANNELS
        {
            return fail(format!(
                "with it the recording has more than the limit of {MAX_CHANNELS} channels"
            ));
        }
        if self
            .streams
            .iter()
            .chain([&stream])
            .map(|stream| stream.runs.len())
            .sum::<usize>()
            > MAX_RUNS
        {
            return fail(format!(
                "with it the recording has more than the limit of {MAX_RUNS} captures or chunks"
            ));
        }
        self.streams.push(stream);
        Ok(())
    }

    pub(super) fn extent(&mut self, place: Place, path: &Path) -> Result<Extent, Error> {
        match place {
            Place::Disk => {
                self.files.push(path.to_owned());
                Extent::open(path)
            }
            Place::Archive(archive, members) => {
                let found = members.iter().find(|(name, _)| Path::new(name) == path);
                let missing = || {
                    Error::new(
                        &archive.name,
                        format!("{} is not in the archive", quoted(&path.to_string_lossy())),
                    )
                };
                found.map(|(_, extent)| extent.clone()).ok_or_else(missing)
            }
        }
    }
}
