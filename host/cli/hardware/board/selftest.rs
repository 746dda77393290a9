//! `tritone board selftest`.

use anyhow::Result;
use tritone::board::{Afterwards, Check};
use tritone::output::StopRequest;

use super::connect::PortArgs;
use crate::cli::Outcome;
use crate::cli::signals::console::{count, say};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    port: PortArgs,
    /// Chooses the paths, offsets and uploaded samples
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn describe(check: &Check) -> String {
    match &check.mismatch {
        None => format!(
            "ok    {:34} {} results ({} valid), {} transmit samples",
            check.name, check.results, check.valid, check.transmit_samples
        ),
        Some(mismatch) => format!("FAIL  {}: {mismatch}", check.name),
    }
}

impl Args {
    pub fn run(self) -> Result<Outcome> {
        let mut boards = self.port.connect()?;
        // However often Ctrl-C comes, the test's plan must be taken off the air.
        let stop = StopRequest::listen_firmly();
        let (mut passed, mut failed, mut interrupted) = (0, 0, false);
        let mut faulty = Vec::new();
        let several = boards.len() > 1;
        // The leader comes last, since it is its restart that starts the array again.
        for (board, port) in boards.iter_mut().zip(&self.port.port).rev() {
            if several {
                say(format_args!("{port}:"))?;
            }
            let is_interrupted = || {
                interrupted = stop.made();
                interrupted
            };
            let before = failed;
            let afterwards = board.selftest_until(self.seed, is_interrupted, |check| {
                *(if check.mismatch.is_none() {
                    &mut passed
                } else {
                    &mut failed
                }) += 1;
                // A closed output is no reason to leave the board in the middle of the test.
                let _ = say(describe(&check));
            })?;
            say(match afterwards {
                Afterwards::Restored => "the board has its plan, calibration and source again",
                _ => {
                    "the board had no settings to go back to, and is muted until `tritone board configure`"
                }
            })?;
            faulty.extend((failed > before).then_some(port.as_str()));
        }
        if failed > 0 {
            return Ok(Outcome::Failed(format!(
                "{}: {failed} of {} checks differ from the golden model, with --seed {}",
                faulty.join(", "),
                passed + failed,
                self.seed
            )));
        }
        if interrupted {
            let done = count(passed, "check");
            return Ok(Outcome::Failed(format!("interrupted after {done}")));
        }
        say(match passed {
            1 => "the check equals the golden model, bit for bit".to_owned(),
            _ => format!("all {passed} checks equal the golden model, bit for bit"),
        })?;
        Ok(Outcome::Passed)
    }
}
