//! Files that people type or export: plans, scenarios, calibrations, TEC series and readings.
//!
//! Encodings, line endings, letter case, units and number spellings are settled here, once. A form
//! with one meaning reads as the clean file does. A form with two is refused, with its line.
//!
//! Text may be UTF-8, UTF-16, UTF-32 or Windows-1252. A key may have `-` for `_`, and a value may
//! have missing or curly quotes. A CSV file may have semicolons, tabs or spaces, decimal commas,
//! and title, blank and `#` rows, but not both decimal marks, more cells than columns, or over 1
//! MiB in a row.
//!
//! A TEC in a flag or a key must be within ±10⁶ TECU, which catches a bare number in el/m². Any
//! other number must be under 10²⁰, and one under 10⁻²⁰ is zero.

mod de;
mod number;
mod series;
mod table;
mod text;
mod toml_file;
mod units;

use std::fmt;
use std::path::{Path, PathBuf};

pub use number::Short;
pub use series::{parse_tec_series, read_tec_series};
pub(crate) use table::{Kind, read_table};
pub(crate) use text::decode;
pub use text::{MAX_TEXT_BYTES, read_text};
pub(crate) use toml_file::read_toml_and_text;
pub use toml_file::{parse_toml, read_toml};
pub(crate) use units::power_db;
pub use units::{check_tec, duration_s, hertz, quantity};

/// What is wrong with a typed file or value, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    path: Option<PathBuf>,
    line: Option<usize>,
    problem: String,
}

impl Error {
    fn new(problem: impl Into<String>) -> Self {
        Self {
            path: None,
            line: None,
            problem: problem.into(),
        }
    }

    fn on_line(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(f, "{}, line {line}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.problem)
    }
}

impl std::error::Error for Error {}

/// A name without its case, spaces and separators: `Single Tone` and `single_tone` fold alike.
pub(crate) fn fold(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The valid name that is nearest to a misspelt one.
pub fn nearest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = fold(name).chars().take(64).collect();
    let likeness = |other: &str| {
        let other = fold(other);
        strsim::jaro_winkler(&name, &other) + strsim::sorensen_dice(&name, &other)
    };
    valid
        .into_iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The user's text for a message: quoted, on one line and not too long.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown: String = text.chars().take(SHOWN).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    format!("{shown:?}")
}
