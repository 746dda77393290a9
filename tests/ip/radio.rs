//! `tritone verilog --wrapper ad9361`. The cases under cocotb are in `radio_client.py`.
//!
//! Results and transmit samples must equal the golden model's with a valid once in 1, 2 and 4
//! clocks. The radio's clock is stopped from power-up, at each stage of a write, and over a reset.
//!
//! `make bench-xilinx` runs the two-element netlist under the same bench, for five blocks with a
//! valid on every clock. yosys has no model of a block RAM, so the tables run as they are written.

use std::fs;
use std::path::PathBuf;

use tritone_bench::tools::Tool;

use crate::export::verilog;
use crate::{TESTS, folder, python, succeed, tool};

fn exported(name: &str, elements: usize) -> PathBuf {
    let folder = folder(name);
    let args = format!("--plan harmonic --elements {elements} --wrapper ad9361 --out .");
    let text = succeed(&mut verilog(&folder, &args));
    assert!(text.contains("adc_bits = 12"), "{text}");
    folder
}

fn client(name: &str, elements: usize, cases: &str) -> String {
    let mut python = python(&exported(name, elements), &[Tool::Icarus]);
    succeed(python.args([
        &format!("{TESTS}/radio_client.py"),
        cases,
        "tritone_ad9361.v",
    ]))
}

#[test]
#[ignore = "slow under Icarus; .ci/run runs it"]
fn two_elements_equal_the_model_with_a_valid_in_one_two_and_four_clocks() {
    let log = client("radio-two", 2, "samples_and_results|capture");
    assert!(log.contains("TESTS=4 PASS=4"), "{log}");
}

#[test]
#[ignore = "slow under Icarus; .ci/run runs it"]
fn one_element_outlasts_stops_stalls_and_resets() {
    let log = client("radio-one", 1, "stop|stalled");
    assert!(log.contains("TESTS=3 PASS=3"), "{log}");
}

#[test]
#[ignore = "runs yosys on the wrapper; .ci/run runs it"]
fn the_wrapper_is_clean_and_every_path_between_its_clocks_has_a_constraint() {
    let folder = exported("radio-paths", 2);
    let text = succeed(tool(Tool::Verilator, &folder).args(["--lint-only", "tritone_ad9361.v"]));
    assert!(!text.contains("Warning"), "{text}");

    // Vivado's `a/b_reg` is the flip-flop that drives yosys's `a.b`.
    let constraints = fs::read_to_string(folder.join("tritone_ad9361.xdc")).unwrap();
    let ends = |option: &'static str| {
        let lines = constraints
            .lines()
            .filter(move |it| it.trim().starts_with(option));
        lines.map(|line| {
            let name = line
                .split_once("=~ *")
                .unwrap()
                .1
                .split_once("_reg")
                .unwrap()
                .0;
            format!("c:{}_reg", name.replace('/', "."))
        })
    };
    let mut script = "read_verilog tritone_ad9361.v; hierarchy -top tritone_ad9361; proc -norom
        rename -wire -suffix _reg t:$dff; flatten; memory_collect; opt_clean -purge
        select -set radio w:l_clk %co1 c:* %i
        select -set bus w:s_axi_aclk %co1 c:* %i
        select -assert-none t:$dff @radio %d @bus %d\n"
        .to_owned();
    // All that these cells or ports reach without passing a register.
    let reach = |from: &str| format!("{from} %co1 %coe* %co1");
    for (from, to) in ends("-from").zip(ends("-to")) {
        script += &format!("select -assert-count 1 {} {to} %i\n", reach(&from));
    }
    let all = |option| ends(option).map(|it| it + " %d ").collect::<String>();
    let bus_ports = "w:s_axi_* w:m_axis_* %u";
    for (from, to) in [("@radio", "@bus"), ("@bus", "@radio")] {
        // Nothing else starts a path to the other clock, and nothing else ends one.
        let others = format!("{from} {}", all("-from"));
        script += &format!("select -assert-none {} {to} %i\n", reach(&others));
        script += &format!(
            "select -assert-none {} {to} %i {}\n",
            reach(from),
            all("-to")
        );
    }
    script += &format!(
        "select -assert-none {} {bus_ports} o:* %i %i\n",
        reach("@radio")
    );
    script += &format!(
        "select -assert-none {} o:* %i {bus_ports} %d\n",
        reach("@bus")
    );
    fs::write(folder.join("paths.ys"), script).unwrap();
    succeed(tool(Tool::Yosys, &folder).args(["-q", "paths.ys"]));
    assert_eq!(ends("-from").count(), 4);
}
