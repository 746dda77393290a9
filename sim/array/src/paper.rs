//! The numbers of Nandi and Tomita's paper, beside ours.
//!
//! The paper rounds twice: Eq. 19 takes f₁ as 2.6 GHz, and Eq. 28 takes α as 1.6e18.
//!
//! The SNR is measured on the valid estimates among 8,000 from noisy 16-bit samples, on the `paper`
//! plan with blocks of 1,024, in 16 runs from 10 to 910 TECU. At that SNR the fail-safe's limit
//! between `chernoff` and `direct` is 4.4σ of the noise, so now and then an element seeds again and
//! a few estimates are lost.

use std::f64::consts::TAU;

use rayon::prelude::*;
use tritone_model::physics::{PLASMA_CONSTANT, Path, SPEED_OF_LIGHT, TECU};
use tritone_model::{Coefficients, Core, Mode, Pilot, Plan, Reference, Trim, Turns};

use crate::receiver::FILTER_BANDWIDTH;
use crate::{BUDGET_DEG, Statistic, spread};

/// The paper's value of [`PLASMA_CONSTANT`].
const PAPERS_CONSTANT: f64 = 40.5;
/// The most electrons per square metre that the paper considers.
const WORST_CONTENT: f64 = 1e19;

/// Table 1 as printed: Δf in MHz, and the turns at 10¹⁹ and at 10¹⁸ el/m².
const TABLE_1: [(f64, [f64; 2]); 5] = [
    (100.0, [92.0, 9.2]),
    (50.0, [45.0, 4.5]),
    (10.0, [8.9, 0.89]),
    (5.0, [4.4, 0.44]),
    (1.0, [0.9, 0.09]),
];

/// One number, three ways.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// A name that will not change.
    pub key: String,
    /// What it is and where the paper has it, with its unit.
    pub label: String,
    /// As the paper prints it.
    pub printed: f64,
    /// By the paper's own equation and constant, with no rounding on the way.
    pub recomputed: f64,
    /// By Tritone's physics and planner.
    pub ours: f64,
}

/// The SNR that one mode needs, as the bit-exact model shows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// Which.
    pub mode: Mode,
    /// The rms error at [`Reproduction::measured_at_db`].
    pub error_deg: Statistic,
    /// The SNR at which that error would be [`BUDGET_DEG`].
    pub snr_needed_db: Statistic,
    /// The planner's figure for the same.
    pub theory_db: f64,
}

/// Everything that can be checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reproduction {
    /// Table 1, then the equations in the paper's order.
    pub numbers: Vec<Comparison>,
    /// The most by which Eq. 11 exceeds what Table 1 prints, as a fraction.
    pub table_1_excess: f64,
    /// The transmit phase error that Eq. 16's approximation leaves at 1,000 TECU.
    pub eq_16_error_deg: f64,
    /// The SNR of the pilot that went through the bit-exact model.
    pub measured_at_db: f64,
    /// The estimates measured in each mode.
    pub estimates: usize,
    /// `chernoff`, and `direct` on the same samples.
    pub measured: Vec<Measured>,
    /// How much lower these SNRs read with noise counted in sample rate / block.
    pub filter_gain_db: f64,
}

/// Recomputes the paper's numbers, and measures its last with noise from this seed.
pub fn reproduce(seed: u64) -> Reproduction {
    let plan = Plan::built_in("paper").expect("the plan is built in");
    let mut numbers = table_1(plan.downlink_hz());
    let table_1_excess = numbers
        .iter()
        .map(|n| n.recomputed / n.printed - 1.0)
        .fold(0.0, f64::max);
    numbers.extend(equations(&plan));

    let [f1, f2, f3] = plan
        .tones()
        .map(|tone| Path::new(0.0, WORST_CONTENT / TECU).phase_turns(tone.frequency_hz));
    let by_eq_20 = -TAU * (f2 + f3 - 2.0 * f1) * alpha_by_eq_20(&plan, PLASMA_CONSTANT);
    let (estimates, measured) = measure(&plan, seed);
    Reproduction {
        numbers,
        table_1_excess,
        eq_16_error_deg: ((by_eq_20 - WORST_CONTENT) * radians_per_electron(&plan)).to_degrees(),
        measured_at_db: plan.snr_needed_db(),
        estimates,
        measured,
        filter_gain_db: filter_gain_db(),
    }
}

fn table_1(downlink_hz: f64) -> Vec<Comparison> {
    let cell = |offset_mhz: f64, exponent: i32, printed| {
        let (f1, f2) = (
            downlink_hz - 1e6 * offset_mhz,
            downlink_hz + 1e6 * offset_mhz,
        );
        let content = 10_f64.powi(exponent);
        let path = Path::new(0.0, content / TECU);
        Comparison {
            key: format!("table_1_{offset_mhz}_mhz_1e{exponent}"),
            label: format!("Table 1   turns at Δf = {offset_mhz} MHz, 1e{exponent} el/m²"),
            printed,
            recomputed: PAPERS_CONSTANT / SPEED_OF_LIGHT * content * (f2 / (f1 * f1) - 1.0 / f2),
            ours: path.phase_turns(f2) - f2 / f1 * path.phase_turns(f1),
        }
    };
    let column =
        |i: usize| TABLE_1.map(|(offset_mhz, turns)| cell(offset_mhz, 19 - i as i32, turns[i]));
    [column(0), column(1)].concat()
}

fn equations(plan: &Plan) -> [Comparison; 8] {
    let (downlink_hz, f1, n) = (
        plan.downlink_hz(),
        plan.tones()[0].frequency_hz,
        f64::from(plan.spec().n),
    );
    // Each pair is the paper's equation, then ours.
    let limit_hz = [
        (f1.powi(3) * SPEED_OF_LIGHT / (2.0 * PAPERS_CONSTANT * WORST_CONTENT)).sqrt(),
        offset_limit_hz(plan),
    ];
    let alpha = [
        alpha_by_eq_20(plan, PAPERS_CONSTANT),
        plan.coefficients().tec_range_tecu * TECU / TAU,
    ];
    let by_eq_24 =
        PAPERS_CONSTANT / downlink_hz * TAU / SPEED_OF_LIGHT * (1.0 - (downlink_hz / f1).powi(2));
    let slope = [by_eq_24, radians_per_electron(plan)];
    let content = slope.map(|slope| BUDGET_DEG.to_radians() / slope);
    let delta = [content[0] / alpha[0], content[1] / alpha[1]];
    let snr_db = [
        10.0 * (8.0 / delta[0].powi(2)).log10(),
        plan.snr_needed_db(),
    ];
    [
        (
            "centre_tone_ghz",
            "Eq. 18    f₁, GHz",
            2.603_125,
            [(n + 2.0) / n * downlink_hz / 1e9, f1 / 1e9],
        ),
        (
            "offset_limit_mhz",
            "Eq. 19    largest Δf for 1e19 el/m², MHz",
            80.6,
            limit_hz.map(|hz| hz / 1e6),
        ),
        ("alpha", "Eq. 21    α, el/m² per rad of δ₂", 1.6e18, alpha),
        ("eq_25", "Eq. 25    rad of phase per el/m²", 3.95e-17, slope),
        (
            "eq_26",
            "Eq. 26    el/m² per rad of phase",
            2.53e16,
            slope.map(f64::recip),
        ),
        ("eq_27", "Eq. 27    el/m² rms for 10°", 4.41e15, content),
        ("eq_28", "Eq. 28    rad rms of δ₂ for 10°", 2.76e-3, delta),
        ("snr_db", "Result    SNR for 10°, dB", 60.0, snr_db),
    ]
    .map(|(key, label, printed, [recomputed, ours])| Comparison {
        key: key.into(),
        label: label.into(),
        printed,
        recomputed,
        ours,
    })
}

fn alpha_by_eq_20(plan: &Plan, constant: f64) -> f64 {
    plan.tones()[0].frequency_hz.powi(3) / (2.0 * plan.spec().offset_hz.powi(2)) * SPEED_OF_LIGHT
        / (TAU * constant)
}

/// What scaling the centre tone's phase to the downlink leaves of the ionosphere's.
fn radians_per_electron(plan: &Plan) -> f64 {
    let turns = |frequency_hz| Path::new(0.0, 1.0 / TECU).phase_turns(frequency_hz);
    TAU * (plan.coefficients().r * turns(plan.tones()[0].frequency_hz) - turns(plan.downlink_hz()))
}

/// The spacing at which the planner's TEC range is the paper's worst case.
fn offset_limit_hz(plan: &Plan) -> f64 {
    // The range falls almost exactly as 1/Δf², so this settles in a few steps.
    (0..8).fold(plan.spec().offset_hz, |offset_hz, _| {
        let range = Coefficients::new(plan.downlink_hz(), plan.spec().n, offset_hz).tec_range_tecu;
        offset_hz * (range * TECU / WORST_CONTENT).sqrt()
    })
}

fn filter_gain_db() -> f64 {
    -10.0 * FILTER_BANDWIDTH.log10()
}

/// Puts noisy samples through the whole golden model, from a fresh start in each run.
fn measure(plan: &Plan, seed: u64) -> (usize, Vec<Measured>) {
    const MODES: [Mode; 2] = [Mode::Chernoff, Mode::Direct];
    const RUNS: u64 = 16;
    const BLOCKS: usize = 565;
    // SNR is counted after the filter, so a short block changes only the time that this takes.
    let mut spec = plan.spec().clone();
    spec.block = 1_024;
    let plans =
        MODES.map(|mode| Plan::new(spec.clone().with_mode(mode)).expect("the plan is valid"));
    let snr_db = plan.snr_needed_db();

    let run = |run: u64| {
        let path = Path::new(0.1 * run as f64, 10.0 + 60.0 * run as f64);
        let truth = Turns::from_turns(path.phase_turns(plan.downlink_hz()));
        let mut pilot = Pilot::new(&plans[0])
            .with_noise(snr_db - filter_gain_db(), seed.wrapping_mul(RUNS) + run);
        let samples = pilot.record(1, (BLOCKS + 1) * plans[0].block(), |_, _| path);
        let [chernoff, direct] = plans.each_ref().map(|plan| {
            let core = Core::new(plan.config(Reference::None), vec![Trim::default()]);
            core.expect("one element fits").process(&samples)
        });
        let both_valid = chernoff
            .iter()
            .zip(direct)
            .filter(|(a, b)| a.valid() && b.valid());
        both_valid
            .map(|(a, b)| [a.tx_phase, b.tx_phase].map(|phase| (phase - truth).degrees()))
            .collect()
    };
    let runs: Vec<Vec<_>> = (0..RUNS).into_par_iter().map(run).collect();

    let measured = |i: usize| {
        let each_run = runs
            .iter()
            .map(|errors| spread::rms(errors.iter().map(|error| error[i])));
        let error_deg = Statistic::rms(each_run).expect("there are enough runs");
        let needed_db = |error_deg: f64| snr_db + 20.0 * (error_deg / BUDGET_DEG).log10();
        Measured {
            mode: MODES[i],
            error_deg,
            snr_needed_db: Statistic {
                value: needed_db(error_deg.value),
                ci95: error_deg.ci95.map(needed_db),
            },
            theory_db: plans[i].snr_needed_db(),
        }
    };
    (
        runs.iter().map(Vec::len).sum(),
        (0..MODES.len()).map(measured).collect(),
    )
}
