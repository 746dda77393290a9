//! A forgiving serde deserializer over a parsed TOML document, which keeps each value's place.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{fold, nearest, quoted, units};

/// The key that selects the variant of an internally tagged enum.
const TAG: &str = "kind";

/// Beyond this, a float no longer holds every whole number.
const MAX_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
pub(super) struct Fault {
    pub(super) problem: String,
    pub(super) offset: Option<usize>,
    /// Serde finds some unknown keys only after it has buffered their table, and so lost their place.
    unknown_key: Option<String>,
}

impl Fault {
    fn at(mut self, offset: usize) -> Self {
        self.offset.get_or_insert(offset);
        self
    }
}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(problem: T) -> Self {
        Self {
            problem: problem.to_string(),
            offset: None,
            unknown_key: None,
        }
    }

    fn unknown_field(key: &str, valid: &'static [&'static str]) -> Self {
        let cure = match nearest(key, valid.iter().copied()) {
            Some(nearest) => format!("the nearest valid key is `{nearest}`"),
            None => "this table takes no other key".to_owned(),
        };
        let fault = Self::custom(format!("unknown key {}; {cure}", quoted(key)));
        Self {
            unknown_key: Some(key.to_owned()),
            ..fault
        }
    }

    fn unknown_variant(choice: &str, valid: &'static [&'static str]) -> Self {
        Self::custom(format!(
            "{} is not one of {}",
            quoted(choice),
            valid.join(", ")
        ))
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format!("the key `{key}` is missing; add it"))
    }
}

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    key: &'a str,
    value: &'a DeValue<'a>,
}

impl<'a> Node<'a> {
    pub(super) fn root(value: &'a DeValue<'a>) -> Self {
        Self { key: "", value }
    }

    /// Builds a child's value. A fault with no place yet gets the child's.
    fn child<'de, S: DeserializeSeed<'de>>(
        key: &'a str,
        value: &'a Spanned<DeValue<'a>>,
        seed: S,
    ) -> Result<S::Value, Fault> {
        let node = Node {
            key,
            value: value.get_ref(),
        };
        seed.deserialize(node).map_err(|mut fault| {
            if fault.offset.is_some() {
                return fault;
            }
            let unknown = node.value.as_table().zip(fault.unknown_key.as_ref());
            let place = unknown.and_then(|(table, name)| {
                table.keys().find(|key| fold(key.get_ref()) == fold(name))
            });
            fault.problem = format!("{key}: {}", fault.problem);
            fault.at(place.map_or(value.span(), Spanned::span).start)
        })
    }

    fn number(self) -> Result<f64, Fault> {
        match self.value {
            DeValue::Integer(_) => units::in_range(self.integer()? as f64, self.key),
            DeValue::Float(float) => units::quantity(float.as_str(), self.key),
            DeValue::String(text) => units::quantity(text, self.key),
            _ => return Err(self.expected("a number")),
        }
        .map_err(de::Error::custom)
    }

    fn integer(self) -> Result<i128, Fault> {
        match self.value {
            DeValue::Integer(whole) => {
                i128::from_str_radix(whole.as_str(), whole.radix()).map_err(de::Error::custom)
            }
            DeValue::String(text) if let Ok(whole) = text.trim().parse() => Ok(whole),
            _ => {
                let number = self.number()?;
                whole(number).ok_or_else(|| {
                    de::Error::custom(format!("expected a whole number, not {number}"))
                })
            }
        }
    }

    fn expected(self, wanted: &str) -> Fault {
        de::Error::custom(format!(
            "expected {wanted}, not this {}",
            self.value.type_str()
        ))
    }
}

fn whole(number: f64) -> Option<i128> {
    (number.fract() == 0.0 && number.abs() <= MAX_EXACT).then_some(number as i128)
}

fn find(name: &str, valid: &'static [&'static str]) -> Option<&'static str> {
    valid
        .iter()
        .copied()
        .find(|valid| fold(valid) == fold(name))
}

macro_rules! forward {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Node<'_> {
    type Error = Fault;

    /// Reached when the type is not known yet, as inside a tagged enum: the key must say it all.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            DeValue::String(text) if self.key == TAG => {
                visitor.visit_string(text.trim().to_lowercase().replace([' ', '_'], "-"))
            }
            DeValue::String(text) if !units::has_unit(self.key) => visitor.visit_str(text),
            DeValue::Integer(_) => self.deserialize_i64(visitor),
            DeValue::String(_) | DeValue::Float(_) => match self.number()? {
                number if whole(number).is_some() => self.deserialize_i64(visitor),
                number => visitor.visit_f64(number),
            },
            DeValue::Boolean(flag) => visitor.visit_bool(*flag),
            DeValue::Datetime(time) => visitor.visit_string(time.to_string()),
            DeValue::Array(items) => {
                let mut rest = Items {
                    key: self.key,
                    items: items.iter(),
                };
                let value = visitor.visit_seq(&mut rest)?;
                match rest.items.len() {
                    0 => Ok(value),
                    extra => Err(de::Error::custom(format!(
                        "expected {} values, not {}",
                        items.len() - extra,
                        items.len()
                    ))),
                }
            }
            DeValue::Table(table) => visitor.visit_map(Entries::new(table, Keys::Lowercase)),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match (
            self.value.as_bool(),
            self.value.as_str().map(fold).as_deref(),
        ) {
            (Some(flag), _) => visitor.visit_bool(flag),
            (_, Some("true" | "yes" | "on")) => visitor.visit_bool(true),
            (_, Some("false" | "no" | "off")) => visitor.visit_bool(false),
            _ => Err(self.expected("true or false")),
        }
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let whole = self.integer()?;
        match (u64::try_from(whole), i64::try_from(whole)) {
            (Ok(whole), _) => visitor.visit_u64(whole),
            (_, Ok(whole)) => visitor.visit_i64(whole),
            _ => Err(de::Error::custom(format!("{whole} is out of range"))),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Datetime(time) => visitor.visit_string(time.to_string()),
            _ => Err(self.expected("text in quotes")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let table = self
            .value
            .as_table()
            .ok_or_else(|| self.expected("a table"))?;
        visitor.visit_map(Entries::new(table, Keys::Fields(fields)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.value {
            DeValue::String(text) => match find(text, variants) {
                Some(variant) => visitor.visit_enum(variant.into_deserializer()),
                None => Err(de::Error::unknown_variant(text, variants)),
            },
            DeValue::Table(table) if table.len() == 1 => {
                let entries = Entries::new(table, Keys::Fields(variants));
                visitor.visit_enum(de::value::MapAccessDeserializer::new(entries))
            }
            _ => Err(self.expected(&format!("one of {}", variants.join(", ")))),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    forward!(deserialize_i64: deserialize_i8 deserialize_i16 deserialize_i32);
    forward!(deserialize_i64: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    forward!(deserialize_f64: deserialize_f32);
    forward!(deserialize_str: deserialize_string deserialize_char);
    serde::forward_to_deserialize_any! {
        bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier
    }
}

struct Items<'a> {
    key: &'a str,
    items: std::slice::Iter<'a, Spanned<DeValue<'a>>>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        self.items
            .next()
            .map(|item| Node::child(self.key, item, seed))
            .transpose()
    }
}

/// How a table's keys are matched.
#[derive(Clone, Copy)]
enum Keys {
    Fields(&'static [&'static str]),
    Lowercase,
}

struct Entries<'a> {
    keys: Keys,
    /// Last line first, so that the first fault in the file is the one reported.
    rest: Vec<(usize, &'a str, &'a Spanned<DeValue<'a>>)>,
    seen: std::collections::HashSet<String>,
    current: Option<(String, &'a Spanned<DeValue<'a>>)>,
}

impl<'a> Entries<'a> {
    fn new(table: &'a DeTable<'a>, keys: Keys) -> Self {
        let mut rest: Vec<_> = table
            .iter()
            .map(|(key, value)| (key.span().start, key.get_ref().as_ref(), value))
            .collect();
        rest.sort_by_key(|&(offset, ..)| std::cmp::Reverse(offset));
        Self {
            keys,
            rest,
            seen: Default::default(),
            current: None,
        }
    }

    fn name(&mut self, typed: &str) -> Result<String, Fault> {
        let name = match self.keys {
            Keys::Lowercase => typed.to_lowercase(),
            Keys::Fields(fields) => find(typed, fields)
                .ok_or_else(|| <Fault as de::Error>::unknown_field(typed, fields))?
                .to_owned(),
        };
        if self.seen.insert(name.clone()) {
            Ok(name)
        } else {
            Err(de::Error::custom(format!(
                "the key `{name}` is given twice; keep one"
            )))
        }
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some((offset, typed, value)) = self.rest.pop() else {
            return Ok(None);
        };
        let name = self.name(typed).map_err(|fault| fault.at(offset))?;
        let key = seed
            .deserialize(StrDeserializer::<Fault>::new(&name))
            .map_err(|fault| fault.at(offset))?;
        self.current = Some((name, value));
        Ok(Some(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let (name, value) = self
            .current
            .take()
            .ok_or_else(|| <Fault as de::Error>::custom("a value has no key"))?;
        Node::child(&name, value, seed)
    }
}
