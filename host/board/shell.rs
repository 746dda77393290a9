//! Registers through BusyBox's `devmem`, in a shell on the radio.

use std::io::{BufRead, BufReader, IsTerminal, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use super::BoardError;
use super::bus::Bus;
use crate::typed::quoted;

/// Commands on one line, which then fits any shell's line editor.
const BATCH: usize = 16;
const LONGEST_LINE: u64 = 4096;
/// Time for someone at the terminal to type a password.
const LOGIN: Duration = Duration::from_secs(120);
/// Time for a shell to end once its input has.
const FAREWELL: Duration = Duration::from_secs(2);

/// One shell on a Linux radio, in which `devmem` reaches a core at a physical address.
pub struct Shell {
    command: String,
    base: u64,
    timeout: Duration,
    /// None once it has failed, since a late answer could be taken for another's.
    session: Option<Session>,
}

struct Session {
    child: Child,
    input: Option<ChildStdin>,
    lines: Receiver<Heard>,
    sequence: u64,
}

enum Heard {
    Output(String),
    Complaint(String),
    /// Its output has closed.
    End,
}

fn listen(pipe: impl Read + Send + 'static, sender: SyncSender<Heard>, is_output: bool) {
    std::thread::spawn(move || {
        let (mut pipe, mut bytes) = (BufReader::new(pipe), Vec::new());
        while let Ok(1..) = pipe
            .by_ref()
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut bytes)
        {
            let line = String::from_utf8_lossy(&std::mem::take(&mut bytes))
                .trim()
                .to_owned();
            let heard = if is_output {
                Heard::Output(line)
            } else {
                Heard::Complaint(line)
            };
            if sender.send(heard).is_err() {
                return;
            }
        }
        if is_output {
            let _ = sender.send(Heard::End);
        }
    });
}

impl Session {
    fn start(command: &str) -> std::io::Result<Self> {
        // Ctrl-C reaches every process of the terminal, and the shell is still needed to mute.
        let mut child = crate::shell::command("trap '' INT; ", command)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let (sender, lines) = mpsc::sync_channel(256);
        listen(
            child.stdout.take().expect("it is piped"),
            sender.clone(),
            true,
        );
        listen(child.stderr.take().expect("it is piped"), sender, false);
        Ok(Self {
            input: child.stdin.take(),
            child,
            lines,
            sequence: 0,
        })
    }

    /// Runs one line. The inner error is its own failure, and the outer one the shell's.
    ///
    /// Banners, prompts and a terminal's echo are passed over: only a line's last word counts.
    fn run(&mut self, line: &str, timeout: Duration) -> Result<Result<Vec<u32>, String>, String> {
        self.sequence += 1;
        let mark = format!("tritone:{}:", self.sequence);
        // A shell that has ended shows by its output, with its last words.
        let _ = (self.input.as_mut())
            .map(|it| it.write_all(format!("{line}; echo {mark}$?\n").as_bytes()));
        let (mut words, mut said) = (Vec::new(), String::new());
        let start = Instant::now();
        loop {
            let heard = match timeout.checked_sub(start.elapsed()) {
                Some(left) => self.lines.recv_timeout(left),
                None => Err(RecvTimeoutError::Timeout),
            };
            let text = match heard {
                Ok(Heard::Output(text)) => text,
                Ok(Heard::Complaint(text)) => {
                    said = text;
                    continue;
                }
                Err(RecvTimeoutError::Timeout) => {
                    return Err(format!(
                        "the shell has not answered in {timeout:?}; check the connection, and that \
                         the command opens a shell, or raise --timeout"
                    ));
                }
                _ => return Err(format!("the shell has ended{}", self.last_words(said))),
            };
            let last = text.split_whitespace().next_back().unwrap_or_default();
            let digits = last
                .strip_prefix("0x")
                .filter(|it| it.len() == 8 && !text.contains("devmem"));
            let word = digits.and_then(|it| u32::from_str_radix(it, 16).ok());
            match (last.strip_prefix(&mark).map(str::parse::<u16>), word) {
                (Some(Ok(0)), _) => return Ok(Ok(words)),
                (Some(Ok(status)), _) => {
                    return Ok(Err(format!("status {status}{}", self.last_words(said))));
                }
                (None, Some(word)) => words.push(word),
                (None, None) if !text.is_empty() => said = text,
                _ => {}
            }
        }
    }

    /// The latest complaint, which comes by another pipe and so may be late.
    fn last_words(&mut self, mut said: String) -> String {
        let soon = || self.lines.recv_timeout(Duration::from_millis(200)).ok();
        for heard in std::iter::from_fn(soon).take(16) {
            if let Heard::Complaint(text) = heard {
                said = text;
            }
        }
        let said: String = said.chars().filter(|c| !c.is_control()).take(200).collect();
        if said.is_empty() {
            said
        } else {
            format!(": {said}")
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.input = None;
        let start = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && start.elapsed() < FAREWELL {
            std::thread::sleep(Duration::from_millis(5));
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Shell {
    /// Runs `command`, such as `ssh root@pluto.local`, which must read a shell's lines from its
    /// input. The core's registers are at the physical address `base`.
    pub fn open(command: &str, base: u64, timeout: Duration) -> Result<Self, BoardError> {
        let mut shell = Self {
            command: command.to_owned(),
            base,
            timeout,
            session: None,
        };
        if !base.is_multiple_of(0x1000) || base >> 48 != 0 {
            return Err(shell.error(format!(
                "{base:#x} is not the start of a 4 KiB page, as the wrapper's address is"
            )));
        }
        shell.revive()?;
        Ok(shell)
    }

    /// Whether it has answered every line so far.
    pub(super) fn is_open(&self) -> bool {
        self.session.is_some()
    }

    /// Opens a shell, unless there is one that has not failed.
    pub(super) fn revive(&mut self) -> Result<(), BoardError> {
        if self.is_open() {
            return Ok(());
        }
        let session = Session::start(&self.command);
        self.session =
            Some(session.map_err(|error| self.error(format!("cannot run it: {error}")))?);
        let is_watched = std::io::stdin().is_terminal() && !crate::output::stop_requested();
        let timeout = if is_watched {
            LOGIN.max(self.timeout)
        } else {
            self.timeout
        };
        self.run(":", timeout).map(drop)
    }

    pub(super) fn error(&self, problem: String) -> BoardError {
        let port = self.command.clone();
        BoardError::Shell { port, problem }
    }

    fn run(&mut self, line: &str, timeout: Duration) -> Result<Vec<u32>, BoardError> {
        let answer = match &mut self.session {
            Some(session) => session.run(line, timeout),
            None => Err("the shell has ended".to_owned()),
        };
        if answer.is_err() {
            self.session = None;
        }
        let failed = |how| {
            format!(
                "devmem failed with {how}; it needs BusyBox's devmem, root, the right address, and \
                 the radio's clock running"
            )
        };
        answer
            .and_then(|own| own.map_err(failed))
            .map_err(|problem| self.error(problem))
    }

    /// Reads at each physical address that has no value, and writes at the others.
    pub(super) fn access(
        &mut self,
        accesses: &[(u64, Option<u32>)],
    ) -> Result<Vec<u32>, BoardError> {
        let mut words = Vec::new();
        for batch in accesses.chunks(BATCH) {
            let line = devmem(batch);
            let read = self.run(&line, self.timeout)?;
            if read.len() != batch.iter().filter(|it| it.1.is_none()).count() {
                let line = quoted(&line);
                return Err(self.error(format!(
                    "{line} did not print a word for each read, as BusyBox's devmem does"
                )));
            }
            words.extend(read);
        }
        Ok(words)
    }

    fn placed(&self, words: &[(u16, u32)]) -> Vec<(u64, Option<u32>)> {
        let place = |&(address, word): &(u16, u32)| (self.base + u64::from(address), Some(word));
        words.iter().map(place).collect()
    }

    /// Has the shell make these writes when it ends or is hung up on, if the word at `condition` is
    /// odd by then. With no writes, it makes none.
    pub(super) fn on_exit(
        &mut self,
        condition: u16,
        words: &[(u16, u32)],
    ) -> Result<(), BoardError> {
        let line = match words {
            [] => "trap - EXIT HUP PIPE TERM".to_owned(),
            _ => format!(
                "trap '[ $(($({}) & 1)) = 1 ] && {}' EXIT; trap exit HUP PIPE TERM",
                devmem(&[(self.base + u64::from(condition), None)]),
                devmem(&self.placed(words))
            ),
        };
        self.run(&line, self.timeout).map(drop)
    }
}

/// The commands for these accesses, which stop at the first that fails. Their width is in bits.
fn devmem(accesses: &[(u64, Option<u32>)]) -> String {
    let command = |(address, value): &(u64, Option<u32>)| match value {
        Some(value) => format!("devmem {address:#x} 32 {value:#x}"),
        None => format!("devmem {address:#x} 32"),
    };
    Vec::from_iter(accesses.iter().map(command)).join(" && ")
}

impl Bus for Shell {
    fn name(&self) -> &str {
        &self.command
    }

    fn read_words(&mut self, addresses: &[u16]) -> Result<Vec<u32>, BoardError> {
        let reads = addresses
            .iter()
            .map(|&it| (self.base + u64::from(it), None));
        self.access(&Vec::from_iter(reads))
    }

    fn write_words(&mut self, words: &[(u16, u32)]) -> Result<(), BoardError> {
        self.access(&self.placed(words)).map(drop)
    }
}
