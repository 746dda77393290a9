//! Command lines that users type, and those that they are given to paste.

use std::process::Command;

/// Runs a command line in the system's shell. On Unix, `setup` comes first.
pub(crate) fn command(setup: &str, line: &str) -> Command {
    let (program, flag) = if cfg!(windows) {
        ("cmd", "/C")
    } else {
        ("sh", "-c")
    };
    // A simple command takes the shell's place, so that ending one ends the other.
    let first = line.split_whitespace().next().unwrap_or_default();
    let is_simple =
        !line.contains([';', '&', '|', '(', '\n']) && !first.contains('=') && first != "exec";
    let mut command = Command::new(program);
    command.arg(flag).arg(match (cfg!(windows), is_simple) {
        (true, _) => line.to_owned(),
        (_, true) => format!("{setup}exec {line}"),
        (_, false) => format!("{setup}{line}"),
    });
    command
}

/// A file's name as one word of a POSIX command line, which is no option.
pub(crate) fn file_word(name: &str) -> String {
    let name = if name.starts_with('-') {
        format!("./{name}")
    } else {
        name.to_owned()
    };
    if name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c))
    {
        return name;
    }
    format!("'{}'", name.replace('\'', r"'\''"))
}
