//! What these commands show on the terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a result. A reader that has had enough, as `head` does, is not an error.
pub fn say(text: impl Display) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
}

/// A bar that counts frames. It draws only on a terminal, and is gone once dropped.
pub fn progress(frames: Option<u64>) -> ProgressBar {
    let (bar, template) = match frames {
        Some(frames) => (
            ProgressBar::new(frames),
            "{wide_bar} {percent:>3}%  {eta} left",
        ),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} samples"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A spinner for a wait of unknown length, on the same terms.
pub fn busy(message: &'static str) -> ProgressBar {
    let spinner = ProgressBar::new_spinner()
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(Duration::from_millis(100));
    spinner
}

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
