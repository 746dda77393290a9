//! The JSON of SigMF metadata and collections, down to the fields that matter here.

use std::fmt;

use serde::de::{self, DeserializeOwned, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::error::Category;

use super::datatype::Datatype;
use super::extent::Extent;
use super::json::{Object, Shallow};
use super::{Error, MAX_CHANNELS};
use crate::typed::{self, MAX_TEXT_BYTES, quoted};

/// Our namespace, which docs/tritone.sigmf-ext.md describes.
pub(super) const EXTENSION: &str = "tritone";

/// Our writer records the length under this key, so a cut-off copy shows without hashing.
pub(super) const SAMPLE_COUNT_KEY: &str = "tritone:sample_count";

#[rustfmt::skip]
const GLOBAL_KEYS: [&str; 19] = [
    "core:datatype", "core:sample_rate", "core:author", "core:collection", "core:dataset",
    "core:data_doi", "core:description", "core:hw", "core:license", "core:metadata_only",
    "core:meta_doi", "core:num_channels", "core:offset", "core:recorder", "core:sha512",
    "core:trailing_bytes", "core:version", "core:geolocation", "core:extensions",
];

#[rustfmt::skip]
const CAPTURE_KEYS: [&str; 6] = [
    "core:sample_start", "core:datetime", "core:frequency", "core:global_index",
    "core:header_bytes", "core:geolocation",
];

/// Annotations, which can run to millions, are passed over without being stored.
#[derive(Deserialize)]
pub(super) struct Meta {
    #[serde(alias = "Global", alias = "GLOBAL")]
    pub(super) global: Global,
    #[serde(default, alias = "Captures", alias = "CAPTURES")]
    pub(super) captures: Option<Captures>,
}

#[derive(Deserialize)]
#[serde(try_from = "Object")]
pub(super) struct Global {
    pub(super) datatype: Datatype,
    pub(super) channels: usize,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) dataset: Option<String>,
    pub(super) metadata_only: bool,
    pub(super) sha512: Option<String>,
    pub(super) offset: u64,
    pub(super) trailing_bytes: u64,
    pub(super) sample_count: Option<u64>,
    /// Extensions that the samples cannot be read without.
    pub(super) unknown_extensions: Vec<String>,
    pub(super) warnings: Vec<String>,
}

/// All but the first must say where they start, so the file's size bounds their number.
#[derive(Default)]
pub(super) struct Captures {
    pub(super) list: Vec<Capture>,
    pub(super) warnings: Vec<String>,
}

#[derive(Clone, Default)]
pub(super) struct Capture {
    pub(super) sample_start: u64,
    pub(super) global_index: Option<u64>,
    pub(super) header_bytes: u64,
    pub(super) frequency_hz: Option<f64>,
    pub(super) datetime: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct CollectionFile {
    pub(super) collection: Collection,
}

#[derive(Deserialize)]
pub(super) struct Collection {
    #[serde(rename = "core:streams", deserialize_with = "members")]
    pub(super) streams: Vec<Member>,
}

/// A recording's base name and the hash of its metadata, as an object or the older pair.
#[derive(Deserialize)]
pub(super) struct Member {
    pub(super) name: String,
    #[serde(default)]
    pub(super) hash: Option<String>,
}

fn members<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Member>, D::Error> {
    let Shallow::<2>(list) = Shallow::deserialize(deserializer)?;
    serde_json::from_value(list).map_err(de::Error::custom)
}

pub(super) fn read<T: DeserializeOwned>(extent: &Extent) -> Result<T, Error> {
    if extent.len > MAX_TEXT_BYTES {
        return Err(Error::new(
            &extent.name,
            format!(
                "the metadata is larger than the limit of {} MiB",
                MAX_TEXT_BYTES >> 20
            ),
        ));
    }
    let text = typed::decode(&extent.head(extent.len)?)
        .map_err(|error| Error::new(&extent.name, error))?;
    serde_json::from_str(&text).map_err(|error| {
        let line = text
            .lines()
            .nth(error.line().saturating_sub(1))
            .unwrap_or_default();
        let problem = match error.classify() {
            Category::Data => format!("not valid SigMF: {error}"),
            Category::Eof => format!("the JSON is empty or cut off: {error}"),
            _ => format!("not valid JSON: {error}: {}", quoted(line.trim())),
        };
        Error::new(&extent.name, problem)
    })
}

impl TryFrom<Object> for Global {
    type Error = String;

    fn try_from(object: Object) -> Result<Self, String> {
        let datatype = object
            .text("core:datatype")?
            .ok_or("core:datatype is missing")?;
        let channels = object.count("core:num_channels")?.unwrap_or(1);
        if !(1..=MAX_CHANNELS as u64).contains(&channels) {
            return Err(format!(
                "core:num_channels is {channels}, outside the limits of 1 to {MAX_CHANNELS}"
            ));
        }
        let sample_rate_hz = object.hertz("core:sample_rate")?;
        if sample_rate_hz.is_some_and(|rate| rate <= 0.0) {
            return Err("core:sample_rate must be above zero".to_owned());
        }
        Ok(Self {
            datatype: Datatype::from_sigmf(&datatype)
                .map_err(|problem| format!("core:datatype: {problem}"))?,
            channels: channels as usize,
            sample_rate_hz,
            dataset: object.text("core:dataset")?,
            metadata_only: object
                .get("core:metadata_only", "true or false", Value::as_bool)?
                .unwrap_or(false),
            sha512: object.text("core:sha512")?,
            offset: object.count("core:offset")?.unwrap_or(0),
            trailing_bytes: object.count("core:trailing_bytes")?.unwrap_or(0),
            sample_count: object.count(SAMPLE_COUNT_KEY)?,
            unknown_extensions: object
                .get(
                    "core:extensions",
                    "a list of objects, each with a name and whether it is optional",
                    unknown_extensions,
                )?
                .unwrap_or_default(),
            warnings: object.misspelt(&GLOBAL_KEYS).collect(),
        })
    }
}

/// The names in `core:extensions` that a reader must know, and that we do not.
fn unknown_extensions(list: &Value) -> Option<Vec<String>> {
    let needed = |extension: &Value| {
        let optional = extension["optional"].as_bool();
        let spelt = || extension["optional"].as_str()?.to_lowercase().parse().ok();
        // The key is required. Without it, nothing says that the extension is needed.
        let optional = optional
            .or_else(spelt)
            .or(extension["optional"].is_null().then_some(true));
        let name = extension["name"].as_str().or(extension.as_str());
        Some((name?.to_owned(), !optional?))
    };
    let all: Vec<_> = match list {
        Value::Array(list) => list.iter().map(needed).collect::<Option<_>>()?,
        // Before SigMF 1.0, each name had the version needed, or "optional".
        Value::Object(old) => (old.iter())
            .map(|(name, version)| (name.clone(), version != "optional"))
            .collect(),
        _ => return None,
    };
    let unknown = all
        .into_iter()
        .filter(|(name, needed)| *needed && name != EXTENSION);
    Some(unknown.map(|(name, _)| name).collect())
}

impl<'de> Deserialize<'de> for Captures {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Captures {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of captures")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(object) = list.next_element::<Object>()? {
            let n = self.list.len();
            let capture = Capture::new(&object, n == 0);
            let named = |problem| format!("capture {n}: {problem}");
            (self.list).push(capture.map_err(|problem| de::Error::custom(named(problem)))?);
            if self.warnings.is_empty() {
                self.warnings
                    .extend(object.misspelt(&CAPTURE_KEYS).map(named));
            }
        }
        Ok(self)
    }
}

impl Capture {
    fn new(object: &Object, first: bool) -> Result<Self, String> {
        let sample_start = object.count("core:sample_start")?.or(first.then_some(0));
        Ok(Self {
            sample_start: sample_start.ok_or("core:sample_start is missing")?,
            global_index: object.count("core:global_index")?,
            header_bytes: object.count("core:header_bytes")?.unwrap_or(0),
            frequency_hz: object.hertz("core:frequency")?,
            datetime: object.text("core:datetime")?,
        })
    }
}
