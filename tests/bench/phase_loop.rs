//! The phase loop's error against C/N₀, beside linear theory and `idsp`'s PLL.
//!
//! Both loops get the same tone phases from the golden model's extractor, at the same noise
//! bandwidth, and both go through the same `direct` estimator.

use std::num::Wrapping;

use anyhow::{Context, Result, ensure};
use dsp_process::SplitProcess;
use idsp::{PLL, PLLState};
use plotters::prelude::*;
use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{BackEnd, Core, Flags, Pilot, Plan, PlanSpec, Reference, Trim, Turns};

const BLOCKS: usize = 200_000;
/// Blocks that both loops are given to settle.
const SETTLING: usize = 10_000;
const TURN: f64 = (1u64 << 32) as f64;

/// The one-sided noise bandwidth over the block rate: half the energy of the impulse response.
fn bandwidth(pll: &PLL) -> f64 {
    const IMPULSE: i32 = 1 << 28;
    let mut state = PLLState::default();
    let input = |k| Wrapping(if k == 0 { IMPULSE } else { 0 });
    let response = (0..50_000).map(|k| f64::from(pll.process(&mut state, input(k)).0));
    response
        .map(|it| (it / f64::from(IMPULSE)).powi(2))
        .sum::<f64>()
        / 2.0
}

fn idsp_pll(wanted: f64) -> PLL {
    let mut crossover = wanted / 2.0;
    for _ in 0..8 {
        crossover *= wanted / bandwidth(&PLL::from_bandwidth(crossover as f32, 4.0));
    }
    PLL::from_bandwidth(crossover as f32, 4.0)
}

/// Ours and `idsp`'s rms error in degrees, and our share of valid rows.
fn errors(plain: &Plan, looped: &Plan, pll: &PLL, snr_db: f64) -> Result<[f64; 3]> {
    let path = Path::new(0.7, 300.0);
    let mut pilot = Pilot::new(plain).with_level(-36.0).with_noise(snr_db, 1);
    let (config, loop_config) = (
        plain.config(Reference::None),
        looped.config(Reference::None),
    );
    let mut core = Core::new(config.clone(), vec![Trim::default()])?;
    let (mut ours, mut theirs) = (BackEnd::default(), BackEnd::default());
    let mut states: [PLLState; 3] = Default::default();
    let truth = path.phase_turns(plain.downlink_hz());
    let square = |phase: Turns| (360.0 * wrap_turns(phase.turns() - truth)).powi(2);

    let (mut sums, mut valid) = ([0.0; 2], 0.0);
    for block in 0..=SETTLING + BLOCKS {
        let Some(estimate) = core
            .process(&pilot.record(1, plain.block(), |_, _| path))
            .pop()
        else {
            continue;
        };
        let own = ours.step(&loop_config, estimate.phases, Flags::empty());
        // Its output settles on the negative of its input.
        let filtered = [0, 1, 2].map(|tone| {
            let input = Wrapping((estimate.phases[tone].bits() << 8) as i32);
            Turns::from_turns(-f64::from(pll.process(&mut states[tone], input).0) / TURN)
        });
        let other = theirs.step(&config, filtered, Flags::empty());
        if block > SETTLING && own.flags.valid() {
            valid += 1.0;
            sums = [
                sums[0] + square(own.tx_phase),
                sums[1] + square(other.tx_phase),
            ];
        }
    }
    Ok([
        (sums[0] / valid).sqrt(),
        (sums[1] / valid).sqrt(),
        valid / BLOCKS as f64,
    ])
}

fn main() -> Result<()> {
    let mut spec = PlanSpec::built_in("harmonic").context("no such plan")?;
    spec.block = 256;
    let plain = Plan::new(spec.clone())?;
    let block_rate_hz = 1.0 / plain.time_s(1);
    spec.loop_hz = Some(block_rate_hz / 512.0);
    let looped = Plan::new(spec)?;
    let loop_hz = looped.tolerance().loop_hz.context("no loop")?;
    let pll = idsp_pll(loop_hz / block_rate_hz);
    println!(
        "noise bandwidth: ours {loop_hz:.1} Hz, idsp {:.1} Hz",
        bandwidth(&pll) * block_rate_hz
    );

    println!("SNR a block  C/N₀ dBHz  theory°  ours°  idsp°  ours over theory  valid");
    let mut curves = [Vec::new(), Vec::new(), Vec::new()];
    for snr_db in [6.0, 8.0, 10.0, 12.0, 16.0, 22.0, 30.0] {
        let [ours, theirs, valid] = errors(&plain, &looped, &pll, snr_db)?;
        let (theory, cn0) = (
            looped.noise_deg(snr_db),
            snr_db + 10.0 * block_rate_hz.log10(),
        );
        let excess_db = 20.0 * (ours / theory).log10();
        println!(
            "{snr_db:8.0} dB {cn0:10.1} {theory:8.3} {ours:6.3} {theirs:6.3} {excess_db:14.2} dB {valid:6.4}"
        );
        ensure!(
            snr_db < 10.0 || excess_db < 1.0,
            "the loop is over 1 dB from theory"
        );
        for (curve, error) in curves.iter_mut().zip([theory, ours, theirs]) {
            curve.push((cn0, error));
        }
    }

    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("phase-loop.svg");
    let area = SVGBackend::new(&file, (720, 400)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = (ChartBuilder::on(&area).margin(16))
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(60.0..88.0, (0.5..20.0).log_scale())?;
    (chart.configure_mesh().light_line_style(WHITE))
        .label_style(("sans-serif", 15))
        .x_desc("C/N₀, dBHz")
        .y_desc("direct, degrees rms")
        .draw()?;
    let styles = [
        BLACK.stroke_width(1),
        RGBColor(0, 114, 178).stroke_width(4),
        RGBColor(230, 159, 0).stroke_width(2),
    ];
    for ((curve, name), style) in curves
        .into_iter()
        .zip(["linear theory", "Tritone", "idsp"])
        .zip(styles)
    {
        (chart.draw_series(LineSeries::new(curve, style))?)
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    (chart
        .configure_series_labels()
        .label_font(("sans-serif", 15)))
    .position(SeriesLabelPosition::UpperRight)
    .draw()?;
    area.present()?;
    println!("plot: {}", file.display());
    Ok(())
}
