//! From the name that a user gives to the streams of samples behind it.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::extent::Extent;
use super::meta::{self, Meta};
use super::names::{COLLECTION, DATA, META, with, without};
use super::opener::{Opener, Place};
use super::pipe::Pipe;
use super::source::Source;
use super::stream::Stream;
use super::{Error, MAX_CHANNELS, wav};

const STDIN: &str = "standard input";
/// Files that are no raw samples, each with the place and the bytes that show it.
const CONTAINERS: [(&str, usize, &[u8]); 7] = [
    ("a tar archive", 257, b"ustar"),
    ("a gzip file", 0, b"\x1f\x8b\x08"),
    ("an xz file", 0, b"\xfd7zXZ"),
    ("a zip archive", 0, b"PK\x03\x04"),
    ("a big-endian WAV", 0, b"RIFX"),
    ("a Wave64 file", 0, b"riff\x2e\x91"),
    ("a FLAC file", 0, b"fLaC"),
];
const ARCHIVES: [&str; 4] = [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"];

impl Opener<'_> {
    pub(super) fn open_all(&mut self, paths: &[PathBuf]) -> Result<(), Error> {
        // One writer may open all its pipes before it writes to any.
        let pipes: Vec<_> = paths.iter().map(|path| named_pipe(path)).collect();
        for (path, pipe) in paths.iter().zip(pipes) {
            match pipe {
                Some(pipe) => self.bare(path.display().to_string(), path, Source::Pipe(pipe))?,
                None if path == Path::new("-") => {
                    // If the shell has redirected a file, this name stands for it.
                    self.files.push("/dev/stdin".into());
                    self.bare(STDIN.to_owned(), path, standard_input()?)?;
                }
                None => self.open(path)?,
            }
        }
        Ok(())
    }

    fn open(&mut self, path: &Path) -> Result<(), Error> {
        let lower = path.to_string_lossy().to_lowercase();
        if lower.ends_with(META) {
            self.sigmf(Place::Disk, path)
        } else if lower.ends_with(COLLECTION) {
            self.collection(Place::Disk, path)
        } else if let Some(meta) = metadata_of(path, &mut self.warnings) {
            self.sigmf(Place::Disk, &meta)
        } else if !path.exists() || path.is_dir() {
            // A base name, perhaps as the shell's completion leaves it.
            let base = without(path, ".sigmf-")
                .or_else(|| without(path, ".sigmf"))
                .unwrap_or_else(|| path.to_owned());
            let mut candidates = [META, COLLECTION]
                .into_iter()
                .chain(ARCHIVES)
                .map(|ending| with(&base, ending));
            match candidates.find(|candidate| candidate.is_file()) {
                Some(found) => self.open(&found),
                None if path.is_dir() => Err(Error::new(
                    path.display(),
                    "this is a folder; name the recording in it",
                )),
                None => Err(Error::new(
                    path.display(),
                    "there is no such file, and no SigMF recording with this base name",
                )),
            }
        } else if ARCHIVES.iter().any(|ending| lower.ends_with(ending)) {
            self.archive(path)
        } else {
            let file = self.extent(Place::Disk, path)?;
            self.bare(file.name.clone(), path, Source::File(file))
        }
    }

    /// Samples with no metadata beside them: WAV or raw.
    fn bare(&mut self, name: String, path: &Path, mut source: Source) -> Result<(), Error> {
        if wav::is_wav(&mut source).map_err(Error::unreadable(&name))? {
            return self.add(Stream::wav(name, source)?);
        }
        if without(path, ".wav").is_some() && source.file().is_some() {
            let problem =
                "it has no WAV header; if it holds raw samples, rename it and give --format";
            return Err(Error::new(name, problem));
        }
        if let (Some(base), None) = (without(path, DATA), self.options.format) {
            let problem = format!(
                "its metadata, {}, is missing; restore it, or give the samples' --format",
                with(&base, META).display()
            );
            return Err(Error::new(name, problem));
        }
        let head = source.peek(512).map_err(Error::unreadable(&name))?;
        let begins_as = |&(_, at, magic): &(_, usize, &[u8])| {
            head.get(at..).is_some_and(|rest| rest.starts_with(magic))
        };
        self.warnings.extend(CONTAINERS.into_iter().find(begins_as).map(|(kind, ..)| {
            format!("{name}: it begins as {kind} does, but is read as raw samples; unpack or convert it first")
        }));
        let by_extension = path
            .extension()
            .and_then(|extension| extension.to_str()?.parse().ok());
        let Some(datatype) = self.options.format.or(by_extension) else {
            return Err(Error::new(
                name,
                "raw samples need --format: cu8 (rtl_sdr), cs8 (HackRF), cs16 (UHD), cf32 (GNU Radio) or a SigMF datatype",
            ));
        };
        let channels = self.options.channels.unwrap_or(1);
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(Error::new(
                name,
                format!("{channels} channels is outside the limits of 1 to {MAX_CHANNELS}"),
            ));
        }
        self.add(Stream::plain(name, source, datatype, channels)?)
    }
}

/// The metadata that describes a data file: by the standard ending, or by its `core:dataset`.
fn metadata_of(data: &Path, warnings: &mut Vec<String>) -> Option<PathBuf> {
    if let Some(base) = without(data, DATA) {
        return Some(with(&base, META)).filter(|meta| meta.is_file());
    }
    let mut names_it = |meta: &PathBuf| {
        let read = Extent::open(meta).and_then(|file| meta::read::<Meta>(&file));
        let dataset = read
            .map(|meta| meta.global.dataset)
            .unwrap_or_else(|error| {
                warnings.push(format!("{error}; {} is read without it", data.display()));
                None
            });
        dataset.is_some_and(|name| data.file_name() == Some(name.as_ref()))
    };
    [data.with_extension(&META[1..]), with(data, META)]
        .into_iter()
        .find(|meta| data.is_file() && meta.is_file() && names_it(meta))
}

fn named_pipe(path: &Path) -> Option<Pipe> {
    let kind = path.metadata().ok()?;
    let path = path.to_owned();
    (!kind.is_file() && !kind.is_dir()).then(|| Pipe::start(move || File::open(path)))
}

/// A file that the shell has redirected is still a file.
fn standard_input() -> Result<Source, Error> {
    if io::stdin().is_terminal() {
        return Err(Error::new(
            STDIN,
            "it is a terminal; pipe the samples in, or name a file",
        ));
    }
    #[cfg(unix)]
    {
        use std::io::Seek;
        use std::os::fd::AsFd;

        let unreadable = Error::unreadable(STDIN);
        let mut file = File::from(
            io::stdin()
                .as_fd()
                .try_clone_to_owned()
                .map_err(&unreadable)?,
        );
        if file.metadata().is_ok_and(|kind| kind.is_file()) {
            let start = file.stream_position().map_err(unreadable)?;
            return Ok(Source::File(
                Extent::whole(STDIN.to_owned(), file)?.after(start),
            ));
        }
    }
    Ok(Source::Pipe(Pipe::start(|| Ok(io::stdin()))))
}
