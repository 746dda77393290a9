//! Serial ports with something other than a sound board at their far end.

use std::io::{Read, Write};
use std::process::Stdio;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};
use tritone::board::Link;

use crate::support::{ends_with, frame, tritone};

/// What `board info` says of a port whose far end answers each burst of bytes, or of silence, so.
fn info_on(mut answer: impl FnMut(&[u8]) -> Vec<u8>) -> String {
    let (mut far_end, device) = TTYPort::pair().unwrap();
    let mut command = tritone(
        ".".as_ref(),
        &format!("board info --port {}", device.name().unwrap()),
    );
    let mut info = command.stderr(Stdio::piped()).spawn().unwrap();
    while info.try_wait().unwrap().is_none() {
        let mut request = [0; 64];
        let count = far_end.read(&mut request).unwrap_or(0);
        far_end.write_all(&answer(&request[..count])).unwrap();
    }
    ends_with(2, info.wait_with_output())
}

/// Answers each request with this version and these words.
fn gateware(version: u8, words: &'static [u32]) -> impl FnMut(&[u8]) -> Vec<u8> {
    move |request| {
        let sequence = match request {
            [_, _, 0xdb, escaped, ..] => [0xc0, 0xdb][usize::from(escaped - 0xdc)],
            [_, _, sequence, ..] => *sequence,
            _ => return Vec::new(),
        };
        frame([version, sequence, 0x80, words.len() as u8], words)
    }
}

#[test]
fn a_silent_port_is_an_error() {
    assert!(info_on(|_| Vec::new()).contains("no answer"));
}

#[test]
fn a_slow_board_is_given_longer_and_not_sent_copies() {
    let (mut far_end, device) = TTYPort::pair().unwrap();
    let mut link = Link::open(&device.name().unwrap(), 115_200).unwrap();
    let host = std::thread::spawn(move || {
        link.write(0, &[0]).unwrap();
        let before = link.retries();
        link.write(0, &[0; 32]).unwrap();
        link.retries() - before
    });
    // At this pace the second request takes a second and a half.
    let mut answer = gateware(1, &[]);
    while !host.is_finished() {
        let mut request = [0; 256];
        let count = far_end.read(&mut request).unwrap_or(0);
        std::thread::sleep(Duration::from_millis(11 * count as u64));
        far_end.write_all(&answer(&request[..count])).unwrap();
    }
    assert_eq!(host.join().unwrap(), 0);
}

#[test]
fn a_port_that_babbles_or_echoes_is_a_wrong_bitstream() {
    std::thread::scope(|scope| {
        let babble = scope.spawn(|| info_on(|_| b"Hello from another design\r\n".to_vec()));
        for error in [
            info_on(<[u8]>::to_vec),
            babble.join().unwrap(),
            info_on(gateware(1, &[7, 1, 1])),
        ] {
            assert!(error.contains("not a Tritone bitstream"), "{error}");
        }
    });
}

#[test]
fn a_bitstream_of_another_version_says_so() {
    assert!(info_on(gateware(2, &[])).contains("protocol is version 2"));
    assert!(info_on(gateware(1, &[0x5452_4933, 9, 1])).contains("register map is version 9"));
}

#[test]
fn a_missing_port_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let error = ends_with(
        2,
        tritone(folder.path(), "board info --port ./ttyNone").output(),
    );
    assert!(error.contains("./ttyNone: cannot open it"), "{error}");
}
