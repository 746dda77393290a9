//! Several boards as one array: its order, its failures, and its calibration on the air.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use tritone::board::{
    Array, ArrayPort, Board, Description, Feed, Gateware, Link, SimulatedArray, Source, check_roles,
};
use tritone::model::{Reference, Trim};

use crate::support::{ends_with, plan, tritone};

/// 99% of the ideal power.
const FOCUSED_DB: f64 = -0.0436;

/// `tritone board simulate`, with a port for each board.
struct Served<'a> {
    simulator: Child,
    ports: Vec<String>,
    folder: &'a TempDir,
}

impl<'a> Served<'a> {
    fn start(folder: &'a TempDir, boards: usize, flags: &str) -> Self {
        let words = format!("board simulate --boards {boards} --power power {flags}");
        let mut command = tritone(folder.path(), &words);
        let mut simulator = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let lines = BufReader::new(simulator.stdout.take().unwrap()).lines();
        let ports = lines.take(boards).map(Result::unwrap).collect();
        Self {
            simulator,
            ports,
            folder,
        }
    }

    /// Runs a command on these of the boards.
    #[track_caller]
    fn run_on(&self, boards: &[usize], status: i32, words: &str) -> String {
        let mut command = tritone(self.folder.path(), &format!("board {words}"));
        for &board in boards {
            command.args(["--port", &self.ports[board]]);
        }
        if words.starts_with("align") {
            command.args(["--meter", "cat power", "--timeout", "600"]);
        }
        ends_with(status, command.output())
    }

    #[track_caller]
    fn run(&self, status: i32, words: &str) -> String {
        self.run_on(&Vec::from_iter(0..self.ports.len()), status, words)
    }

    /// The power once the array has had time to lock.
    fn power_db(&self) -> f64 {
        self.run(0, "monitor --blocks 16");
        let text = std::fs::read_to_string(self.folder.path().join("power"));
        text.unwrap().trim().parse().unwrap()
    }
}

impl Drop for Served<'_> {
    fn drop(&mut self) {
        let _ = self.simulator.kill();
        let _ = self.simulator.wait();
    }
}

#[test]
#[ignore = "runs three boards for hundreds of blocks; .ci/run runs it"]
fn calibrate_and_align_focus_the_beam_after_a_power_cycle_with_the_pilot_moved() {
    let folder = tempfile::tempdir().unwrap();
    let array = Served::start(&folder, 3, "--chains 1");
    assert!(array.power_db() < -1.0, "it needs calibrating");
    let calibrated = array.run(0, "calibrate --plan bench --out rx.toml --timeout 600");
    assert!(array.power_db() < -60.0);
    let aligned = array.run(
        0,
        "align --plan bench --calibration rx.toml --out array.toml --settle 0",
    );
    assert!(array.power_db() > FOCUSED_DB, "{aligned}");
    drop(array);

    let array = Served::start(&folder, 3, "--chains 1 --path 10,23,47");
    array.run(0, "configure --plan bench --calibration array.toml");
    let power_db = array.power_db();
    println!("{calibrated}{aligned}{power_db} dB");
    assert!(power_db > FOCUSED_DB);
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn the_commands_number_elements_through_the_array_and_refuse_a_wrong_order() {
    let folder = tempfile::tempdir().unwrap();
    let array = Served::start(&folder, 2, "--path 10,23");
    let configured = array.run(0, "configure --plan bench");
    assert!(
        configured.contains("2 elements in direct mode, on the ADC"),
        "{configured}"
    );
    assert!(array.power_db() > FOCUSED_DB);

    for (boards, words, complaint) in [
        (&[1, 0][..], "info", "give the leader's port first"),
        (&[0, 0], "configure --plan bench", "given twice"),
        (&[1], "configure --plan bench", "this is a follower"),
        (
            &[0, 1],
            "configure --plan bench --reference 1",
            "is a follower's",
        ),
        (
            &[0, 1],
            "configure --plan bench --reference 2",
            "no element 2",
        ),
    ] {
        let error = array.run_on(boards, 2, words);
        assert!(error.contains(complaint), "{error}");
    }
    let shown = array.run(0, "info");
    for line in [
        "2 elements on 2 boards",
        "follower",
        "in step",
        "element 1    locked",
    ] {
        assert!(shown.contains(line), "{shown}");
    }
    let log = array.run(0, "monitor --blocks 3 --out -");
    for element in ["0", "1"] {
        let rows = log
            .lines()
            .filter(|row| row.split(',').nth(1) == Some(element));
        assert_eq!(rows.count(), 3, "{log}");
    }

    let error = array.run(2, "configure --plan bench --port missing");
    assert!(
        error.contains("missing: cannot open") && error.contains("are mute"),
        "{error}"
    );
    assert_eq!(array.run(0, "info").matches("stopped").count(), 2);
}

#[test]
#[ignore = "runs two boards for hundreds of blocks; .ci/run runs it"]
fn the_selftest_takes_each_board_alone_and_leaves_the_array_focused() {
    let folder = tempfile::tempdir().unwrap();
    let array = Served::start(&folder, 2, "--path 10,23");
    let report = array.run(0, "selftest");
    assert!(report.contains("all 16 checks"), "{report}");
    assert!(array.power_db() > FOCUSED_DB);
}

fn simulated(boards: usize) -> SimulatedArray {
    let (ulx3s, trims) = (Description::load("ulx3s").unwrap(), vec![Trim::default()]);
    let gateware = Gateware::new(ulx3s, plan("bench"), Reference::None, trims, Source::Adc);
    SimulatedArray::new(&gateware.unwrap(), &vec![10.0; boards], None).unwrap()
}

/// A port that is unplugged after some requests.
struct Unplugged {
    port: ArrayPort,
    requests: usize,
}

impl Read for Unplugged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.port.read(buffer)
    }
}

impl Write for Unplugged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.requests = self
            .requests
            .checked_sub(1)
            .ok_or(io::ErrorKind::BrokenPipe)?;
        self.port.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.port.flush()
    }
}

fn board(array: &SimulatedArray, index: usize, name: &str) -> Board<Unplugged> {
    let (port, requests) = (array.port(index), usize::MAX);
    Board::new(Link::new(name, Unplugged { port, requests })).unwrap()
}

#[test]
#[ignore = "simulates several boards; .ci/run runs it"]
fn a_board_that_fails_during_configure_is_named_and_the_array_is_mute() {
    let array = simulated(2);
    let configure = |failing: usize, requests: usize| {
        let mut boards = [board(&array, 0, "leader"), board(&array, 1, "follower")];
        boards[failing].link().transport().requests = requests;
        let mut whole = Array::of_boards(&mut boards)
            .unwrap()
            .with_timeout(Duration::MAX);
        let ended = whole.configure(
            &plan("bench"),
            Reference::None,
            &[Trim::default(); 2],
            &Feed::Adc,
        );
        (
            ended,
            requests - boards[failing].link().transport().requests,
        )
    };
    let (_, all) = configure(1, usize::MAX);
    // Before it is held, with half of its plan, and once all have been started.
    for (failing, requests) in [(1, 0), (0, all / 2), (1, all - 1)] {
        array.run_blocks(7);
        assert!(array.power_db() > FOCUSED_DB);
        let error = configure(failing, requests).0.unwrap_err().to_string();
        assert!(
            error.starts_with(["leader: lost", "follower: lost"][failing]),
            "{error}"
        );
        array.run_blocks(7);
        assert!(array.power_db() < -60.0, "{error}");
        configure(1, usize::MAX).0.unwrap();
    }
}

#[test]
#[ignore = "compiles more boards; .ci/run runs it"]
fn two_leaders_and_a_board_that_runs_alone_make_no_array() {
    let (array, other, alone) = (simulated(2), simulated(2), simulated(1));
    for (second, complaint) in [
        (board(&other, 0, "B"), "A and B are both leaders"),
        (
            board(&alone, 0, "B"),
            "B: this board was built to run alone",
        ),
    ] {
        let error = check_roles(&[board(&array, 0, "A"), second]).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}
