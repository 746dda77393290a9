//! Numbers as the planner's messages give them. None runs to more than a few dozen characters.

/// From here up, a number is given with an exponent.
const HUGE: f64 = 1e15;

/// A number with all its digits.
pub(super) fn plain(value: f64) -> String {
    if value == 0.0 || (1e-6..HUGE).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A result to this many decimals, or with an exponent if it is huge. A zero has no sign.
pub fn figure(value: f64, decimals: usize) -> String {
    if value.abs() < HUGE {
        let rounds_to_zero = value.abs() <= 0.5 / 10f64.powi(decimals as i32);
        format!("{:.decimals$}", if rounds_to_zero { 0.0 } else { value })
    } else {
        format!("{value:.2e}")
    }
}

/// A value's mantissa and its power of 1,000.
fn split(value: f64) -> (f64, usize) {
    let thousands = (value.abs().log10() as usize / 3).min(3);
    (value / 1000f64.powi(thousands as i32), thousands)
}

/// A quantity with its SI prefix, such as `76.563 MHz`.
pub(super) fn with_prefix(value: f64, unit: &str) -> String {
    let (mantissa, thousands) = split(value);
    format!(
        "{} {}{unit}",
        plain((mantissa * 1e3).round() / 1e3),
        ["", "k", "M", "G"][thousands]
    )
}

/// A number as a plan file would give it, such as `2.602e9`.
pub(super) fn engineering(value: f64) -> String {
    let (mantissa, thousands) = split(value);
    format!(
        "{}{}",
        (mantissa * 1e12).round() / 1e12,
        ["", "e3", "e6", "e9"][thousands]
    )
}

/// A value that is not negative, rounded to two digits in the given way.
pub(super) fn two_digits(value: f64, round: fn(f64) -> f64) -> f64 {
    if value == 0.0 {
        return 0.0;
    }
    let power = value.log10().floor() - 1.0;
    // The first rounding keeps 0.07 from being taken for a little more or less.
    let digits = round((value / 10f64.powf(power) * 1e9).round() / 1e9);
    format!("{digits}e{power}").parse().unwrap_or(value)
}
