//! The study's phase-level shortcut, against samples through the Verilog.
//!
//! The geometry and the statistics are worked out again here, so that they are checked too.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use tritone::model::physics::Path;
use tritone::model::{Estimate, Mode, Pilot, Plan, Reference, Trim};
use tritone_bench::RtlCore;
use tritone_bench::tools::Tool;

use crate::{Folder, json};

const PLAN: &str = "downlink_hz = 2.45e9\nn = 32\noffset_hz = 76.5625e6\n\
    sample_rate_hz = 100e6\nlo_hz = 2.602e9\nblock = 512";

/// Enough wedge to spoil single-tone, and enough tilt to make its divider lose turns.
const SCENARIO: &str = "plan = 'plan.toml'\ntrials = 100\n\
    aperture = { elements = 8, diameter_m = 2000, tilt_deg = 0.01 }\n\
    link = { array = 'ground', range_m = 35786e3, rectenna_diameter_m = 5e3, azimuth_deg = 0 }\n\
    ionosphere = { uniform_tecu = 50, wedge = { gradient_tecu_per_km = 1 } }";

/// North and east, in half pitches. The first is the reference.
const ELEMENTS: [(i8, i8); 8] = [
    (-1, -1),
    (-1, 1),
    (1, -1),
    (1, 1),
    (-3, 1),
    (-1, -3),
    (1, 3),
    (3, -1),
];

const BLOCKS: usize = 700;

fn path(element: usize) -> Path {
    let half_pitch_m = 1_000.0 * (PI / 32.0).sqrt();
    let (north, east) = ELEMENTS[element];
    let [north_m, east_m] = [north, east].map(|steps| f64::from(steps) * half_pitch_m);
    let sag_m = (north_m * north_m + east_m * east_m) / (2.0 * 35_786e3);
    Path::new(
        sag_m - north_m * 0.01_f64.to_radians(),
        50.0 + 1e-3 * north_m * (1.0 - 350.0 / 35_786.0),
    )
}

/// The rms phase error in degrees and the efficiency, over the blocks in which all transmit.
fn under_verilator(plan: &Plan, snr_db: f64) -> [f64; 2] {
    // The pilot counts noise in sample rate / block, of which a tone filter passes ⅔.
    let mut pilot = Pilot::new(plan).with_noise(snr_db - 10.0 * 1.5_f64.log10(), 1);
    let paths: Vec<_> = (0..8).map(path).collect();
    let mut core = RtlCore::new(
        &plan.config(Reference::Local(0)),
        &[Trim::default(); 8],
        None,
    )
    .unwrap();
    let mut estimates =
        core.process(&pilot.record(8, BLOCKS * plan.block(), |element, _| paths[element]));
    estimates.extend(core.finish().unwrap().0);

    let arrival = |estimate: &Estimate| {
        let lag = paths[estimate.element].phase_turns(plan.downlink_hz());
        Complex64::cis(TAU * (estimate.tx_phase.turns() - lag))
    };
    let (mut blocks, mut square, mut efficiency) = (0.0, 0.0, 0.0);
    for block in estimates
        .chunks(8)
        .filter(|block| block.iter().all(Estimate::valid))
    {
        let sum = block.iter().map(arrival).sum::<Complex64>() / 8.0;
        square += block
            .iter()
            .map(|estimate| (arrival(estimate) / sum).arg().powi(2))
            .sum::<f64>()
            / 8.0;
        efficiency += sum.norm_sqr();
        blocks += 1.0;
    }
    assert!(blocks > 0.85 * BLOCKS as f64, "{blocks} valid blocks");
    [(square / blocks).sqrt().to_degrees(), efficiency / blocks]
}

#[test]
#[ignore = "simulates for a minute; .ci/run runs it"]
fn eight_elements_under_verilator_fall_within_the_shortcuts_intervals() {
    Tool::Verilator.install().unwrap();
    let folder = Folder::new();
    let plan = tritone::plans::load(folder.file("plan.toml", PLAN)).unwrap();
    let scenario = folder.file("scenario.toml", SCENARIO);
    for (mode, key, snr_db) in [
        (Mode::SingleTone, "single-tone-zero", 32.0),
        (Mode::TwoTone, "two-tone", 32.0),
        (Mode::Chernoff, "chernoff", 62.0),
        (Mode::Direct, "direct", 32.0),
    ] {
        let found = json(&["array", &scenario, "--snr", &snr_db.to_string()]);
        let measured = under_verilator(&plan.with_mode(mode).unwrap(), snr_db);
        for (field, measured) in ["rms_phase_error_deg_ci95", "efficiency_ci95"]
            .into_iter()
            .zip(measured)
        {
            let [low, high] = [0, 1].map(|end| found["modes"][key][field][end].as_f64().unwrap());
            println!("{key}: {field} {low:.5} to {high:.5}, Verilator {measured:.5}");
            assert!((low..=high).contains(&measured), "{key}: {field}");
        }
    }
}
