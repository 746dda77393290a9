//! An array that must find its pilot, and loses it for a while.

use std::f64::consts::TAU;

use num_complex::Complex;
use tritone::model::format::{FULL_SCALE, level_dbfs};
use tritone::model::physics::Path;
use tritone::model::{Pilot, Plan, Reference, Sample};
use tritone::report::{ArrayDemo, Moment};

use super::both::conjugate;
use crate::cli::signals::console::{about, count};

/// Each element's path at the start, its speed, and its electron content.
const ELEMENTS: [(f64, f64, f64); 4] = [
    (12.50, 0.0, 40.0),
    (12.93, 20.0, 43.0),
    (13.41, -35.0, 38.0),
    (11.77, 50.0, 46.0),
];
const CLOCK_PPM: f64 = 30.0;
const SEARCH_PPM: f64 = 50.0;
const BLOCK: u32 = 512;
const BLOCKS: u32 = 800;
/// The loop's noise bandwidth, over the block rate.
const LOOP: f64 = 1.0 / 32.0;
const LEVEL_DBFS: f64 = -24.0;
const SNR_DB: f64 = 35.0;
const SEED: u64 = 1;
const FADE_BLOCKS: [u32; 2] = [360, 440];
const FADE_DB: f64 = 50.0;
/// The share of a perfect array's power that the beam must have.
const LEAST_POWER: f64 = 0.99;

pub fn follow(base: &Plan, failures: &mut Vec<String>) -> anyhow::Result<ArrayDemo> {
    let mut spec = base.spec().clone();
    let block_hz = base.sample_rate_hz() / f64::from(BLOCK);
    (spec.block, spec.search_ppm, spec.loop_hz) = (BLOCK, Some(SEARCH_PPM), Some(LOOP * block_hz));
    let plan = Plan::new(spec)?;
    let (elements, fade_s) = (ELEMENTS.len(), FADE_BLOCKS.map(|block| plan.time_s(block)));

    let faded = 10f64.powf(-FADE_DB / 20.0);
    let gain = |time_s| {
        if (fade_s[0]..fade_s[1]).contains(&time_s) {
            faded
        } else {
            1.0
        }
    };
    let centre_dbfs = LEVEL_DBFS + 10.0 * plan.tones()[0].power_share.log10();
    let mut pilot = Pilot::new(&plan)
        .with_level(LEVEL_DBFS)
        .with_clock_error(CLOCK_PPM)
        .with_noise(SNR_DB, SEED);
    let samples = pilot.record_with(
        elements,
        (BLOCKS * BLOCK) as usize,
        |element, time_s, tones| {
            gain(time_s) * tones(path(element, time_s)).iter().sum::<Complex<f64>>()
        },
    );
    let run = conjugate(&plan, Reference::Local(0), elements, &samples)?;

    // A row comes out as the block after its time ends.
    let blocks = run.sent.chunks(elements * plan.block()).skip(2);
    let moments: Vec<_> = (run.estimates.chunks(elements).zip(blocks).zip(2..))
        .map(|((rows, sent), block)| Moment {
            time_s: plan.time_s(block),
            true_dbfs: centre_dbfs + 20.0 * gain(plan.time_s(block - 1)).log10(),
            level_dbfs: level_dbfs(rows[0].levels[0]),
            offset_ppm: 1e6 * plan.offset_hz(&rows[0]) / plan.tones()[0].frequency_hz,
            power: power(&plan, block, sent),
            valid: rows.iter().filter(|row| row.valid()).count(),
        })
        .collect();

    let first = |from_s: f64, valid: usize| {
        let found = moments
            .iter()
            .find(|moment| moment.time_s > from_s && moment.valid == valid);
        found.map(|moment| moment.time_s - from_s)
    };
    let events = [
        first(0.0, elements),
        first(fade_s[0], 0),
        first(fade_s[1], elements),
    ];
    let [formed, muted, back] = events
        .map(|after_s| after_s.map_or("never".into(), |s| format!("after {}", about(s, "s"))));
    let whole = moments
        .windows(2)
        .filter(|pair| pair.iter().all(|moment| moment.valid == elements));
    let powers: Vec<_> = whole.map(|pair| pair[1].power).collect();
    let power = powers.iter().sum::<f64>() / powers.len().max(1) as f64;

    if !run.exact {
        failures.push(
            "the Verilog and the model differ in the array; `tritone verify` finds the block"
                .into(),
        );
    } else if events.contains(&None) || power < LEAST_POWER {
        failures.push("the array does not form its beam, mute and return".into());
    }
    Ok(ArrayDemo {
        scene: format!(
            "{} moving apart, a pilot {CLOCK_PPM} ppm off with {SNR_DB} dB of SNR in {}, and a fade of {FADE_DB} dB",
            count(elements, "element"),
            about(block_hz, "Hz"),
        ),
        outcome: format!(
            "The array finds its pilot and forms its beam {formed}, with {:.2}% of a perfect array's power. \
             When the pilot fades, all of it is mute {muted}. When the pilot returns, the beam is back {back}.",
            100.0 * power
        ),
        clock_ppm: CLOCK_PPM,
        exact: run.exact,
        moments,
    })
}

fn path(element: usize, time_s: f64) -> Path {
    let (length_m, speed, tec_tecu) = ELEMENTS[element];
    Path::new(length_m + speed * time_s, tec_tecu)
}

/// One block's transmit samples, sent down their true paths and added at the pilot's source.
fn power(plan: &Plan, block: u32, sent: &[Sample]) -> f64 {
    const EVERY: usize = 16;
    let frames = sent.chunks(ELEMENTS.len()).enumerate().step_by(EVERY);
    let powers = frames.map(|(k, frame)| {
        let time_s = plan.time_s(block) + k as f64 / plan.sample_rate_hz();
        let arrival = |(element, sample): (usize, &Sample)| {
            let lag = path(element, time_s).phase_turns(plan.downlink_hz());
            Complex::new(f64::from(sample.re), f64::from(sample.im)) * Complex::cis(-TAU * lag)
        };
        let field: Complex<f64> = frame.iter().enumerate().map(arrival).sum();
        (field / (ELEMENTS.len() as f64 * FULL_SCALE)).norm_sqr()
    });
    powers.sum::<f64>() / (plan.block() / EVERY) as f64
}
