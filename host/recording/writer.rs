//! Writes SigMF recordings.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use num_complex::Complex;
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

use super::datatype::Datatype;
use super::extent::hex;
use super::meta::{EXTENSION, SAMPLE_COUNT_KEY};
use super::names::{DATA, META, with, without};
use super::scale::encode;
use crate::output::{self, OutputFile, Outputs};

const SIGMF_VERSION: &str = "1.2.0";
const EXTENSION_VERSION: &str = "1.0.0";

/// What a new recording says about itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Header {
    /// The number of samples in a frame.
    pub channels: usize,
    /// Frames per second.
    pub sample_rate_hz: f64,
    /// The frequency that lies at 0 Hz in the samples.
    pub lo_hz: f64,
    /// How samples are stored.
    pub datatype: Datatype,
    /// Free text.
    pub description: String,
    /// Whether to record the data's SHA-512.
    pub sha512: bool,
}

impl Header {
    /// A header for `ci16_le` samples with no checksum.
    pub fn new(channels: usize, sample_rate_hz: f64, lo_hz: f64) -> Self {
        Self {
            channels,
            sample_rate_hz,
            lo_hz,
            datatype: Datatype::CI16_LE,
            description: String::new(),
            sha512: false,
        }
    }
}

/// Streams a SigMF recording into an [`Outputs`] set.
#[derive(Debug)]
pub struct Writer {
    header: Header,
    base: PathBuf,
    data: OutputFile,
    meta: OutputFile,
    hasher: Option<Sha512>,
    samples: u64,
    /// Each capture's first frame: in the file, and with the gaps counted.
    captures: Vec<(u64, u64)>,
    bytes: Vec<u8>,
}

impl Writer {
    /// Starts a recording. `name` is its base name, or the name of either of its two files.
    pub fn create(
        outputs: &mut Outputs,
        name: impl AsRef<Path>,
        header: Header,
    ) -> Result<Self, output::Error> {
        let name = name.as_ref();
        if output::names_a_folder(name) {
            return Err(output::Error::IsFolder(name.to_owned()));
        }
        let base = [META, DATA, ".sigmf"]
            .iter()
            .find_map(|ending| without(name, ending))
            .unwrap_or_else(|| name.to_owned());
        Ok(Self {
            data: outputs.create(with(&base, DATA))?,
            meta: outputs.create(with(&base, META))?,
            hasher: header.sha512.then(Sha512::new),
            header,
            base,
            samples: 0,
            captures: vec![(0, 0)],
            bytes: Vec::new(),
        })
    }

    /// The recording's base name followed by `ending`, such as `.sigmf-meta`.
    pub fn path(&self, ending: &str) -> PathBuf {
        with(&self.base, ending)
    }

    fn frames(&self) -> u64 {
        self.samples
            .checked_div(self.header.channels as u64)
            .unwrap_or(0)
    }

    /// Appends whole frames.
    pub fn write(&mut self, samples: &[Complex<i16>]) -> io::Result<()> {
        let bytes = if cfg!(target_endian = "little") && self.header.datatype == Datatype::CI16_LE {
            bytemuck::cast_slice(samples)
        } else {
            self.bytes.clear();
            encode(self.header.datatype, samples, &mut self.bytes);
            self.bytes.as_slice()
        };
        if let Some(hasher) = &mut self.hasher {
            hasher.update(bytes);
        }
        self.samples += samples.len() as u64;
        self.data.write_all(bytes)
    }

    /// Records that `frames` frames are missing here.
    pub fn gap(&mut self, frames: u64) {
        let now = self.frames();
        let dropped = self
            .captures
            .last()
            .map_or(0, |(start, index)| index - start);
        self.captures.pop_if(|(start, _)| *start == now);
        self.captures.push((now, now + dropped + frames));
    }

    /// Writes the metadata. The files appear when their set is committed.
    pub fn finish(mut self) -> io::Result<()> {
        let header = &self.header;
        let capture = |&(start, index): &(u64, u64)| {
            let mut capture = json!({"core:sample_start": start, "core:frequency": header.lo_hz});
            if index != start {
                capture["core:global_index"] = index.into();
            }
            capture
        };
        let mut meta = json!({
            "global": {
                "core:version": SIGMF_VERSION,
                "core:datatype": header.datatype.to_string(),
                "core:num_channels": header.channels,
                "core:sample_rate": header.sample_rate_hz,
                "core:description": header.description,
                "core:recorder": concat!("tritone ", env!("CARGO_PKG_VERSION")),
                "core:extensions": [{"name": EXTENSION, "version": EXTENSION_VERSION, "optional": true}],
                SAMPLE_COUNT_KEY: self.frames(),
            },
            "captures": self.captures.iter().map(capture).collect::<Value>(),
            "annotations": [],
        });
        if let Some(hasher) = self.hasher {
            meta["global"]["core:sha512"] = hex(&hasher.finalize()).into();
        }
        writeln!(self.meta, "{meta:#}")
    }
}
