//! `tritone verilog --link`: the link's ends beside each of the three tops.

use std::fs;

use tritone::calibration;
use tritone_bench::simulator::{Effort, Source};
use tritone_bench::tools::Tool;

use crate::export::verilog;
use crate::{folder, pilot, random_trims, short_plan, succeed, tool};

const BLOCK: usize = 2048;

#[test]
#[ignore = "compiles three cores; .ci/run runs it"]
fn followers_that_join_late_send_the_leaders_own_samples() {
    let folder = folder("link");
    // Its NCOs are at no whole turn on any block's edge.
    let plan = short_plan("paper", BLOCK as u32);
    fs::write(
        folder.join("plan.toml"),
        toml::to_string(plan.spec()).unwrap(),
    )
    .unwrap();
    let mut text = include_str!("link.v").to_owned();
    for (prefix, top, options) in [
        ("lead", "core", "--reference 0 --fixed"),
        ("stream", "axi", "--reference external"),
        (
            "radio",
            "ad9361",
            "--reference external --fixed --wrapper ad9361",
        ),
    ] {
        let args = format!("--plan plan.toml --link --prefix {prefix} {options} --out .");
        succeed(&mut verilog(&folder, &args));
        for file in [top, "link"] {
            text += &fs::read_to_string(folder.join(format!("{prefix}_{file}.v"))).unwrap();
        }
    }
    let source = Source::new(&text, "array", "clock").effort(Effort::Quick);
    let design = source.waive("PINMISSING").compile().unwrap();

    let clocks = 36 * BLOCK;
    let samples = pilot(&plan, 1, clocks);
    // The radio has 12 bits.
    let part = |value: i16| u64::from(value as u16 & 0xfff0);
    let stream = |value: &dyn Fn(usize) -> u64| Vec::from_iter((0..clocks).map(value));
    let inputs = [
        ("reset", stream(&|k| (k < 8).into())),
        (
            "hold",
            stream(&|k| u64::from(k < 7_001) | u64::from(k < 12_345) << 1),
        ),
        ("rx_i", stream(&|k| part(samples[k].re))),
        ("rx_q", stream(&|k| part(samples[k].im))),
    ];
    let inputs =
        (inputs.each_ref()).map(|(name, values)| (design.input(name).unwrap(), &values[..]));
    let [mut leader, mut axi, mut radio] = [const { Vec::new() }; 3];
    let outputs = [
        ("leader_tx", &mut leader),
        ("axi_tx", &mut axi),
        ("radio_tx", &mut radio),
    ];
    let mut outputs = outputs.map(|(name, values)| (design.output(name).unwrap(), values));
    let mut simulator = design.start();
    simulator.run(clocks, &inputs, &mut outputs);
    for state in ["axi_state", "radio_state"] {
        assert_eq!(simulator.get(design.output(state).unwrap()), 0, "{state}");
    }

    // The three tops take 13, 15 and 21 clocks. A follower's NCOs start within 2⁻²⁴ turn, so it
    // rounds otherwise, and chernoff multiplies that.
    for (follower, later) in [(axi, 2), (radio, 8)] {
        let on_the_air = Vec::from_iter((later..clocks).filter(|&k| follower[k] != 0));
        assert!(on_the_air.len() > 8 * BLOCK, "{}", on_the_air.len());
        let apart = |k: usize, shift: u32| {
            ((follower[k] >> shift) as i16).abs_diff((leader[k - later] >> shift) as i16)
        };
        let worst = on_the_air
            .iter()
            .map(|&k| apart(k, 0).max(apart(k, 16)))
            .max();
        println!("{worst:?} LSB at the most");
        assert!(worst < Some(64), "{worst:?} LSB, where 64 is 0.1°");
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_links_file_is_plain_verilog_and_only_for_a_plan_that_it_can_serve() {
    let folder = folder("link-file");
    let plan = short_plan("harmonic", BLOCK as u32);
    let trims = random_trims(5, 3);
    let save = |name: &str, text: String| fs::write(folder.join(name), text).unwrap();
    save("plan.toml", toml::to_string(plan.spec()).unwrap());
    save(
        "short.toml",
        toml::to_string(short_plan("harmonic", 1024).spec()).unwrap(),
    );
    save("array.toml", calibration::to_toml(&plan, &trims));
    save("share.toml", calibration::to_toml(&plan, &trims[3..]));

    let follower = "--plan plan.toml --elements 2 --reference external --calibration";
    let args = format!("{follower} array.toml --first-element 3 --link --out .");
    succeed(&mut verilog(&folder, &args));
    succeed(&mut verilog(
        &folder,
        &format!("{follower} share.toml --out share"),
    ));
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    let [header, by_hand] = ["tritone_registers.h", "share/tritone_registers.h"].map(read);
    assert!(header.lines().skip(1).eq(by_hand.lines().skip(1)));
    assert!(header.contains("--first-element 3") && header.contains("--link"));
    assert!(!folder.join("share/tritone_link.v").exists());
    assert!(!read("share/tritone_core.v").contains("timekeeper ("));

    let icarus = ["-g2005", "-Wall", "tritone_link.v", "tritone_core.v"];
    assert_eq!(succeed(tool(Tool::Icarus, &folder).args(icarus)), "");
    for top in ["tritone_link_leader", "tritone_link_follower"] {
        let lint = ["--lint-only", "tritone_link.v", "--top-module", top];
        assert!(!succeed(tool(Tool::Verilator, &folder).args(lint)).contains("Warning"));
    }

    for (args, complaint) in [
        (
            "--plan short.toml --reference 0 --link",
            "the link needs 2048 or more",
        ),
        ("--plan plan.toml --link", "--reference"),
        (
            &format!("{follower} array.toml --first-element 4"),
            "array.toml",
        ),
    ] {
        let output = verilog(&folder, &format!("{args} --out bad"))
            .output()
            .unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{error}");
        assert!(
            error.contains(complaint) && !folder.join("bad").exists(),
            "{error}"
        );
    }
}
