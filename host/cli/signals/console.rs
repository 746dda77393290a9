//! What these commands show on the terminal.

use std::cell::OnceCell;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
pub use tritone::words::{about, count, si};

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
            "{prefix}{wide_bar} {percent:>3}%  {eta} left",
        ),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} samples"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Shows how much of an archive has been unpacked, from the first call until it is dropped.
pub fn unpacking() -> impl Fn(u64, u64) {
    let bar = OnceCell::new();
    move |bytes, total| {
        let bar = bar.get_or_init(|| progress(Some(total)).with_prefix("unpacking "));
        bar.set_position(bytes);
    }
}

/// A spinner for a wait of unknown length, on the same terms.
pub fn busy(message: &'static str) -> ProgressBar {
    let spinner = ProgressBar::new_spinner()
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(Duration::from_millis(100));
    spinner
}
