//! Instants in UTC, as maps and users write them.

use std::{fmt, str::FromStr};

use jiff::{Timestamp, civil, tz::TimeZone};

/// An instant in UTC. Every day has 86,400 seconds, as in IONEX.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Utc {
    unix_s: f64,
}

/// Text that is not an ISO 8601 time.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a date and time; write it as 2024-12-14T12:00:00Z")]
pub struct UtcError(String);

impl Utc {
    /// This instant, `seconds` later.
    #[must_use]
    pub fn after(self, seconds: f64) -> Self {
        Self {
            unix_s: self.unix_s + seconds,
        }
    }

    /// Seconds from `earlier` to this instant.
    pub fn since(self, earlier: Self) -> f64 {
        self.unix_s - earlier.unix_s
    }

    /// The start of a day, if the calendar has it.
    pub(crate) fn midnight(year: i16, month: i8, day: i8) -> Option<Self> {
        Self::from_civil(civil::Date::new(year, month, day).ok()?.into())
    }

    fn from_civil(time: civil::DateTime) -> Option<Self> {
        TimeZone::UTC
            .to_timestamp(time)
            .ok()
            .map(Self::from_timestamp)
    }

    fn from_timestamp(time: Timestamp) -> Self {
        Self {
            unix_s: time.as_microsecond() as f64 / 1e6,
        }
    }
}

/// Reads ISO 8601. A time with no offset is in UTC.
impl FromStr for Utc {
    type Err = UtcError;

    fn from_str(text: &str) -> Result<Self, UtcError> {
        let trimmed = text.trim();
        // ISO 8601 and IONEX both allow hour 24 for the end of a day.
        let (time, late_s) = match trimmed.split_once("T24:00") {
            Some((date, rest)) => (format!("{date}T00:00{rest}"), 86_400.0),
            None => (trimmed.to_owned(), 0.0),
        };
        let with_offset = time.parse().ok().map(Self::from_timestamp);
        with_offset
            .or_else(|| Self::from_civil(time.parse().ok()?))
            .map(|time| time.after(late_s))
            .ok_or_else(|| UtcError(text.to_owned()))
    }
}

impl TryFrom<String> for Utc {
    type Error = UtcError;

    fn try_from(text: String) -> Result<Self, UtcError> {
        text.parse()
    }
}

impl fmt::Display for Utc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Timestamp::from_millisecond((self.unix_s * 1e3).round() as i64) {
            Ok(time) => time.fmt(f),
            Err(_) => write!(f, "{} s after 1970", self.unix_s),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn iso_8601_forms_of_one_instant_agree() {
        for text in [
            "2024-12-15T00:00:00Z",
            "2024-12-15T00:00:00",
            "2024-12-15 00:00",
            "2024-12-15",
            "2024-12-15T02:00:00+02:00",
            "2024-12-14T24:00:00Z",
        ] {
            assert_eq!(
                text.parse::<Utc>().unwrap().to_string(),
                "2024-12-15T00:00:00Z",
                "{text}"
            );
        }
    }

    #[test]
    fn other_text_is_refused_with_an_example() {
        for text in ["noon", "14/12/2024", "2023-02-29T00:00:00Z", ""] {
            let error = text.parse::<Utc>().unwrap_err().to_string();
            assert!(error.contains("2024-12-14T12:00:00Z"), "{error}");
        }
    }
}
