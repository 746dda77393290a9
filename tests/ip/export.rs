//! `tritone verilog`, and its files in the tools that they are for.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tritone::calibration;
use tritone::model::{Core, Plan, Reference, Trim, timing};
use tritone_bench::tools::Tool;
use tritone_hdl::Target;
use tritone_hdl::export::Export;
use tritone_hdl::ip::INPUT_CLOCKS;
use tritone_hdl::registers::{self, estimate_to_words};

use crate::{TESTS, folder, pilot, python, random_trims, short_plan, succeed, tool};

pub fn verilog(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
    command
        .current_dir(folder)
        .arg("verilog")
        .args(args.split(' '));
    command
}

fn paper() -> Plan {
    Plan::built_in("paper").unwrap()
}

/// Two exports in one folder: the default one, and `north` with every option.
static EXPORTS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = folder("exports");
    let offsets = calibration::to_toml(&paper(), &random_trims(3, 5));
    fs::write(folder.join("offsets.toml"), offsets).unwrap();
    succeed(&mut verilog(&folder, "--plan harmonic --out ."));
    let options = "--elements 3 --reference 2 --calibration offsets.toml --prefix north --fixed";
    succeed(&mut verilog(
        &folder,
        &format!("--plan paper {options} --out ."),
    ));
    folder
});

fn exported(name: &str) -> String {
    fs::read_to_string(EXPORTS.join(name)).unwrap()
}

const SOURCES: [&str; 6] = [
    "tritone_core.v",
    "tritone_axi.v",
    "tritone_example.v",
    "north_core.v",
    "north_axi.v",
    "north_example.v",
];

#[test]
fn the_command_in_the_header_repeats_every_byte() {
    let core = exported("north_core.v");
    let command = core
        .lines()
        .next()
        .unwrap()
        .split_once("tritone verilog ")
        .unwrap()
        .1;
    let args = command.strip_suffix(" (do not edit)").unwrap();
    let again = folder("again");
    succeed(verilog(&EXPORTS, args).arg("--out").arg(&again));
    let names: Vec<_> = fs::read_dir(&again)
        .unwrap()
        .map(|it| it.unwrap().file_name())
        .collect();
    assert_eq!(names.len(), 7);
    for name in names {
        assert!(fs::read(again.join(&name)).unwrap() == fs::read(EXPORTS.join(&name)).unwrap());
    }
}

#[test]
fn names_are_plain_and_each_module_is_written_once() {
    let core = exported("north_core.v");
    assert!(
        !core
            .replace("$signed", "")
            .replace("$unsigned", "")
            .contains('$')
    );
    let mut bodies = HashSet::new();
    for module in core.split("\nmodule ").skip(1) {
        let (name, body) = module.split_once(' ').unwrap();
        assert!(name.starts_with("north_core"), "{name}");
        assert!(
            bodies.insert(body.split("endmodule").next()),
            "{name} is a copy"
        );
    }
}

#[test]
fn a_fixed_core_holds_only_the_blocks_that_its_plan_uses() {
    let holds = |plan: &str, fixed: bool, target| {
        let (plan, trims) = (Plan::built_in(plan).unwrap(), [Trim::default()]);
        let export = match fixed {
            true => Export::fixed(&plan, Reference::None, &trims, target),
            false => Export::new(&plan.config(Reference::None), &trims, target),
        };
        let core = export.unwrap().core();
        let optional = "tracker steering phase_loop average two_tone divider seeder cross_check \
                        direct ranges predictor ramp programmable_plan refusal alarm";
        let is_there = |name: &&str| core.contains(&format!("module tritone_core_{name}"));
        assert_eq!(core.contains("clock_enable"), is_there(&"alarm"));
        Vec::from_iter(optional.split_whitespace().filter(is_there)).join(" ")
    };
    assert_eq!(
        holds("harmonic", false, Target::Generic).split(' ').count(),
        15
    );
    assert_eq!(holds("harmonic", true, Target::Ecp5), "direct");
    assert_eq!(
        holds("paper", true, Target::Ecp5),
        "divider seeder cross_check direct ranges"
    );
}

#[test]
fn both_headers_state_the_export_s_latencies() {
    let last = INPUT_CLOCKS + timing::result_clocks(&paper().config(Reference::Local(2)), 3, 2);
    let line = format!("{last}  from that sample to the last result");
    assert!(
        exported("north_core.v")
            .lines()
            .take(9)
            .any(|it| it.ends_with(&line))
    );
    let line = format!("#define NORTH_LAST_RESULT_CLOCKS {last}u\n");
    assert!(exported("north_registers.h").contains(&line));
}

#[test]
fn verilator_has_no_warning_with_no_flags() {
    for file in ["tritone_core.v", "north_axi.v"] {
        let text = succeed(tool(Tool::Verilator, &EXPORTS).args(["--lint-only", file]));
        assert!(!text.contains("Warning"), "{text}");
    }
}

#[test]
fn icarus_takes_two_exports_in_one_design_as_verilog_2005() {
    let mut icarus = tool(Tool::Icarus, &EXPORTS);
    assert_eq!(
        succeed(
            icarus
                .args(["-g2005", "-Wall", "-o", "both.vvp"])
                .args(SOURCES)
        ),
        ""
    );
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn no_output_is_unknown_after_a_reset_in_icarus() {
    let folder = folder("no-x");
    let plan = toml::to_string(short_plan("harmonic", 256).spec()).unwrap();
    fs::write(folder.join("plan.toml"), plan).unwrap();
    // The two languages differ on whether a declaration's initial value wakes an `always @(*)`.
    let kinds = ["", " --fixed"].map(|kind| ["-g2005", "-g2012"].map(|language| (kind, language)));
    for (kind, language) in kinds.concat() {
        succeed(&mut verilog(
            &folder,
            &format!("--plan plan.toml --out .{kind}"),
        ));
        let mut icarus = tool(Tool::Icarus, &folder);
        succeed(icarus.args([language, "tritone_core.v", &format!("{TESTS}/no_x.v")]));
        let mut vvp = Command::new(Path::new(icarus.get_program()).with_file_name("vvp"));
        let verdict = succeed(vvp.arg(folder.join("a.out")));
        assert_eq!(
            verdict, "2 results, 0 clocks with an unknown output\n",
            "{language}{kind}"
        );
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn yosys_finds_no_vendor_cell_latch_loop_or_undriven_wire() {
    let script = "read_verilog tritone_axi.v; hierarchy -check -top tritone_axi; proc; \
        select -assert-none t:$dlatch; flatten; check -assert";
    let text = succeed(tool(Tool::Yosys, &EXPORTS).args(["-q", "-p", script]));
    assert!(!text.contains("Warning"), "{text}");
}

#[test]
fn the_ecp5_target_uses_its_own_cells() {
    let folder = folder("ecp5");
    succeed(&mut verilog(
        &folder,
        "--plan harmonic --target ecp5 --out .",
    ));
    let script = "read_verilog -lib +/ecp5/cells_sim.v +/ecp5/cells_bb.v; read_verilog tritone_core.v; \
        hierarchy -check -top tritone_core; \
        select -assert-any t:MULT18X18D; select -assert-any t:DP16KD";
    succeed(tool(Tool::Yosys, &folder).args(["-q", "-p", script]));
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn fusesoc_lints_the_example() {
    let work = folder("fusesoc");
    // FuseSoC runs `verilator` from PATH, and the pinned package's is in its root.
    let mut fusesoc = python(&work, &[Tool::Verilator]);
    fusesoc
        .env("XDG_CACHE_HOME", &work)
        .env("XDG_DATA_HOME", &work);
    fusesoc
        .args(["-m", "fusesoc.main", "--cores-root"])
        .arg(&*EXPORTS);
    let text = succeed(fusesoc.args(["run", "--target", "lint", "tritone"]));
    assert!(
        text.contains("verilator") && !text.contains("%Warning"),
        "{text}"
    );
}

#[test]
#[ignore = "slow under Icarus; .ci/run runs it"]
fn the_exported_bench_passes_and_fails_on_a_planted_fault() {
    let folder = folder("bench");
    let plan = toml::to_string(short_plan("harmonic", 256).spec()).unwrap();
    fs::write(folder.join("plan.toml"), plan).unwrap();
    let args = "--plan plan.toml --elements 2 --reference 1 --prefix north --out ip";
    succeed(&mut verilog(&folder, args));
    let mut bench = python(&folder, &[Tool::Icarus]);
    let log = succeed(bench.arg("ip/north_bench.py"));
    assert!(log.contains("TESTS=2 PASS=2"), "{log}");

    let file = folder.join("ip/north_core.v");
    let right = fs::read_to_string(&file).unwrap();
    bench.env("COCOTB_TEST_FILTER", "exported");
    for (port, message) in [
        ("result_tec", "result 0 is"),
        ("tx_q_1", "transmit sample 0 is"),
    ] {
        let assignment = format!("assign {port} = ");
        let wrong = right.replacen(&assignment, &format!("{assignment}1 ^ "), 1);
        fs::write(&file, wrong).unwrap();
        let output = bench.output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(!output.status.success() && log.contains(message), "{log}");
    }
}

fn north_settings() -> Vec<registers::RegisterValue> {
    registers::writes(&paper().config(Reference::Local(2)), &random_trims(3, 5))
}

#[test]
fn the_c_header_loads_the_calibration_and_unpacks_a_result() {
    let mut core = Core::new(paper().config(Reference::None), random_trims(3, 5)).unwrap();
    let estimate = core.process(&pilot(&paper(), 3, 3 * 4096)).pop().unwrap();
    let words = estimate_to_words(&estimate).map(|word| format!("{word}u"));
    let mut compiler = tool(Tool::Cxx, &EXPORTS);
    compiler.args("-x c -std=c99 -Wall -Wextra -pedantic -Werror -I. -o firmware".split(' '));
    succeed(
        compiler
            .arg(format!("-DRECORD={}", words.join(",")))
            .arg(format!("{TESTS}/firmware.c")),
    );

    let mut expected: String = (north_settings().iter())
        .map(|it| format!("write {} {}\n", it.address, it.value))
        .collect();
    let amplitude = registers::element_address(2, registers::AMPLITUDE);
    expected += &format!("write {amplitude} 32767\n");
    expected += &format!(
        "write {} {}\n",
        registers::CONTROL.address,
        registers::COMMIT
    );
    let (phase, tec, level) = (
        estimate.tx_phase.bits(),
        estimate.tec.to_bits(),
        estimate.levels[2].to_bits(),
    );
    expected += &format!("result 2 {phase} {tec} {level}\n");
    assert_eq!(
        succeed(&mut Command::new(EXPORTS.join("firmware"))),
        expected
    );
}

#[test]
fn the_svd_file_is_valid_and_holds_the_settings_as_reset_values() {
    let script = "from cmsis_svd.parser import SVDParser\n\
        device = SVDParser.for_xml_file('north.svd').get_device(xml_validation=True)\n\
        for r in device.get_peripherals()[0].get_registers():\n    \
            if r.access.value == 'read-write': print(r.name, r.address_offset, r.reset_value)";
    let expected: String = (north_settings().iter())
        .map(|it| format!("{} {} {}\n", it.name, it.address, it.value))
        .collect();
    assert_eq!(
        succeed(python(&EXPORTS, &[]).args(["-c", script])),
        expected
    );
}

#[test]
fn a_plan_s_file_name_stays_inside_its_comment() {
    let folder = folder("odd-name");
    let name = "it's `a \"plan\" *\\\n<endmodule> é @PREFIX@.toml";
    fs::write(folder.join(name), toml::to_string(paper().spec()).unwrap()).unwrap();
    succeed(verilog(&folder, "--out . --plan").arg(name));
    for file in [
        "tritone_core.v",
        "tritone_example.v",
        "tritone.core",
        "tritone_bench.py",
        "tritone_registers.h",
    ] {
        let text = fs::read_to_string(folder.join(file)).unwrap();
        let line = text
            .lines()
            .find(|line| line.contains("<endmodule>"))
            .unwrap();
        assert!(line.starts_with(['/', '#']) && line.is_ascii(), "{line}");
        assert!(
            line.contains("@PREFIX@") && line.ends_with("(do not edit)"),
            "{line}"
        );
    }
    assert!(
        fs::read_to_string(folder.join("tritone.svd"))
            .unwrap()
            .contains("&lt;endmodule&gt;")
    );
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let out = folder("refused").join("out");
    for (args, words) in [
        ("--plan nowhere.toml", "nowhere.toml"),
        ("--plan paper --elements 17", "1..=16"),
        ("--plan paper --elements 2 --reference 2", "no element 2"),
        ("--plan paper --reference left", "`external`"),
        ("--plan paper --elements 3 --wrapper ad9361", "one or two"),
        ("--plan paper --prefix ../up", "begin with a letter"),
        ("--plan paper --prefix 2nd", "begin with a letter"),
        ("--plan paper --calibration offsets.toml", "3 element(s)"),
        (
            "--plan harmonic --elements 3 --calibration offsets.toml",
            "offsets.toml",
        ),
    ] {
        let output = verilog(&EXPORTS, args)
            .arg("--out")
            .arg(&out)
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{args}: {message}");
        assert!(message.contains(words), "{args}: {message}");
        assert!(!out.exists(), "{args}");
    }
}
