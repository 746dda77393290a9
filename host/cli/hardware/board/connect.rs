//! The flags that say which boards or which radio.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use tritone::board::{Array, Board, BoardError, Link, Radio, Shell, check_roles};
use tritone::typed;
use tritone_hdl::board::map::HOLD;

pub type Serial = Box<dyn serialport::SerialPort>;

#[derive(clap::Args)]
pub struct PortArgs {
    /// The serial port, such as /dev/ttyUSB0. For an array give one for each board, leader first
    #[arg(long, required = true)]
    pub port: Vec<String>,
    /// The baud rate in the board's description
    #[arg(long, default_value_t = 3_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
}

#[derive(clap::Args)]
#[command(mut_arg("port", |port| port.required(false).required_unless_present("shell")))]
pub struct RigArgs {
    #[command(flatten)]
    ports: PortArgs,
    /// In place of --port: a command that opens a shell on a Linux radio, such as
    /// "ssh root@pluto.local"
    #[arg(
        long,
        value_name = "COMMAND",
        conflicts_with = "port",
        requires = "base"
    )]
    shell: Option<String>,
    /// The physical address of the wrapper's registers in that radio, such as 0x43c00000
    #[arg(long, value_name = "ADDRESS", value_parser = address, requires = "shell", conflicts_with = "port")]
    base: Option<u64>,
    /// The address of axi_ad9361, 0x79020000 in a Pluto, to switch its transmit channels from its
    /// test tones to the wrapper
    #[arg(long, value_name = "ADDRESS", value_parser = address, requires = "shell", conflicts_with = "port")]
    ad9361: Option<u64>,
    /// How long to wait for the shell, a result or the meter
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = seconds)]
    pub timeout: Duration,
}

pub enum Rig {
    Boards(Vec<Board>),
    Radio(Radio),
}

/// An address as device trees and Vivado write it, or in decimal.
fn address(text: &str) -> Result<u64, String> {
    let digits = text.trim().replace('_', "").to_lowercase();
    let parsed = match digits.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16),
        None => digits.parse(),
    };
    parsed.map_err(|_| "write it in hexadecimal, as in 0x43c00000".to_owned())
}

fn seconds(text: &str) -> Result<Duration, typed::Error> {
    typed::duration_s(text).map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
}

impl PortArgs {
    /// Each port's board, or why it has none.
    fn open(&self) -> Result<Vec<Result<Board, BoardError>>> {
        let device = |port: &String| std::fs::canonicalize(port).unwrap_or_else(|_| port.into());
        for (index, port) in self.port.iter().enumerate() {
            if let Some(first) = self.port[..index]
                .iter()
                .find(|it| device(it) == device(port))
            {
                let alias = if first == port {
                    String::new()
                } else {
                    format!(", once as {first}")
                };
                bail!("{port}: this port is given twice{alias}; give each board's port once");
            }
        }
        let open = |port: &String| Board::new(Link::open(port, self.baud)?);
        Ok(self.port.iter().map(open).collect())
    }

    pub fn connect(&self) -> Result<Vec<Board>> {
        all_of(self.open()?)
    }
}

fn all_of(opened: Vec<Result<Board, BoardError>>) -> Result<Vec<Board>> {
    let mut boards = Vec::new();
    for board in opened {
        boards.push(board.map_err(|error| match error {
            BoardError::Silent { .. } if !boards.is_empty() => {
                anyhow!("{error}. A follower also needs its leader's clock, so check that wire")
            }
            error => error.into(),
        })?);
    }
    check_roles(&boards)?;
    Ok(boards)
}

impl RigArgs {
    pub fn connect(&self) -> Result<Rig> {
        let Some((command, base)) = self.shell.as_ref().zip(self.base) else {
            return self.ports.connect().map(Rig::Boards);
        };
        let shell = Shell::open(command, base, self.timeout)?;
        Ok(Rig::Radio(Radio::new(shell, self.ad9361)?))
    }

    /// Connects in order to configure: if one board of an array is missing, the rest are muted.
    pub fn connect_or_mute(&self) -> Result<Rig> {
        if self.ports.port.len() < 2 {
            return self.connect();
        }
        let mut opened = self.ports.open()?;
        let mut muted = 0;
        if opened.iter().any(Result::is_err) {
            for board in opened.iter_mut().flatten() {
                muted += usize::from(board.link().write(HOLD.address.into(), &[1]).is_ok());
            }
        }
        all_of(opened)
            .map(Rig::Boards)
            .map_err(|error| match muted {
                0 => error,
                _ => anyhow!(
                    "{error}; the boards that answer are mute until `tritone board configure`"
                ),
            })
    }
}

impl Rig {
    pub fn array(&mut self) -> Result<Array<'_>, BoardError> {
        match self {
            Rig::Boards(boards) => Array::of_boards(boards),
            Rig::Radio(radio) => Ok(Array::of_radio(radio)),
        }
    }
}

/// The error, with the plan's name if it is the plan that a core refuses.
pub fn name_plan(error: BoardError, plan: &Path) -> anyhow::Error {
    match error {
        BoardError::Fixed { .. } => anyhow!("--plan {}: {error}", plan.display()),
        other => other.into(),
    }
}
