//! `tritone calibrate` and its file.

use tritone::calibration;
use tritone::model::{Plan, Trim, Turns};

use crate::support::*;

#[test]
fn calibration_brings_random_offsets_under_half_a_degree() {
    for (plan, snr_db) in [("harmonic", 50), ("paper", 80)] {
        let folder = Folder::new();
        let receivers = format!("--plan {plan} --elements 4 --receiver-offsets 7 --blocks 80");
        folder.pilot(&format!(
            "{receivers} --path 2 --velocity 5 --tec 30 --snr {snr_db}"
        ));
        folder.ok(&format!(
            "calibrate pilot --plan {plan} --reference 1 --out cal.toml"
        ));

        folder.pilot(&format!(
            "{receivers} --path 0.3,0,-0.8,1.1 --tec 5,0,-3,12"
        ));
        let errors = |flags: &str| {
            folder.ok(&format!(
                "run pilot --plan {plan} --reference 1 --out rows.csv {flags}"
            ));
            Errors::between(&folder.rows("rows.csv"), &folder.rows("pilot.truth.csv"))
        };
        let (before, after) = (errors(""), errors("--calibration cal.toml"));
        println!("{plan}: {before:?} before, {after:?} after");
        assert!(
            before.rms_deg > 20.0 && after.rms_deg < 0.5,
            "{before:?} {after:?}"
        );
    }
}

#[test]
fn a_calibration_is_refused_with_another_plan_array_or_version() {
    let folder = Folder::new();
    folder.pilot("--elements 2 --blocks 8");
    folder.ok("calibrate pilot --plan harmonic --out cal.toml");
    let run =
        |flags: &str| format!("run pilot --calibration cal.toml --reference 0 --out x.csv {flags}");
    folder.refuses(
        &run("--plan paper"),
        &["cal.toml", "offset_hz = 76562500", "80000000"],
    );
    folder.refuses(&run("--plan harmonic --mode two-tone"), &["other tones"]);
    folder.refuses(
        &run("--plan harmonic --select 0"),
        &["for 2 element(s), and there are 1"],
    );
    folder.ok(&run("--plan harmonic --mode single-tone"));
    folder.write(
        "cal.toml",
        folder
            .text("cal.toml")
            .replace("version = 1", "version = 2\nnew_key = 1"),
    );
    folder.refuses(&run("--plan harmonic"), &["reads version 1, not 2"]);
}

#[test]
fn a_moving_or_absent_pilot_gives_no_calibration() {
    let folder = Folder::new();
    for (pilot, complaint) in [
        ("--velocity 0,100", "element 1 moves"),
        ("--elements 2 --plan paper", "no pilot found"),
    ] {
        folder.pilot(&format!("--blocks 32 {pilot}"));
        assert_says(
            &folder.exits(1, "calibrate pilot --plan harmonic --out cal.toml"),
            &[complaint],
        );
        assert!(!folder.path("cal.toml").exists());
    }
    folder.pilot("--blocks 32 --velocity 0,3");
    assert_says(
        &folder.ok("calibrate pilot --plan harmonic --out cal.toml"),
        &["more than its noise explains"],
    );
}

#[test]
fn the_file_keeps_every_bit() {
    let (folder, plan) = (Folder::new(), Plan::built_in("bench").unwrap());
    let word = |seed: u32| seed.wrapping_mul(0x9e37_79b9);
    let trim = |n: u32| Trim {
        rx_offsets: [1 << 23, word(n), word(n + 999)].map(Turns::from_bits),
        tx_offset: Turns::from_bits(word(word(n))),
        amplitude: (word(n) >> 17) as u16,
    };
    let trims: Vec<_> = (0..200).map(trim).collect();
    folder.write("cal.toml", calibration::to_toml(&plan, &trims));
    assert_eq!(
        calibration::load(folder.path("cal.toml"), &plan, 200).unwrap(),
        trims
    );
}
