//! From the name that a user gives to the streams of samples behind it.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::datatype::Datatype;
use super::extent::Extent;
use super::meta::{self, Meta};
use super::names::{COLLECTION, DATA, META, with, without};
use super::opener::{Opener, Place};
use super::stream::{Source, Stream};
use super::{Error, MAX_CHANNELS, wav};

const ARCHIVES: [&str; 4] = [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"];

impl Opener<'_> {
    pub(super) fn open(&mut self, path: &Path) -> Result<(), Error> {
        let lower = path.to_string_lossy().to_lowercase();
        if lower == "-" {
            // If the shell has redirected a file, this name stands for it.
            self.files.push("/dev/stdin".into());
            return self.raw(
                "standard input".to_owned(),
                Source::Pipe(Box::new(std::io::stdin())),
                None,
            );
        }
        if lower.ends_with(META) {
            self.sigmf(Place::Disk, path)
        } else if lower.ends_with(COLLECTION) {
            self.collection(Place::Disk, path)
        } else if let Some(meta) = metadata_of(path) {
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
            self.bare_file(path)
        }
    }

    fn bare_file(&mut self, path: &Path) -> Result<(), Error> {
        let name = path.display().to_string();
        let by_extension = path
            .extension()
            .and_then(|extension| extension.to_str()?.parse().ok());
        if !path.is_file() {
            let pipe = File::open(path).map_err(Error::unreadable(&name))?;
            return self.raw(name, Source::Pipe(Box::new(pipe)), by_extension);
        }
        let extent = self.extent(Place::Disk, path)?;
        if wav::is_wav(&extent)? || without(path, ".wav").is_some() {
            return self.add(wav::open(&extent)?);
        }
        if let (Some(base), None) = (without(path, DATA), self.options.format) {
            let problem = format!(
                "its metadata, {}, is missing; restore it, or give the samples' --format",
                with(&base, META).display()
            );
            return Err(Error::new(name, problem));
        }
        self.raw(name, Source::File(extent), by_extension)
    }

    fn raw(
        &mut self,
        name: String,
        source: Source,
        by_extension: Option<Datatype>,
    ) -> Result<(), Error> {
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
fn metadata_of(data: &Path) -> Option<PathBuf> {
    if let Some(base) = without(data, DATA) {
        return Some(with(&base, META)).filter(|meta| meta.is_file());
    }
    let names_it = |meta: &PathBuf| {
        let dataset = Extent::open(meta)
            .and_then(|file| meta::read::<Meta>(&file))
            .map(|meta| meta.global.dataset);
        dataset.is_ok_and(|name| name.is_some_and(|name| data.file_name() == Some(name.as_ref())))
    };
    [data.with_extension(&META[1..]), with(data, META)]
        .into_iter()
        .find(names_it)
}
