//! `tritone paper`, `tritone array` and `tritone tec`, as a user runs them.

mod array;
mod links;
mod paper;
mod scenario;
mod shortcut;
mod tec;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

fn tritone(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_tritone"))
        .args(args)
        .output()
        .unwrap()
}

/// What a command that must succeed prints.
fn text(args: &[&str]) -> String {
    let output = tritone(args);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn json(args: &[&str]) -> Value {
    serde_json::from_str(&text(&[args, &["--json"]].concat())).unwrap()
}

/// Bad input: exit 2, no result, and a message that holds all these words.
#[track_caller]
fn assert_refused(args: &[&str], words: &[&str]) {
    let output = tritone(args);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(output.stdout.is_empty());
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} in {message}"
    );
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let near = value
        .as_f64()
        .is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(near, "{value} is not {expected} ± {tolerance}");
}

/// A folder of files for one test.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Writes a file, and gives its path.
    fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

fn shared_data(name: &str) -> String {
    let folder = PathBuf::from(std::env::var_os("TRITONE_DATA").expect("TRITONE_DATA is unset"));
    folder.join(name).display().to_string()
}
