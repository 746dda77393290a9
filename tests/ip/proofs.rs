//! Proofs by induction with yosys, on the exported Verilog. The properties are in `proofs/`.
//!
//! Each must also fail on faults planted in that Verilog, with a trace from power-up.
//!
//! The proof of the mute assumes that a result's strobe is announced, and goes to the element that
//! it names. `tritone verify` checks both. In that of AXI, a few bits of the streams' data stand
//! for all.

use std::fs;
use std::ops::Range;

use tritone::model::timing::TRANSMIT_CLOCKS;
use tritone::model::{Plan, Reference, Trim};
use tritone_bench::tools::Tool;
use tritone_hdl::Target;
use tritone_hdl::datapath::Settings;
use tritone_hdl::export::Export;

use crate::{TESTS, folder, succeed, tool};

const DIVIDER: &str = "tritone_core_divider";

struct Proof<'a> {
    /// The file in `proofs/`.
    name: &'a str,
    verilog: String,
    /// Clocks that the induction is known to need, so that fewer are not tried.
    depth: usize,
    /// Instances whose outputs may do anything at all.
    free: &'a [&'a str],
    /// Each is an instance, text that stands in its module, and what that becomes.
    faults: &'a [(&'a str, &'a str, &'a str)],
}

impl Proof<'_> {
    fn holds_and_fails_on_each_fault(mut self) {
        // An empty module leaves its outputs undriven, which the script makes free.
        for instance in self.free {
            let body = body(&self.verilog, instance);
            self.verilog.replace_range(body, "");
        }
        let log = self.run(
            &self.verilog,
            &format!("-tempinduct -initsteps {}", self.depth - 1),
        );
        assert!(log.contains("Induction step proven: SUCCESS!"), "{log}");

        for (instance, text, fault) in self.faults {
            let body = body(&self.verilog, instance);
            let place = body.start + self.verilog[body].find(text).expect(text);
            let mut faulty = self.verilog.clone();
            faulty.replace_range(place..place + text.len(), fault);
            let log = self.run(&faulty, "-tempinduct-baseonly");
            assert!(
                log.contains("model found for base case: FAIL!"),
                "{fault}\n{log}"
            );
        }
    }

    /// The solver's verdicts.
    fn run(&self, verilog: &str, method: &str) -> String {
        let folder = folder(&format!("proof-{}", self.name));
        fs::write(folder.join("design.v"), verilog).unwrap();
        fs::copy(
            format!("{TESTS}/proofs/{}.v", self.name),
            folder.join("proof.v"),
        )
        .unwrap();
        fs::copy(
            format!("{TESTS}/proofs/product.v"),
            folder.join("product.v"),
        )
        .unwrap();
        let n_offset = Settings::default().get_my_offset_n();
        let states_offset = Settings::default().get_my_offset_states();
        let search_offset = Settings::default().get_my_offset_searching();
        let has_rate = if verilog.contains(" ramp (") {
            "-DHAS_RATE"
        } else {
            ""
        };
        // Every flip-flop and memory of the design starts at zero. The line before `sat` only
        // drops the logic that no property looks at.
        let script = format!(
            "read_verilog -defer -noblackbox design.v
             read_verilog -formal -DDIVIDER={DIVIDER} -DN_OFFSET={n_offset} \
                -DSTATES_OFFSET={states_offset} -DSEARCH_OFFSET={search_offset} {has_rate} \
                -DTRANSMIT_CLOCKS={TRANSMIT_CLOCKS} proof.v
             hierarchy -check -top proof; proc; chformal -lower; setattr -unset keep w:*
             opt_clean; opt_reduce; memory_collect; memory_map
             flatten; techmap -map product.v; setundef -undriven -anyseq
             opt_expr; opt_clean; opt_dff; opt_clean -purge; wreduce; opt_clean
             sat {method} -prove-asserts -set-assumes -set-init-zero -maxsteps 20"
        );
        fs::write(folder.join("proof.ys"), script).unwrap();
        succeed(tool(Tool::Yosys, &folder).args(["-q", "-l", "proof.log", "proof.ys"]));
        let log = fs::read_to_string(folder.join("proof.log")).unwrap();
        let is_verdict = |line: &&str| line.contains("nduction") || line.contains("time steps");
        Vec::from_iter(log.lines().filter(is_verdict)).join("\n")
    }
}

/// What follows the ports of the module of the first instance with this name.
fn body(verilog: &str, instance: &str) -> Range<usize> {
    let line = (verilog.lines()).find(|line| line.ends_with(&format!(" {instance} (")));
    let module = line.expect(instance).split_whitespace().next().unwrap();
    let after = |start: usize, text: &str| start + verilog[start..].find(text).expect(text);
    let start = after(after(0, &format!("module {module} (")), "\n);") + "\n);".len();
    start..after(start, "\nendmodule")
}

/// Each proof holds for a programmable core, and for one with the same plan compiled in.
fn exports() -> [Export; 2] {
    let (plan, trims) = (Plan::built_in("paper").unwrap(), [Trim::default(); 2]);
    [
        Export::new(&plan.config(Reference::None), &trims, Target::Generic).unwrap(),
        Export::fixed(&plan, Reference::None, &trims, Target::Generic).unwrap(),
    ]
}

/// The faults to plant in each of the [`exports`]. They share the code, so one will do for the second.
fn shares<T>(faults: &[T]) -> [&[T]; 2] {
    [faults, &faults[..1]]
}

#[test]
#[ignore = "takes half a minute; .ci/run runs it"]
fn the_divider_s_count_stays_in_range() {
    let faults = [
        // One state too many, and a count that falls below zero without wrapping.
        ("divider", "modulus <= states;", "modulus <= states + 1;"),
        ("corrected", "if (has_left)", "if (1'b0)"),
    ];
    for (export, faults) in exports().iter().zip(shares(&faults)) {
        let proof = Proof {
            name: "divider",
            depth: 6,
            verilog: export.core(),
            free: &[],
            faults,
        };
        proof.holds_and_fails_on_each_fault();
    }
}

#[test]
#[ignore = "a long proof for each fault; .ci/run runs it"]
fn no_element_transmits_while_it_is_invalid() {
    let free = [
        "extractor",
        "phasing",
        "absence",
        "second_difference",
        "conjugator",
        "with_result",
        "oscillator",
        "dashboard",
        "read_back",
        "plan",
        "trims",
        // The fixed core has none.
        "phase_loop",
    ];
    let faults = [
        // An invalid result goes on the air, a restart is lost, and the samples are not muted.
        ("transmitters_0", "<= valid", "<= 1'b1"),
        ("transmitters_0", "if (mute)", "if (1'b0)"),
        (
            "transmitters_0",
            "if (silent_q) rounded_0",
            "if (1'b0) rounded_0",
        ),
        // Refused settings transmit, and the watchdog does not count.
        ("datapath", "| refused |", "|"),
        ("watchdog", "idle <= idle + 32'h1", "idle <= idle"),
        // The phase word is not muted.
        ("transmitters_0", "if (enabled) phase", "if (1'b1) phase"),
    ];
    let frees = [&free[..], &free[..free.len() - 1]];
    for ((export, faults), free) in exports().iter().zip(shares(&faults)).zip(frees) {
        let proof = Proof {
            name: "mute",
            depth: TRANSMIT_CLOCKS + 1,
            verilog: export.core(),
            free,
            faults,
        };
        proof.holds_and_fails_on_each_fault();
    }
}

#[test]
#[ignore = "takes half a minute; .ci/run runs it"]
fn the_axi_ports_keep_the_handshake_rules() {
    let faults = [
        // A response does not wait, a write starts with no data, and a beat does not wait.
        ("lite", "if (axi_bready)", "if (1'b1)"),
        ("lite", "axi_awvalid & axi_wvalid", "axi_awvalid"),
        ("result_queue", "offering & ready", "offering"),
    ];
    for (export, faults) in exports().iter().zip(shares(&faults)) {
        let proof = Proof {
            name: "axi",
            depth: 3,
            verilog: export.axi(),
            free: &["core"],
            faults,
        };
        proof.holds_and_fails_on_each_fault();
    }
}
