//! The serial link, with faults on the simulated UART's pins.

use std::io::{self, Read, Write};

use tritone::board::{BoardError, Link, SimulatedBoard};

use crate::support::{frame, simulated};

/// `RESULTS_FREED`, which holds any 32 bits.
const SCRATCH: u32 = 0x80c;
const BAD_FRAMES: u32 = 0x808;
const BIT_CLOCKS: f64 = 100e6 / 3e6;

fn link() -> Link<SimulatedBoard> {
    Link::new("simulated", simulated())
}

/// Sends raw bytes, and returns all that comes back.
fn exchange(board: &mut SimulatedBoard, bytes: &[u8]) -> Vec<u8> {
    board.write_all(bytes).unwrap();
    let mut reply = Vec::new();
    assert_eq!(
        board.read_to_end(&mut reply).unwrap_err().kind(),
        io::ErrorKind::TimedOut
    );
    reply
}

#[test]
fn the_manuals_example_is_what_goes_on_the_line() {
    let manual = include_str!("../../docs/protocol.md");
    let bytes = |label: &str| -> Vec<u8> {
        let line = manual
            .lines()
            .find_map(|line| line.strip_prefix(label))
            .unwrap();
        line.split_whitespace()
            .map(|hex| u8::from_str_radix(hex, 16).unwrap())
            .collect()
    };
    assert_eq!(bytes("request:"), frame([1, 7, 1, 1], &[0]));
    assert_eq!(
        exchange(&mut simulated(), &bytes("request:")),
        bytes("reply:")
    );
}

#[test]
fn two_percent_of_baud_error_costs_no_retry() {
    let mut link = link();
    for error in [-0.02, 0.02] {
        link.transport().set_host_baud(3e6 * (1.0 + error));
        // The escapes, and the bytes with the fewest and the most edges.
        for value in [0xc0db_dcdd, 0, u32::MAX, 0x55aa_8001] {
            link.write(SCRATCH, &[value]).unwrap();
            assert_eq!(link.read(SCRATCH, 1).unwrap(), [value]);
        }
        link.write(0x4000, &[0x8000_0001; 32]).unwrap();
        assert_eq!(link.read(0x8000, 255).unwrap().len(), 255);
    }
    assert_eq!(link.retries(), 0);

    link.transport().set_host_baud(3e6 * 1.1);
    assert!(matches!(
        link.read(SCRATCH, 1),
        Err(BoardError::Lost { .. })
    ));
}

#[test]
fn no_damaged_write_is_applied_and_the_next_frame_decodes() {
    let mut link = link();
    let write = frame([1, 9, 2, 1], &[SCRATCH, 0x12c0_34db]);
    let inside = 1..write.len() - 1;
    for place in inside.clone() {
        let mut lost = write.clone();
        lost.remove(place);
        let mut flipped = write.clone();
        flipped[place] ^= 1 << (place % 8);
        let cut_short = write[..=place.min(write.len() - 3)].to_vec();
        for damaged in [lost, flipped, cut_short] {
            link.transport().write_all(&damaged).unwrap();
            assert_eq!(link.read(SCRATCH, 1).unwrap(), [0], "{damaged:02x?}");
        }
    }
    assert!(link.read(BAD_FRAMES, 1).unwrap()[0] >= 3 * inside.len() as u32);
    assert_eq!(link.transport().leds() & 0x80, 0x80);

    // Without its closing delimiter a frame is still whole, and the next one closes it.
    let both = [&write[..write.len() - 1], &frame([1, 10, 1, 1], &[SCRATCH])].concat();
    let replies = [
        frame([1, 9, 0x80, 0], &[]),
        frame([1, 10, 0x80, 1], &[0x12c0_34db]),
    ];
    assert_eq!(exchange(link.transport(), &both), replies.concat());
    assert_eq!(link.retries(), 0);
}

#[test]
fn a_glitch_on_the_idle_line_does_not_harm_the_next_frame() {
    let mut link = link();
    // From one clock, through a false start bit, to a break.
    for (value, clocks) in [1.0, 10.0, BIT_CLOCKS, 4.5 * BIT_CLOCKS, 30.0 * BIT_CLOCKS]
        .into_iter()
        .enumerate()
    {
        link.transport().drive_rx(false, clocks);
        link.transport().drive_rx(true, 10.0 * BIT_CLOCKS);
        link.write(SCRATCH, &[value as u32]).unwrap();
        assert_eq!(link.read(SCRATCH, 1).unwrap(), [value as u32]);
    }
    assert_eq!(link.retries(), 0);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_one_clock_glitch_anywhere_in_a_bit_is_filtered_out() {
    let mut link = link();
    for place in 3..30 {
        for byte in frame([1, 0, 2, 1], &[SCRATCH, place]) {
            let board = link.transport();
            for high in (0..10).map(|bit| (u16::from(byte) << 1 | 1 << 9) >> bit & 1 == 1) {
                board.drive_rx(high, place.into());
                board.drive_rx(!high, 1.0);
                board.drive_rx(high, BIT_CLOCKS - f64::from(place) - 1.0);
            }
        }
        // Left on the line, this reply could have the number of the link's next request.
        assert_eq!(exchange(link.transport(), &[]), frame([1, 0, 0x80, 0], &[]));
        assert_eq!(link.read(SCRATCH, 1).unwrap(), [place]);
    }
}

#[test]
fn a_frame_that_overflows_the_buffer_is_discarded() {
    let mut link = link();
    // If the buffer wrapped, the last words would make a write of their own.
    let mut words = vec![0; 511];
    words.extend([u32::from_le_bytes([1, 0, 2, 1]), SCRATCH, 5]);
    assert_eq!(
        exchange(link.transport(), &frame([1, 0, 2, 1], &words)),
        b""
    );
    assert_eq!(link.read(SCRATCH, 1).unwrap(), [0]);
}

#[test]
fn an_intact_but_senseless_request_is_refused() {
    let mut link = link();
    let refusals: [(_, &[u32], _); 6] = [
        ([2, 0, 2, 1], &[SCRATCH, 5], 0x81),
        ([1, 0, 3, 1], &[SCRATCH, 5], 0x82),
        ([1, 0, 2, 2], &[SCRATCH, 5], 0x82),
        ([1, 0, 2, 1], &[SCRATCH + 0x10000, 5], 0x82),
        ([1, 0, 2, 1], &[SCRATCH + 1, 5], 0x82),
        ([1, 0, 1, 1], &[], 0x82),
    ];
    for (header, words, status) in refusals {
        let reply = exchange(link.transport(), &frame(header, words));
        assert_eq!(
            reply,
            frame([1, 0, status, 0], &[]),
            "{header:?} {words:x?}"
        );
    }
    assert_eq!(link.read(SCRATCH, 1).unwrap(), [0]);
}

/// Flips a bit in one of the bytes that come from the board.
struct Noisy {
    board: SimulatedBoard,
    countdown: isize,
}

impl Read for Noisy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.board.read(&mut buffer[..1])?;
        buffer[0] ^= u8::from(self.countdown == 0);
        self.countdown -= 1;
        Ok(count)
    }
}

impl Write for Noisy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.board.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.board.flush()
    }
}

#[test]
fn a_corrupt_reply_is_asked_for_again() {
    let (board, countdown) = (simulated(), 6);
    let mut link = Link::new("noisy", Noisy { board, countdown });
    assert_eq!(link.read(0, 1).unwrap(), [u32::from_be_bytes(*b"TRI3")]);
    assert_eq!(link.retries(), 1);
}
