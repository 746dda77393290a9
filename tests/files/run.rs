//! `tritone pilot` into `tritone run`.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone::recording::Spectrum;

use crate::support::*;

#[test]
fn a_moving_pilot_is_recovered_row_for_row() {
    let folder = Folder::new();
    folder.pilot("--blocks 40 --path 1200,-0.4 --velocity 30,-2 --tec 900,0 --tec-rate -50,20");
    let (rows, truth) = (
        folder.conjugate("pilot --report page.html"),
        folder.rows("pilot.truth.csv"),
    );
    assert!(
        folder
            .text("rows.csv")
            .starts_with("time_s,element,valid,tx_phase_deg,tec_tecu,")
    );
    assert_eq!((rows.len(), rows[0].time_s), (truth.len(), 40.96e-6));
    let errors = Errors::between(&rows, &truth);
    errors.assert_exact();
    assert_eq!(errors.rows, rows.len() - 2);
    assert_says(
        &folder.text("page.html"),
        &["<svg", "element 1", "pilot.sigmf-meta"],
    );
}

#[test]
fn a_reference_takes_out_what_is_common() {
    let folder = Folder::new();
    folder.pilot("--blocks 8 --path 0.7,0 --tec -4,0");
    let relative = folder.rows("pilot.truth.csv");
    folder.pilot("--blocks 8 --path 500.7,500 --tec 96,100 --velocity 30");
    Errors::between(&folder.conjugate("pilot --reference 1"), &relative).assert_exact();
    folder.refuses(
        "run pilot --plan harmonic --reference 2 --out x.csv",
        &["no element 2"],
    );
}

#[test]
fn the_seed_decides_the_noise() {
    let folder = Folder::new();
    let [first, again, other] =
        [1, 1, 2].map(|seed| folder.pilot(&format!("--duration 80us --snr 30 --seed {seed}")));
    assert_eq!(first.len(), 4 * 2 * BLOCK);
    assert!(first == again && first != other);
}

#[test]
fn the_transmit_samples_carry_the_true_phase() {
    let folder = Folder::new();
    folder.pilot("--blocks 6 --path 1,2.5 --tec 40,70");
    folder.conjugate("pilot --transmit sent");
    let (sent, truth) = (
        samples(folder.path("sent")).unwrap(),
        folder.rows("pilot.truth.csv"),
    );
    assert_eq!(sent.len(), 2 * 6 * BLOCK);
    assert!(
        sent[..2 * 3 * BLOCK]
            .iter()
            .all(|sample| (sample.re, sample.im) == (0, 0))
    );
    for element in 0..2 {
        let demodulate = |k: usize| {
            let sample = sent[2 * k + element];
            Complex::new(f64::from(sample.re), f64::from(sample.im))
                * Complex::cis(-TAU * (2.45e9 - 2.602e9) * k as f64 / 100e6)
        };
        let mean =
            (4 * BLOCK..6 * BLOCK).map(demodulate).sum::<Complex<f64>>() / (2 * BLOCK) as f64;
        assert!(
            mean.norm() > 32_000.0
                && wrap_deg(mean.arg().to_degrees() - truth[element].tx_phase_deg).abs() < 0.02,
            "{mean}"
        );
    }
}

#[test]
fn the_transmit_metadata_puts_the_downlink_on_its_frequency() {
    let folder = Folder::new();
    folder.pilot("--blocks 6");
    for (key, centre_hz) in [("", 2.402e9), ("tx_lo_hz = 2.44e9", 2.44e9)] {
        folder.write("plan.toml", folder.ok("plan harmonic --toml") + key);
        folder.ok("run pilot --plan plan.toml --out rows.csv --transmit sent");
        let meta: serde_json::Value =
            serde_json::from_str(&folder.text("sent.sigmf-meta")).unwrap();
        assert_eq!(meta["captures"][0]["core:frequency"], centre_hz);
        let sent = samples(folder.path("sent")).unwrap();
        let peak = Spectrum::new(&sent[4 * BLOCK..], 1, 100e6, true).peaks()[0];
        assert!(
            (centre_hz + peak.frequency_hz - 2.45e9).abs() < 1e3,
            "{peak:?}"
        );
    }
}

#[test]
fn the_stated_error_from_motion_is_that_of_the_transmit_samples() {
    let folder = Folder::new();
    for (velocity, warns) in [(60.0, true), (6.0, false)] {
        folder.pilot(&format!("--blocks 24 --velocity {velocity}"));
        let text = folder.ok("run pilot --plan harmonic --out rows.csv --transmit sent");
        assert_eq!(
            text.contains("warning: pilot.sigmf-meta: motion"),
            warns,
            "{text}"
        );
        let stated = text
            .split("motion adds up to ")
            .nth(1)
            .unwrap()
            .split('°')
            .next()
            .unwrap();

        let sent = samples(folder.path("sent")).unwrap();
        let error_deg = |k: usize| {
            let hz = 2.45e9 - 2.602e9 + 2.45e9 * velocity / 299_792_458.0;
            let sent_deg = f64::from(sent[k].im).atan2(sent[k].re.into()).to_degrees();
            wrap_deg(sent_deg - 360.0 * hz * k as f64 / 100e6)
        };
        let squares: f64 = (4 * BLOCK..24 * BLOCK).map(|k| error_deg(k).powi(2)).sum();
        let ratio = stated.parse::<f64>().unwrap() / (squares / (20 * BLOCK) as f64).sqrt();
        assert!((ratio - 1.0).abs() < 0.02, "{ratio}\n{text}");
    }
}

#[test]
fn the_frequency_offset_is_the_last_column_and_is_in_the_summary_and_the_page() {
    let folder = Folder::new();
    let plan = folder.ok("plan harmonic --toml").replace("4096", "512");
    folder.write("fixed.toml", &plan);
    folder.write("search.toml", format!("{plan}search_ppm = 50"));
    folder.pilot("--plan fixed.toml --blocks 200 --path 0,1 --clock-error -30");
    for flags in [
        "search.toml --reference 0",
        "fixed.toml --search",
        "search.toml --search",
        "search.toml",
    ] {
        let text = folder.ok(&format!(
            "run pilot --plan {flags} --out rows.csv --report page.html"
        ));
        assert!(
            folder
                .text("rows.csv")
                .lines()
                .next()
                .unwrap()
                .ends_with(",flags,offset_hz")
        );
        let last = folder.rows("rows.csv").pop().unwrap();
        assert!(
            last.is_valid() && (last.offset_hz + 30e-6 * 2.603125e9).abs() < 10.0,
            "{flags}: {last:?}"
        );
        for said in [&text, &folder.text("page.html")] {
            assert_says(said, &["pilot ends -78.", "(-30.00 ppm)"]);
        }
    }
    assert_says(&folder.text("page.html"), &["Frequency offset"]);
}

#[test]
fn the_summary_gives_tec_with_its_true_noise() {
    let folder = Folder::new();
    for average in [1, 4] {
        let plan = folder.ok("plan harmonic --toml").replace("4096", "256");
        folder.write("plan.toml", format!("{plan}average_blocks = {average}"));
        folder.pilot("--plan plan.toml --blocks 1500 --tec 200 --snr 40");
        let text = folder.ok("run pilot --plan plan.toml --out rows.csv");
        let stated = text
            .rsplit_once(" TECU")
            .unwrap()
            .0
            .rsplit(' ')
            .next()
            .unwrap();
        let rows = &folder.rows("rows.csv")[100..];
        let squares: f64 = rows.iter().map(|row| (row.tec_tecu - 200.0).powi(2)).sum();
        let ratio = stated.parse::<f64>().unwrap() / (squares / rows.len() as f64).sqrt();
        assert!((0.8..1.2).contains(&ratio), "{ratio}\n{text}");
    }
}

#[test]
fn missing_and_cut_off_files_give_an_error_and_no_output() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4");
    let run = "run pilot --plan harmonic --out x.csv --report x.html";
    folder.refuses(
        "run absent --plan harmonic --out x.csv",
        &["absent", "no such file"],
    );
    for (length, complaint) in [
        (data.len() - 1, "cut off"),
        (data.len() - 4, "cut off"),
        (0, "no samples"),
    ] {
        folder.write("pilot.sigmf-data", &data[..length]);
        folder.refuses(run, &["pilot.sigmf-data", complaint]);
    }
    std::fs::remove_file(folder.path("pilot.sigmf-data")).unwrap();
    folder.refuses(run, &["pilot.sigmf-data", "cannot read"]);
    folder.write("pilot.sigmf-meta", &folder.bytes("pilot.sigmf-meta")[..100]);
    folder.refuses(run, &["pilot.sigmf-meta", "cut off"]);
    folder.refuses(
        "run - --format cu8 --plan harmonic --out x.csv",
        &["standard input", "no samples"],
    );
}

#[test]
fn pilot_refuses_flags_that_make_no_sense() {
    let folder = Folder::new();
    for (flags, complaint) in [
        ("--elements 3 --tec 1,2", "--tec has 2 values for 3"),
        ("--elements 2000", "1 to 1024"),
        ("--path 3dB", "not a unit"),
        ("--snr nan", "not a finite number"),
        ("--duration 0", "--duration"),
        ("--plan bench --format cs16", "sampling = real"),
    ] {
        folder.refuses(&format!("pilot --out x {flags}"), &[complaint]);
    }
}
