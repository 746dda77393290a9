//! A command that reads power.

use std::io::{self, Read};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::{Error, check_power};
use crate::output::stop_requested;
use crate::typed::{self, quoted};

/// No reading is this long.
const MOST_BYTES: u64 = 1 << 16;
const POLL: Duration = Duration::from_millis(20);

/// A shell command that prints one power each time it runs, in dBm or any other dB.
#[derive(Clone, Debug)]
pub struct Meter {
    command: String,
    timeout: Duration,
}

impl Meter {
    /// A meter that has this long for each reading.
    pub fn new(command: &str, timeout: Duration) -> Self {
        let command = command.to_owned();
        Self { command, timeout }
    }

    /// Runs the command. The power is the last line that it prints.
    pub fn read(&self) -> Result<f64, Error> {
        self.run().map_err(|problem| Error::Meter {
            command: quoted(&self.command),
            problem,
        })
    }

    fn run(&self) -> Result<f64, String> {
        let mut command = crate::shell::command("", &self.command);
        let child = command.stdout(Stdio::piped()).spawn();
        let mut child = child.map_err(|error| format!("does not start: {error}"))?;
        let printed = self.await_output(&mut child);
        let _ = child.kill();
        let _ = child.wait();
        let text = typed::decode(&printed?).map_err(|_| "printed binary data, not a power")?;
        let Some(line) = text.lines().rfind(|line| !line.trim().is_empty()) else {
            return Err("printed nothing; it must print one power in dB".to_owned());
        };
        let db = typed::power_db(line).map_err(|_| {
            format!(
                "printed {}; it must print one power in dB, such as -23.4",
                quoted(line)
            )
        })?;
        check_power(db).map_err(|problem| format!("is out of range: {problem}"))
    }

    fn await_output(&self, child: &mut Child) -> Result<Vec<u8>, String> {
        let mut output = child.stdout.take().expect("it is piped").take(MOST_BYTES);
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = sender.send(output.read_to_end(&mut bytes).map(|_| bytes));
        });
        let start = Instant::now();
        let go_on = || match start.elapsed() > self.timeout {
            _ if stop_requested() => Err("was interrupted".to_owned()),
            true => Err(format!(
                "has not ended after {:?}; raise --timeout if it needs longer",
                self.timeout
            )),
            false => Ok(()),
        };
        let failed = |error: io::Error| format!("failed: {error}");
        let bytes = loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => go_on()?,
                ended => break ended.unwrap_or(Ok(Vec::new())).map_err(failed)?,
            }
        };
        if bytes.len() as u64 == MOST_BYTES {
            return Err("prints without end; it must print one power and stop".to_owned());
        }
        loop {
            match child.try_wait().map_err(failed)? {
                Some(status) if status.success() => return Ok(bytes),
                Some(status) => return Err(format!("failed ({status})")),
                None => go_on()?,
            }
            std::thread::sleep(POLL / 20);
        }
    }
}
