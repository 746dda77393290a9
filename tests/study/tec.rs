//! `tritone tec` on the maps of IGS, CODE, JPL and UPC.

use std::fs;

use crate::{Folder, assert_near, assert_refused, json, shared_data, tritone};

const IGS: &str = "ionex/IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz";
const CODE: &str = "ionex/codg0080.20i.Z";
const JPL: &str = "ionex/jplg0010.17i.gz";
const UPC: &str = "ionex/ionex_file.00i";

fn tec<'a>(map: &'a str, lat: &'a str, lon: &'a str, time: &'a str) -> [&'a str; 8] {
    ["tec", map, "--lat", lat, "--lon", lon, "--time", time]
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_maps_give_their_known_values() {
    for (name, first_epoch, maps, peak_tecu, first_cell_tecu) in [
        (IGS, "2024-12-14T00:00:00Z", 13, 121.3, 11.9),
        (CODE, "2020-01-08T00:00:00Z", 25, 32.9, 0.5),
        (JPL, "2017-01-01T00:00:00Z", 13, 51.9, 3.3),
        (UPC, "2000-01-01T01:00:00Z", 12, 117.6, 9.8),
    ] {
        let answer = json(&tec(&shared_data(name), "87.5", "-180", first_epoch));
        assert_eq!(answer["maps"], maps, "{name}");
        assert_near(&answer["peak_tecu"], peak_tecu, 1e-9);
        assert_near(&answer["vertical_tecu"], first_cell_tecu, 1e-9);
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_slant_tec_at_the_zenith_is_the_vertical_tec() {
    let map = shared_data(IGS);
    let place = tec(&map, "-12.3", "-45.6", "2024-12-14T17:20:00Z");
    let answer = json(&[&place[..], &["--elevation", "90"]].concat());
    assert_near(
        &answer["slant_tecu"],
        answer["vertical_tecu"].as_f64().unwrap(),
        1e-6,
    );
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_maps_follow_their_mapping_function_or_state_the_bias() {
    for (name, day, function, obliquity) in [
        (IGS, "2024-12-14", "single-layer", 1.7008),
        (CODE, "2020-01-08", "modified-single-layer", 1.6360),
        (JPL, "2017-01-01", "unknown", 1.7008),
    ] {
        let map = shared_data(name);
        let sight = [&tec(&map, "0", "0", day)[..], &["--elevation", "30"]].concat();
        // Looking south at 30°, the ray crosses a 450 km shell 6.012° away.
        let vertical_tecu = json(&tec(&map, "-6.012", "0", day))["vertical_tecu"].as_f64();
        let answer = json(&sight);
        assert_eq!(answer["mapping_function"], function);
        assert_near(
            &answer["slant_tecu"],
            obliquity * vertical_tecu.unwrap(),
            0.005,
        );
        let warning = String::from_utf8(tritone(&sight).stderr).unwrap();
        assert_eq!(warning.contains("4.0% high"), function == "unknown");
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_without_a_value_is_an_error() {
    let (upc, header_only) = (
        shared_data(UPC),
        shared_data("ionex/uqrg0010.25i.truncated.zip"),
    );
    assert_refused(
        &tec(&upc, "87.5", "-60", "2000-01-01T01:00"),
        &["ionex_file.00i", "no value"],
    );
    assert_refused(
        &tec(&upc, "0", "0", "2000-01-01T00:59"),
        &["outside", "2000-01-01T23:00:00Z"],
    );
    assert_refused(
        &tec(&header_only, "0", "0", "2025-01-01"),
        &["cut off", "header"],
    );
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_cut_in_half_is_an_error() {
    let folder = Folder::new();
    for (name, time) in [
        (IGS, "2024-12-14"),
        (CODE, "2020-01-08"),
        (UPC, "2000-01-01T01:00"),
    ] {
        let bytes = fs::read(shared_data(name)).unwrap();
        let half = folder.file("half", &bytes[..bytes.len() / 2]);
        assert_refused(&tec(&half, "0", "0", time), &["half", "cut off"]);
    }
}

#[test]
fn a_wrong_file_or_time_is_named() {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    assert_refused(
        &tec(manifest, "0", "0", "2024-12-14"),
        &["Cargo.toml", "not an IONEX file"],
    );
    assert_refused(&tec("absent.inx", "0", "0", "2024-12-14"), &["absent.inx"]);
    assert_refused(
        &tec(manifest, "0", "0", "noon"),
        &["noon", "2024-12-14T12:00:00Z"],
    );
}
