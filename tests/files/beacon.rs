//! `tritone beacon`: its file, and what a receiver makes of it.

use std::f64::consts::TAU;

use num_complex::Complex;
use rustfft::FftPlanner;
use serde_json::Value;
use tritone::model::{Core, Plan, Reference, Sample, Trim};

use crate::support::*;

/// A narrow plan that a HackRF can serve, with a search and a loop.
const PLAN: &str = "downlink_hz = 2.4e9\nn = 1600\noffset_hz = 1.5e6\nmode = 'direct'\n\
    sample_rate_hz = 8e6\nlo_hz = 2.4027e9\ntx_lo_hz = 2.399e9\nblock = 1024\nsearch_ppm = 2\nloop_hz = 100\n";

/// A beacon's file, as the lines of its spectrum.
struct Spectrum {
    bins: Vec<Complex<f64>>,
    lo_hz: f64,
    rate_hz: f64,
    peak: f64,
}

impl Spectrum {
    fn of(folder: &Folder) -> Self {
        let meta: Value = serde_json::from_str(&folder.text("b.sigmf-meta")).unwrap();
        let samples = samples(folder.path("b.sigmf-meta")).unwrap();
        let scaled = |it: &Sample| Complex::new(f64::from(it.re), f64::from(it.im)) / 32768.0;
        let mut bins = Vec::from_iter(samples.iter().map(scaled));
        let (peak, length) = (
            bins.iter().map(|it| it.norm()).fold(0.0, f64::max),
            bins.len(),
        );
        FftPlanner::new()
            .plan_fft_forward(length)
            .process(&mut bins);
        Self {
            bins: bins.iter().map(|it| it / length as f64).collect(),
            lo_hz: meta["captures"][0]["core:frequency"].as_f64().unwrap(),
            rate_hz: meta["global"]["core:sample_rate"].as_f64().unwrap(),
            peak,
        }
    }

    /// The line at a frequency on the air, which must have whole periods in the loop.
    fn at(&self, hz: f64) -> Complex<f64> {
        let periods = (hz - self.lo_hz) / self.rate_hz * self.bins.len() as f64;
        assert!(
            (periods - periods.round()).abs() < 0.01,
            "{periods} periods"
        );
        self.bins[periods.round().rem_euclid(self.bins.len() as f64) as usize]
    }

    /// What a receiver gets while the file plays in a loop: every line in its band, spurs included.
    fn received(&self, plan: &Plan) -> Vec<Sample> {
        let grid_hz = self.rate_hz / self.bins.len() as f64;
        let (length, shift) = (
            plan.sample_rate_hz() / grid_hz,
            (self.lo_hz - plan.lo_hz()) / grid_hz,
        );
        assert!(
            length.fract() == 0.0 && shift.fract() == 0.0,
            "{length} {shift}"
        );
        let (length, half) = (length as i64, self.bins.len() as i64 / 2);
        let mut bins = vec![Complex::ZERO; length as usize];
        for bin in (-half..half).filter(|bin| (bin + shift as i64).abs() < length / 2) {
            bins[(bin + shift as i64).rem_euclid(length) as usize] =
                self.bins[bin.rem_euclid(2 * half) as usize];
        }
        FftPlanner::new()
            .plan_fft_inverse(bins.len())
            .process(&mut bins);
        let digitise = |it: &Complex<f64>| {
            Sample::new((8e3 * it.re).round() as i16, (8e3 * it.im).round() as i16)
        };
        bins.iter().map(digitise).collect()
    }
}

fn plan_in(folder: &Folder, more: &str) -> Plan {
    folder.write("plan.toml", format!("{PLAN}{more}"));
    tritone::plans::load(folder.path("plan.toml")).unwrap()
}

#[test]
fn a_looped_beacon_locks_the_core_and_never_mutes_at_the_seam() {
    for (more, format) in [("", "ci8"), ("pm_index_rad = 0.9", "ci16_le")] {
        let folder = Folder::new();
        let plan = plan_in(&folder, more);
        let flags = format!("--sample-rate 10MS/s --format {format} --buffer 20000");
        let printed = folder.ok(&format!("beacon --plan plan.toml {flags} --out b"));
        assert!(!printed.contains("warning"), "{printed}");
        let once = Spectrum::of(&folder).received(&plan);
        let mut core = Core::new(plan.config(Reference::None), vec![Trim::default()]).unwrap();
        let rows = core.process(&once.repeat(60));
        let locked = Vec::from_iter(rows.iter().skip_while(|row| !row.valid()));
        assert!(
            locked.len() * plan.block() > 20 * once.len(),
            "{} rows",
            locked.len()
        );
        // With no path, the true phase is zero.
        let is_right =
            |row: &&&tritone::model::Estimate| row.valid() && row.tx_phase.degrees().abs() < 1.0;
        assert_eq!(locked.iter().find(|row| !is_right(row)), None);
    }
}

#[test]
fn the_tones_are_symmetric_and_just_under_full_scale_in_every_format() {
    let folder = Folder::new();
    for (more, flags) in [
        ("", "--sample-rate 10e6 --format ci8"),
        (
            "",
            "--sample-rate 7.68e6 --format cf32_le --lo 2.4025e9 --buffer 9000",
        ),
        ("", "--sample-rate 12e6 --format ri16_le --buffer 9000"),
        ("", "--sample-rate 12e6 --format cu8 --buffer 90000"),
        ("pm_index_rad = 1.2", "--sample-rate 20e6 --buffer 9000"),
    ] {
        let plan = plan_in(&folder, more);
        folder.ok(&format!("beacon --plan plan.toml {flags} --out b"));
        let spectrum = Spectrum::of(&folder);
        let [centre, upper, lower] = plan.tones().map(|tone| spectrum.at(tone.frequency_hz));
        let inversion = if more.is_empty() { 1.0 } else { -1.0 };
        let delta_turns = (inversion * upper * lower / (centre * centre)).arg() / TAU;
        assert!(delta_turns.abs() < 3e-5, "{flags}: {delta_turns}");
        let [wanted_centre, wanted_side, _] = plan.tones().map(|tone| tone.power_share);
        for side in [upper, lower] {
            assert!(((side / centre).norm_sqr() * wanted_centre / wanted_side - 1.0).abs() < 1e-3);
        }
        assert!(
            (0.96..1.0).contains(&spectrum.peak),
            "{flags}: {}",
            spectrum.peak
        );

        // Neither the leakage nor an image comes near a tone or the downlink.
        let tones_hz = plan.tones().map(|tone| tone.frequency_hz);
        for spur_hz in [
            &tones_hz.map(|hz| 2.0 * spectrum.lo_hz - hz)[..],
            &[spectrum.lo_hz],
        ]
        .concat()
        {
            assert!(
                tones_hz
                    .iter()
                    .chain(&[2.4e9])
                    .all(|hz| (hz - spur_hz).abs() > 130e3),
                "{flags}"
            );
        }
    }
}

#[test]
fn it_prints_how_each_radio_plays_the_file() {
    let folder = Folder::new();
    plan_in(&folder, "");
    let beacon = "tritone beacon --plan plan.toml --sample-rate 10e6 --lo 2.4025e9 --buffer 4000";
    assert_says(
        &folder.shell(0, &format!("{beacon} --format ci8 --out \"it's\"")),
        &[
            r"hackrf_transfer -t 'it'\''s.sigmf-data' -R -f 2402500000 -s 10000000 -b 5000000",
            "Pluto: needs --format ci16_le",
            "2.4045 GHz",
            "licence",
        ],
    );
    assert_says(
        &folder.shell(0, &format!("{beacon} --out b")),
        &[
            "HackRF: needs --format ci8",
            "-c -b 4000 cf-ad9361-dds-core-lpc",
            "--type short --rate 10000000",
        ],
    );
    assert_eq!(folder.bytes("b.sigmf-data").len(), 4 * 4000);
}

#[test]
fn what_a_transmitter_cannot_send_is_refused_with_a_cure_that_works() {
    let folder = Folder::new();
    plan_in(&folder, "");
    let beacon = |flags: &str| format!("beacon --plan plan.toml --out b {flags}");
    for (flags, words, rest) in [
        ("--sample-rate 2e6", "raise --sample-rate to ", ""),
        (
            "--sample-rate 5e6 --lo 2.401e9",
            "raise --sample-rate to ",
            "--lo 2.401e9",
        ),
        (
            "--sample-rate 7654321 --buffer 64",
            "try --sample-rate ",
            "--buffer 64",
        ),
    ] {
        let error = folder.exits(2, &beacon(flags));
        assert!(!folder.path("b.sigmf-data").exists());
        let rate = error
            .split_once(words)
            .unwrap()
            .1
            .split("S/s")
            .next()
            .unwrap()
            .replace(' ', "");
        folder.ok(&beacon(&format!("--sample-rate {rate} {rest}")));
        std::fs::remove_file(folder.path("b.sigmf-data")).unwrap();
    }
    folder.refuses(&beacon("--sample-rate 0"), &["above zero"]);
    folder.refuses(
        &beacon("--sample-rate 2e7 --format ri8 --lo 2.403e9"),
        &["under the lower tone"],
    );
    let on_the_centre = folder.ok(&beacon("--sample-rate 1e7 --lo 2.403e9 --buffer 400"));
    assert_says(&on_the_centre, &["warning", "0 Hz from the centre tone"]);
}

#[test]
fn a_converter_with_no_mixer_is_not_told_to_tune() {
    let flags = "--plan bench --sample-rate 25e6 --format ri16_le --lo 0 --buffer 9000";
    let printed = Folder::new().ok(&format!("beacon {flags} --out b"));
    assert!(
        printed.contains("no mixer") && !printed.contains("tune the"),
        "{printed}"
    );
}
