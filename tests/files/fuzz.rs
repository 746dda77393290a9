//! Seeded property tests: a damaged file gives a result or an error, and never a panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;
use tritone::model::{Plan, Reference, Trim};
use tritone::{calibration, plans, typed};

use crate::archives::{gzip, tar};
use crate::support::*;

#[rustfmt::skip]
const SPLINTERS: &[&str] = &[
    "", "0", "-", ".", ",", ";", "\"", "\n", "=", "[", "{", "e308", "e-320", "e2147483647", "nan", "µ", "\u{feff}",
    "\0", "null", "4294967296", "9223372036854775807", "18446744073709551615", " GHz",
];

/// Damages `sound` in a few places, again and again. `read` says whether it took the result.
fn damage(name: &str, sound: &[u8], read: impl Fn(&std::path::Path) -> bool) {
    let folder = Folder::new();
    let read = |bytes: &[u8]| {
        folder.write(name, bytes);
        read(&folder.path(name))
    };
    assert!(read(sound), "the sound {name} must read");

    let splinter = prop_oneof![3 => select(SPLINTERS).prop_map(|text| text.as_bytes().to_vec()), 1 => vec(any::<u8>(), 0..5)];
    let edits = vec(
        (any::<Index>(), splinter, prop::option::of(0..4usize)),
        1..4,
    );
    let config = Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let refused = std::cell::Cell::new(0);
    let result = TestRunner::new(config).run(&edits, |edits| {
        let mut bytes = sound.to_vec();
        for (at, splinter, removed) in edits {
            let at = at.index(bytes.len());
            let end = bytes.len().min(at + removed.unwrap_or(splinter.len()));
            bytes.splice(at..end, splinter);
        }
        refused.set(refused.get() + u32::from(!read(&bytes)));
        Ok(())
    });
    result.unwrap();
    assert!(refused.get() > 0, "no damage to {name} was noticed");
}

#[test]
fn plans_never_panic() {
    let plan = b"downlink_hz = '2.45 GHz'\nn=32\noffset_hz=80e6\nblock=4096\nsample_rate_hz=1e8\nlo_hz=2602e6\ntec_min_tecu=-5";
    damage("plan.toml", plan, |path| {
        plans::load(path)
            .map(|plan| plan.config(Reference::None))
            .is_ok()
    });
}

#[test]
fn calibrations_never_panic() {
    let plan = Plan::built_in("paper").unwrap();
    let text = calibration::to_toml(&plan, &[Trim::default(); 2]);
    damage("cal.toml", text.as_bytes(), |path| {
        calibration::load(path, &plan, 2).is_ok()
    });
}

#[test]
fn an_accepted_series_is_finite_and_in_order() {
    damage(
        "tec.csv",
        b"Title\nTime (h);tec_tecu\n0;40,5\n1;\"41\"\n2,5;1 041,25\n",
        |path| {
            let Ok(points) = typed::read_tec_series(path) else {
                return false;
            };
            assert!(points.len() >= 2 && points.is_sorted_by(|a, b| a.0 < b.0));
            assert!(
                points
                    .iter()
                    .all(|(time_s, tecu)| time_s.is_finite() && tecu.is_finite())
            );
            true
        },
    );
}

#[test]
fn sigmf_metadata_never_panics() {
    let meta = json!({
        "global": {"core:datatype": "cu8", "core:num_channels": 2, "core:sample_rate": 8, "core:offset": 1, "core:trailing_bytes": 2},
        "captures": [
            {"core:sample_start": 1, "core:header_bytes": 2, "core:datetime": "2025-01-01T00:00:00.0Z"},
            {"core:sample_start": 5, "core:datetime": "2025-01-01T00:00:09.5Z"},
            {"core:sample_start": 7, "core:global_index": 20},
        ],
    });
    damage("x.sigmf-meta", meta.to_string().as_bytes(), |path| {
        std::fs::write(path.with_extension("sigmf-data"), [7; 64]).unwrap();
        samples(path).is_ok()
    });
}

#[test]
fn archives_never_panic() {
    let meta = br#"{"global": {"core:datatype": "rf32_be"}}"#;
    let whole = tar(&[("x.sigmf-meta", meta), ("x.sigmf-data", &[0x7f; 512])]);
    damage("x.sigmf", &whole[..2048], |path| samples(path).is_ok());
    damage("x.sigmf.gz", &gzip(&whole), |path| samples(path).is_ok());
}

#[test]
fn wav_headers_never_panic() {
    let wav = b"RIFF\x2c\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x40\x1f\0\0\0\x7d\0\0\x04\0\x10\0data\x08\0\0\0abcdefgh";
    damage("x.wav", wav, |path| samples(path).is_ok());
}
