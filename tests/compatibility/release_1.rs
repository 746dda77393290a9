//! Release 1: recordings, calibrations and scenarios, the cores' ports, and the board.

use std::fs;
use std::process::Command;

use tritone::board::{Description, Gateware, Source};
use tritone::model::timing::RESULT_CLOCKS;
use tritone::model::{Core, Plan, Reference, Sample, Trim};
use tritone::{calibration, plans};
use tritone_bench::tools::Tool;
use tritone_hdl::board::map::BOARD;
use tritone_hdl::registers::Access;

use crate::{Stored, assert_holds, hexadecimal, ports, read};

const STORED: Stored = Stored("release-1");

#[test]
fn its_recordings_give_the_same_bytes_in_its_columns() {
    let modes = ["single-tone", "two-tone", "chernoff", "direct"];
    for name in modes.into_iter().chain(["referenced", "calibrated"]) {
        let (then, now) = STORED.text(&format!("{name}.csv"));
        assert_eq!(now.lines().count(), then.lines().count(), "{name}");
        for (then, now) in then.lines().zip(now.lines()) {
            let columns: Vec<_> = now.split(',').take(then.split(',').count()).collect();
            assert_eq!(columns.join(","), then, "{name}");
        }
    }
}

#[test]
fn its_plan_and_calibration_give_the_same_figures_and_register_values() {
    STORED.assert_plan_holds();
}

#[test]
fn its_scenario_gives_the_same_ionosphere_and_every_field() {
    let [then, now] = STORED.json("array.json");
    assert_holds(&then, &now, "array", false);
    assert_holds(&then["ionosphere"], &now["ionosphere"], "ionosphere", true);
}

#[test]
fn the_verilog_has_its_ports_and_the_header_its_addresses() {
    let folder = STORED.export("");
    for module in ["tritone_core", "tritone_axi"] {
        assert_eq!(
            ports(&read(&folder, &format!("{module}.v")), module),
            ports(&STORED.read("ports.txt"), module)
        );
    }

    STORED.assert_header_holds(&folder);
}

/// The sum that `instance.v` prints, from a model whose results take this many clocks.
fn transmit_sum(result_clocks: usize) -> String {
    let stored = STORED.folder();
    let plan = plans::load(stored.join("plan.toml")).unwrap();
    let trims = calibration::load(stored.join("calibration.toml"), &plan, 2).unwrap();
    let core = Core::new(plan.config(Reference::Local(0)), trims).unwrap();
    let part = |bytes: &[u8]| i16::from_le_bytes([bytes[0], bytes[1]]);
    let bytes = fs::read(stored.join("pilot.sigmf-data")).unwrap();
    let samples: Vec<_> = (bytes.chunks(4))
        .map(|bytes| Sample::new(part(bytes), part(&bytes[2..])))
        .collect();
    let (_, sent) = (core.with_result_clocks(result_clocks)).process_and_transmit(&samples);
    let port = |low: i16, high: i16| u32::from(low as u16) | u32::from(high as u16) << 16;
    let sum = sent.chunks(2).fold(0u32, |sum, frame| {
        let (i, q) = (
            port(frame[0].re, frame[1].re),
            port(frame[0].im, frame[1].im),
        );
        sum.wrapping_mul(31).wrapping_add(i ^ q.rotate_right(1))
    });
    format!("transmit samples {sum:08x},")
}

#[test]
fn its_instance_and_firmware_get_the_same_reset_values_results_and_samples() {
    let folder = STORED.export("");
    let (icarus, built) = (Tool::Icarus.find().unwrap(), folder.path().join("a.out"));
    let sources = [folder.path().join("tritone_core.v"), "instance.v".into()];
    STORED.output(icarus.command().arg("-o").arg(&built).args(sources));
    let now = STORED.output(Command::new(icarus.path().with_file_name("vvp")).arg(&built));
    // A result's latency is not promised. With release 1's the model sends release 1's samples,
    // so the instant at which each new phase goes on the air is all that may differ.
    let (then, early) = (STORED.read("instance.txt"), transmit_sum(91));
    assert!(then.contains(&early), "{early}");
    let then = then.replace(&early, &transmit_sum(RESULT_CLOCKS));
    for (now, then) in now.lines().zip(then.lines()) {
        assert_eq!(now, then);
    }
    assert_eq!(now.lines().count(), then.lines().count());
}

#[test]
fn its_board_description_builds_and_the_board_has_its_registers() {
    let board = Description::load(STORED.folder().join("board.toml")).unwrap();
    let (plan, trims) = (Plan::built_in("harmonic").unwrap(), vec![Trim::default()]);
    let gateware = Gateware::new(board, plan, Reference::None, trims, Source::Pilot).unwrap();
    let mut pins = ports(&gateware.verilog().unwrap(), "tritone_board");
    let placed = STORED.read("board.lpf");
    assert_eq!(pins.len(), placed.lines().count());
    pins.retain(|port| !placed.contains(&format!("\"{}\"", port.rsplit(' ').next().unwrap())));
    assert_eq!(pins, [""; 0], "ports that the pin file does not place");

    for line in STORED.read("board-registers.txt").lines() {
        let [name, address, top_bit, access] = line.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let register = BOARD.iter().find(|it| it.name == name).expect(name);
        assert_eq!(u32::from(register.address), hexadecimal(address), "{name}");
        assert!(register.width > top_bit.parse::<usize>().unwrap(), "{name}");
        assert_eq!(
            register.access == Access::Status,
            access == "read",
            "{name}"
        );
    }
}
