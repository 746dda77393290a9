//! TOML files, into any type that serde can build.

use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::de::Node;
use super::text::read_limited;
use super::{Error, quoted};

const MAX_TOML_BYTES: u64 = 4 << 20;

/// Reads a TOML file as [`parse_toml`] does, from any encoding that [`read_text`] takes.
///
/// [`read_text`]: super::read_text
pub fn read_toml<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    Ok(read_toml_and_text(path.as_ref())?.0)
}

/// The same, with the file's text.
pub(crate) fn read_toml_and_text<T: DeserializeOwned>(path: &Path) -> Result<(T, String), Error> {
    let text = read_limited(path, MAX_TOML_BYTES)?;
    let value = parse_toml(&text).map_err(|error| error.in_file(path))?;
    Ok((value, text))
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
    let repaired;
    let (text, table) = match DeTable::parse(text) {
        Ok(table) => (text, Ok(table)),
        Err(_) => {
            repaired = quote_values(text);
            (repaired.as_str(), DeTable::parse(&repaired))
        }
    };
    let table = table.map_err(|syntax| {
        let line = line_of(text, syntax.span().map_or(0, |span| span.start));
        let source = text.split('\n').nth(line - 1).unwrap_or_default();
        let (source, cause) = (quoted(source.trim()), syntax.message());
        Error::new(format!("{source} is not valid TOML: {cause}")).on_line(line)
    })?;
    let root = DeValue::Table(table.into_inner());
    T::deserialize(Node::root(&root)).map_err(|fault| Error {
        path: None,
        line: fault.offset.map(|offset| line_of(text, offset)),
        problem: fault.problem,
    })
}

/// Applies [`quote_value`] to each line that is a whole statement, in one pass.
fn quote_values(text: &str) -> String {
    let mut repaired = String::with_capacity(text.len());
    let (mut start, mut depth) = (0, 0usize);
    for token in Source::new(text).lex() {
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::Newline | TokenKind::Eof if depth == 0 => {
                let statement = &text[start..token.span().start()];
                let quoted = quote_value(statement).filter(|_| !statement.contains('\n'));
                repaired += quoted.as_deref().unwrap_or(statement);
                repaired += &text[token.span().start()..token.span().end()];
                start = token.span().end();
            }
            _ => {}
        }
    }
    repaired + &text[start..]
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
    if key.trim_start().starts_with('#') {
        return None;
    }
    let value = value.split('#').next()?.trim();
    let bare = value.trim_matches(['“', '”', '„', '‘', '’']);
    let is_plain = !bare.is_empty() && !bare.contains(['"', '\'', '[', '{', '=']);
    (is_plain && DeValue::parse(value).is_err()).then(|| format!("{key}= '{bare}'"))
}
