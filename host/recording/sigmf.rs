//! SigMF recordings and collections, in a folder or in an archive.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha512};

use super::extent::{Checksum, hex};
use super::meta::{self, Capture, Captures, CollectionFile, Meta};
use super::names::{COLLECTION, DATA, META, with, without};
use super::opener::{Opener, Place};
use super::source::Source;
use super::stamps::Stamp;
use super::stream::Stream;
use super::{Error, MAX_CHANNELS, archive, captures};
use crate::typed::quoted;

impl Opener<'_> {
    pub(super) fn archive(&mut self, path: &Path) -> Result<(), Error> {
        let archive = self.extent(Place::Disk, path)?;
        let members = archive::members(&archive, self.unpacking)?;
        let place = Place::Archive(&archive, &members);
        let named = |ending| -> Vec<&Path> {
            members
                .keys()
                .map(Path::new)
                .filter(|name| without(name, ending).is_some())
                .collect()
        };
        match (named(COLLECTION).as_slice(), named(META).as_slice()) {
            ([collection], _) => self.collection(place, collection),
            ([], [only]) => self.sigmf(place, only),
            (_, []) => Err(Error::new(
                &archive.name,
                format!("there is no {META} file in the archive"),
            )),
            (_, several) => Err(Error::new(
                &archive.name,
                format!(
                    "the archive holds {} recordings and no single collection to order them; unpack it and name them, one for each element",
                    several.len()
                ),
            )),
        }
    }

    pub(super) fn collection(&mut self, place: Place, path: &Path) -> Result<(), Error> {
        let file = self.extent(place, path)?;
        let members = meta::read::<CollectionFile>(&file)?.collection.streams;
        if !(1..=MAX_CHANNELS).contains(&members.len()) {
            let problem = format!(
                "core:streams lists {} recordings, outside the limits of 1 to {MAX_CHANNELS}",
                members.len()
            );
            return Err(Error::new(&file.name, problem));
        }
        for member in members {
            let name = Path::new(&member.name);
            let name = with(
                &without(name, META).unwrap_or_else(|| name.to_owned()),
                META,
            );
            let meta_path = match place {
                Place::Disk => path.with_file_name("").join(name),
                // In an archive each recording may have a folder of its own.
                Place::Archive(_, members) => {
                    let mut paths = members.keys().map(PathBuf::from);
                    paths.find(|member| member.ends_with(&name)).unwrap_or(name)
                }
            };
            self.sigmf(place, &meta_path)?;
            if let Some(expected) = member
                .hash
                .filter(|hash| !hash.is_empty() && !self.options.skip_checks)
            {
                let meta = self.extent(place, &meta_path)?;
                if !hex(&Sha512::digest(meta.head(meta.len)?)).eq_ignore_ascii_case(&expected) {
                    let problem = format!(
                        "{} has changed since the collection was made; update its hash, or pass --skip-checks",
                        meta.name
                    );
                    return Err(Error::new(&file.name, problem));
                }
            }
        }
        Ok(())
    }

    pub(super) fn sigmf(&mut self, place: Place, path: &Path) -> Result<(), Error> {
        let file = self.extent(place, path)?;
        let fail = |problem: String| Error::new(&file.name, problem);
        let Meta {
            mut global,
            captures,
        } = meta::read(&file)?;
        let Captures {
            list: mut captures,
            mut warnings,
        } = captures.unwrap_or_default();
        if captures.is_empty() {
            captures.push(Capture::default());
        }
        warnings.append(&mut global.warnings);
        for name in &global.unknown_extensions {
            let problem = format!(
                "it needs the SigMF extension {}, which Tritone does not know",
                quoted(name)
            );
            if !self.options.skip_checks {
                return Err(fail(format!(
                    "{problem}; if that does not change what the samples mean, pass --skip-checks"
                )));
            }
            warnings.push(problem);
        }

        let data_path = match &global.dataset {
            Some(name) if name.contains(['/', '\\']) => {
                return Err(fail(format!(
                    "core:dataset is {}, but it must be a bare file name in the same folder",
                    quoted(name)
                )));
            }
            Some(name) => path.with_file_name(name),
            None if global.metadata_only => {
                return Err(fail(
                    "core:metadata_only is set: there are no samples".to_owned(),
                ));
            }
            None => path.with_extension(&DATA[1..]),
        };
        let data = self.extent(place, &data_path)?;

        let lo_hz = captures::frequency(&captures).map_err(fail)?;
        let runs = captures::runs(&global, &captures, data.len, self.options, &mut warnings)
            .map_err(|problem| Error::new(&data.name, problem))?;
        let start = Stamp::of(&captures[0]).unwrap_or_else(|problem| {
            warnings.push(problem);
            None
        });

        // With several captures, samples may have been taken out on purpose.
        let frames: u64 = runs.iter().map(|run| run.frames).sum();
        if let Some(written) = global
            .sample_count
            .filter(|&written| frames < written && captures.len() == 1 && !self.options.skip_checks)
        {
            let problem = format!(
                "it is cut off, with {frames} of its {written} samples; copy it again, or pass --skip-checks"
            );
            return Err(Error::new(&data.name, problem));
        }
        let expected = global.sha512.filter(|_| !self.options.skip_checks);
        let checksum = expected.map(|expected| Checksum::start(data.clone(), expected));
        let source = Source::File(data);
        let mut stream = Stream::new(file.name, source, global.datatype, global.channels, runs);
        stream.sample_rate_hz = global.sample_rate_hz;
        stream.lo_hz = lo_hz;
        stream.start_time = start.map(|stamp| stamp.time);
        stream.offset = global.offset;
        stream.checksum = checksum;
        stream.warnings = warnings;
        self.add(stream)
    }
}
