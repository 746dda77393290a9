use std::io::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const MIDNIGHT: &str = "  2024     3     1     0     0     0";
const SIX: &str = "  2024     3     1     6     0     0";
const GLOBAL: &str = "-180.0 180.0  90.0";
const REGIONAL: &str = "   0.0  40.0  10.0";

fn record(content: &str, label: &str) -> String {
    format!("{content:60}{label}\n")
}

/// Maps with rows at 10° and −10°. The southern row is the northern one, doubled.
fn file(longitudes: &str, maps: &[(&str, [i32; 5])]) -> String {
    let mut text = record(
        "     1.0            IONOSPHERE MAPS     GPS",
        "IONEX VERSION / TYPE",
    ) + &record(&format!("{:6}", maps.len()), "# OF MAPS IN FILE")
        + &record("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT")
        + &record("    10.0 -10.0 -20.0", "LAT1 / LAT2 / DLAT")
        + &record(&format!("  {longitudes}"), "LON1 / LON2 / DLON")
        + &record("", "END OF HEADER");
    for (epoch, cells) in maps {
        text += &(record("     1", "START OF TEC MAP") + &record(epoch, "EPOCH OF CURRENT MAP"));
        for (latitude, scale) in [(10.0, 1), (-10.0, 2)] {
            text += &record(
                &format!("  {latitude:6.1}{longitudes} 450.0"),
                "LAT/LON1/LON2/DLON/H",
            );
            text += &(cells.map(|cell| format!("{:5}", cell * scale)).concat() + "\n");
        }
        text += &record("     1", "END OF TEC MAP");
    }
    text + &record("", "END OF FILE")
}

fn two_maps() -> String {
    file(
        GLOBAL,
        &[
            (MIDNIGHT, [100, 200, 300, 400, 100]),
            (SIX, [200, 300, 400, 100, 200]),
        ],
    )
}

fn read(text: &str) -> Result<Ionex, IonexError> {
    Ionex::from_reader(text.as_bytes())
}

fn tecu(text: &str, latitude: f64, longitude: f64, time: &str) -> Result<f64, IonexError> {
    read(text)?.vertical_tecu(
        latitude,
        longitude,
        format!("2024-03-01T{time}").parse().unwrap(),
    )
}

#[test]
fn a_map_is_bilinear_and_wraps_in_longitude() {
    for (latitude, longitude, expected) in [
        (10.0, 0.0, 30.0),
        (-10.0, 0.0, 60.0),
        (5.0, 45.0, 43.75),
        (10.0, 270.0, 20.0),
        (10.0, 180.0, 10.0),
    ] {
        assert_eq!(
            tecu(&two_maps(), latitude, longitude, "00:00").unwrap(),
            expected
        );
    }
    let open_ended = file("   0.0 288.0  72.0", &[(MIDNIGHT, [100, 0, 0, 0, 300])]);
    assert_eq!(tecu(&open_ended, 10.0, -36.0, "00:00").unwrap(), 20.0);
}

#[test]
fn a_peak_that_follows_the_sun_keeps_its_height_between_maps() {
    // Unturned maps would give 35 TECU.
    assert!((tecu(&two_maps(), 10.0, 45.0, "03:00").unwrap() - 40.0).abs() < 1e-9);
}

#[test]
fn regional_maps_are_linear_in_time_and_have_edges() {
    let text = file(REGIONAL, &[(MIDNIGHT, [100; 5]), (SIX, [500; 5])]);
    assert_eq!(tecu(&text, 10.0, 40.0, "01:30").unwrap(), 20.0);
    let error = tecu(&text, 10.0, 41.0, "01:30").unwrap_err().to_string();
    assert_eq!(
        error,
        "longitude 41° is outside the map, which covers 0° to 40°"
    );
}

#[test]
fn hour_24_second_60_and_decimal_seconds_are_times() {
    for (epoch, expected) in [
        (
            "  2024     2    29    24     0     0",
            "2024-03-01T00:00:00Z",
        ),
        (
            "  2024     2    29    23    59    60",
            "2024-03-01T00:00:00Z",
        ),
        (
            "  2024     3     1     0     0  0.00",
            "2024-03-01T00:00:00Z",
        ),
        (
            "  2024     3     1     0     0 30.50",
            "2024-03-01T00:00:30.5Z",
        ),
    ] {
        let ionex = read(&file(GLOBAL, &[(epoch, [1; 5])])).unwrap();
        assert_eq!(ionex.epochs().next().unwrap().to_string(), expected);
    }
}

#[test]
fn five_digit_cells_that_run_together_take_the_exponent_in_force() {
    let cells = [12_345, 23_456, 34_567, 45_678, 12_345];
    let text = file(GLOBAL, &[(MIDNIGHT, cells), (SIX, cells)]);
    assert!(text.contains("123452345634567"));
    let before = |line: String, exponent| (line.clone(), record(exponent, "EXPONENT") + &line);
    let (header, in_header) = before(record("", "END OF HEADER"), "    -3");
    let (epoch, in_map) = before(record(SIX, "EPOCH OF CURRENT MAP"), "    -2");
    let text = text.replace(&header, &in_header).replace(&epoch, &in_map);
    assert_eq!(tecu(&text, 10.0, -90.0, "00:00").unwrap(), 23.456);
    assert_eq!(tecu(&text, 10.0, -90.0, "06:00").unwrap(), 234.56);
}

#[test]
fn missing_end_markers_crlf_and_foreign_comments_change_nothing() {
    let text = two_maps();
    let unended = text.replace(&record("", "END OF FILE"), "");
    let unmarked = unended.replace(&record("     1", "END OF TEC MAP"), "");
    let commented = text.replacen('\n', &format!("\n{}", record("Hernández", "COMMENT")), 9);
    for variant in [
        unended,
        unmarked,
        commented,
        text.replace('\n', "  \r\n"),
        format!("\u{feff}{text}"),
    ] {
        assert_eq!(tecu(&variant, -10.0, 180.0, "06:00").unwrap(), 40.0);
    }
}

#[test]
fn a_missing_cell_is_an_error_only_where_it_counts() {
    let text = two_maps().replacen("  300", " 9999", 1);
    assert!(matches!(
        tecu(&text, 9.0, 1.0, "00:00"),
        Err(IonexError::NoValue { .. })
    ));
    assert_eq!(tecu(&text, 10.0, 90.0, "00:00").unwrap(), 40.0);
    assert_eq!(tecu(&text, 10.0, 0.0, "06:00").unwrap(), 40.0);
}

#[test]
fn a_fill_value_or_a_wrong_exponent_is_not_interpolated() {
    let end = record("", "END OF HEADER");
    for text in [
        two_maps().replacen("  300", " -999", 1),
        two_maps().replace(&end, &(record("     1", "EXPONENT") + &end)),
    ] {
        let found = tecu(&text, 9.0, 1.0, "00:00");
        assert!(matches!(found, Err(IonexError::Impossible { .. })));
    }
}

#[test]
fn a_time_or_latitude_outside_the_maps_is_an_error() {
    for (latitude, longitude, time) in [
        (0.0, 0.0, "06:00:01"),
        (10.1, 0.0, "00:00"),
        (f64::NAN, 0.0, "00:00"),
        (0.0, f64::NAN, "00:00"),
    ] {
        assert!(matches!(
            tecu(&two_maps(), latitude, longitude, time),
            Err(IonexError::Outside(_))
        ));
    }
}

#[test]
fn a_file_cut_anywhere_before_its_last_cell_is_cut_off() {
    let text = two_maps();
    let last_cell = text.rfind("  400").unwrap() + 5;
    for length in text.find('\n').unwrap()..last_cell {
        assert!(
            matches!(read(&text[..length]), Err(IonexError::CutOff(_))),
            "{length}"
        );
    }
    assert!(read(&text[..last_cell]).is_ok());
}

#[test]
fn a_lost_line_or_cell_is_named_by_its_line() {
    for damaged in [
        two_maps().replacen("  100  200  300  400  100\n", "", 1),
        two_maps().replacen("  300", "", 1),
    ] {
        let error = read(&damaged).unwrap_err();
        assert!(
            matches!(error, IonexError::Malformed { line: 10 | 11, .. }),
            "{error}"
        );
    }
}

#[test]
fn slant_tec_follows_the_mapping_function_that_the_header_names() {
    let function = |name: &str| record(&format!("  {name}"), "MAPPING FUNCTION");
    let prose = record("The mapping is that of a Modified", "DESCRIPTION")
        + &record("Single-Layer model.", "DESCRIPTION");
    for (header, mapping, at_30_deg) in [
        (function("COSZ"), Mapping::SingleLayer, 1.7008),
        (function("MSLM"), Mapping::ModifiedSingleLayer, 1.6360),
        (
            prose + &function("NONE"),
            Mapping::ModifiedSingleLayer,
            1.6360,
        ),
        (function("QFAC"), Mapping::Unknown, 1.7008),
        (String::new(), Mapping::Unknown, 1.7008),
    ] {
        let end = record("", "END OF HEADER");
        let text = file(GLOBAL, &[(MIDNIGHT, [100; 5])]).replace(&end, &(header + &end));
        let ionex = read(&text).unwrap();
        let east = |elevation_deg| {
            let sight = LineOfSight {
                latitude_deg: 0.0,
                longitude_deg: 0.0,
                elevation_deg,
                azimuth_deg: 90.0,
            };
            ionex.slant_tecu(&sight, "2024-03-01".parse().unwrap())
        };
        assert_eq!(ionex.mapping(), mapping);
        assert!((east(90.0).unwrap() - 15.0).abs() < 1e-9);
        assert!((east(30.0).unwrap() - 15.0 * at_30_deg).abs() < 1e-3);
        assert!(east(-1.0).is_err());

        let stated = mapping
            .doubt(30.0, 450e3)
            .map(|text| text.contains("4.0% high"));
        assert_eq!(stated, (mapping == Mapping::Unknown).then_some(true));
        assert_eq!(mapping.doubt(90.0, 450e3), None);
    }
}

#[test]
fn gzip_is_unpacked_unless_it_is_cut_off() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(two_maps().as_bytes()).unwrap();
    let packed = encoder.finish().unwrap();
    assert_eq!(
        Ionex::from_reader(packed.as_slice()).unwrap().peak_tecu(),
        Some(80.0)
    );
    assert!(matches!(
        Ionex::from_reader(&packed[..packed.len() - 9]),
        Err(IonexError::Packing(_))
    ));
}

#[test]
fn compress_handles_a_phrase_that_repeats_itself_and_a_cleared_dictionary() {
    let group = |codes: &[u128]| {
        codes
            .iter()
            .rev()
            .fold(0, |bits, code| bits << 9 | code)
            .to_le_bytes()[..9]
            .to_vec()
    };
    let (a, b, clear) = (97, 98, 256);
    let packed = [
        vec![0x90],
        group(&[a, b, 257, 259, clear]),
        group(&[b, 257, clear]),
    ]
    .concat();
    assert_eq!(lzw::decode(&packed, 100).unwrap(), b"ababababbb");
    assert!(lzw::decode(&[vec![0x90], group(&[a, 300])].concat(), 100).is_err());
}

#[test]
fn damaged_bytes_never_panic() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut refused = 0;
    for _ in 0..2_000 {
        let mut bytes = two_maps().into_bytes();
        for _ in 0..3 {
            let at = rng.random_range(0..bytes.len());
            bytes[at] = b"0123456789 .-e\n\xff"[rng.random_range(0..16)];
        }
        let value = Ionex::from_reader(bytes.as_slice())
            .and_then(|ionex| ionex.vertical_tecu(3.0, 100.0, "2024-03-01T01:00".parse().unwrap()));
        refused += usize::from(value.is_err());
        assert!(value.map_or(true, f64::is_finite));

        let noise: Vec<u8> = (0..40)
            .map(|_| rng.random::<u8>() & rng.random::<u8>())
            .collect();
        assert!(Ionex::from_reader([&[0x1f, 0x9d, 0x90], &noise[..]].concat().as_slice()).is_err());
    }
    assert!(refused > 1_000);
}
