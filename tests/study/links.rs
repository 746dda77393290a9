//! Links that are not to geostationary orbit: across a room, and to a low orbit.

use serde_json::Value;

use crate::array::{SMALL, study};
use crate::{assert_near, json, text};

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
