//! `tritone verify`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rayon::prelude::*;
use tritone::output::Outputs;
use tritone::typed::read_text;
use tritone_bench::verify::{Check, Report, block_names};

use super::verilog::{Cells, quoted};
use crate::cli::Outcome;
use crate::cli::signals::console::say;

/// The cores that are checked unless `--only` names others, and each one's share of the samples.
const CORES: [(&str, f64); 3] = [("core-16", 0.03), ("core-4", 0.17), ("core-1", 0.8)];
/// Cases for each block on its own: enough to meet every mode and reference several times.
const BLOCK_CASES: u64 = 40;

#[derive(clap::Args)]
pub struct Args {
    /// Seeds every plan and stimulus
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Samples to put through the cores, all told
    #[arg(long, value_name = "COUNT", default_value_t = 20_000_000)]
    samples: u64,
    /// Which Verilog to check. `ecp5` is what goes into bitstreams, on Tritone's own models of its
    /// cells
    #[arg(long, value_enum, default_value_t = Cells::Generic, ignore_case = true)]
    target: Cells,
    /// Run only these checks: blocks by name, or `core-E` for a core with E elements
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    only: Vec<String>,
    /// Run only this case of each check, as a mismatch suggests
    #[arg(long, value_name = "NUMBER", value_parser = clap::value_parser!(u64).range(..u64::MAX))]
    case: Option<u64>,
    /// Check this file instead of a fresh export: an edited core or a netlist, made from
    /// `tritone verilog --plan harmonic`. `--only` says how many elements it has
    #[arg(long, value_name = "FILE", requires = "only")]
    verilog: Option<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// A check that has been run.
struct Finished {
    name: String,
    report: Report,
    time: Duration,
    /// The mismatch, and the command that repeats it.
    failure: Option<(String, String)>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        anyhow::ensure!(
            self.verilog.is_none() || self.only.len() == 1,
            "--verilog is one design, so --only must name one check, such as core-1"
        );
        let mut outputs = Outputs::protecting(&self.verilog);
        let junit = self
            .junit
            .as_ref()
            .map(|path| outputs.create(path))
            .transpose()?;

        let mut checks = Vec::new();
        for (name, samples) in self.selection() {
            let mut check = Check::new(&name, self.target.target())?;
            if let Some(path) = &self.verilog {
                check.verilog = read_text(path)?;
            }
            checks.push((name, samples, check));
        }

        say(format_args!(
            "Verilator against the golden model, seed {}. A design's first run compiles it.",
            self.seed
        ))?;
        say(format_args!(
            "{:<18} {:>6} {:>11} {:>11}  result",
            "check", "cases", "vectors", "cycles"
        ))?;
        let run = |(name, samples, check): &(String, Option<u64>, Check)| {
            let finished = self
                .run_check(name, *samples, check)
                .with_context(|| name.clone())?;
            let Report {
                cases,
                vectors,
                cycles,
                ..
            } = finished.report;
            let verdict = if finished.failure.is_some() {
                "MISMATCH"
            } else {
                "identical"
            };
            say(format_args!(
                "{name:<18} {cases:>6} {vectors:>11} {cycles:>11}  {verdict}"
            ))?;
            Ok(finished)
        };
        let mut finished: Vec<_> = checks
            .iter()
            .par_bridge()
            .map(run)
            .collect::<anyhow::Result<_>>()?;
        finished.sort_by_key(|done| checks.iter().position(|(name, ..)| *name == done.name));

        if let Some(file) = junit {
            self.junit_report(&finished).serialize(file)?;
        }
        outputs.commit()?;

        let failures: Vec<_> = finished
            .iter()
            .filter_map(|done| done.failure.as_ref())
            .collect();
        for (mismatch, command) in &failures {
            say(format_args!("\n{mismatch}\nTo repeat it: {command}"))?;
        }
        if !failures.is_empty() {
            return Ok(Outcome::Failed(format!(
                "{} of {} checks found a mismatch",
                failures.len(),
                finished.len()
            )));
        }
        say(format_args!("{} passed, 0 failed", finished.len()))?;
        Ok(Outcome::Passed)
    }

    /// The checks to run, slowest first, with the samples for each that is a core.
    fn selection(&self) -> Vec<(String, Option<u64>)> {
        let is_core = |name: &str| name.starts_with("core-");
        let share = |share: f64| (self.samples as f64 * share).ceil() as u64;
        if self.only.is_empty() {
            let cores = CORES.map(|(name, part)| (name.to_owned(), Some(share(part))));
            return cores
                .into_iter()
                .chain(block_names().map(|name| (name.to_owned(), None)))
                .collect();
        }
        let each = share(1.0 / self.only.iter().filter(|name| is_core(name)).count().max(1) as f64);
        self.only
            .iter()
            .map(|name| (name.clone(), is_core(name).then_some(each)))
            .collect()
    }

    fn run_check(
        &self,
        name: &str,
        samples: Option<u64>,
        check: &Check,
    ) -> anyhow::Result<Finished> {
        let start = Instant::now();
        let cases = match (self.case, samples) {
            (Some(case), _) => case..case + 1,
            (None, Some(_)) => 0..u64::MAX,
            (None, None) => 0..BLOCK_CASES,
        };
        let report = check.run(self.seed, cases, samples.unwrap_or(u64::MAX))?;
        let failure = report.failure.as_ref().map(|(case, mismatch)| {
            let file = self
                .verilog
                .as_ref()
                .map(|path| format!(" --verilog {}", quoted(path)));
            let target = match self.target {
                Cells::Generic => "",
                Cells::Ecp5 => " --target ecp5",
            };
            let command = format!(
                "tritone verify --seed {}{target} --only {name} --case {case}{}",
                self.seed,
                file.unwrap_or_default()
            );
            (format!("{name}, case {case}: {mismatch}"), command)
        });
        Ok(Finished {
            name: name.to_owned(),
            report,
            time: start.elapsed(),
            failure,
        })
    }

    fn junit_report(&self, finished: &[Finished]) -> quick_junit::Report {
        let mut suite = TestSuite::new("tritone verify");
        suite.add_property(("seed", self.seed.to_string().as_str()));
        for done in finished {
            let mut status = TestCaseStatus::success();
            if let Some((mismatch, command)) = &done.failure {
                status = TestCaseStatus::non_success(NonSuccessKind::Failure);
                status.set_message(mismatch).set_description(command);
            }
            let mut case = TestCase::new(&done.name, status);
            case.set_classname("tritone.verify").set_time(done.time);
            suite.add_test_case(case);
        }
        let mut report = quick_junit::Report::new("tritone");
        report.add_test_suite(suite);
        report
    }
}
