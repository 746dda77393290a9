//! Boards that users describe, and the manual's tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use tempfile::TempDir;
use tritone::board::{BoardError, Description, Gateware, Source};
use tritone::model::{Reference, Trim};
use tritone_hdl::board::Dividers;
use tritone_hdl::board::map::BOARD;

use crate::support::{ends_with, plan, tritone};

const MINIMAL: &str = r#"
    pins = "mini.lpf"
    oscillator_mhz = 12
    clock_mhz = 96
    baud = 115200
    leds = 1
    device = { size = "LFE5UM5G-85F", package = "CABGA381", speed = 8 }
"#;

fn gateware(keys: &str, pins: &[&str]) -> Result<Gateware, BoardError> {
    let folder = TempDir::new().unwrap();
    let locate = |pin| format!("LOCATE COMP \"{pin}\" SITE \"A1\";\n");
    fs::write(
        folder.path().join("mini.lpf"),
        pins.iter().map(locate).collect::<String>(),
    )
    .unwrap();
    fs::write(folder.path().join("mini.toml"), keys).unwrap();
    let board = Description::load(folder.path().join("mini.toml"))?;
    Gateware::new(
        board,
        plan("harmonic"),
        Reference::None,
        vec![Trim::default()],
        Source::Pilot,
    )
}

const PINS: [&str; 4] = ["oscillator", "uart_rx", "uart_tx", "led_0"];

#[test]
fn a_board_gets_only_the_ports_that_it_has_and_a_pll_for_its_oscillator() {
    let verilog = gateware(MINIMAL, &PINS).unwrap().verilog().unwrap();
    let (_, top) = verilog.split_once("module tritone_board (").unwrap();
    let lines = top.split_once("\n);").unwrap().0.lines();
    let ports: Vec<_> = lines
        .filter_map(|line| line.split([',', '/']).next()?.split_whitespace().last())
        .collect();
    assert_eq!(ports, PINS);
    assert!(verilog.contains(".CLKI_DIV(1), .CLKFB_DIV(8), .CLKOP_DIV(6)"));
}

#[test]
fn a_description_that_cannot_work_says_why() {
    let error = gateware(MINIMAL, &PINS[..3]).unwrap_err().to_string();
    assert!(
        error.contains("mini.lpf: no LOCATE COMP for led_0"),
        "{error}"
    );
    for (old, new, complaint) in [
        (
            "96",
            "96.1",
            "cannot make 96.1 MHz from 12 MHz; try a clock of 96",
        ),
        ("speed = 8", "speed = 6", "only in grade 8"),
        ("115200", "12000000", "baud is 12000000"),
        ("leds = 1", "leds = 9", "leds is 9"),
        ("leds", "led", "leds"),
        ("LFE5UM5G-85F", "XC7A35T", "`XC7A35T` is no ECP5"),
        ("mini.lpf", "other.lpf", "other.lpf"),
    ] {
        let error = gateware(&MINIMAL.replace(old, new), &PINS)
            .unwrap_err()
            .to_string();
        assert!(error.contains(complaint), "{error}");
    }
    let error = Description::load("ulx4s").unwrap_err().to_string();
    assert!(error.contains("built in: ulx3s"), "{error}");
}

#[test]
fn the_manual_has_the_boards_registers_as_they_are() {
    let table = tritone_hdl::registers::markdown(BOARD);
    let manual = include_str!("../../docs/protocol.md");
    assert!(
        manual.contains(&table),
        "docs/protocol.md should have:\n{table}"
    );
}

#[test]
fn the_phase_detector_runs_at_10_mhz_or_more_or_there_is_a_warning() {
    for clock_mhz in [50.0, 75.0, 80.0, 90.0, 100.0, 110.0, 112.5, 120.0, 150.0] {
        let dividers = Dividers::find(25.0, clock_mhz).unwrap();
        assert!(dividers.detector_mhz() >= 10.0, "{dividers:?}");
        assert_eq!(dividers.clock_mhz(), clock_mhz);
    }
    let mut ulx3s = Description::load("ulx3s").unwrap();
    assert_eq!(ulx3s.warnings(), [""; 0]);
    (ulx3s.oscillator_mhz, ulx3s.clock_mhz) = (12.0, 101.0);
    let warning = ulx3s.warnings().concat();
    assert!(
        warning.contains("may never lock; try a clock of 100 MHz"),
        "{warning}"
    );
}

#[test]
fn a_build_that_cannot_work_is_refused_before_anything_is_written() {
    let folder = TempDir::new().unwrap();
    for (words, complaint) in [
        ("--plan harmonic --size LFE5UM5G-85F", "only in grade 8"),
        (
            "--plan bench --source adc --clock 150",
            "37.5 MS/s, and its limit is 32",
        ),
    ] {
        let mut build = tritone(folder.path(), &format!("build {words} --out out"));
        let error = ends_with(2, build.output());
        assert!(error.contains(complaint), "{error}");
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn each_built_in_board_gives_every_port_a_site_of_its_own() {
    for (name, gpio0, adc_clock) in [
        ("ulx3s", "L2", "U17"),
        ("ulx3s-v3.1", "F1", "U17"),
        ("ulx3s-adapter", "L2", "N17"),
        ("ULX3S-v3.1-adapter", "F1", "N17"),
    ] {
        let pins = Description::load(name).unwrap().pin_text;
        let located = pins.lines().filter(|line| line.starts_with("LOCATE"));
        let places: Vec<Vec<_>> = located.map(|line| line.split('"').collect()).collect();
        let sites: BTreeMap<_, _> = places.iter().map(|it| (it[1], it[3])).collect();
        let distinct: BTreeSet<_> = sites.values().collect();
        assert_eq!(
            [places.len(), sites.len(), distinct.len()],
            [31; 3],
            "{name}"
        );
        assert_eq!([sites["high_0"], sites["adc_clock_0"]], [gpio0, adc_clock]);
    }
}
