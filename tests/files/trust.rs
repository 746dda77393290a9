//! What `plan` and `run` warn of, and what they leave alone.

use serde_json::{Value, json};

use crate::support::*;

/// Writes `plan.toml`: a built-in plan with more keys.
fn plan(folder: &Folder, name: &str, keys: &str) {
    folder.write(
        "plan.toml",
        folder.ok(&format!("plan {name} --toml")) + keys,
    );
}

const RUN: &str = "run pilot --plan plan.toml --reference 0 --out rows.csv";

#[test]
fn clock_error_and_doppler_scale_a_baseline_as_the_planner_says() {
    let folder = Folder::new();
    plan(&folder, "harmonic", "search_ppm = 25\nbaseline_m = 500\n");
    let report: Value =
        serde_json::from_str(&folder.ok("plan plan.toml --reference 0 --json")).unwrap();
    assert!((report["baseline_error_deg"].as_f64().unwrap() - 36.8).abs() < 0.1);
    assert_says(
        &folder.ok("plan plan.toml --reference 0"),
        &[
            "13.59",
            "for 1°",
            "135.9",
            "warning: at 25.00 ppm",
            "36.8° off",
        ],
    );
    for cause in ["--clock-error 25", "--velocity -7494.8"] {
        folder.pilot(&format!(
            "--plan plan.toml --blocks 200 --path 0,500 --reference 0 {cause}"
        ));
        folder.ok(RUN);
        let [found, truth] =
            ["rows.csv", "pilot.truth.csv"].map(|name| folder.rows(name).pop().unwrap());
        let error_deg = (found.tx_phase_deg - truth.tx_phase_deg).rem_euclid(360.0);
        assert!((error_deg - 36.8).abs() < 0.2, "{cause}: {error_deg}°");
    }
}

#[test]
fn a_proposal_allows_for_its_baseline_or_says_how_long_it_may_be() {
    let folder = Folder::new();
    let propose =
        "plan --propose --downlink 5.8GHz --sample-rate 61.44MS/s --bandwidth 56MHz --baseline";
    let cn0 = |metres: u32| {
        let report: Value =
            serde_json::from_str(&folder.ok(&format!("{propose} {metres} --json"))).unwrap();
        assert!(
            report["proposal"]["rms_deg"].as_f64().unwrap() <= 10.0
                && report["warnings"] == json!([])
        );
        report["proposal"]["cn0_dbhz"].as_f64().unwrap()
    };
    assert!(cn0(38) >= cn0(0) + 2.0);
    assert_says(&folder.ok(&format!("{propose} 20m")), &["baseline_m = 20"]);
    folder.refuses(
        &format!("{propose} 500"),
        &["no plan fits", "paths may differ by 40 m"],
    );
    folder.refuses(&format!("{propose} -1"), &["--baseline -1"]);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_second_pilot_within_10_db_is_warned_of_with_both_offsets() {
    let folder = Folder::new();
    plan(&folder, "harmonic", "search_ppm = 25\n");
    let pilot = |flags: &str| folder.pilot(&format!("--plan plan.toml --blocks 300 {flags}"));
    let ours = pilot("--path 0,1 --clock-error 5 --level -20 --snr 50");
    for (flags, warned) in [
        ("15 --level -28", true),
        ("15 --level -33", false),
        ("42.5 --level -20", false),
    ] {
        let theirs = pilot(&format!("--path 1,0 --clock-error {flags}"));
        let sum = words(&ours)
            .zip(words(&theirs))
            .flat_map(|(a, b)| (a + b).to_le_bytes());
        folder.write("pilot.sigmf-data", Vec::from_iter(sum));
        let printed = folder.ok(RUN);
        assert_eq!(printed.contains("second pilot"), warned, "{printed}");
        if warned {
            assert_says(
                &printed,
                &["(+5.00 ppm), and the other", "(+15.00 ppm), at -8.0 dB"],
            );
        }
    }
}

#[test]
fn a_step_of_frequency_is_not_called_a_fade() {
    let folder = Folder::new();
    plan(&folder, "harmonic", "search_ppm = 15\n");
    let pilot =
        |flags: &str| folder.pilot(&format!("--plan plan.toml --snr 40 --elements 1 {flags}"));
    let data = [
        pilot("--blocks 170"),
        pilot("--blocks 280 --clock-error 10"),
    ];
    folder.write("pilot.sigmf-data", data.concat());
    let printed = folder.ok(RUN);
    assert_says(&printed, &["its frequency steps by 2"]);
    assert!(
        !printed.contains("fade") && !printed.contains("second pilot"),
        "{printed}"
    );
}

#[test]
fn a_dropout_is_no_deeper_a_fade_than_the_samples_can_show() {
    let folder = Folder::new();
    plan(&folder, "harmonic", "");
    let mut data = folder.pilot("--plan plan.toml --blocks 40");
    let half = data.len() / 2;
    data[half..].fill(0);
    folder.write("pilot.sigmf-data", data);
    assert_says(&folder.ok(RUN), &["its tones fade by 90 dB or more"]);
}

#[test]
fn only_plans_that_can_go_wrong_are_warned_of() {
    let folder = Folder::new();
    for (name, keys, warning) in [
        ("harmonic", "loop_hz = 400\n", Some("sidelobe")),
        (
            "paper",
            "loop_hz = 400\nsearch_ppm = 5\nacquire_blocks = 2000\n",
            Some("unknown constant"),
        ),
        ("harmonic", "loop_hz = 400\nsearch_ppm = 5\n", None),
        ("paper", "", None),
        ("bench", "", None),
    ] {
        plan(&folder, name, keys);
        let printed = folder.ok("plan plan.toml");
        assert_eq!(
            printed.matches("warning").count(),
            usize::from(warning.is_some()),
            "{printed}"
        );
        assert_says(&printed, warning.as_slice());
        assert!(
            !folder
                .ok("plan plan.toml --reference 0")
                .contains("warning")
        );
    }
    assert_says(
        &folder.ok("plan bench"),
        &["note: TEC reads correctly only"],
    );
    folder.write(
        "plan.toml",
        folder.ok("plan harmonic --toml").replace("4096", "256"),
    );
    assert_says(
        &folder.ok("plan plan.toml"),
        &["note: direct may be off by 0."],
    );
    assert!(
        !folder
            .ok("pilot --plan plan.toml --blocks 4 --out pilot")
            .contains("warning")
    );
    assert!(!folder.ok(RUN).contains('?') && !folder.ok(RUN).contains("warning"));
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_healthy_run_reads_as_healthy() {
    let folder = Folder::new();
    let propose =
        "plan --propose --downlink 5.8GHz --sample-rate 61.44MS/s --bandwidth 56MHz --adc-bits 12";
    folder.write("plan.toml", folder.ok(propose));
    folder.pilot("--plan plan.toml --blocks 700 --path 0,1.5 --snr 45");
    let printed = folder.ok(&format!("{RUN} --report page.html"));
    let page = folder.text("page.html");
    let lead = page.split("<h2>").next().unwrap();
    let valid = folder
        .rows("rows.csv")
        .iter()
        .filter(|row| row.valid == Some(1))
        .count();
    for text in [&printed, lead] {
        assert_says(
            text,
            &["locked after 3", &format!("{valid} of {valid} rows valid")],
        );
        assert!(
            !["weak", "warning", "drifts"]
                .iter()
                .any(|word| text.contains(word)),
            "{text}"
        );
    }
    assert_says(&page, &["<td>-19.0</td>", "<td>none</td>"]);
}
