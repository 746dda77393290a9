//! `tritone plan`, and plans against recordings.

use serde_json::Value;

use crate::support::*;

#[test]
fn the_json_has_the_paper_s_constants() {
    let plan: Value = serde_json::from_str(&Folder::new().ok("plan paper --json")).unwrap();
    for (pointer, expected, tolerance) in [
        ("/coefficients/g", 64.16744, 1e-5),
        ("/tec_range_tecu", 1023.99, 0.01),
        ("/path_range_m", 1.87, 0.01),
        ("/snr_needed_db", 60.3, 0.05),
        ("/tones/1/alias_hz", -18.875e6, 1e-3),
    ] {
        let value = plan.pointer(pointer).and_then(Value::as_f64).unwrap();
        assert!((value - expected).abs() < tolerance, "{pointer} is {value}");
    }
}

#[test]
fn the_registers_take_a_calibration() {
    let folder = Folder::new();
    folder.pilot("--blocks 4 --elements 2");
    folder.ok("calibrate pilot --plan harmonic --out cal.toml");
    folder.write(
        "cal.toml",
        folder
            .text("cal.toml")
            .replace("tx_offset_deg = 0.000000", "tx_offset_deg = 90"),
    );
    let text = folder.ok("plan harmonic --elements 2 --calibration cal.toml");
    assert_says(&text, &["0x00400000  ELEMENT1_TX_OFFSET"]);
}

#[test]
fn a_built_in_plan_survives_being_written_out() {
    let folder = Folder::new();
    for name in ["paper", "harmonic", "bench"] {
        folder.write("plan.toml", folder.ok(&format!("plan {name} --toml")));
        assert_eq!(
            folder.ok("plan plan.toml"),
            folder.ok(&format!("plan {name}"))
        );
    }
}

#[test]
fn a_broken_plan_is_refused_by_every_command() {
    let folder = Folder::new();
    folder.pilot("--blocks 2 --elements 2");
    let good = folder.ok("plan harmonic --toml");
    for (from, to, words) in [
        (
            "block = 4096",
            "block = 1000",
            ["block = 1000", "power of two"],
        ),
        (
            "offset_hz = 76562500.0",
            "offset_hz = 100e6",
            ["aliases", "try "],
        ),
        ("offset_hz", "ofset_hz", ["line 3", "`offset_hz`"]),
        ("n = 32", "", ["`n`", "missing"]),
    ] {
        folder.write("bad.toml", good.replace(from, to));
        for command in [
            "plan",
            "pilot --out x --plan",
            "run pilot --out x.csv --plan",
            "calibrate pilot --out x.toml --plan",
        ] {
            folder.refuses(
                &format!("{command} bad.toml"),
                &["bad.toml", words[0], words[1]],
            );
        }
    }
    folder.refuses("plan harmonik", &["harmonik", "paper, harmonic, bench"]);
}

#[test]
fn a_plan_and_a_recording_that_disagree_are_refused() {
    let folder = Folder::new();
    folder.pilot("--blocks 2 --plan bench");
    folder.refuses(
        "run pilot --plan harmonic --out x.csv",
        &[
            "sample_rate_hz = 100000000",
            "pilot.sigmf-meta gives 25000000",
        ],
    );
    folder.write(
        "plan.toml",
        folder.ok("plan bench --toml").replace("real", "complex"),
    );
    folder.refuses(
        "run pilot --plan plan.toml --out x.csv",
        &["sampling = complex", "gives real"],
    );
}
