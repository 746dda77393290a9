//! Against SigMF's reference implementation, its schema, and recordings made by others.

use std::path::{Path, PathBuf};

use serde_json::json;
use tritone::model::Sample;
use tritone::recording::{Options, Recording};

use crate::support::*;

fn python(folder: &Folder, arguments: &[&str]) {
    let installed = || Path::new(ROOT).join("target/venv/bin/python");
    let python = std::env::var_os("TRITONE_TEST_PYTHON").map_or_else(installed, PathBuf::from);
    assert!(
        python.exists(),
        "{} is missing; `make test` installs it",
        python.display()
    );
    let script = Path::new(ROOT).join("tests/files/sigmf_python.py");
    finish(folder.command(python).arg(script).args(arguments), 0);
}

/// Writes `pilot`, `float`, `real` and, with a gap in it, `sent`.
fn write_every_kind(folder: &Folder) -> [&'static str; 4] {
    let data = folder.pilot("--blocks 6 --tec 10,20 --sha512");
    folder.ok("pilot --blocks 2 --format cf32_be --out float");
    folder.ok("pilot --blocks 2 --plan bench --out real");
    let captures = json!([{"core:sample_start": 0}, {"core:sample_start": 5 * BLOCK, "core:global_index": 9 * BLOCK}]);
    folder.sigmf("gap", json!({"core:num_channels": 2}), captures, &data);
    folder.conjugate("gap --transmit sent");
    ["pilot", "float", "real", "sent"]
}

#[test]
fn sigmf_python_validates_and_reads_what_we_write() {
    let folder = Folder::new();
    for name in write_every_kind(&folder) {
        python(&folder, &["read", name]);
        let ours = samples(folder.path(name))
            .unwrap()
            .into_iter()
            .flat_map(|sample| [sample.re, sample.im]);
        assert!(
            ours.eq(words(&folder.bytes(&format!("{name}.python")))),
            "{name}"
        );
    }
}

#[test]
fn we_read_what_sigmf_python_writes() {
    let folder = Folder::new();
    folder.pilot("--blocks 4 --tec 10,20");
    python(&folder, &["write", "pilot.sigmf-data"]);
    let reference = folder.conjugate("pilot");
    for name in [
        "both",
        "packed.sigmf",
        "packed.sigmf.gz",
        "packed.sigmf.xz",
        "packed.sigmf.zip",
        "array",
    ] {
        assert_eq!(folder.conjugate(name), reference, "{name}");
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_schema_accepts_what_we_write() {
    let folder = Folder::new();
    let schema = shared_data("sigmf/sigmf-schema.json");
    for name in write_every_kind(&folder) {
        python(
            &folder,
            &[
                "conform",
                &format!("{name}.sigmf-meta"),
                schema.to_str().unwrap(),
            ],
        );
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_recordings_read_correctly() {
    let describe = |path: &Path| {
        let recording = Recording::open([path], &Options::default()).unwrap();
        assert_eq!(recording.warnings(), [""; 0]);
        (
            recording.elements(),
            recording.frames(),
            recording.sample_rate_hz(),
            recording.lo_hz(),
        )
    };
    let logo = shared_data("sigmf/sigmf_logo");
    assert_eq!(describe(&logo), (2, Some(288_000), Some(48e3), None));
    assert_eq!(
        samples(logo).unwrap()[..6],
        [-1, 0, 2, 0, -2, 0].map(|re| Sample::new(re, 0))
    );

    let beacon = shared_data("sigmf/V16-beacon-NB-IoT-uplink.sigmf-data");
    assert_eq!(
        describe(&beacon),
        (1, Some(512_000), Some(640e3), Some(832_344_126.0))
    );
    let read = samples(&beacon)
        .unwrap()
        .into_iter()
        .flat_map(|sample| [sample.re, sample.im]);
    assert!(read.eq(words(&std::fs::read(beacon).unwrap())));
}
