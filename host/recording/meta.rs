//! The JSON of SigMF metadata and collections, down to the fields that matter here.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use serde_json::{Map, Value};

use super::datatype::Datatype;
use super::extent::Extent;
use super::{Error, MAX_CHANNELS};
use crate::typed::{self, MAX_TEXT_BYTES, quoted};

/// Our writer records the length under this key, so a cut-off copy shows without hashing.
pub(super) const SAMPLE_COUNT_KEY: &str = "tritone:sample_count";

#[rustfmt::skip]
const GLOBAL_KEYS: [&str; 19] = [
    "core:datatype", "core:sample_rate", "core:author", "core:collection", "core:dataset",
    "core:data_doi", "core:description", "core:hw", "core:license", "core:metadata_only",
    "core:meta_doi", "core:num_channels", "core:offset", "core:recorder", "core:sha512",
    "core:trailing_bytes", "core:version", "core:geolocation", "core:extensions",
];

/// Annotations, which can run to millions, are passed over without being stored.
#[derive(Deserialize)]
pub(super) struct Meta {
    #[serde(alias = "Global", alias = "GLOBAL")]
    pub(super) global: Global,
    #[serde(default, alias = "Captures", alias = "CAPTURES")]
    pub(super) captures: Option<Vec<Capture>>,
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
    pub(super) warnings: Vec<String>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "Object")]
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
    #[serde(rename = "core:streams")]
    pub(super) streams: Vec<Member>,
}

/// A recording's base name and the hash of its metadata, as an object or the older pair.
#[derive(Deserialize)]
pub(super) struct Member {
    pub(super) name: String,
    #[serde(default)]
    pub(super) hash: Option<String>,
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

/// A JSON object whose values may be spelt loosely: `2.0` or `"2"` for 2, `null` for absent.
#[derive(Deserialize)]
struct Object(Map<String, Value>);

impl Object {
    fn get<T>(
        &self,
        key: &str,
        wanted: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let found = self
            .0
            .iter()
            .find(|(name, value)| name.trim().eq_ignore_ascii_case(key) && !value.is_null());
        found
            .map(|(_, value)| {
                read(value).ok_or_else(|| format!("{key} must be {wanted}, not {}", shown(value)))
            })
            .transpose()
    }

    fn text(&self, key: &str) -> Result<Option<String>, String> {
        Ok(self
            .get(key, "text", |value| value.as_str().map(str::to_owned))?
            .filter(|text| !text.is_empty()))
    }

    fn hertz(&self, key: &str) -> Result<Option<f64>, String> {
        self.get(key, "a number of hertz", |value| {
            value
                .as_f64()
                .or_else(|| typed::hertz(value.as_str()?).ok())
        })
    }

    /// SigMF's counts fit a signed 64-bit integer, so the sum of two cannot overflow.
    fn count(&self, key: &str) -> Result<Option<u64>, String> {
        let whole = |value: &Value| {
            let float = || {
                value
                    .as_f64()
                    .filter(|float| float.fract() == 0.0 && float.abs() < 1e15)
            };
            value
                .as_i64()
                .or_else(|| float().map(|float| float as i64))
                .or_else(|| value.as_str()?.trim().parse().ok())
        };
        self.get(key, "a whole number from 0 up", |value| {
            u64::try_from(whole(value)?).ok()
        })
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => quoted(text),
        Value::Array(_) => "a list".to_owned(),
        Value::Object(_) => "an object".to_owned(),
        other => other.to_string(),
    }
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
        let is_misspelt = |key: &&String| {
            key.starts_with("core:")
                && !GLOBAL_KEYS
                    .iter()
                    .any(|known| known.eq_ignore_ascii_case(key.trim()))
        };
        let warnings = object
            .0
            .keys()
            .filter(is_misspelt)
            .take(GLOBAL_KEYS.len())
            .map(|key| {
                let nearest = typed::nearest(key, GLOBAL_KEYS).unwrap_or_default();
                format!(
                    "{} is not a global SigMF key and was ignored; the nearest is {nearest}",
                    quoted(key)
                )
            });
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
            warnings: warnings.collect(),
        })
    }
}

impl TryFrom<Object> for Capture {
    type Error = String;

    fn try_from(object: Object) -> Result<Self, String> {
        Ok(Self {
            sample_start: object.count("core:sample_start")?.unwrap_or(0),
            global_index: object.count("core:global_index")?,
            header_bytes: object.count("core:header_bytes")?.unwrap_or(0),
            frequency_hz: object.hertz("core:frequency")?,
            datetime: object.text("core:datetime")?,
        })
    }
}
