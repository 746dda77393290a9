//! `tritone demo`

use std::f64::consts::PI;
use std::path::PathBuf;

use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{Estimate, Mode, Pilot, Plan, Reference, Sample, Trim};
use tritone::output::Outputs;
use tritone::plans;
use tritone::recording::Writer;
use tritone::report::{Reading, Timeline};
use tritone_hdl::Target;
use tritone_hdl::export::Export;

use super::console::{about, progress, say, si};
use super::engine::Kind;
use super::pilot::header;
use super::rows::Rows;
use crate::cli::Outcome;

const PLAN: &str = "harmonic";
const BLOCKS: u32 = 256;
const SNR_DB: f64 = 70.0;
const SEED: u64 = 1;
const PATH_M: f64 = 12.5;
const VELOCITY_M_PER_S: f64 = 3.0;
/// Thirty TECU turn the two-tone difference once, so its half-turn jump must show.
const TEC_TECU: [f64; 2] = [20.0, 50.0];
/// How far a three-tone mode's error may stand above what its noise gives.
const MARGIN: f64 = 1.25;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the Verilog, the pilot, each mode's CSV and a report
    #[arg(long, value_name = "DIR", default_value = "tritone-demo")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let plan = plans::load(PLAN)?;
        let mut outputs = Outputs::default();
        let export = Export::new(
            &plan.config(Reference::None),
            &[Trim::default()],
            Target::Generic,
        )?;
        for (name, text) in export.with_command("tritone demo").files() {
            outputs.write(self.out.join("verilog").join(name), text)?;
        }

        let scene = format!(
            "{} on a path that grows at {VELOCITY_M_PER_S} m/s, while TEC rises from {} to {} TECU",
            about(plan.time_s(BLOCKS), "s"),
            TEC_TECU[0],
            TEC_TECU[1]
        );
        let link = format!(
            "{PLAN}, a {} downlink, {SNR_DB} dB of SNR",
            si(plan.downlink_hz(), "Hz")
        );
        say(format_args!("Plan:  {link}\nPilot: {scene}"))?;
        let mut timeline = Timeline::new(
            "Tritone demo: four modes under Verilator",
            Mode::ALL.map(Mode::name),
        );
        timeline.note("Plan", &link);
        timeline.note("Pilot", &scene);

        let mut table = vec![
            "mode         valid rows   phase error   from noise    TEC error   Verilog = model"
                .to_owned(),
        ];
        let mut failures = Vec::new();
        for (trace, mode) in Mode::ALL.into_iter().enumerate() {
            let plan = plan.with_mode(mode)?;
            let samples = Pilot::new(&plan).with_noise(SNR_DB, SEED).record(
                1,
                BLOCKS as usize * plan.block(),
                |_, time_s| truth(&plan, time_s),
            );
            if mode == Mode::Direct {
                let mut writer =
                    Writer::create(&mut outputs, self.out.join("pilot"), header(&plan, 1))?;
                writer.write(&samples)?;
                writer.finish()?;
            }
            let estimates = conjugate(Kind::Rtl, &plan, &samples)?;
            let exact = estimates == conjugate(Kind::Model, &plan, &samples)?;

            let mut rows = Rows::new(outputs.create(self.out.join(format!("{mode}.csv")))?)?;
            let readings: Vec<_> = estimates
                .iter()
                .map(|estimate| reading(&plan, estimate))
                .collect();
            for (estimate, &reading) in estimates.iter().zip(&readings) {
                rows.write(reading.time_s, estimate)?;
                timeline.push(trace, reading);
            }
            let score = Score::new(&plan, &readings, exact);
            table.push(score.row());
            failures.extend(score.failure());
        }

        let report = self.out.join("report.html");
        outputs.write(&report, timeline.html())?;
        outputs.commit()?;
        say(format_args!(
            "\n{}\n\nErrors are rms against the true path. One tone cannot see the ionosphere, and two lose\n\
             the count of half turns. Three tones leave only the noise.\n\nVerilog: {}\nReport:  {}",
            table.join("\n"),
            self.out.join("verilog").join("tritone_core.v").display(),
            report.display(),
        ))?;
        Ok(if failures.is_empty() {
            Outcome::Passed
        } else {
            Outcome::Failed(failures.join("; "))
        })
    }
}

fn truth(plan: &Plan, time_s: f64) -> Path {
    let risen = (1.0 - (PI * time_s / plan.time_s(BLOCKS)).cos()) / 2.0;
    Path::new(
        PATH_M + VELOCITY_M_PER_S * time_s,
        TEC_TECU[0] + (TEC_TECU[1] - TEC_TECU[0]) * risen,
    )
}

fn conjugate(kind: Kind, plan: &Plan, samples: &[Sample]) -> anyhow::Result<Vec<Estimate>> {
    let mut engine = kind.start(plan.config(Reference::None), vec![Trim::default()], None)?;
    let bar = progress(Some(BLOCKS.into()));
    let mut estimates = Vec::new();
    for block in bar.wrap_iter(samples.chunks(plan.block())) {
        estimates.extend(engine.process(block, false).0);
    }
    estimates.extend(engine.finish()?.0);
    Ok(estimates)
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
        // The triangular window passes two thirds of the noise that the SNR counts.
        let filtered_db = SNR_DB + 10.0 * 1.5f64.log10();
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
            noise_deg: plan.coefficients().rms_error_deg(plan.mode(), filtered_db),
            tec_tecu: rms(
                valid().filter_map(|(reading, (_, tec_tecu))| Some(reading.tec_tecu? - tec_tecu))
            ),
            exact,
        }
    }

    fn row(&self) -> String {
        let Self {
            mode,
            rows,
            valid,
            noise_deg,
            ..
        } = self;
        let phase = self
            .phase_deg
            .map_or("-".to_owned(), |degrees| format!("{degrees:.2}°"));
        let tec = self
            .tec_tecu
            .map_or("-".to_owned(), |tecu| format!("{tecu:.2} TECU"));
        let verdict = if self.exact { "every bit" } else { "NO" };
        format!(
            "{mode:<12} {valid:>3} of {rows} {phase:>13} {noise_deg:>11.2}° {tec:>12}   {verdict}"
        )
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
