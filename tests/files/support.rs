//! A scratch folder to run `tritone` in, and readers for what it writes.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};
use tritone::model::Sample;
use tritone::recording::{Chunk, Error, Options, Recording};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const TRITONE: &str = env!("CARGO_BIN_EXE_tritone");
pub const BLOCK: usize = 4096;

/// What may follow `--engine`. All must write the same bytes.
pub const ENGINES: [&str; 3] = ["model", "rtl", "rtl --fixed"];

pub fn shared_data(name: &str) -> PathBuf {
    let folder = std::env::var_os("TRITONE_DATA").expect("TRITONE_DATA names the data folder");
    std::path::absolute(folder).unwrap().join(name)
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// Every name in the folder, hidden ones too.
    pub fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path());
        command
    }

    /// Runs `tritone` with arguments that are split at spaces, and returns all that it printed.
    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> String {
        finish(
            self.command(TRITONE).args(arguments.split_whitespace()),
            status,
        )
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.exits(0, arguments)
    }

    /// Runs a line of `sh`, in which `tritone` is the command under test.
    #[track_caller]
    pub fn shell(&self, status: i32, line: &str) -> String {
        let script = format!("tritone() {{ \"$0\" \"$@\"; }}; {line}");
        finish(self.command("sh").args(["-c", &script, TRITONE]), status)
    }

    /// Expects bad input: exit 2, a message with each of `words`, and no new file.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        let before = self.names();
        assert_says(&self.exits(2, arguments), words);
        assert_eq!(self.names(), before, "{arguments}");
    }

    /// Runs the `harmonic` plan on a recording.
    #[track_caller]
    pub fn conjugate(&self, arguments: &str) -> Vec<Row> {
        self.ok(&format!("run {arguments} --plan harmonic --out rows.csv"));
        self.rows("rows.csv")
    }

    /// Reads the CSV of `run`, or the true values of `pilot`, all of which count as valid.
    pub fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// Writes a SigMF pair for the `harmonic` plan's receiver. `global` adds to or replaces keys.
    pub fn sigmf(&self, base: &str, global: Value, captures: Value, data: &[u8]) {
        let mut meta = json!({
            "global": {"core:version": "1.2.0", "core:datatype": "ci16_le", "core:sample_rate": 100e6},
            "captures": captures,
            "annotations": [],
        });
        for (key, value) in global.as_object().unwrap() {
            meta["global"][key] = value.clone();
        }
        self.write(&format!("{base}.sigmf-meta"), meta.to_string());
        self.write(
            global["core:dataset"]
                .as_str()
                .unwrap_or(&format!("{base}.sigmf-data")),
            data,
        );
    }

    /// Makes the recording `pilot` with these flags, and returns its bytes.
    pub fn pilot(&self, flags: &str) -> Vec<u8> {
        self.ok(&format!("pilot --out pilot {flags}"));
        self.bytes("pilot.sigmf-data")
    }
}

#[track_caller]
pub fn finish(command: &mut Command, expected: i32) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    assert_eq!(status.code(), Some(expected), "{command:?}\n{text}");
    text
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in:\n{text}");
    }
}

/// All of a recording's samples, without its gaps.
pub fn samples(path: impl AsRef<Path>) -> Result<Vec<Sample>, Error> {
    let mut recording = Recording::open([path], &Options::default())?;
    let mut all = Vec::new();
    while let Some(chunk) = recording.read()? {
        if let Chunk::Samples(samples) = chunk {
            all.extend_from_slice(samples);
        }
    }
    Ok(all)
}

/// The 16-bit words of `ci16_le` or `ri16_le` data.
pub fn words(data: &[u8]) -> impl Iterator<Item = i16> {
    data.as_chunks()
        .0
        .iter()
        .map(|&word| i16::from_le_bytes(word))
}

/// One channel of `ci16_le` data.
pub fn channel(data: &[u8], channel: usize, channels: usize) -> Vec<u8> {
    data.chunks(4)
        .skip(channel)
        .step_by(channels)
        .flatten()
        .copied()
        .collect()
}

#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
pub struct Row {
    pub time_s: f64,
    pub element: usize,
    pub valid: Option<u8>,
    pub tx_phase_deg: f64,
    pub tec_tecu: f64,
    #[serde(default)]
    pub flags: String,
    #[serde(default)]
    pub offset_hz: f64,
}

impl Row {
    pub fn is_valid(&self) -> bool {
        self.valid != Some(0)
    }
}

pub fn wrap_deg(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// How the valid rows differ from the true ones of the same time and element.
#[derive(Debug)]
pub struct Errors {
    pub rows: usize,
    pub rms_deg: f64,
    pub worst_tecu: f64,
}

impl Errors {
    #[track_caller]
    pub fn between(rows: &[Row], truth: &[Row]) -> Self {
        let error = |row: &Row| {
            let found = truth
                .iter()
                .find(|truth| (truth.time_s, truth.element) == (row.time_s, row.element));
            let truth = found.unwrap_or_else(|| panic!("no true value for {row:?}"));
            assert!(row.tec_tecu.is_finite(), "{row:?}");
            (
                wrap_deg(row.tx_phase_deg - truth.tx_phase_deg),
                (row.tec_tecu - truth.tec_tecu).abs(),
            )
        };
        let errors: Vec<_> = rows
            .iter()
            .filter(|row| row.is_valid())
            .map(error)
            .collect();
        assert!(!errors.is_empty(), "no row is valid");
        Self {
            rows: errors.len(),
            rms_deg: (errors
                .iter()
                .map(|(degrees, _)| degrees * degrees)
                .sum::<f64>()
                / errors.len() as f64)
                .sqrt(),
            worst_tecu: errors.iter().map(|&(_, tecu)| tecu).fold(0.0, f64::max),
        }
    }

    /// The accuracy that the docs state for `direct` on 16 bits.
    #[track_caller]
    pub fn assert_exact(&self) {
        assert!(self.rms_deg < 0.02 && self.worst_tecu < 0.1, "{self:?}");
    }
}
