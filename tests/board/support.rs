use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Output};

use tritone::board::{Board, Description, Gateware, Link, SimulatedBoard, Source};
use tritone::model::{Plan, Reference, Trim};

/// Every simulation here has this many elements, so that they share one compiled design.
pub const ELEMENTS: usize = 2;
pub const TRIMS: [Trim; ELEMENTS] = [Trim {
    rx_offsets: [tritone::model::Turns::ZERO; 3],
    tx_offset: tritone::model::Turns::ZERO,
    amplitude: Trim::FULL_AMPLITUDE,
}; ELEMENTS];

pub fn plan(name: &str) -> Plan {
    Plan::built_in(name).unwrap()
}

pub fn simulated() -> SimulatedBoard {
    let ulx3s = Description::load("ulx3s").unwrap();
    let gateware = Gateware::new(
        ulx3s,
        plan("harmonic"),
        Reference::None,
        TRIMS.into(),
        Source::Pilot,
    );
    SimulatedBoard::new(&gateware.unwrap()).unwrap()
}

pub fn connected() -> Board<SimulatedBoard> {
    Board::new(Link::new("simulated", simulated())).unwrap()
}

/// A frame as docs/protocol.md describes it, made without the product's code.
pub fn frame(header: [u8; 4], words: &[u32]) -> Vec<u8> {
    let mut message = header.to_vec();
    message.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&message);
    message.extend(checksum.to_le_bytes());
    let escaped = message.into_iter().flat_map(|byte| match byte {
        0xc0 => vec![0xdb, 0xdc],
        0xdb => vec![0xdb, 0xdd],
        plain => vec![plain],
    });
    [0xc0].into_iter().chain(escaped).chain([0xc0]).collect()
}

/// `tritone` with these words as its arguments, in `folder`.
pub fn tritone(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
    command.current_dir(folder).args(words.split_whitespace());
    command
}

/// Checks a command's exit status, and returns all that it printed.
#[track_caller]
pub fn ends_with(status: i32, output: std::io::Result<Output>) -> String {
    let output = output.unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

/// Puts a shell script in `folder`, to stand in for a tool once that folder is the PATH.
pub fn stand_in(folder: &Path, name: &str, script: &str) {
    let path = folder.join(name);
    std::fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
}
