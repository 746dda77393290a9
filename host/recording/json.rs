//! JSON read loosely, in memory that a file cannot inflate.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use crate::typed::{self, quoted};

/// The most entries that are kept of a list or an object.
const MAX_ENTRIES: usize = 1024;

/// A value, down to `DEPTH` levels of lists and objects. Deeper ones are left empty.
pub(super) struct Shallow<const DEPTH: u8>(pub(super) Value);

impl<'de, const DEPTH: u8> Deserialize<'de> for Shallow<DEPTH> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Levels(DEPTH)).map(Self)
    }
}

#[derive(Clone, Copy)]
struct Levels(u8);

impl<'de> de::DeserializeSeed<'de> for Levels {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident $type:ty),*) => {$(
        fn $visit<E>(self, value: $type) -> Result<Value, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for Levels {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    scalars!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str);

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let mut kept = Vec::new();
        let Some(inner) = self.0.checked_sub(1).map(Self) else {
            return IgnoredAny.visit_seq(list).map(|_| kept.into());
        };
        while let Some(value) = list.next_element_seed(inner)? {
            kept.push(value);
            within_limit(kept.len())?;
        }
        Ok(kept.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Value, A::Error> {
        let mut kept = serde_json::Map::new();
        let Some(inner) = self.0.checked_sub(1).map(Self) else {
            return IgnoredAny.visit_map(object).map(|_| kept.into());
        };
        while let Some(key) = object.next_key()? {
            kept.insert(key, object.next_value_seed(inner)?);
            within_limit(kept.len())?;
        }
        Ok(kept.into())
    }
}

fn within_limit<E: de::Error>(entries: usize) -> Result<(), E> {
    match entries {
        0..=MAX_ENTRIES => Ok(()),
        _ => Err(E::custom(format!(
            "a field has more than the limit of {MAX_ENTRIES} entries"
        ))),
    }
}

/// The `core:` and `tritone:` fields of an object, by their names in lower case.
///
/// Values may be spelt loosely: `2.0` or `"2"` for 2, `null` for absent.
pub(super) struct Object(Vec<(String, Value)>);

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(key) = object.next_key::<String>()? {
            let key = key.trim().to_ascii_lowercase();
            if key.starts_with("core:") || key.starts_with("tritone:") {
                let depth = if key == "core:extensions" { 2 } else { 0 };
                self.0.push((key, object.next_value_seed(Levels(depth))?));
                within_limit(self.0.len())?;
            } else {
                object.next_value::<IgnoredAny>()?;
            }
        }
        Ok(self)
    }
}

impl Object {
    /// A warning for each `core:` key that is not among `known`.
    pub(super) fn misspelt(&self, known: &[&'static str]) -> impl Iterator<Item = String> {
        let keys = self.0.iter().map(|(key, _)| key);
        keys.filter(|key| key.starts_with("core:") && !known.contains(&key.as_str()))
            .take(known.len())
            .map(|key| {
                let nearest = typed::nearest(key, known.iter().copied()).unwrap_or_default();
                format!(
                    "{} is no SigMF key in this place and was ignored; the nearest is {nearest}",
                    quoted(key)
                )
            })
    }

    pub(super) fn get<T>(
        &self,
        key: &str,
        wanted: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let found = self
            .0
            .iter()
            .rfind(|(name, value)| name == key && !value.is_null());
        found
            .map(|(_, value)| {
                read(value).ok_or_else(|| format!("{key} must be {wanted}, not {}", shown(value)))
            })
            .transpose()
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<String>, String> {
        Ok(self
            .get(key, "text", |value| value.as_str().map(str::to_owned))?
            .filter(|text| !text.is_empty()))
    }

    pub(super) fn hertz(&self, key: &str) -> Result<Option<f64>, String> {
        self.get(key, "a number of hertz", |value| {
            value
                .as_f64()
                .or_else(|| typed::hertz(value.as_str()?).ok())
        })
    }

    /// SigMF's counts fit a signed 64-bit integer, so the sum of two cannot overflow.
    pub(super) fn count(&self, key: &str) -> Result<Option<u64>, String> {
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
