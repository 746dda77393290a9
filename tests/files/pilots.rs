//! What `tritone pilot` can make, against the true values that it writes.

use crate::support::*;

/// One column of the true values.
fn truth(folder: &Folder, column: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_path(folder.path("pilot.truth.csv")).unwrap();
    let place = reader
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == column);
    let cell = |row: csv::StringRecord| row[place.unwrap()].parse().unwrap();
    reader.records().map(Result::unwrap).map(cell).collect()
}

fn errors(folder: &Folder, flags: &str) -> Errors {
    Errors::between(
        &folder.conjugate(&format!("pilot {flags}")),
        &folder.rows("pilot.truth.csv"),
    )
}

#[test]
fn the_truth_follows_a_clock_error_and_an_acceleration() {
    let folder = Folder::new();
    folder.pilot("--blocks 32 --tec 40 --clock-error 0.5ppm --acceleration 5000");
    errors(&folder, "").assert_exact();
    for (time_s, offset_hz) in truth(&folder, "time_s")
        .into_iter()
        .zip(truth(&folder, "offset_hz"))
    {
        let expected_hz = 2.603125e9 * (0.5e-6 - 5000.0 * time_s / 299_792_458.0);
        assert!((offset_hz - expected_hz).abs() < 0.01, "{offset_hz}");
    }
}

#[test]
fn the_truth_against_a_reference_is_free_of_the_oscillator() {
    let folder = Folder::new();
    let flags = "--blocks 32 --path 3,1 --tec 30,40 --clock-error -0.4 --phase-noise -60dBc/Hz";
    folder.pilot(flags);
    let errors_alone = errors(&folder, "");
    // A walk of 1 turn² a second strays 0.7° rms from its mean over the window.
    assert!(
        (0.4..1.1).contains(&errors_alone.rms_deg),
        "{errors_alone:?}"
    );
    folder.pilot(&format!("{flags} --reference 1"));
    errors(&folder, "--reference 1").assert_exact();
    assert_eq!(truth(&folder, "tec_tecu")[..2], [-10.0, 0.0]);
}

#[test]
fn a_pass_sweeps_from_one_horizon_to_the_other() {
    let folder = Folder::new();
    folder.pilot("--blocks 64 --orbit 450km --fit-pass");
    // The ground under a 450 km orbit passes at 7,140 m/s.
    let (offsets, most_hz) = (
        truth(&folder, "offset_hz"),
        2.603125e9 * 7140.0 / 299_792_458.0,
    );
    assert!(
        (offsets[0] / most_hz - 1.0).abs() < 1e-3 && (offsets[62] / most_hz + 1.0).abs() < 1e-3
    );

    folder.pilot("--blocks 16 --orbit 450 --pass-start 325.9");
    assert!((truth(&folder, "path_m")[0] - 450e3).abs() < 1.0);
    errors(&folder, "").assert_exact();
}

#[test]
fn an_echo_turns_each_tone_by_its_own_angle() {
    let folder = Folder::new();
    folder.pilot("--blocks 4 --echo -40 --echo-path 1.3");
    let lag_deg = |hz: f64| {
        let echo = num_complex::Complex::from_polar(
            0.01,
            -std::f64::consts::TAU * hz * 1.3 / 299_792_458.0,
        );
        -(1.0 + echo).arg().to_degrees()
    };
    let expected_deg = -3.1875 * lag_deg(2603.125e6)
        + 1.09375 * lag_deg(2679.6875e6)
        + 3.09375 * lag_deg(2526.5625e6);
    let last = folder.conjugate("pilot").pop().unwrap();
    assert!(expected_deg.abs() > 0.5 && (last.tx_phase_deg - expected_deg).abs() < 0.02);
}

#[test]
fn dc_and_leakage_reach_the_samples() {
    let data = Folder::new().pilot("--blocks 4 --level -30 --dc 0 --leak 10");
    let values: Vec<_> = words(&data).map(f64::from).collect();
    let (frames, pilot_lsb) = (values.len() as f64 / 2.0, 32768.0 * 10f64.powf(-1.5));
    let dc = values.iter().sum::<f64>() / frames / pilot_lsb;
    let power = values
        .iter()
        .map(|value| (value / pilot_lsb).powi(2))
        .sum::<f64>()
        / frames;
    assert!(
        (dc - 1.0).abs() < 0.01 && (power - 12.0).abs() < 0.05,
        "{dc} {power}"
    );
}

#[test]
fn a_value_out_of_range_is_refused_by_its_flag() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--tec 4e17", ["--tec", "m²"]),
        ("--clock-error 1e6", ["--clock-error", "ppm"]),
        ("--acceleration 1e12", ["--acceleration", "m/s²"]),
        ("--phase-noise 80", ["--phase-noise", "-300 to 0"]),
        ("--leak 1e9", ["--leak", "dB"]),
        ("--echo 50", ["--echo", "dB"]),
        ("--orbit 450000", ["--orbit", "km"]),
        ("--orbit 450 --pass-start 700", ["--pass-start", "651.85 s"]),
        ("--orbit 450 --duration 1h", ["sets", "--duration"]),
        ("--elements 2 --reference 2", ["--reference", "2 elements"]),
    ] {
        folder.refuses(&format!("pilot --out pilot {flags}"), &words);
    }
    let text = folder.ok("pilot --out pilot --blocks 2 --tec -999");
    assert_says(
        &text,
        &["warning: TEC reaches -999.00 TECU", "-22.36 to 1095.73"],
    );
}

#[test]
fn the_level_makes_room_for_noise_and_leakage_unless_it_is_given() {
    let folder = Folder::new();
    for flags in ["--snr 12", "--leak 40", "--dc 30"] {
        let pilot = format!("pilot --out pilot --blocks 16 {flags}");
        assert!(!folder.ok(&pilot).contains("clipped"), "{flags}");
        let peak = words(&folder.bytes("pilot.sigmf-data"))
            .map(i16::unsigned_abs)
            .max();
        assert!(peak.unwrap() > 22_000, "{flags}");
        assert_says(&folder.ok(&format!("{pilot} --level -16")), &["clipped"]);
    }
}
