//! Scenario files, the files that they name, and what is refused.

use std::fs;
use std::path::Path;

use crate::array::SMALL;
use crate::{Folder, assert_near, assert_refused, json, shared_data, text};

#[test]
fn a_preset_printed_as_toml_gives_the_same_study() {
    let folder = Folder::new();
    let file = folder.file("mine.toml", text(&["array", "ground", "--toml"]));
    let modes =
        |scenario| json(&["array", scenario, "--elements", "12", "--trials", "5"])["modes"].take();
    assert_eq!(modes(&file), modes("ground"));
}

#[test]
fn the_manuals_example_runs() {
    let manual = include_str!("../../docs/array.md");
    let example = manual
        .split("```toml\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let folder = Folder::new();
    let found = json(&[
        "array",
        &folder.file("example.toml", example),
        "--elements",
        "12",
        "--trials",
        "5",
    ]);
    assert_eq!(found["modes"].as_object().unwrap().len(), 6);
}

#[test]
fn a_plan_and_a_series_are_found_beside_the_scenario() {
    let folder = Folder::new();
    folder.file(
        "plan.toml",
        "downlink_hz = 5.8e9\nn = 64\noffset_hz = 90.625e6\nsample_rate_hz = 250e6\nlo_hz = 5.97e9",
    );
    folder.file("ramp.csv", "time_s,tec_tecu\n0,10\n100,110\n");
    let toml =
        format!("plan = 'plan.toml'\n{SMALL}[ionosphere.series]\nfile = 'ramp.csv'\ntime_s = 30");
    let found = json(&["array", &folder.file("scenario.toml", toml)]);
    assert_near(&found["beamwidth_m"], 1_849.7, 0.1);
    assert_near(&found["ionosphere"]["tec_tecu"], 40.0, 0.01);
    // 0.01 TECU/m, over rays that are a quarter of 9.78 m from the centre, rms.
    assert_near(&found["ionosphere"]["tec_spread_tecu"], 0.0245, 5e-4);
}

#[test]
fn bad_scenarios_are_refused_with_the_key_and_leave_no_report() {
    let folder = Folder::new();
    folder.file("short.csv", "time_s,tec_tecu\n0,10\n0.1,11\n");
    let report = folder.path("report.html");
    for (toml, words) in [
        (format!("{SMALL}tapper_db = 3"), &["line 6", "taper_db"][..]),
        (
            format!("{SMALL}failed_fraction = 2"),
            &["aperture.failed_fraction", "0 to 1"],
        ),
        (
            format!("{SMALL}element_size_m = 500"),
            &["aperture.element_size_m", "122.898"],
        ),
        (
            SMALL.replace("= 52", "= 2000000"),
            &["aperture.elements", "1000000"],
        ),
        (
            SMALL.replace("trials = 5", "trials = 1"),
            &["trials", "5 to"],
        ),
        (
            SMALL.replace("35786e3", "1500"),
            &["link.range_m", "from 2000"],
        ),
        (
            SMALL.replace("range_m = 35786e3,", ""),
            &["range_m", "altitude_m"],
        ),
        (
            SMALL.replace("range_m", "altitude_m = 450e3, range_m"),
            &["range_m and altitude_m", "only one"],
        ),
        (
            SMALL.replace("range_m = 35786e3", "altitude_m = 450"),
            &["link.altitude_m is 450", "from 100000"],
        ),
        (
            format!("{SMALL}[ionosphere]\nuniform_tecu = 4e17"),
            &["uniform_tecu", "el/m², write 40"],
        ),
        (
            format!("{SMALL}[ionosphere]\nuniform_tecu = -999"),
            &["uniform_tecu is -999", "0 to 10000"],
        ),
        (
            format!("{SMALL}[ionosphere.turbulence]\nrms_tecu = 3e15"),
            &["rms_tecu", "el/m², write 0.3"],
        ),
        (
            format!("{SMALL}[ionosphere.wedge]\ngradient_tecu_per_km = 1e300"),
            &["gradient_tecu_per_km", "1e300 "],
        ),
        (
            format!("{SMALL}[ionosphere.depletion]\ndepth_tecu = 5000\nradius_m = 100"),
            &["depth_tecu is 5000", "-1000 to 1000"],
        ),
        (
            SMALL.replace("= 10e3", "= 5000e3"),
            &["link.rectenna_diameter_m"],
        ),
        (SMALL.replace("diameter_m = 1000", ""), &["diameter_m"]),
        (
            format!("{SMALL}[ionosphere.series]\nfile = 'short.csv'"),
            &["ionosphere.series", "too short"],
        ),
    ] {
        let scenario = folder.file("bad.toml", toml);
        assert_refused(
            &["array", &scenario, "--report", &report],
            &[&["bad.toml"], words].concat(),
        );
        assert!(!Path::new(&report).exists());
    }
    assert_refused(&["array", "spss"], &["spss", "sps, sps-wedge, ground"]);
    assert_refused(&["array", "sps", "--snr", "500"], &["snr_db", "200"]);
}

#[test]
fn a_series_in_electrons_per_square_metre_is_refused_by_name() {
    let folder = Folder::new();
    folder.file("si.csv", "time_s,tec_tecu\n0,4e17\n100,5e17\n");
    let toml = format!("{SMALL}[ionosphere.series]\nfile = 'si.csv'");
    assert_refused(&["array", &folder.file("si.toml", toml)], &["si.csv", "m²"]);
}

#[test]
fn a_report_never_replaces_the_scenario() {
    let folder = Folder::new();
    let scenario = folder.file("scenario.toml", SMALL);
    assert_refused(
        &["array", &scenario, "--report", &scenario],
        &["scenario.toml"],
    );
    assert_eq!(fs::read_to_string(scenario).unwrap(), SMALL);
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_map_gives_the_array_the_slant_tec_that_tec_reads() {
    let igs = "ionex/IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz";
    assert_same_slant_tec(&shared_data(igs), "2024-12-14T19:30:00Z");
    assert_same_slant_tec(&shared_data("ionex/codg0080.20i.Z"), "2020-01-08T19:30:00Z");
}

fn assert_same_slant_tec(map: &str, time: &str) {
    let folder = Folder::new();
    let scenario = |time| {
        let sight = "elevation_deg = 40, azimuth_deg = 20, latitude_deg = -23, longitude_deg = -46, range_m";
        let toml = format!(
            "{}[ionosphere.map]\nfile = '{map}'\ntime = {time}",
            SMALL.replace("range_m", sight)
        );
        folder.file("map.toml", toml)
    };
    let sight = [
        "--lat",
        "-23",
        "--lon",
        "-46",
        "--elevation",
        "40",
        "--azimuth",
        "20",
    ];
    let slant_tecu =
        json(&[&["tec", map, "--time", time], &sight[..]].concat())["slant_tecu"].as_f64();
    let found = json(&["array", &scenario(time)]);
    assert_near(&found["ionosphere"]["tec_tecu"], slant_tecu.unwrap(), 1e-3);
    assert_eq!(found["compensation"], "not-needed");
    assert_refused(
        &["array", &scenario("2024-12-16T00:00:00Z")],
        &["ionosphere.map", "outside"],
    );
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_series_needs_no_compensation_from_orbit() {
    let (folder, series) = (Folder::new(), shared_data("tec/gras_g32_1hz.csv"));
    let toml = format!("{SMALL}[ionosphere.series]\nfile = '{series}'");
    let found = json(&["array", &folder.file("series.toml", toml)]);
    assert!(found["ionosphere"]["tec_spread_tecu"].as_f64().unwrap() > 1e-5);
    assert_eq!(found["compensation"], "not-needed");
}
