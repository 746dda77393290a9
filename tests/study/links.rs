//! Links that are not to geostationary orbit: across a room, and to a low orbit.

use serde_json::Value;
use tritone::model::physics::Path;
use tritone::model::{Core, Pilot, Reference, Trim};

use crate::array::{SMALL, study};
use crate::{Folder, assert_near, assert_refused, json, text};

/// The warnings of a study, as one text.
fn warnings(found: &Value) -> String {
    found["warnings"].to_string()
}

fn low_orbit(place: &str) -> String {
    SMALL
        .replace("range_m = 35786e3", place)
        .replace("diameter_m = 1000", "diameter_m = 10")
}

#[test]
fn a_lab_range_has_no_tec_and_no_motion() {
    let found = json(&["array", "lab"]);
    assert_eq!(found["ionosphere"]["crossed"], false);
    assert_eq!(found["ionosphere"]["tec_tecu"], 0.0);
    assert_eq!(found["orbit"], Value::Null);
    assert_eq!(found["compensation"], "not-needed");
    assert_eq!(found["recommended"], "two-tone");
    assert_eq!(warnings(&found), "[]");

    let printed = text(&["array", "lab"]);
    assert!(
        !["µrad", "in orbit", "TECU"]
            .iter()
            .any(|word| printed.contains(word))
    );
}

#[test]
fn an_ionosphere_that_the_link_does_not_reach_is_left_out_with_a_warning() {
    let ionosphere = "[ionosphere]\nuniform_tecu = 50\nturbulence = { rms_tecu = 30 }";
    let room = "aperture = { elements = 16, diameter_m = 1 }\n\
        link = { range_m = 5, rectenna_diameter_m = 0.5 }\n";
    for (link, advice) in [
        (room.into(), false),
        (low_orbit("altitude_m = 300e3"), true),
    ] {
        let found = study(&format!("{link}{ionosphere}"), &[]);
        assert_eq!(found["ionosphere"]["tec_tecu"], 0.0);
        assert_eq!(found["ionosphere"]["scintillation_index"], 0.0);
        assert_near(&found["modes"]["single-tone"]["efficiency"], 1.0, 1e-9);
        assert!(warnings(&found).contains("meets none"));
        assert_eq!(warnings(&found).contains("shell_height_m"), advice);
        assert_eq!(warnings(&found).contains("only 5.0 diameters"), !advice);
    }

    let followed = format!(
        "{}{ionosphere}\nshell_height_m = 250e3",
        low_orbit("altitude_m = 300e3")
    );
    assert_eq!(study(&followed, &[])["ionosphere"]["crossed"], true);
}

#[test]
fn a_low_orbit_has_its_own_doppler_and_aberration_by_altitude_or_by_range() {
    for place in ["altitude_m = '450 km'", "range_m = '824.96 km'"] {
        let found = study(&low_orbit(&format!("{place}, elevation_deg = 30")), &[]);
        let orbit = &found["orbit"];
        assert_near(&found["range_m"], 824.96e3, 300.0);
        assert_near(&orbit["altitude_m"], 450e3, 200.0);
        assert_near(&orbit["speed_m_per_s"], 7_644.0, 1.0);
        assert_near(&orbit["doppler_ppm"], 20.63, 0.01);
        assert_near(&orbit["peak_doppler_ppm"], 25.37, 0.01);
        assert_near(&orbit["aberration_rad"], 29.99e-6, 0.01e-6);
        assert!(
            found["conclusion"]
                .to_string()
                .contains("30.0 µrad, or 24.7 m")
        );
        assert!(!found.to_string().contains("17 µrad"));
    }
}

#[test]
fn a_geostationary_orbit_is_the_same_by_altitude_or_by_range() {
    let by_range = study(SMALL, &[]);
    let by_altitude = study(&SMALL.replace("range_m", "altitude_m"), &[]);
    assert_eq!(by_range["orbit"], by_altitude["orbit"]);
    assert_eq!(by_range["orbit"]["peak_doppler_ppm"], 0.0);
    assert_near(&by_range["orbit"]["aberration_m"], 623.0, 1.0);
}

/// `harmonic`, for a block to be added.
const PLAN: &str = "downlink_hz = 2.45e9\nn = 32\noffset_hz = 76.5625e6\nmode = 'direct'\n\
    sample_rate_hz = 100e6\nlo_hz = 2.602e9\n";

#[test]
fn no_mode_is_recommended_in_a_low_orbit_until_the_core_itself_would_lock() {
    let folder = Folder::new();
    let scenario = folder.file("leo.toml", low_orbit("altitude_m = 450e3"));
    for (key, locks) in [("", false), ("search_ppm = 26", true)] {
        let plan = folder.file("plan.toml", format!("{PLAN}block = 512\n{key}"));
        let found = json(&["array", &scenario, "--plan", &plan, "--elements", "8"]);
        assert_eq!(found["recommended"].is_string(), locks);
        assert_eq!(found["modes"]["direct"]["lock_failure"].is_null(), locks);
        let conclusion = found["conclusion"][1].as_str().unwrap();
        let advice =
            conclusion.starts_with("No mode could lock") && conclusion.contains("search_ppm = 26");
        assert_eq!(advice, !locks, "{conclusion}");

        let plan = tritone::plans::load(plan).unwrap();
        let doppler_ppm = found["orbit"]["peak_doppler_ppm"].as_f64().unwrap();
        let mut pilot = Pilot::new(&plan).with_clock_error(doppler_ppm);
        let samples = pilot.record(2, 200 * plan.block(), |_, _| Path::default());
        let config = plan.config(Reference::Local(0));
        let estimates = Core::new(config, vec![Trim::default(); 2])
            .unwrap()
            .process(&samples);
        assert_eq!(estimates.iter().any(|estimate| estimate.valid()), locks);
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn each_kind_of_motion_that_a_plan_cannot_follow_is_named() {
    let folder = Folder::new();
    for (keys, diameter_m, words) in [
        ("block = 65536", 10, "the search follows"),
        ("block = 16384", 40_000, "paths part by"),
        ("block = 4096\nloop_hz = 10", 20_000, "raise loop_hz"),
    ] {
        let plan = folder.file("plan.toml", format!("{PLAN}search_ppm = 30\n{keys}"));
        let scenario = format!(
            "trials = 5\naperture = {{ elements = 4, diameter_m = {diameter_m} }}\n\
             link = {{ array = 'ground', altitude_m = 450e3, rectenna_diameter_m = 5 }}"
        );
        let found = study(&scenario, &["--plan", &plan]);
        let failure = found["modes"]["direct"]["lock_failure"].to_string();
        assert!(failure.contains(words), "{failure}");
        assert_eq!(found["recommended"], Value::Null);
    }
}

#[test]
fn a_loop_lowers_the_noise_by_its_bandwidth_and_lets_a_fainter_pilot_through() {
    let leo = text(&["array", "leo", "--toml"]).replace("snr_db = 30", "snr_db = 22");
    let flags = ["--elements", "16", "--trials", "40"];
    let (with, without) = (
        study(&leo, &flags),
        study(&leo.replace("loop_hz", "#"), &flags),
    );
    assert_eq!(without["modes"]["direct"]["muted"], true);
    assert_eq!(without["recommended"], Value::Null);
    assert_eq!(with["recommended"], "two-tone");

    // Twice the loop's one-sided bandwidth, out of the tone filter's.
    let number = |value: &Value| value.as_f64().unwrap();
    let passed = 2.0 * number(&with["loop_hz"]) / number(&with["filter_bandwidth_hz"]);
    for mode in ["single-tone", "two-tone", "direct"] {
        let error_deg = |found: &Value| number(&found["modes"][mode]["rms_phase_error_deg"]);
        let ratio = error_deg(&with) / error_deg(&without) / passed.sqrt();
        assert!((ratio - 1.0).abs() < 0.12, "{mode}: {ratio}");
        assert_eq!(with["modes"][mode]["limited_by"], "noise");
    }
}

#[test]
fn a_loop_that_the_core_cannot_have_is_refused() {
    let folder = Folder::new();
    let scenario = folder.file("slow.toml", format!("loop_hz = 0.01\n{SMALL}"));
    assert_refused(
        &["array", &scenario],
        &["slow.toml", "loop_hz", "narrowest"],
    );
}
