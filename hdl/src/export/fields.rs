//! Names for the fields of a struct, which rust-hdl writes as ranges of bits.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use rust_hdl_core::prelude::AtomKind;

use super::hierarchy::Net;
use super::names::snake_case;
use super::word::{Field, Word};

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
