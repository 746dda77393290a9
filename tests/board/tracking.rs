//! The search and the core's status from the host's side, and a bitstream that has neither.

use std::io::{self, Read, Write};

use tritone::board::{Board, Feed, Link, Search, SimulatedBoard};
use tritone::model::physics::Path;
use tritone::model::{Plan, PlanSpec, Reference};

use crate::support::{ELEMENTS, TRIMS, connected, frame, plan, simulated};

fn harmonic_with(change: fn(&mut PlanSpec)) -> Plan {
    let mut spec = plan("harmonic").spec().clone();
    change(&mut spec);
    Plan::new(spec).unwrap()
}

fn pilot() -> Feed {
    Feed::pilot(vec![Path::new(1.0, 40.0); ELEMENTS])
}

#[test]
fn the_board_finds_its_own_pilot_off_frequency_and_gives_the_offset() {
    let searching = harmonic_with(|spec| (spec.block, spec.search_ppm) = (1024, Some(50.0)));
    let mut board = connected();
    assert_eq!(board.condition().unwrap().search, None);
    let feed = pilot().with_clock_error(-31.0);
    (board.configure(&searching, Reference::Local(0), &TRIMS, &feed)).unwrap();
    assert_eq!(board.condition().unwrap().search, Some(Search::Sweeping));

    board.link().transport().run(300 * 1024 / 4);
    let mut results = board.results(1).unwrap();
    let last = results.poll().unwrap().pop().unwrap();
    assert_eq!(results.condition().search, Some(Search::Following));
    assert!(last.valid(), "{last:?}");
    let error_hz = searching.offset_hz(&last) + 31e-6 * searching.tones()[0].frequency_hz;
    assert!(error_hz.abs() < 100.0, "{error_hz} Hz");
}

/// Stands in for release 1's bitstream, in which later registers and bits read as 0.
struct Release1 {
    board: SimulatedBoard,
    reply: io::Cursor<Vec<u8>>,
}

/// A frame's header and words, without its checksum.
fn unframed(frame: &[u8]) -> ([u8; 4], Vec<u32>) {
    let mut bytes = Vec::new();
    for pair in frame[..frame.len() - 1].windows(2) {
        match *pair {
            [_, 0xdb] => {}
            [0xdb, escaped] => bytes.push([0xc0, 0xdb][usize::from(escaped - 0xdc)]),
            _ => bytes.push(pair[1]),
        }
    }
    let [header, words @ .., _] = bytes.as_chunks().0 else {
        panic!("{frame:?}")
    };
    (
        *header,
        words.iter().copied().map(u32::from_le_bytes).collect(),
    )
}

impl Write for Release1 {
    fn write(&mut self, request: &[u8]) -> io::Result<usize> {
        let first = unframed(request).1[0];
        self.board.write_all(request)?;
        let mut reply = Vec::new();
        while reply.len() < 2 || reply.last() != Some(&0xc0) {
            reply.push(0);
            let last = reply.len() - 1;
            self.board.read_exact(&mut reply[last..])?;
        }
        let (header, mut words) = unframed(&reply);
        for (address, word) in (first..).step_by(4).zip(&mut words) {
            *word &= match address {
                0x00c | 0x024..0x040 | 0x0d0..0x400 | 0x87c..0x1000 => 0,
                0x014 => 0b11,
                0x804 => 0b1,
                _ => !0,
            };
        }
        self.reply = io::Cursor::new(frame(header, &words));
        Ok(request.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Release1 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reply.read(buffer)
    }
}

#[test]
fn a_bitstream_of_release_1_runs_its_plans_and_is_refused_the_others() {
    let old = Release1 {
        board: simulated(),
        reply: Default::default(),
    };
    let mut board = Board::new(Link::new("old", old)).unwrap();
    assert_eq!(board.revision(), 0);
    for (key, plan) in [
        ("search_ppm", harmonic_with(|it| it.search_ppm = Some(50.0))),
        ("loop_hz", harmonic_with(|it| it.loop_hz = Some(500.0))),
        (
            "pm_index_rad",
            harmonic_with(|it| it.pm_index_rad = Some(0.5)),
        ),
    ] {
        let refused = board.configure(&plan, Reference::None, &TRIMS, &pilot());
        let error = refused.unwrap_err().to_string();
        assert!(
            error.contains(key) && error.contains("flash it again"),
            "{error}"
        );
    }
    assert!(!board.status().unwrap().held, "a refusal leaves it running");

    (board.configure(&plan("harmonic"), Reference::None, &TRIMS, &pilot())).unwrap();
    let mut results = board.results(1).unwrap();
    let last = results.poll().unwrap().pop().unwrap();
    assert!((last.tec_tecu().unwrap() - 40.0).abs() < 0.1, "{last:?}");
    assert_eq!(results.condition(), Default::default());
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn settings_that_the_core_has_refused_are_reported_until_it_is_configured() {
    let mut board = connected();
    for (n, reason) in [(0, "out of its range"), (34, "contradict each other")] {
        board.link().write(0x064, &[n]).unwrap();
        board.link().write(0x010, &[0b11]).unwrap();
        let error = board.status().unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        (board.configure(&plan("harmonic"), Reference::None, &TRIMS, &pilot())).unwrap();
        assert!(board.status().is_ok());
    }
}
