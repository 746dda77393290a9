//! What users stored or wrote against each release, run against today's build.
//!
//! The files in `release-N` were made by that release, and do not change. A later one may add last
//! columns, JSON keys, registers and flags, so each test asks only for what that release had.

mod release_1;
mod release_2;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

fn read(folder: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

fn tritone(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
    command.args(arguments.split_whitespace());
    command
}

/// The files that one release made, by their folder's name.
struct Stored(&'static str);

impl Stored {
    fn folder(&self) -> PathBuf {
        Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility")).join(self.0)
    }

    fn read(&self, name: &str) -> String {
        read(self.folder(), name)
    }

    /// The standard output of a command that must succeed among the stored files.
    #[track_caller]
    fn output(&self, command: &mut Command) -> String {
        let output = command.current_dir(self.folder()).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{command:?}\n{errors}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// What the release printed into this file, and what the same command prints today.
    fn text(&self, file: &str) -> (String, String) {
        let commands = self.read("commands.txt");
        let arguments = commands.lines().find_map(|line| line.strip_prefix(file));
        (
            self.read(file),
            self.output(&mut tritone(arguments.unwrap())),
        )
    }

    fn json(&self, file: &str) -> [Value; 2] {
        <[String; 2]>::from(self.text(file)).map(|text| serde_json::from_str(&text).unwrap())
    }

    fn export(&self, flags: &str) -> TempDir {
        let folder = TempDir::new().unwrap();
        let arguments = format!("verilog --plan harmonic --elements 2 {flags} --out");
        self.output(tritone(&arguments).arg(folder.path()));
        folder
    }

    fn assert_plan_holds(&self) {
        let [mut then, now] = self.json("plan.json");
        // Advice is for people, and may improve.
        then["warnings"] = Value::Array(Vec::new());
        assert_holds(&then, &now, "plan", true);
    }

    fn assert_header_holds(&self, export: &TempDir) {
        let macros = |header: String| -> BTreeMap<String, String> {
            let definition = |line: &str| {
                let code = line.split("/*").next()?.trim().strip_prefix("#define ")?;
                let (name, value) = code.split_once(' ')?;
                Some((name.to_owned(), value.to_owned()))
            };
            header.lines().filter_map(definition).collect()
        };
        let now = macros(read(export, "tritone_registers.h"));
        for (name, then) in macros(self.read("header.txt")) {
            let now = now.get(&name).unwrap_or_else(|| panic!("{name} has gone"));
            if name.ends_with("_MASK") {
                let [then, now] = [&then, now].map(|text| hexadecimal(text));
                assert_eq!(now & then, then, "{name}");
            } else {
                assert_eq!(*now, then, "{name}");
            }
        }
    }
}

/// Checks that all of `then` is in `now`, with the same types, and the same values if `exactly`.
fn assert_holds(then: &Value, now: &Value, place: &str, exactly: bool) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (key, value) in then {
                let place = format!("{place}.{key}");
                let found = now.get(key).unwrap_or_else(|| panic!("{place} has gone"));
                assert_holds(value, found, &place, exactly);
            }
        }
        (Value::Array(then), Value::Array(now)) => {
            for (index, item) in then.iter().enumerate() {
                // A new register may stand between two old ones.
                let found = match item.get("address") {
                    Some(address) => now.iter().find(|it| it["address"] == *address),
                    None => now.get(index),
                };
                let found = found.unwrap_or_else(|| panic!("{place} has lost {item}"));
                assert_holds(item, found, &format!("{place}[{index}]"), exactly);
            }
        }
        (Value::Number(a), Value::Number(b)) if a.is_f64() => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            let is_same = (a - b).abs() <= 1e-9 * a.abs();
            assert!(is_same || !exactly, "{place} was {a}, and is {b}");
        }
        _ if exactly => assert_eq!(now, then, "{place}"),
        _ => assert_eq!(
            std::mem::discriminant(now),
            std::mem::discriminant(then),
            "{place} was {then}, and is {now}"
        ),
    }
}

/// A module's port declarations, in order.
fn ports(verilog: &str, module: &str) -> Vec<String> {
    let code: Vec<_> = verilog.lines().flat_map(|l| l.split("//").next()).collect();
    let code = code.join(" ");
    let (_, rest) = code.split_once(&format!("module {module} (")).unwrap();
    let words = |port: &str| port.split_whitespace().collect::<Vec<_>>().join(" ");
    let (list, _) = rest.split_once(");").unwrap();
    list.split(',').map(words).collect()
}

fn hexadecimal(text: &str) -> u32 {
    u32::from_str_radix(text.trim_start_matches("0x").trim_end_matches('u'), 16).unwrap()
}
