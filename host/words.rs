//! Numbers and flags as messages spell them. The command shares these; they are no stable API.

use std::fmt::Display;

use tritone_model::Flags;
pub use tritone_model::figure;

/// A value to nine digits with its SI prefix: `2.603125 GHz`.
pub fn si(value: f64, unit: &str) -> String {
    rounded_si(value, unit, 6)
}

/// A measured value, to three decimals of its SI prefix: `10.486 ms`.
pub fn about(value: f64, unit: &str) -> String {
    rounded_si(value, unit, 3)
}

fn rounded_si(value: f64, unit: &str, decimals: i32) -> String {
    const PREFIXES: [&str; 7] = ["n", "µ", "m", "", "k", "M", "G"];
    // Millihertz would only be mistaken for megahertz.
    let lowest = if unit == "s" { -3 } else { 0 };
    let thousands = if value == 0.0 {
        0
    } else {
        ((value.abs().log10() / 3.0).floor() as i32).clamp(lowest, 3)
    };
    let step = 10f64.powi(decimals);
    let mantissa = (value / 1000f64.powi(thousands) * step).round() / step;
    format!(
        "{} {}{unit}",
        mantissa + 0.0,
        PREFIXES[(thousands + 3) as usize]
    )
}

/// `1 element`, `2 elements`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// `weak|phase-step`.
pub fn flag_name(flag: Flags) -> String {
    flag.iter_names()
        .map(|(name, _)| name.to_lowercase().replace('_', "-"))
        .collect::<Vec<_>>()
        .join("|")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_figure_that_rounds_to_zero_has_no_sign() {
        let figures = [-0.0, -0.004, -0.006, 0.004].map(|value| super::figure(value, 2));
        assert_eq!(figures, ["0.00", "0.00", "-0.01", "0.00"]);
    }
}
