//! What a heading says of its column, and the numbers under it.

use crate::typed::number::{self, Mark};
use crate::typed::{Error, fold, quoted, units};

/// What a column holds.
pub(crate) struct Kind {
    pub key: &'static str,
    /// Its names, in tiers. A table may have a column of each tier, and the first is taken.
    pub names: &'static [&'static [&'static str]],
}

#[derive(Clone, Copy)]
pub(in crate::typed) struct Column {
    pub key: &'static str,
    pub index: usize,
    /// The unit of a bare number, if the table gives one.
    unit: &'static str,
    /// That unit's factor and power of ten.
    scale: (f64, i32),
    /// Whether it is headed as universal time, which is not counted in seconds.
    is_universal: bool,
}

/// The unit that a heading or a row of units spells in this way, if it suits the key.
fn unit_of(spelling: &str, key: &str) -> Option<&'static str> {
    let spelling = fold(spelling).replace('²', "2");
    let unit = match spelling.as_str() {
        "" | "ut" | "utc" | "iso" | "iso8601" | "hhmm" | "hhmmss" if key.ends_with("_s") => "",
        "" | "no" | "nr" | "number" => "",
        "deg" | "degrees" => "deg",
        "db" | "dbm" | "dbw" | "dbfs" => "dB",
        "s" | "sec" | "secs" | "seconds" => "s",
        "ms" => "ms",
        "us" | "µs" | "μs" => "us",
        "ns" => "ns",
        "min" | "minutes" => "min",
        "h" | "hr" | "hrs" | "hour" | "hours" | "uth" | "uthr" | "uthrs" | "uthours" => "h",
        "tecu" | "1016elm2" | "1e16elm2" | "1016m2" => "TECU",
        "elm2" | "em2" | "electronsm2" | "m2" => units::ELECTRONS,
        _ => return None,
    };
    units::scale(unit, key).is_ok().then_some(unit)
}

impl Column {
    pub(super) fn bare(kind: &Kind, index: usize) -> Self {
        Self {
            key: kind.key,
            index,
            unit: "",
            scale: (1.0, 0),
            is_universal: false,
        }
    }

    /// This column with a unit so spelt, if that suits it and what its heading has said.
    pub(super) fn with_unit(&self, spelling: &str) -> Option<Self> {
        let unit = unit_of(spelling, self.key).filter(|unit| ["", unit].contains(&self.unit))?;
        let scale = units::scale(unit, self.key).ok()?;
        Some(Self {
            unit,
            scale,
            ..*self
        })
    }

    /// The column under a heading such as `time_s` or `Time (min)`, and how plainly it is named.
    fn headed(heading: &str, kind: &Kind, index: usize) -> Option<(usize, Self)> {
        let heading = heading.trim_start_matches(['#', '%', ' ']);
        if heading.is_empty() {
            return None;
        }
        let whole = fold(heading);
        let (name, unit) = if whole == fold(kind.key) {
            kind.key.rsplit_once('_').unwrap_or((kind.key, ""))
        } else if whole == "datetime" {
            ("datetime", "")
        } else {
            let parts = heading.split_once(['_', '-', ' ', '(', '[', '/']);
            parts.unwrap_or((heading, ""))
        };
        let name = fold(name);
        let tier = (kind.names.iter()).position(|names| names.contains(&name.as_str()))?;
        let mut column = Self::bare(kind, index).with_unit(unit)?;
        let is_ut = |word: &str| word == "ut" || word == "utc";
        column.is_universal = is_ut(&name) || is_ut(&fold(unit));
        let is_roundabout =
            column.unit == units::ELECTRONS || column.unit.is_empty() && !fold(unit).is_empty();
        Some((2 * tier + usize::from(is_roundabout), column))
    }

    /// The column of this kind, if a heading names one.
    pub(super) fn find(headings: &[&str], kind: &Kind) -> Option<Result<Self, Error>> {
        let mut found: Vec<_> = (headings.iter().enumerate())
            .filter_map(|(index, heading)| Self::headed(heading, kind, index))
            .collect();
        found.sort_by_key(|(rank, _)| *rank);
        let mut found = found.into_iter();
        let (rank, first) = found.next()?;
        Some(match found.next() {
            Some((tied, second)) if tied == rank => Err(Error::new(format!(
                "both {} and {} could be the column {}; rename or remove one",
                quoted(headings[first.index]),
                quoted(headings[second.index]),
                kind.key,
            ))),
            _ => Ok(first),
        })
    }

    pub fn refuse(&self, problem: impl std::fmt::Display) -> Error {
        Error::new(format!("{}: {problem}", self.key))
    }

    /// A cell's number, in the key's unit.
    pub fn read(&self, cell: &str, mark: Option<Mark>) -> Result<f64, Error> {
        if cell.is_empty() {
            return Err(self.refuse("the cell is empty; fill it in or remove the row"));
        }
        let (digits, unit) = units::split(cell);
        let scale = match unit {
            "" => Ok(self.scale),
            unit => units::scale(unit, self.key),
        };
        let power = scale.as_ref().map_or(0, |scale| scale.1);
        let value = match number::parse_with(digits, mark.unwrap_or(Mark::Point), power) {
            Some(value) if mark.is_some() || !digits.contains(',') => value,
            _ if number::is_number(digits) => {
                number::parse(digits, power).map_err(|error| self.refuse(error))?
            }
            _ => {
                let cure = "correct it or remove the row";
                return Err(self.refuse(format!("{} is not a finite number; {cure}", quoted(cell))));
            }
        };
        let value = value * scale.map_err(|error| self.refuse(error))?.0;
        if self.is_universal && self.unit.is_empty() && unit.is_empty() {
            return self.universal(value);
        }
        Ok(value)
    }

    /// Receivers' logs give UT in decimal hours, and some run on into the next day.
    fn universal(&self, hours: f64) -> Result<f64, Error> {
        if (0.0..=48.0).contains(&hours) {
            return Ok(3600.0 * hours);
        }
        Err(self.refuse(format!(
            "UT with no unit is in hours, and {} is no hour of the day; head the column with its \
             unit, as in \"UT (s)\"",
            number::Short(hours)
        )))
    }
}
