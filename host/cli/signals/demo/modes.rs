//! One moving pilot, through an ionosphere, in all four modes.

use std::f64::consts::PI;

use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{Estimate, Mode, Pilot, Plan, Reference};
use tritone::output::Outputs;
use tritone::recording::Writer;
use tritone::report::{ModesDemo, Reading, Timeline};

use super::both::conjugate;
use crate::cli::signals::console::{about, si};
use crate::cli::signals::pilot::header;
use crate::cli::signals::rows::Rows;

const BLOCKS: u32 = 256;
const SNR_DB: f64 = 70.0;
const SEED: u64 = 1;
const PATH_M: f64 = 12.5;
const VELOCITY_M_PER_S: f64 = 3.0;
/// Thirty TECU turn the two-tone difference once, so its half-turn jump must show.
const TEC_TECU: [f64; 2] = [20.0, 50.0];
/// How far a three-tone mode's error may stand above what its noise gives.
const MARGIN: f64 = 1.25;

/// Writes the pilot and each mode's rows into `folder`.
pub fn compare(
    name: &str,
    plan: &Plan,
    outputs: &mut Outputs,
    folder: &std::path::Path,
    failures: &mut Vec<String>,
) -> anyhow::Result<ModesDemo> {
    let mut timeline = Timeline::new("", Mode::ALL.map(Mode::name));
    let mut scores = Vec::new();
    for (trace, mode) in Mode::ALL.into_iter().enumerate() {
        let plan = plan.with_mode(mode)?;
        let samples = Pilot::new(&plan).with_noise(SNR_DB, SEED).record(
            1,
            BLOCKS as usize * plan.block(),
            |_, time_s| truth(&plan, time_s),
        );
        if mode == Mode::Direct {
            let mut writer = Writer::create(outputs, folder.join("pilot"), header(&plan, 1))?;
            writer.write(&samples)?;
            writer.finish()?;
        }
        let run = conjugate(&plan, Reference::None, 1, &samples)?;

        let mut rows = Rows::new(outputs.create(folder.join(format!("{mode}.csv")))?)?;
        let readings: Vec<_> = run
            .estimates
            .iter()
            .map(|estimate| reading(&plan, estimate))
            .collect();
        for (estimate, &reading) in run.estimates.iter().zip(&readings) {
            rows.write(reading.time_s, estimate, plan.offset_hz(estimate))?;
            timeline.push(trace, reading);
        }
        scores.push(Score::new(&plan, &readings, run.exact));
    }
    failures.extend(scores.iter().filter_map(Score::failure));

    let link = format!(
        "{name}, a {} downlink, {SNR_DB} dB of SNR in {}",
        si(plan.downlink_hz(), "Hz"),
        about(1.0 / plan.time_s(1), "Hz")
    );
    let scene = format!(
        "{} on a path that grows at {VELOCITY_M_PER_S} m/s, while TEC rises from {} to {} TECU",
        about(plan.time_s(BLOCKS), "s"),
        TEC_TECU[0],
        TEC_TECU[1]
    );
    let errors: Vec<_> = scores
        .iter()
        .map(|score| format!("{} in {}", score.error(), score.mode))
        .collect();
    let header = [
        "mode",
        "valid rows",
        "phase error",
        "from noise",
        "TEC error",
        "Verilog = model",
    ];
    Ok(ModesDemo {
        facts: [("Plan", link), ("Pilot", scene)],
        outcome: format!(
            "Through a changing ionosphere, the transmit phase is off by {}, rms. A beam needs about 10°, and random phases give 104°.",
            errors.join(", ")
        ),
        table: [header.map(String::from).into()]
            .into_iter()
            .chain(scores.iter().map(Score::row))
            .collect(),
        timeline,
        exact: scores.iter().all(|score| score.exact),
    })
}

fn truth(plan: &Plan, time_s: f64) -> Path {
    let risen = (1.0 - (PI * time_s / plan.time_s(BLOCKS)).cos()) / 2.0;
    Path::new(
        PATH_M + VELOCITY_M_PER_S * time_s,
        TEC_TECU[0] + (TEC_TECU[1] - TEC_TECU[0]) * risen,
    )
}

fn reading(plan: &Plan, estimate: &Estimate) -> Reading {
    let time_s = plan.time_s(estimate.block);
    let path = truth(plan, time_s);
    Reading::new(
        time_s,
        estimate.valid(),
        estimate.tx_phase.degrees(),
        estimate.tec_tecu(),
    )
    .with_truth(
        360.0 * wrap_turns(path.phase_turns(plan.downlink_hz())),
        path.tec_tecu,
    )
}

/// How one mode did.
struct Score {
    mode: Mode,
    rows: usize,
    valid: usize,
    phase_deg: Option<f64>,
    noise_deg: f64,
    tec_tecu: Option<f64>,
    exact: bool,
}

impl Score {
    fn new(plan: &Plan, readings: &[Reading], exact: bool) -> Self {
        let valid = || {
            readings
                .iter()
                .filter(|reading| reading.valid)
                .filter_map(|reading| Some((reading, reading.truth?)))
        };
        Self {
            mode: plan.mode(),
            rows: readings.len(),
            valid: valid().count(),
            phase_deg: rms(valid().map(|(reading, (phase_deg, _))| {
                360.0 * wrap_turns((reading.tx_phase_deg - phase_deg) / 360.0)
            })),
            noise_deg: plan.noise_deg(SNR_DB),
            tec_tecu: rms(
                valid().filter_map(|(reading, (_, tec_tecu))| Some(reading.tec_tecu? - tec_tecu))
            ),
            exact,
        }
    }

    fn error(&self) -> String {
        (self.phase_deg).map_or("-".to_owned(), |degrees| format!("{degrees:.2}°"))
    }

    fn row(&self) -> Vec<String> {
        vec![
            self.mode.to_string(),
            format!("{} of {}", self.valid, self.rows),
            self.error(),
            format!("{:.2}°", self.noise_deg),
            (self.tec_tecu).map_or("-".to_owned(), |tecu| format!("{tecu:.2} TECU")),
            if self.exact { "every bit" } else { "NO" }.to_owned(),
        ]
    }

    fn failure(&self) -> Option<String> {
        let mode = self.mode;
        let accurate = self
            .phase_deg
            .is_some_and(|degrees| degrees <= MARGIN * self.noise_deg || !mode.is_three_tone());
        if !self.exact {
            Some(format!(
                "the Verilog and the model differ in {mode}; `tritone verify` finds the block"
            ))
        } else {
            (!accurate).then(|| format!("{mode} is further from the truth than its noise explains"))
        }
    }
}

fn rms(errors: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| {
        (sum + error * error, count + 1.0)
    });
    (count > 0.0).then(|| f64::sqrt(sum / count))
}
