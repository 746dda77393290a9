//! Numbers as people spell them: `2.45e9`, `2,45`, `2 450 000`, `1.234,5`, `−3`.

use std::fmt;

use super::{Error, quoted};

/// Shows a number as `{}` does, but with an exponent if it is very large or very small.
///
/// ```
/// use tritone::typed::Short;
///
/// assert_eq!(format!("{} {}", Short(2.45e9), Short(1e300)), "2450000000 1e300");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e15).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// Which of `.` and `,` is the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The decimal mark, then the one that groups thousands.
    fn characters(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }

    /// The mark that `text` must be using, if it makes sense with only one.
    pub(super) fn shown_by(text: &str) -> Option<Self> {
        if !text.contains(['.', ',']) {
            return None;
        }
        match (
            parse_with(text, Self::Point, 0),
            parse_with(text, Self::Comma, 0),
        ) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

pub(super) fn is_number(text: &str) -> bool {
    let mut marks = [Mark::Point, Mark::Comma].into_iter();
    marks.any(|mark| parse_with(text, mark, 0).is_some())
}

/// A lone number times 10^`power`. A point is decimal; a comma is whatever it can only be.
pub(super) fn parse(text: &str, power: i32) -> Result<f64, Error> {
    match (
        parse_with(text, Mark::Point, power),
        parse_with(text, Mark::Comma, power),
    ) {
        (Some(grouped), Some(decimal)) if grouped != decimal && text.contains(',') => {
            Err(Error::new(format!(
                "{} is ambiguous: the comma may group thousands or mark decimals; write {} or {}",
                quoted(text),
                text.replace(',', ""),
                text.replace(',', "."),
            )))
        }
        (Some(value), _) | (None, Some(value)) => Ok(value),
        (None, None) => Err(Error::new(format!(
            "{} is not a finite number",
            quoted(text)
        ))),
    }
}

/// The power is added to the exponent, so 2.45 × 10⁹ rounds exactly as `2.45e9` does.
pub(super) fn parse_with(text: &str, mark: Mark, power: i32) -> Option<f64> {
    // A series may have millions of numbers, nearly always as a program writes them.
    if (mark, power) == (Mark::Point, 0)
        && let Ok(value) = text.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    let text = text.trim().replace(['−', '–'], "-");
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (text.as_str(), 0),
    };
    let (sign, digits) = match mantissa.strip_prefix('-') {
        Some(digits) => ("-", digits),
        None => ("", mantissa.strip_prefix('+').unwrap_or(mantissa)),
    };
    let (decimal, grouping) = mark.characters();
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
    if let [first, rest @ ..] = groups.as_slice()
        && !rest.is_empty()
        && (!(1..=3).contains(&first.len())
            || first.starts_with('0')
            || rest.iter().any(|group| group.len() != 3))
    {
        return None;
    }
    let (whole, fraction) = (groups.concat().replace('_', ""), fraction.replace('_', ""));
    if !whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let value: f64 = format!("{sign}{whole}.{fraction}e{}", exponent.checked_add(power)?)
        .parse()
        .ok()?;
    value.is_finite().then_some(value)
}
