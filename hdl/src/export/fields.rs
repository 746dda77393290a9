//! Names for the fields of a struct, which rust-hdl writes as ranges of bits.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use rust_hdl_core::prelude::{AtomKind, TypeDescriptor, TypeKind};

use super::catalogue::{Entry, Type};
use super::comments::snake_case;
use super::hierarchy::Net;

/// The struct that a net carries.
pub(super) struct Word {
    pub name: String,
    pub head: Entry,
    /// A field that is a struct comes before its own fields.
    pub fields: Vec<Field>,
    width: usize,
}

#[derive(Clone)]
pub(super) struct Field {
    /// `$` joins its parts.
    pub path: String,
    pub doc: &'static str,
    low: usize,
    width: usize,
}

impl Word {
    pub fn of(descriptor: &TypeDescriptor) -> Option<Self> {
        let TypeKind::Composite(parts) = &descriptor.kind else {
            return None;
        };
        let names = Vec::from_iter(parts.iter().map(|part| part.fieldname.as_str()));
        let known = Type::word(&descriptor.name, &names);
        let (mut fields, mut low) = (Vec::new(), 0);
        for part in parts {
            let (path, inner) = (&part.fieldname, Self::of(&part.kind));
            let width = match &part.kind.kind {
                TypeKind::Bits(width) | TypeKind::Signed(width) => *width,
                TypeKind::Enum(labels) => labels.len().next_power_of_two().ilog2() as usize,
                TypeKind::Composite(_) => inner.as_ref()?.width,
            };
            fields.push(Field {
                path: path.clone(),
                doc: known.field(path).doc,
                low,
                width,
            });
            let deeper = inner.into_iter().flat_map(|word| word.fields);
            fields.extend(deeper.map(|field| Field {
                path: format!("{path}${}", field.path),
                low: low + field.low,
                ..field
            }));
            low += width;
        }
        Some(Self {
            name: descriptor.name.clone(),
            head: known.head,
            fields,
            width: low,
        })
    }

    /// The field that is just these bits, or a run of fields as `first_to_last`.
    fn field(&self, select: &str) -> Option<Field> {
        if let Some(field) = self.fields.iter().find(|it| it.select() == select) {
            return Some(field.clone());
        }
        let (high, low) = select.trim_matches(['[', ']']).split_once(':')?;
        let (end, low) = (high.parse::<usize>().ok()? + 1, low.parse().ok()?);
        let first = self
            .fields
            .iter()
            .find(|it| it.low == low && low + it.width < end)?;
        let last = (self.fields.iter()).find(|it| it.low + it.width == end && it.low > low)?;
        Some(Field {
            path: format!("{}_to_{}", first.path, last.path.rsplit('$').next()?),
            doc: "",
            low,
            width: end - low,
        })
    }
}

impl Field {
    pub fn select(&self) -> String {
        match self.width {
            1 => format!("[{}]", self.low),
            width => format!("[{}:{}]", self.low + width - 1, self.low),
        }
    }
}

/// A wire or constant that stands for a field, or for its lowest bit.
pub(super) struct Named {
    pub net: Net,
    /// The net whose name begins its own, and the rest of that.
    pub wanted: (String, String),
}

/// `logic` with each field by name, and what that needs declared. A wire's `value` drives it.
///
/// A field that is read becomes a wire. That cannot be done for one that is written, nor for one
/// that `is_ordered`, which may be read before its last write. Those become `x[TYPE_FIELD +: 8]`.
pub(super) fn name(
    logic: &str,
    nets: &[Net],
    is_ordered: impl Fn(&str) -> bool,
) -> (String, Vec<Named>) {
    static SELECT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"([A-Za-z0-9_$]+)(\[[0-9:]+\])( <?= )?").expect("a valid pattern")
    });
    let mut needed: Vec<Named> = Vec::new();
    let mut by_name = |found: &Captures| {
        let net = nets.iter().find(|net| net.name == found[1])?;
        let word = net.word.as_ref()?;
        let field = &word.field(&found[2])?;
        let after = found.get(3).map_or("", |it| it.as_str());
        let is_constant = net.kind == AtomKind::Constant;
        let (named, text) = if is_constant || (after.is_empty() && !is_ordered(&net.name)) {
            let named = whole(net, field)?;
            let text = named.net.name.clone();
            (named, text)
        } else {
            let named = offset(word, field);
            let text = format!("{}[{} +: {}]", net.name, named.net.name, field.width);
            (named, text)
        };
        if needed.iter().all(|it| it.net.name != named.net.name) {
            needed.push(named);
        }
        Some(text + after)
    };
    let replace = |found: &Captures| by_name(found).unwrap_or_else(|| found[0].to_owned());
    let logic = SELECT.replace_all(logic, replace).into_owned();
    needed.sort_by(|a, b| a.wanted.cmp(&b.wanted));
    (logic, needed)
}

fn whole(net: &Net, field: &Field) -> Option<Named> {
    let (kind, value) = match net.kind {
        AtomKind::Constant => (net.kind, part_of(&net.value, field)?),
        _ => (
            AtomKind::StubOutputSignal,
            net.name.clone() + &field.select(),
        ),
    };
    let name = format!("{}$${}", net.name, field.path);
    Some(Named {
        net: Net {
            value,
            doc: field.doc.to_owned(),
            ..Net::new(name, kind, field.width)
        },
        wanted: (net.name.clone(), format!("_{}", field.path)),
    })
}

fn offset(word: &Word, field: &Field) -> Named {
    let plain = format!("{}_{}", snake_case(&word.name), field.path).to_ascii_uppercase();
    // Two structs can share a name.
    let name = format!("{plain}$${}", field.low);
    Named {
        net: Net {
            value: field.low.to_string(),
            ..Net::new(name, AtomKind::Constant, 32)
        },
        wanted: (String::new(), plain),
    }
}

/// One field of a literal such as `24'h1f`, in decimal.
fn part_of(literal: &str, field: &Field) -> Option<String> {
    let (base, digits) = literal.split_once('\'')?.1.split_at(1);
    let digit_bits = if base == "b" { 1 } else { 4 };
    let bit = |at: usize| {
        let digit = digits.chars().rev().nth(at / digit_bits).unwrap_or('0');
        Some(u128::from(digit.to_digit(16)? >> (at % digit_bits) & 1))
    };
    let mut bits = (field.low..field.low + field.width).rev();
    let value = bits.try_fold(0u128, |value, at| Some(value.checked_mul(2)? | bit(at)?))?;
    Some(format!("{}'d{value}", field.width))
}
