//! Pilots through a measured ionosphere.

use crate::support::*;

#[test]
fn a_series_plays_in_real_time_or_fitted() {
    let folder = Folder::new();
    folder.write("tec.csv", "time_s,tec_tecu\n100,20\n101,22\n102,21\n");
    folder.pilot("--blocks 40 --tec-series tec.csv --fit-series --tec 0,5");
    let truth = folder.rows("pilot.truth.csv");
    assert_eq!(
        [9, 19, 29].map(|row| truth[2 * row + 1].tec_tecu),
        [26.0, 27.0, 26.5]
    );
    assert!(Errors::between(&folder.conjugate("pilot"), &truth).worst_tecu < 0.1);

    folder.pilot("--blocks 2 --tec-series tec.csv");
    assert_eq!(folder.rows("pilot.truth.csv")[0].tec_tecu, 20.000082);
    folder.refuses(
        "pilot --out long --tec-series tec.csv --speed-up 1000",
        &["tec.csv", "102"],
    );
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_map_sets_the_pilot_s_tec() {
    let folder = Folder::new();
    folder.write(
        "map.gz",
        std::fs::read(shared_data("ionex/jplg0010.17i.gz")).unwrap(),
    );
    let place = "--lat -12.5 --lon 130 --time 2017-01-01T05:00:00Z --elevation 40";
    let json = folder.shell(0, &format!("tritone tec map.gz {place} --json 2> warnings"));
    let looked_up: serde_json::Value = serde_json::from_str(&json).unwrap();
    folder.pilot(&format!("--blocks 8 --tec-map map.gz {place}"));
    let tecu = folder.conjugate("pilot")[3].tec_tecu;
    assert!(
        (tecu - looked_up["slant_tecu"].as_f64().unwrap()).abs() < 0.1,
        "{tecu} {looked_up}"
    );
    folder.refuses(
        &format!("pilot --out late --tec-map map.gz {place} --speed-up 1e8"),
        &["map.gz"],
    );
}
