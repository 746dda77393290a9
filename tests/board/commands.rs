//! `tritone board`, through a pseudo-terminal to `tritone board simulate`.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use tritone::model::physics::{Path, wrap_turns};
use tritone::model::{Trim, Turns};

use crate::support::{ELEMENTS, TRIMS, ends_with, plan, tritone};

struct Served {
    simulator: Child,
    port: String,
    folder: TempDir,
}

impl Served {
    fn start() -> Served {
        Served::with(&format!("--elements {ELEMENTS}"))
    }

    fn with(flags: &str) -> Served {
        let folder = tempfile::tempdir().unwrap();
        let mut command = tritone(folder.path(), &format!("board simulate {flags}"));
        let mut simulator = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let port = BufReader::new(simulator.stdout.take().unwrap())
            .lines()
            .next();
        Served {
            simulator,
            port: port.expect("the simulator did not start").unwrap(),
            folder,
        }
    }

    fn command(&self, words: &str) -> Command {
        tritone(
            self.folder.path(),
            &format!("board {words} --port {}", self.port),
        )
    }

    #[track_caller]
    fn run(&self, status: i32, words: &str) -> String {
        ends_with(status, self.command(words).output())
    }

    fn log(&self) -> Vec<Vec<String>> {
        let text = std::fs::read_to_string(self.folder.path().join("log.csv")).unwrap_or_default();
        let cells = |line: &str| line.split(',').map(String::from).collect();
        text.lines().map(cells).collect()
    }

    /// Starts `monitor`, and waits until it has logged something.
    fn monitoring(&self) -> Child {
        let mut command = self.command("monitor --out log.csv");
        let mut monitor = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        while self.log().len() < 3 {
            assert_eq!(monitor.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(50));
        }
        monitor
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.simulator.kill();
        let _ = self.simulator.wait();
    }
}

fn interrupt(child: &Child) {
    let kill = format!("kill -INT {}", child.id());
    ends_with(0, Command::new("sh").args(["-c", &kill]).output());
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_selftest_passes_and_leaves_the_plan_as_it_was() {
    let board = Served::start();
    let before = board.run(0, "info");
    for line in [
        "elements     2",
        "clock        100 MHz",
        "block        4096",
        "element 1    locked",
    ] {
        assert!(before.contains(line), "{before}");
    }
    let report = board.run(0, "selftest");
    assert!(
        report.contains("all 8 checks equal the golden model"),
        "{report}"
    );
    let tracking = report
        .lines()
        .find(|line| line.contains("search and loops"));
    assert!(!tracking.unwrap().contains("(0 valid)"), "{report}");
    assert_eq!(board.run(0, "info"), before);
}

#[test]
#[ignore = "compiles another board; .ci/run runs it"]
fn a_fixed_board_tests_its_own_plan_and_refuses_another_by_name() {
    let board = Served::with("--plan bench --fixed");
    board.run(0, "configure --plan bench --reference 0 --path 3");
    board.run(0, "monitor --blocks 4");
    let before = board.run(0, "info");
    assert!(before.contains("plan         fixed"), "{before}");
    let report = board.run(0, "selftest");
    assert!(report.contains("ok    the fixed plan"), "{report}");
    assert!(!report.contains("(0 valid)"), "{report}");
    board.run(0, "monitor --blocks 4");

    let error = board.run(2, "configure --plan harmonic");
    assert!(
        error.contains("--plan harmonic") && error.contains("fixed to the plan `bench`"),
        "{error}"
    );
    assert_eq!(board.run(0, "info"), before);
}

#[test]
fn monitor_logs_the_path_and_the_calibration_that_configure_set() {
    let (board, harmonic) = (Served::start(), plan("harmonic"));
    let tx_offset = Turns::from_turns(0.25);
    let trims = [
        TRIMS[0],
        Trim {
            tx_offset,
            ..TRIMS[1]
        },
    ];
    let calibration = tritone::calibration::to_toml(&harmonic, &trims);
    std::fs::write(board.folder.path().join("cal.toml"), calibration).unwrap();
    board.run(
        0,
        "configure --plan harmonic --calibration cal.toml --reference 0 --path 1,1.3 --tec 50,70",
    );

    // The host's UART is 2% fast here, all the way through the device.
    let table = board.run(0, "monitor --blocks 5 --out log.csv --baud 3060000");
    assert!(table.contains("10 results, 10 valid"), "{table}");
    let log = board.log();
    assert_eq!(
        log[0][..5],
        ["time_s", "element", "valid", "tx_phase_deg", "tec_tecu"]
    );
    assert_eq!(log.len(), 11);
    let number = |row: usize, column: usize| log[row][column].parse::<f64>().unwrap();
    assert!((number(3, 0) - number(1, 0) - 4096.0 / 100e6).abs() < 1e-12);
    let truth = Path::new(0.3, 20.0).phase_turns(harmonic.downlink_hz()) + 0.25;
    assert!(
        360.0 * wrap_turns(number(10, 3) / 360.0 - truth).abs() < 0.1,
        "{log:?}"
    );
    assert!((number(10, 4) - 20.0).abs() < 0.2, "{log:?}");
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn configure_takes_the_adc_or_a_recording_and_refuses_what_does_not_suit() {
    let board = Served::start();
    board.run(0, "configure --plan bench --source adc --dac 1");
    board.run(0, "monitor --blocks 4");

    // Silence in memory: the board is well, and the check that fails is "no pilot".
    std::fs::write(board.folder.path().join("zeros.cs16"), [0; 64]).unwrap();
    let loaded = board.run(0, "configure --plan harmonic --samples zeros.cs16");
    assert!(loaded.contains("16 samples in memory"), "{loaded}");
    assert!(board.run(1, "monitor --blocks 2").contains("muted: weak"));

    for (words, complaint) in [
        (
            "configure --plan harmonic --source adc",
            "use the plan `bench`",
        ),
        ("configure --plan harmonic --reference 2", "no element 2"),
        (
            "configure --plan harmonic --path 1,2,3",
            "--path has 3 values",
        ),
        (
            "configure --plan harmonic --source memory",
            "needs --samples",
        ),
        ("monitor --every 3", "not one in 3"),
        ("monitor --duration -1", "above zero"),
        ("monitor --duration 0ms", "above zero"),
    ] {
        let error = board.run(2, words);
        assert!(error.contains(complaint), "{error}");
    }
    assert!(board.run(0, "info").contains("sample memory"));
}

#[test]
fn a_lost_connection_is_an_error_and_keeps_the_log() {
    let mut board = Served::start();
    let monitor = board.monitoring();
    board.simulator.kill().unwrap();
    let error = ends_with(2, monitor.wait_with_output());
    assert!(error.contains("lost the board"), "{error}");
    let log = board.log();
    assert!(
        error.contains(&format!("keeps the {} rows", log.len() - 1)),
        "{error}"
    );
    assert!(log.iter().all(|row| row.len() == log[0].len()));
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn an_interrupt_ends_monitor_with_its_summary() {
    let board = Served::start();
    let monitor = board.monitoring();
    assert!(
        board.run(2, "info").contains("cannot open it"),
        "one host at a time"
    );
    interrupt(&monitor);
    let summary = ends_with(0, monitor.wait_with_output());
    assert!(
        summary.contains(&format!("{} results", board.log().len() - 1)),
        "{summary}"
    );
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn an_interrupted_selftest_restores_the_plan_and_says_so() {
    let board = Served::start();
    let before = board.run(0, "info");
    let mut command = board.command("selftest");
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut selftest = command.spawn().unwrap();
    let first_byte = selftest.stdout.as_mut().unwrap().read_exact(&mut [0]);
    first_byte.unwrap();
    // An impatient user, whose signals are too far apart to merge.
    for _ in 0..3 {
        interrupt(&selftest);
    }
    let said = ends_with(1, selftest.wait_with_output());
    assert!(said.contains("interrupted after"), "{said}");
    assert!(said.contains("has its plan, calibration and source again"));
    assert_eq!(board.run(0, "info"), before);
}

#[test]
fn monitor_logs_to_standard_output_until_its_reader_has_had_enough() {
    let board = Served::start();
    let mut command = board.command("monitor --out -");
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut monitor = command.spawn().unwrap();
    let lines = BufReader::new(monitor.stdout.take().unwrap()).lines();
    let lines: Vec<_> = lines.take(3).map(Result::unwrap).collect();
    assert!(lines[0].starts_with("time_s,element,"), "{lines:?}");
    assert_eq!(lines[2].split(',').nth(1), Some("1"), "{lines:?}");
    assert!(ends_with(0, monitor.wait_with_output()).contains("tx phase"));
    assert!(!board.folder.path().join("-").exists());
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn monitor_and_info_show_the_search_and_the_offset() {
    let board = Served::start();
    let mut spec = plan("harmonic").spec().clone();
    (spec.block, spec.search_ppm) = (1024, Some(30.0));
    let file = board.folder.path().join("search.toml");
    std::fs::write(file, toml::to_string(&spec).unwrap()).unwrap();
    board.run(
        0,
        "configure --plan search.toml --reference 0 --clock-error 20",
    );
    // 20 ppm of the centre tone is 52.06 kHz.
    for words in ["monitor --every 128 --blocks 3", "info"] {
        let shown = board.run(0, words);
        assert!(shown.contains("following, offset 52.0"), "{shown}");
    }
}
