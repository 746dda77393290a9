//! TOML files, into any type that serde can build.

use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use super::de::Node;
use super::text::read_limited;
use super::{Error, quoted};

const MAX_TOML_BYTES: u64 = 4 << 20;

/// Each repair parses the file again, so their number is bounded.
const MAX_REPAIRS: usize = 100;

/// Reads a TOML file as [`parse_toml`] does, from any encoding that [`read_text`] takes.
///
/// [`read_text`]: super::read_text
pub fn read_toml<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    let path = path.as_ref();
    parse_toml(&read_limited(path, MAX_TOML_BYTES)?).map_err(|error| error.in_file(path))
}

/// Parses TOML, forgiving every slip that has only one meaning.
///
/// Keys and choices may be in any case. Whole numbers stand for floats and the reverse. A key that
/// ends in a unit, such as `_hz` or `_m`, takes a [quantity](super::quantity), quoted or not. An
/// unknown key is an error that gives the line and the nearest valid key.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Link { downlink_hz: f64, block: u32 }
///
/// let link: Link = tritone::typed::parse_toml("Downlink_Hz = 2.45 GHz\nblock = 4096.0")?;
/// assert_eq!((link.downlink_hz, link.block), (2.45e9, 4096));
/// # Ok::<(), tritone::typed::Error>(())
/// ```
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    let mut text = text.to_owned();
    let mut repairs = 0;
    loop {
        let syntax = match DeTable::parse(&text) {
            Ok(table) => {
                let root = DeValue::Table(table.into_inner());
                return T::deserialize(Node::root(&root)).map_err(|fault| Error {
                    path: None,
                    line: fault.offset.map(|offset| line_of(&text, offset)),
                    problem: fault.problem,
                });
            }
            Err(syntax) => syntax,
        };
        let line = line_of(&text, syntax.span().map_or(0, |span| span.start));
        let mut lines: Vec<&str> = text.split('\n').collect();
        let source = lines[line - 1];
        let Some(repaired) = quote_value(source).filter(|_| repairs < MAX_REPAIRS) else {
            let problem = format!(
                "{} is not valid TOML: {}",
                quoted(source.trim()),
                syntax.message()
            );
            return Err(Error::new(problem).on_line(line));
        };
        lines[line - 1] = &repaired;
        text = lines.join("\n");
        repairs += 1;
    }
}

fn line_of(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

/// Puts plain quotes on a value that has none, or a word processor's: `mode = direct`.
fn quote_value(line: &str) -> Option<String> {
    let (key, value) = line.split_once('=')?;
    let value = value.split('#').next()?.trim();
    let bare = value.trim_matches(['“', '”', '„', '‘', '’']);
    let is_plain = !bare.is_empty() && !bare.contains(['"', '\'', '[', '{', '=']);
    (is_plain && DeValue::parse(value).is_err()).then(|| format!("{key}= '{bare}'"))
}
