//! Boards that users describe, and the manual's tables.

use std::fs;

use tempfile::TempDir;
use tritone::board::{BoardError, Description, Gateware, Source};
use tritone::model::{Reference, Trim};
use tritone_hdl::board::map::BOARD;

use crate::support::plan;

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
    let ports = top.split_once(");").unwrap().0.split(',');
    let ports: Vec<_> = ports
        .map(|port| port.split_whitespace().last().unwrap())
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
        ("96", "97", "the PLL cannot make 97 MHz from 12 MHz"),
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
    let manual = include_str!("../../docs/board.md");
    assert!(
        manual.contains(&table),
        "docs/board.md should have:\n{table}"
    );
}
