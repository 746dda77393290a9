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

#[test]
fn the_plan_in_the_manual_is_harmonic() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/files.md")).unwrap();
    let printed = page.split("```toml").nth(1).unwrap().split("```").next();
    let folder = Folder::new();
    folder.write("plan.toml", printed.unwrap());
    assert_eq!(folder.ok("plan plan.toml"), folder.ok("plan harmonic"));
}

#[test]
fn the_report_says_where_the_downlink_lands_and_what_tec_is_worth() {
    let folder = Folder::new();
    assert_says(
        &folder.ok("plan harmonic"),
        &[
            "-152 MHz               48 MHz",
            "Play the samples at 2.402 GHz",
            "30.2 dB in 24.414 kHz",
        ],
    );
    let report: Value = serde_json::from_str(&folder.ok("plan harmonic --json")).unwrap();
    let snr_db = report["tolerance"]["snr_db"].as_f64().unwrap();
    folder.pilot(&format!("--blocks 400 --tec 300 --snr {snr_db}"));
    let rows = folder.conjugate("pilot");
    let squares = rows.iter().map(|row| (row.tec_tecu - 300.0).powi(2));
    let noise_tecu = (squares.sum::<f64>() / rows.len() as f64).sqrt();
    assert!((noise_tecu / report["tec_noise_tecu"].as_f64().unwrap() - 1.0).abs() < 0.15);
}

#[test]
fn a_plan_that_fits_both_ways_up_is_given_an_lo_that_does_not() {
    let folder = Folder::new();
    folder.write(
        "plan.toml",
        "downlink_hz = 432.6e6\nn = 618\noffset_hz = 700e3\nmode = 'direct'",
    );
    let report = |lo| folder.ok(&format!("plan plan.toml --sample-rate 2.4e6 --lo {lo}"));
    assert_says(
        &report("434.01e6"),
        &["clock error of 23.0 ppm", "an LO of 434.09 MHz"],
    );
    assert!(!report("434.09e6").contains("swapped"));
}

#[test]
fn no_number_runs_to_hundreds_of_digits() {
    let folder = Folder::new();
    let keys = [
        "downlink_hz",
        "offset_hz",
        "lo_hz",
        "tec_min_tecu",
        "search_ppm",
        "leak_db",
        "loop_hz",
    ];
    for (key, value) in keys
        .into_iter()
        .flat_map(|key| [(key, "1e300"), (key, "1e-300")])
    {
        let plan = folder.ok("plan harmonic --toml");
        let others: Vec<_> = plan.lines().filter(|line| !line.starts_with(key)).collect();
        folder.write(
            "plan.toml",
            format!("{}\n{key} = {value}", others.join("\n")),
        );
        let output = folder
            .command(TRITONE)
            .args(["plan", "plan.toml"])
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(matches!(output.status.code(), Some(0 | 2)), "{text}");
        assert!(
            text.split_whitespace().all(|word| word.len() < 30),
            "{text}"
        );
    }
}
