//! What users stored or wrote against release 1, run against today's build.
//!
//! The files in `release-1` were made by that release, and do not change. A later one may add last
//! columns, JSON keys, registers and flags, so each test asks only for what release 1 had.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use tritone::board::{Description, Gateware, Source};
use tritone::model::timing::RESULT_CLOCKS;
use tritone::model::{Core, Plan, Reference, Sample, Trim};
use tritone::{calibration, plans};
use tritone_bench::tools::Tool;
use tritone_hdl::board::map::BOARD;
use tritone_hdl::registers::Access;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/release-1");

fn read(folder: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

/// The standard output of a command that must succeed among the stored files.
#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.current_dir(STORED).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}\n{errors}");
    String::from_utf8(output.stdout).unwrap()
}

fn tritone(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
    command.args(arguments.split_whitespace());
    command
}

/// What release 1 printed into this file, and what the same command prints today.
fn then_and_now(file: &str) -> (String, String) {
    let commands = read(STORED, "commands.txt");
    let arguments = commands.lines().find_map(|line| line.strip_prefix(file));
    (read(STORED, file), output(&mut tritone(arguments.unwrap())))
}

fn export() -> TempDir {
    let folder = TempDir::new().unwrap();
    output(tritone("verilog --plan harmonic --elements 2 --out").arg(folder.path()));
    folder
}

#[test]
fn its_recordings_give_the_same_bytes_in_its_columns() {
    let modes = ["single-tone", "two-tone", "chernoff", "direct"];
    for name in modes.into_iter().chain(["referenced", "calibrated"]) {
        let (then, now) = then_and_now(&format!("{name}.csv"));
        assert_eq!(now.lines().count(), then.lines().count(), "{name}");
        for (then, now) in then.lines().zip(now.lines()) {
            let columns: Vec<_> = now.split(',').take(then.split(',').count()).collect();
            assert_eq!(columns.join(","), then, "{name}");
        }
    }
}

/// Checks that all of `then` is in `now`, with the same types, and the same values if `exactly`.
fn assert_holds(then: &Value, now: &Value, place: &str, exactly: bool) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (key, value) in then {
                let place = format!("{place}.{key}");
                let found = now.get(key).unwrap_or_else(|| panic!("{place} has gone"));
                assert_holds(value, found, &place, exactly);
            }
        }
        (Value::Array(then), Value::Array(now)) => {
            for (index, item) in then.iter().enumerate() {
                // A new register may stand between two old ones.
                let found = match item.get("address") {
                    Some(address) => now.iter().find(|it| it["address"] == *address),
                    None => now.get(index),
                };
                let found = found.unwrap_or_else(|| panic!("{place} has lost {item}"));
                assert_holds(item, found, &format!("{place}[{index}]"), exactly);
            }
        }
        (Value::Number(a), Value::Number(b)) if a.is_f64() => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            let is_same = (a - b).abs() <= 1e-9 * a.abs();
            assert!(is_same || !exactly, "{place} was {a}, and is {b}");
        }
        _ if exactly => assert_eq!(now, then, "{place}"),
        _ => assert_eq!(
            std::mem::discriminant(now),
            std::mem::discriminant(then),
            "{place} was {then}, and is {now}"
        ),
    }
}

fn json_then_and_now(file: &str) -> [Value; 2] {
    <[String; 2]>::from(then_and_now(file)).map(|text| serde_json::from_str(&text).unwrap())
}

#[test]
fn its_plan_and_calibration_give_the_same_figures_and_register_values() {
    let [mut then, now] = json_then_and_now("plan.json");
    // Advice is for people, and may improve.
    then["warnings"] = Value::Array(Vec::new());
    assert_holds(&then, &now, "plan", true);
}

#[test]
fn its_scenario_gives_the_same_ionosphere_and_every_field() {
    let [then, now] = json_then_and_now("array.json");
    assert_holds(&then, &now, "array", false);
    assert_holds(&then["ionosphere"], &now["ionosphere"], "ionosphere", true);
}

/// A module's port declarations, in order.
fn ports(verilog: &str, module: &str) -> Vec<String> {
    let code: Vec<_> = verilog.lines().flat_map(|l| l.split("//").next()).collect();
    let code = code.join(" ");
    let (_, rest) = code.split_once(&format!("module {module} (")).unwrap();
    let words = |port: &str| port.split_whitespace().collect::<Vec<_>>().join(" ");
    let (list, _) = rest.split_once(");").unwrap();
    list.split(',').map(words).collect()
}

#[test]
fn the_verilog_has_its_ports_and_the_header_its_addresses() {
    let folder = export();
    for module in ["tritone_core", "tritone_axi"] {
        assert_eq!(
            ports(&read(&folder, &format!("{module}.v")), module),
            ports(&read(STORED, "ports.txt"), module)
        );
    }

    let macros = |header: String| -> BTreeMap<String, String> {
        let definition = |line: &str| {
            let code = line.split("/*").next()?.trim().strip_prefix("#define ")?;
            let (name, value) = code.split_once(' ')?;
            Some((name.to_owned(), value.to_owned()))
        };
        header.lines().filter_map(definition).collect()
    };
    let now = macros(read(&folder, "tritone_registers.h"));
    for (name, then) in macros(read(STORED, "header.txt")) {
        let now = now.get(&name).unwrap_or_else(|| panic!("{name} has gone"));
        if name.ends_with("_MASK") {
            let [then, now] = [&then, now].map(|text| hexadecimal(text));
            assert_eq!(now & then, then, "{name}");
        } else {
            assert_eq!(*now, then, "{name}");
        }
    }
}

fn hexadecimal(text: &str) -> u32 {
    u32::from_str_radix(text.trim_start_matches("0x").trim_end_matches('u'), 16).unwrap()
}

/// The sum that `instance.v` prints, from a model whose results take this many clocks.
fn transmit_sum(result_clocks: usize) -> String {
    let stored = Path::new(STORED);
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
    let folder = export();
    let (icarus, built) = (Tool::Icarus.find().unwrap(), folder.path().join("a.out"));
    let sources = [folder.path().join("tritone_core.v"), "instance.v".into()];
    output(icarus.command().arg("-o").arg(&built).args(sources));
    let now = output(Command::new(icarus.path().with_file_name("vvp")).arg(&built));
    // A result's latency is not promised. With release 1's the model sends release 1's samples,
    // so the instant at which each new phase goes on the air is all that may differ.
    let (then, early) = (read(STORED, "instance.txt"), transmit_sum(91));
    assert!(then.contains(&early), "{early}");
    let then = then.replace(&early, &transmit_sum(RESULT_CLOCKS));
    for (now, then) in now.lines().zip(then.lines()) {
        assert_eq!(now, then);
    }
    assert_eq!(now.lines().count(), then.lines().count());
}

#[test]
fn its_board_description_builds_and_the_board_has_its_registers() {
    let board = Description::load(Path::new(STORED).join("board.toml")).unwrap();
    let (plan, trims) = (Plan::built_in("harmonic").unwrap(), vec![Trim::default()]);
    let gateware = Gateware::new(board, plan, Reference::None, trims, Source::Pilot).unwrap();
    let mut pins = ports(&gateware.verilog().unwrap(), "tritone_board");
    let placed = read(STORED, "board.lpf");
    assert_eq!(pins.len(), placed.lines().count());
    pins.retain(|port| !placed.contains(&format!("\"{}\"", port.rsplit(' ').next().unwrap())));
    assert_eq!(pins, [""; 0], "ports that the pin file does not place");

    for line in read(STORED, "board-registers.txt").lines() {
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
