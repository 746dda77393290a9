//! Each cause of a failed run, planted alone, is named alone, and its cure works.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone::model::physics::{Path, SPEED_OF_LIGHT};
use tritone::model::{Mode, Pilot, Plan, PlanSpec, Sample};

use crate::support::*;

const BLOCK: usize = 512;
const FRAMES: usize = 48 * BLOCK;
const RATE_HZ: f64 = 2.4e6;
const HALF_S: f64 = FRAMES as f64 / RATE_HZ / 2.0;
const PLAN: &str = "downlink_hz = 432.6e6\nn = 618\noffset_hz = 700e3\nmode = 'direct'\n\
                    sample_rate_hz = 2.4e6\nlo_hz = 434.2e6\nblock = 512\n";

/// The words for each cause and for each cure. A message holds those of its case, and no others.
#[rustfmt::skip]
const WORDS: [&str; 25] = [
    "too short", "is dead", "samples clip", "are swapped", "from its place", "-tone pilot",
    "check the LO", "not both side tones", "not in the recording", "out of balance", "DC offset",
    "SNR", "Another signal", "drifts", "fade", "ambiguous", "jump",
    "--swap-iq", "--search", "--mode", "--reference", "block =", "max_tilt_db =", "search_ppm =", "loop_hz =",
];

fn pilot(mode: Mode, lo_hz: f64) -> Pilot {
    let mut spec = PlanSpec::new(432.6e6, 618, 700e3, mode).with_receiver(RATE_HZ, lo_hz);
    spec.block = BLOCK as u32;
    Pilot::new(&Plan::new(spec).unwrap())
        .with_level(-30.0)
        .with_noise(50.0, 1)
}

fn sound() -> Pilot {
    pilot(Mode::Direct, 434.2e6)
}

fn still(mut pilot: Pilot) -> Vec<Sample> {
    pilot.record(1, FRAMES, |_, _| Path::default())
}

/// Long enough for the core's search.
fn lasting(mut pilot: Pilot) -> Vec<Sample> {
    pilot.record(1, 10 * FRAMES, |_, _| Path::default())
}

/// A sound pilot's three tones, after `change`, which takes the time.
fn altered(change: impl Fn(f64, [Complex<f64>; 3]) -> Complex<f64>) -> Vec<Sample> {
    sound().record_with(1, FRAMES, |_, time_s, tones| {
        change(time_s, tones(Path::default()))
    })
}

fn all(tones: [Complex<f64>; 3]) -> Complex<f64> {
    tones.iter().sum()
}

fn swapped(samples: Vec<Sample>) -> Vec<Sample> {
    samples
        .iter()
        .map(|sample| Sample::new(sample.im, sample.re))
        .collect()
}

fn pair(first: Vec<Sample>, second: Vec<Sample>) -> Vec<Sample> {
    first
        .into_iter()
        .zip(second)
        .flat_map(<[Sample; 2]>::from)
        .collect()
}

/// A pilot whose offset grows by `hz` in each half of the recording.
fn drifting(frames: usize, start_hz: f64, hz: f64) -> Vec<Sample> {
    let half_s = frames as f64 / RATE_HZ / 2.0;
    let metres =
        |time_s: f64| SPEED_OF_LIGHT / 434e6 * time_s * (start_hz + hz * time_s / half_s / 2.0);
    sound().record(1, frames, |_, time_s| Path::new(metres(time_s), 0.0))
}

fn run(folder: &Folder, samples: &[Sample], status: i32, flags: &str) -> String {
    folder.write("iq.cs16", bytemuck::cast_slice(samples));
    folder.exits(
        status,
        &format!("run iq.cs16 --plan plan.toml --out rows.csv {flags}"),
    )
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_message_names_the_planted_cause_and_no_other_and_its_cure_works() {
    let tone = |hz: f64, time_s: f64, size: f64| Complex::from_polar(size, TAU * hz * time_s);
    let off = |ppm| still(sound().with_clock_error(ppm));
    let later = |time_s: f64, gain: f64| if time_s > HALF_S { gain } else { 1.0 };
    let two = "--channels 2 --reference 0";
    #[rustfmt::skip]
    let cases: [(_, _, _, _, &[&str]); _] = [
        ("sound", still(sound()), "", 0, &[]),
        ("short", still(sound())[..2 * BLOCK].to_vec(), "", 1, &["too short"]),
        ("zeros", vec![Sample::default(); FRAMES], "", 1, &["is dead"]),
        ("noise", altered(|_, _| Complex::ZERO), "", 1, &["not in the recording"]),
        ("DC alone", altered(|_, _| 500.0.into()), "--mode single-tone", 1, &["not in the recording"]),
        ("bursts alone", altered(|t, _| tone(-180e3, t, 1e3 * ((t * 2e3) as u32 % 2) as f64)), "--mode single-tone", 1, &["not in the recording"]),
        ("clipping", still(sound().with_level(0.0)), "", 1, &["samples clip"]),
        ("swap", swapped(still(sound())), "", 1, &["are swapped", "--swap-iq"]),
        ("clock", off(-41.0), "", 1, &["from its place", "--search"]),
        ("swap and clock", swapped(off(30.0)), "", 1, &["are swapped", "from its place", "--swap-iq", "--search"]),
        ("drifting clock", drifting(1 << 19, 20e3, 1200.0), "", 1, &["from its place", "drifts", "search_ppm ="]),
        ("fast sweep", drifting(10 * FRAMES, 30e3, 15e3), "", 1, &["from its place", "drifts"]),
        ("clock, for long", lasting(sound().with_clock_error(-41.0)), "", 1, &["from its place", "--search", "search_ppm ="]),
        ("clock beyond the search", lasting(sound().with_clock_error(41.0)), "search_ppm = 10", 1, &["from its place", "--search", "search_ppm ="]),
        ("clock within the search", off(41.0), "search_ppm = 50", 1, &["from its place", "too short"]),
        ("swap under a loop", swapped(lasting(sound().with_noise(16.0, 1))), "loop_hz = 20", 1, &["are swapped", "--swap-iq"]),
        ("motion", sound().record(1, 8 * FRAMES, |_, t| Path::new(50.0 * t, 0.0)), "", 0, &["loop_hz ="]),
        ("slow drift", drifting(3 << 18, 0.0, RATE_HZ / BLOCK as f64 / 4.0), "", 0, &["drifts", "search_ppm ="]),
        ("LO", still(pilot(Mode::Direct, 434.05e6)), "", 1, &["check the LO"]),
        ("three tones", still(sound()), "--mode two-tone", 1, &["-tone pilot", "--mode"]),
        ("two tones", still(pilot(Mode::TwoTone, 434.2e6)), "", 1, &["-tone pilot", "--mode"]),
        ("one tone", altered(|_, tones| tones[0]), "", 1, &["not both side tones", "--mode"]),
        ("tilt", altered(|_, [centre, upper, lower]| centre + upper + lower / 3.2), "", 1, &["out of balance", "max_tilt_db ="]),
        ("faint", lasting(sound().with_noise(15.0, 1)), "", 1, &["SNR", "block ="]),
        ("flickering", lasting(sound().with_noise(20.0, 1)), "", 0, &["SNR", "block ="]),
        ("faint for chernoff", still(sound().with_noise(40.0, 1)), "--mode chernoff", 1, &["SNR", "--mode"]),
        ("neighbour", altered(|t, tones| all(tones) + tone(-196e3, t, 9e3)), "", 1, &["Another signal"]),
        ("inverted reference", pair(swapped(still(sound())), still(sound())), two, 1, &["are swapped", "--reference"]),
        ("inverted element", pair(still(sound()), swapped(still(sound()))), two, 0, &["are swapped"]),
        ("drift", drifting(FRAMES, 0.0, RATE_HZ / BLOCK as f64 / 4.0), "", 0, &["drifts"]),
        ("fade", altered(|t, tones| all(tones) * later(t, 0.001)), "", 0, &["fade"]),
        ("overload", altered(|t, tones| all(tones) * later(t, 40.0)), "", 0, &["samples clip"]),
        ("DC", still(sound().with_level(-60.0).with_dc(58.0)), "", 1, &["DC offset"]),
    ];
    let mut failures = Vec::new();
    for (name, samples, flags, status, expected) in cases {
        let folder = Folder::new();
        // A case adds flags, or else a key.
        let (flags, key) = if flags.contains('=') {
            ("", flags)
        } else {
            (flags, "")
        };
        let plan = format!("{PLAN}{key}");
        folder.write("plan.toml", &plan);
        let text = run(&folder, &samples, status, flags);
        let is_ours = |line: &&str| line.contains("iq.cs16") || line.starts_with("  ");
        let said: String = text.lines().filter(is_ours).collect();
        if WORDS
            .iter()
            .any(|word| said.contains(word) != expected.contains(word))
        {
            failures.push(format!("{name}: expected {expected:?} in\n{text}"));
            continue;
        }

        // Follow the advice.
        let (mut flags, mut plan) = (flags.to_owned(), plan);
        let words: Vec<_> = said
            .split_whitespace()
            .map(|word| word.trim_end_matches(['.', ',']))
            .collect();
        for (at, word) in words.iter().enumerate() {
            match *word {
                // Where a key is offered too, that is the harder cure.
                "--search" if expected.contains(&"search_ppm =") => {}
                "--swap-iq" | "--search" => flags += &format!(" {word}"),
                "--mode" | "--reference" => {
                    flags = format!(
                        "{} {word} {}",
                        flags.split(word).next().unwrap(),
                        words[at + 1]
                    );
                }
                "=" => {
                    let kept = plan.lines().filter(|line| !line.starts_with(words[at - 1]));
                    let setting = words[at - 1..at + 2].join(" ");
                    plan = kept
                        .chain([setting.as_str()])
                        .collect::<Vec<_>>()
                        .join("\n");
                }
                _ => {}
            }
        }
        if expected
            .iter()
            .any(|word| word.starts_with("--") || word.ends_with('='))
        {
            folder.write("plan.toml", plan);
            run(&folder, &samples, 0, &flags);
            assert!(folder.rows("rows.csv").last().unwrap().is_valid(), "{name}");
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_pilot_that_fits_both_ways_up_is_taken_as_upright_and_the_doubt_is_told() {
    let folder = Folder::new();
    folder.write(
        "plan.toml",
        PLAN.replace("434.2e6", "434.01e6").replace("512", "4096"),
    );
    folder.pilot("--plan plan.toml --blocks 16 --path 0,5 --velocity -12292");
    let run = "run pilot --plan plan.toml --reference 0 --out rows.csv";
    let text = folder.exits(1, run);
    assert_says(
        &text,
        &["+41.00 ppm", "pass --search", "ambiguous", "An LO of"],
    );
    assert!(!text.contains("pass --swap-iq"), "{text}");

    assert_says(
        &folder.ok(&format!("{run} --search")),
        &["+41.00 ppm", "ambiguous"],
    );
    let last = folder.rows("rows.csv").pop().unwrap();
    let truth_deg = 360.0 * Path::new(5.0 * (1.0 + 41e-6), 0.0).phase_turns(432.6e6);
    assert!(
        last.is_valid() && wrap_deg(last.tx_phase_deg - truth_deg).abs() < 0.1,
        "{last:?}"
    );
}

#[test]
fn the_search_finds_a_pilot_that_starts_late_in_a_file_or_a_pipe() {
    const SILENT: usize = (1 << 18) + 20_000;
    let folder = Folder::new();
    folder.write("plan.toml", PLAN);
    let samples =
        sound()
            .with_clock_error(30.0)
            .record_with(1, SILENT + 3 * FRAMES, |_, time_s, tones| {
                all(tones(Path::default())) * f64::from(time_s * RATE_HZ >= SILENT as f64)
            });
    assert_says(
        &run(&folder, &samples, 1, ""),
        &["+30.00 ppm", "pass --search"],
    );

    let valid = || -> Vec<_> {
        folder
            .rows("rows.csv")
            .into_iter()
            .filter(Row::is_valid)
            .collect()
    };
    assert_says(&run(&folder, &samples, 0, "--search"), &["+30.00 ppm"]);
    let from_file = valid();
    assert_eq!(folder.rows("rows.csv").len(), samples.len() / BLOCK - 1);
    assert!(from_file.len() >= 3 * FRAMES / BLOCK - 12);
    folder.shell(
        0,
        "cat iq.cs16 | tritone run - --format cs16 --plan plan.toml --search --out rows.csv",
    );
    let from_pipe = valid();
    assert!(from_pipe.len() >= 3 * FRAMES / BLOCK / 2);
    assert_eq!(
        from_pipe.last().unwrap().time_s,
        from_file.last().unwrap().time_s
    );
}
