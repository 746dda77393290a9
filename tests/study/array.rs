//! What `tritone array` finds.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::{Folder, assert_near, json, text};

/// A small, quick array in orbit. More keys of its aperture may follow.
pub const SMALL: &str = "trials = 5\n\
    link = { range_m = 35786e3, rectenna_diameter_m = 10e3 }\n\
    [aperture]\nelements = 52\ndiameter_m = 1000\n";

pub fn study(toml: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    json(&[&["array", &folder.file("scenario.toml", toml)], flags].concat())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_wedge_moves_single_tone_by_metres_and_direct_not_at_all() {
    let found = json(&["array", "sps-wedge", "--trials", "5"]);
    let modes = &found["modes"];
    assert_eq!(modes["single-tone"]["divider_count"], "known");
    assert_near(&modes["single-tone"]["pointing_error_m"], 2.68, 0.005);
    assert_near(&modes["direct"]["pointing_error_m"], 0.0, 0.001);
    assert_near(&modes["chernoff"]["pointing_error_m"], 0.0, 0.01);
    assert_near(&modes["single-tone"]["efficiency"], 1.0, 1e-5);
    assert_near(&found["ionosphere"]["footprint_m"], 9.8, 0.05);
    assert_eq!(found["compensation"], "not-needed");

    // A plain divider under a tilt squints by about (1 − r) of it: 612 m.
    assert_near(&modes["single-tone-zero"]["pointing_error_m"], 612.0, 80.0);
    assert_eq!(modes["single-tone-zero"]["limited_by"], "ambiguity");
}

#[test]
fn from_orbit_the_papers_conjugator_costs_more_than_the_ionosphere() {
    let found = json(&["array", "sps", "--elements", "500"]);
    assert_eq!(found["compensation"], "not-needed");
    assert_eq!(found["recommended"], "two-tone");
    assert!(
        found["conclusion"][0]
            .as_str()
            .unwrap()
            .starts_with("You do not need")
    );
    assert_near(&found["modes"]["chernoff"]["efficiency"], 0.962, 0.002);
    assert_near(&found["modes"]["single-tone"]["efficiency"], 1.0, 5e-4);
    assert_near(&found["modes"]["chernoff"]["snr_needed_db"], 61.1, 0.4);
    assert_near(&found["modes"]["direct"]["snr_needed_db"], 30.1, 0.4);
    assert_eq!(found["warnings"].as_array().unwrap().len(), 0);
}

#[test]
fn on_the_ground_the_compensation_matters_and_the_tones_must_be_on_the_grid() {
    let ground = ["array", "ground", "--elements", "500", "--trials", "5"];
    let found = json(&ground);
    assert_eq!(
        (&found["compensation"], &found["recommended"]),
        (&"needed".into(), &"direct".into())
    );
    assert_near(&found["modes"]["single-tone"]["efficiency"], 0.85, 0.03);
    assert_near(&found["modes"]["direct"]["efficiency"], 1.0, 1e-4);

    let off_the_grid = json(&[&ground[..], &["--plan", "paper"]].concat());
    assert_eq!(off_the_grid["modes"]["direct"]["limited_by"], "ambiguity");
    assert_eq!(off_the_grid["recommended"], Value::Null);
}

#[test]
fn ten_degrees_of_independent_error_leave_97_percent() {
    let found = study(
        &format!("{SMALL}taper_db = 10\nphase_error_deg = 10"),
        &["--elements", "7220"],
    );
    let direct = &found["modes"]["direct"];
    assert_near(&direct["efficiency"], 0.970, 5e-4);
    assert_near(&direct["rms_phase_error_deg"], 10.0, 0.1);
    assert_near(
        &direct["rectenna_fraction"],
        0.970 * number(&found["perfect_rectenna_fraction"]),
        1e-3,
    );
    assert_eq!(direct["limited_by"], "hardware");
}

#[test]
fn a_failed_element_costs_twice_its_share() {
    let found = study(
        &format!("{SMALL}failed_fraction = 0.1"),
        &["--elements", "4000"],
    );
    assert_near(&found["modes"]["direct"]["efficiency"], 0.81, 0.01);

    let silent = study(&format!("{SMALL}failed_fraction = 1"), &[]);
    assert_eq!(silent["modes"]["direct"]["efficiency"], 0.0);
    assert_eq!(silent["modes"]["direct"]["pointing_error_m"], Value::Null);
    assert_eq!(silent["recommended"], Value::Null);
}

#[test]
fn conjugation_takes_out_deformation_until_whole_turns_are_lost() {
    for (flaw, simplest) in [
        ("", "single-tone-zero"),
        ("roughness_m = 0.1", "two-tone"),
        ("bow_m = 3", "direct"),
    ] {
        let found = study(&format!("{SMALL}{flaw}"), &[]);
        assert_eq!(found["recommended"], simplest, "{flaw}");
        assert_near(&found["modes"]["single-tone"]["efficiency"], 1.0, 1e-9);
    }
}

#[test]
fn no_mode_corrects_for_an_ionosphere_that_has_moved_on() {
    let turbulent = |drift| {
        let ionosphere =
            format!("[ionosphere]\ndrift_m_per_s = {drift}\nturbulence = {{ rms_tecu = 3 }}");
        study(&format!("{SMALL}{ionosphere}"), &[])
    };
    let (still, moving) = (turbulent(0), turbulent(100));
    assert_near(&still["modes"]["direct"]["rms_phase_error_deg"], 0.0, 1e-3);
    let drift_deg = number(&moving["ionosphere"]["drift_deg"]);
    assert!(drift_deg > 3.0 * number(&moving["ionosphere"]["dispersion_deg"]));
    assert_near(
        &moving["modes"]["direct"]["rms_phase_error_deg"],
        drift_deg,
        0.01,
    );
    assert!(
        moving["warnings"][0]
            .as_str()
            .unwrap()
            .contains("scintillate")
    );
}

#[test]
fn a_mode_that_the_fail_safe_would_mute_is_not_recommended() {
    let found = study(SMALL, &["--snr", "20"]);
    assert!(number(&found["modes"]["two-tone"]["efficiency"]) > 0.99);
    assert_eq!(found["modes"]["two-tone"]["muted"], true);
    assert_eq!(found["recommended"], Value::Null);
}

#[test]
fn every_snr_comes_with_its_bandwidth() {
    let folder = Folder::new();
    let (scenario, figure) = (folder.file("a.toml", SMALL), folder.path("a.svg"));
    let printed = text(&["array", &scenario, "--snr", "40", "--figure", &figure]);
    let prose = printed
        .lines()
        .filter(|line| !line.ends_with(" dB") || !line.contains("  "));
    let prose = prose.collect::<Vec<_>>().join(" ");
    let after_each_db: Vec<_> = prose.split(" dB").skip(1).collect();
    assert!(after_each_db.len() > 6, "{printed}");
    for after in after_each_db {
        let known = [" SNR in 16.3 kHz", "-Hz", " taper"];
        assert!(known.iter().any(|text| after.starts_with(text)), "{after}");
    }
    assert!(
        prose.contains("over the noise in 16.3 kHz"),
        "the table's key"
    );
    assert!(
        fs::read_to_string(figure)
            .unwrap()
            .contains("(dB in 16.3 kHz)")
    );
}

#[test]
fn the_sweeps_follow_theory_wherever_the_error_is_small() {
    let ionosphere = "[ionosphere]\nwedge = { gradient_tecu_per_km = 20 }";
    let found = study(
        &format!("{SMALL}{ionosphere}"),
        &["--snr", "65", "--trials", "20"],
    );
    for (name, mode) in found["modes"].as_object().unwrap() {
        let points = ["against_snr", "against_tec"]
            .into_iter()
            .flat_map(|sweep| mode[sweep].as_array().unwrap());
        let small = |point: &&Value| {
            number(&point["theory_deg"]) < 12.0 && point["tec_spread_tecu"].as_f64() < Some(5.0)
        };
        let ratios: Vec<_> = points
            .filter(small)
            .map(|p| number(&p["simulated_deg"]) / number(&p["theory_deg"]))
            .collect();
        assert!(
            ratios.len() > 10 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1),
            "{name}: {ratios:?}"
        );
    }
}

#[test]
fn the_seed_alone_decides_the_result() {
    let folder = Folder::new();
    let scenario = folder.file(
        "noisy.toml",
        format!("snr_db = 50\n{SMALL}roughness_m = 0.01"),
    );
    let run = |seed, threads| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
        command
            .args(["array", &scenario, "--json", "--seed", seed])
            .env("RAYON_NUM_THREADS", threads);
        serde_json::from_slice::<Value>(&command.output().unwrap().stdout).unwrap()["modes"].take()
    };
    assert_eq!(run("1", "1"), run("1", "3"));
    assert_ne!(run("1", "1"), run("2", "1"));
}

#[test]
fn the_report_stands_alone_and_keeps_text_as_text() {
    let folder = Folder::new();
    let scenario = folder.file("<b>R&D.toml", SMALL);
    let (report, figure) = (folder.path("report.html"), folder.path("figure.svg"));
    let printed = text(&["array", &scenario, "--report", &report, "--figure", &figure]);
    let (html, svg) = (
        fs::read_to_string(report).unwrap(),
        fs::read_to_string(figure).unwrap(),
    );

    assert!(printed.contains("You do not need") && html.contains("You do not need"));
    assert_eq!(html.matches("<svg").count(), 5);
    assert_eq!(
        html.matches("href=").count(),
        html.matches("href=\"data:image/png").count()
    );
    assert!(
        !["<script", "<link", " src=", "url("]
            .iter()
            .any(|text| html.contains(text))
    );
    for markup in [html, svg] {
        assert!(markup.contains("&lt;b&gt;R&amp;D") && !markup.contains("<b>"));
    }
}
