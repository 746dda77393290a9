//! `tritone verify`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use rayon::prelude::*;
use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::output::Outputs;
use tritone::typed::read_text;
use tritone_bench::verify::{Check, FIXED_PLANS, Report, block_names};

use super::verilog::{Cells, quoted};
use crate::cli::Outcome;
use crate::cli::signals::console::say;

/// The cores that are checked unless `--only` names others, and each one's share of the samples.
const CORES: [(&str, f64); 3] = [("core-16", 0.03), ("core-4", 0.17), ("core-1", 0.8)];
const SAMPLES: u64 = 20_000_000;
/// The element counts that fixed cores take in turn, and the samples for each of those cores.
const FIXED_CORES: [usize; 5] = [1, 2, 1, 3, 4];
const FIXED_SAMPLES: u64 = 200_000;
/// Cases for each block on its own: enough to meet every mode and reference several times.
const BLOCK_CASES: u64 = 40;

#[derive(clap::Args)]
pub struct Args {
    /// Seeds every plan and stimulus
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Samples to put through the cores, all told [default: 20000000, or with --fixed 200000 for
    /// each plan]
    #[arg(long, value_name = "COUNT")]
    samples: Option<u64>,
    /// Which Verilog to check. `ecp5` is what goes into bitstreams, on Tritone's own models of its
    /// cells [default: generic, or with --fixed each in turn]
    #[arg(long, value_enum, ignore_case = true)]
    target: Option<Cells>,
    /// Check cores that have a plan compiled in, each on a plan of its own with other features
    #[arg(long, conflicts_with = "verilog")]
    fixed: bool,
    /// How many such plans. 112 have every combination of features on both targets
    #[arg(long, value_name = "COUNT", default_value_t = 6, requires = "fixed")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100_000))]
    plans: u64,
    /// Run only these checks: blocks by name, or `core-E` for a core with E elements. With --fixed,
    /// `core-E`, or `core-E-plan-N` for one plan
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

/// A check to run.
struct Job {
    name: String,
    cells: Cells,
    /// Those of a core.
    samples: Option<u64>,
    subject: Subject,
}

enum Subject {
    Ready(Check),
    /// There may be many, so each is exported only when its turn comes.
    Fixed {
        elements: usize,
        plan: u64,
    },
}

/// The element count, and any plan's number, in `core-E` or `core-E-plan-N`.
fn fixed_core(name: &str) -> Option<(usize, Option<u64>)> {
    let name = name.strip_prefix("core-")?;
    let (elements, plan) = match name.split_once("-plan-") {
        Some((elements, plan)) => (elements, Some(plan.parse().ok()?)),
        None => (name, None),
    };
    let elements = elements.parse().ok()?;
    (1..=MAX_CORE_ELEMENTS)
        .contains(&elements)
        .then_some((elements, plan))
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

        let jobs = if self.fixed {
            self.fixed_jobs()?
        } else {
            self.jobs()?
        };
        say(format_args!(
            "Verilator against the golden model, seed {}. A design's first run compiles it.",
            self.seed
        ))?;
        say(format_args!(
            "{:<18} {:>6} {:>11} {:>11}  result",
            "check", "cases", "vectors", "cycles"
        ))?;
        let run = |job: &Job| {
            let name = &job.name;
            let finished = self.run_job(job).with_context(|| name.clone())?;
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
        let mut finished: Vec<_> = jobs
            .iter()
            .par_bridge()
            .map(run)
            .collect::<anyhow::Result<_>>()?;
        finished.sort_by_key(|done| jobs.iter().position(|job| job.name == done.name));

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

    /// The checks of the programmable core and its blocks, slowest first.
    fn jobs(&self) -> anyhow::Result<Vec<Job>> {
        let cells = self.target.unwrap_or(Cells::Generic);
        let job = |name: &str, share: f64| {
            let mut check = Check::new(name, cells.target())?;
            if let Some(path) = &self.verilog {
                check.verilog = read_text(path)?;
            }
            let samples = (self.samples.unwrap_or(SAMPLES) as f64 * share).ceil() as u64;
            Ok(Job {
                name: name.to_owned(),
                cells,
                samples: name.starts_with("core-").then_some(samples),
                subject: Subject::Ready(check),
            })
        };
        if self.only.is_empty() {
            let all = CORES
                .into_iter()
                .chain(block_names().map(|name| (name, 0.0)));
            return all.map(|(name, share)| job(name, share)).collect();
        }
        let cores = self.only.iter().filter(|name| name.starts_with("core-"));
        let each = 1.0 / cores.count().max(1) as f64;
        self.only.iter().map(|name| job(name, each)).collect()
    }

    /// A check for each plan that is named, and `--plans` more on the cores that are.
    fn fixed_jobs(&self) -> anyhow::Result<Vec<Job>> {
        let (mut sizes, mut cores) = (Vec::new(), Vec::new());
        for name in &self.only {
            match fixed_core(name) {
                Some((elements, None)) => sizes.push(elements),
                Some((elements, Some(plan))) => cores.push((elements, plan)),
                None => anyhow::bail!(
                    "there is no check {name:?} with --fixed; there are core-1 to core-16, and \
                     core-E-plan-N for one plan"
                ),
            }
        }
        if self.only.is_empty() {
            sizes.extend(FIXED_CORES);
        }
        cores.extend(sizes.into_iter().cycle().zip(0..self.plans));
        let each = (self.samples).map_or(FIXED_SAMPLES, |all| all.div_ceil(cores.len() as u64));
        let job = |(elements, plan): (usize, u64)| {
            // The second time round the combinations, each has the other target.
            let in_turn =
                [Cells::Generic, Cells::Ecp5][usize::from(plan % 2 != plan / FIXED_PLANS % 2)];
            Job {
                name: format!("core-{elements}-plan-{plan}"),
                cells: self.target.unwrap_or(in_turn),
                samples: Some(each),
                subject: Subject::Fixed { elements, plan },
            }
        };
        Ok(cores.into_iter().map(job).collect())
    }

    fn run_job(&self, job: &Job) -> anyhow::Result<Finished> {
        let Job {
            name,
            cells,
            samples,
            ..
        } = job;
        let check = match job.subject {
            Subject::Ready(ref check) => check,
            Subject::Fixed { elements, plan } => {
                &Check::fixed(elements, cells.target(), self.seed, plan)?
            }
        };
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
            let target = match (cells, self.fixed) {
                (Cells::Generic, false) => "",
                (Cells::Generic, true) => " --fixed --target generic",
                (Cells::Ecp5, false) => " --target ecp5",
                (Cells::Ecp5, true) => " --fixed --target ecp5",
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
