//! `tritone array`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};
use tritone::model::PlanSpec;
use tritone::output::Outputs;
use tritone::report::ArrayReport;
use tritone::{plans, typed};
use tritone_array::{Ionex, Measurements, Scenario, TecSeries, study_with_progress};

use crate::cli::signals::console::progress;
use crate::cli::signals::input::quantity;

const PROGRESS_STEPS: u64 = 1_000;
const PRESETS: [(&str, &str); 5] = [
    ("sps", include_str!("presets/sps.toml")),
    ("sps-wedge", include_str!("presets/sps-wedge.toml")),
    ("ground", include_str!("presets/ground.toml")),
    ("leo", include_str!("presets/leo.toml")),
    ("lab", include_str!("presets/lab.toml")),
];

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or a preset: sps, sps-wedge, ground, leo or lab
    scenario: PathBuf,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the report's chart of error against SNR
    #[arg(long, value_name = "FILE.svg")]
    figure: Option<PathBuf>,
    /// Use this plan, built in or a file, in place of the scenario's
    #[arg(long)]
    plan: Option<String>,
    /// Use this pilot SNR, in one tone's filter (⅔ × sample rate / block), in place of the scenario's
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    #[arg(value_parser = quantity("db"))]
    snr: Option<f64>,
    /// Use this many elements in place of the scenario's
    #[arg(long)]
    elements: Option<u32>,
    /// Use this many Monte Carlo trials in place of the scenario's
    #[arg(long)]
    trials: Option<u32>,
    /// Use this seed in place of the scenario's
    #[arg(long)]
    seed: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the preset as TOML, to start a scenario from, and do nothing else
    #[arg(long, conflicts_with_all = ["report", "figure", "plan", "snr", "elements", "trials", "seed", "json"])]
    toml: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<String> {
        let name = self.scenario.display().to_string();
        let preset = PRESETS
            .iter()
            .find(|preset| preset.0.eq_ignore_ascii_case(&name));
        if preset.is_none() && (self.toml || !self.scenario.exists()) {
            let what = if self.toml {
                "not a preset"
            } else {
                "neither a file nor a preset"
            };
            bail!(
                "{name} is {what}; the presets are {}",
                PRESETS.map(|preset| preset.0).join(", ")
            );
        }
        let mut scenario = match preset {
            Some((_, toml)) if self.toml => return Ok((*toml).into()),
            Some((_, toml)) => typed::parse_toml(toml)?,
            None => typed::read_toml(&self.scenario)?,
        };

        let folder = self.scenario.parent().unwrap_or(Path::new(""));
        self.adjust(&mut scenario, folder);
        let plan = plans::load(&scenario.plan)?;
        let mut inputs = vec![self.scenario.clone(), PathBuf::from(&scenario.plan)];
        let measurements = measurements(&scenario, folder, &mut inputs)?;

        // A path that cannot be written is refused before the long part.
        let mut outputs = Outputs::protecting(inputs);
        let mut create =
            |path: &Option<PathBuf>| path.as_ref().map(|path| outputs.create(path)).transpose();
        let files = [create(&self.report)?, create(&self.figure)?];

        let bar = progress(Some(PROGRESS_STEPS));
        bar.enable_steady_tick(Duration::from_millis(200));
        let watcher = |share: f64| bar.set_position((share * PROGRESS_STEPS as f64) as u64);
        let findings =
            study_with_progress(&scenario, &plan, &measurements, &watcher).context(name.clone())?;
        let report = ArrayReport::new(&name, &scenario, &findings);
        for (file, render) in files.into_iter().zip([ArrayReport::html, ArrayReport::svg]) {
            if let Some(mut file) = file {
                file.write_all(render(&report).as_bytes())?;
            }
        }
        outputs.commit()?;
        Ok(if self.json {
            format!("{:#}", report.json())
        } else {
            report.text()
        })
    }

    /// Applies the flags. A plan file that the scenario names is in the scenario's `folder`.
    fn adjust(&self, scenario: &mut Scenario, folder: &Path) {
        let is_built_in = PlanSpec::BUILT_IN
            .iter()
            .any(|name| name.eq_ignore_ascii_case(&scenario.plan));
        if let Some(plan) = &self.plan {
            scenario.plan.clone_from(plan);
        } else if !is_built_in {
            scenario.plan = folder.join(&scenario.plan).display().to_string();
        }
        scenario.snr_db = self.snr.or(scenario.snr_db);
        scenario.aperture.elements = self.elements.unwrap_or(scenario.aperture.elements);
        scenario.trials = self.trials.unwrap_or(scenario.trials);
        scenario.seed = self.seed.unwrap_or(scenario.seed);
    }
}

/// Reads the files that a scenario in `folder` names, and adds them to `inputs`.
fn measurements(
    scenario: &Scenario,
    folder: &Path,
    inputs: &mut Vec<PathBuf>,
) -> anyhow::Result<Measurements> {
    let mut measurements = Measurements::default();
    if let Some(series) = &scenario.ionosphere.series {
        let path = folder.join(&series.file);
        let series = TecSeries::new(typed::read_tec_series(&path)?);
        measurements.series = Some(series.with_context(|| path.display().to_string())?);
        inputs.push(path);
    }
    if let Some(map) = &scenario.ionosphere.map {
        let path = folder.join(&map.file);
        measurements.map = Some(Ionex::read(&path).with_context(|| path.display().to_string())?);
        inputs.push(path);
    }
    Ok(measurements)
}
