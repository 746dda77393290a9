//! The core after synthesis, against the golden model.
//!
//! `synth_ecp5` covers yosys's mapping to LUTs, carry chains, flip-flops and distributed RAM. yosys
//! has no models of `MULT18X18D` and `DP16KD`, so multipliers and tables run as they are written.
//! `synth_ice40 -dsp` covers the same for the iCE40, with its DSP blocks and block RAMs. No other
//! vendor's tools are covered.

use tritone::flow::yosys;
use tritone::model::physics::Path;
use tritone::model::{
    Config, Core, Estimate, Mode, Pilot, Plan, PlanSpec, Reference, Sample, Trim,
};
use tritone_bench::simulator::{Design, Effort, Source};
use tritone_hdl::export::Export;
use tritone_hdl::{Target, registers};

const BLOCK: usize = 1024;
const BLOCKS: usize = 8;

fn plan(mode: Mode) -> Plan {
    let mut spec = PlanSpec::built_in("harmonic").unwrap().with_mode(mode);
    spec.block = BLOCK as u32;
    spec.acquire_blocks = Some(2);
    Plan::new(spec).unwrap()
}

/// Synthesises the generic export, and gives each cell the behaviour of yosys's own model of it.
/// Returns the design, and yosys's count of each kind of cell.
fn synthesised(synthesis: &str, models: &str) -> (Design, String) {
    let config = plan(Mode::Direct).config(Reference::None);
    let verilog = Export::new(&config, &[Trim::default()], Target::Generic)
        .unwrap()
        .core();
    let script = [
        // Naming the cells is all that the last stage does, and it is slow.
        &format!("{synthesis} -top tritone_core -run :check; tee -q -o cells.txt stat"),
        // Fill in every black box: with its source if it has one, else with the cell's model.
        "opt_clean -purge; delete =A:blackbox =A:whitebox; read_verilog -nooverwrite tritone.v",
        &format!("read_verilog -defer {models}; hierarchy -check -top tritone_core; proc"),
        // Verilator takes minutes over 20,000 instances, so make each cell's model a statement
        // or two, and inline them.
        "setattr -mod -unset abc9_box -unset lib_whitebox -unset keep; select *FF*; opt -full",
        "select *LUT* *CCU2C*; flatten -noscopeinfo; techmap; opt -full; abc -lut 6",
        "opt_clean -purge; select -clear; flatten -noscopeinfo; opt_clean -purge",
        "splitnets; opt_clean -purge; write_verilog -noattr netlist.v",
    ]
    .join("; ");
    let folder = tempfile::tempdir().unwrap();
    let netlist = yosys(folder.path(), &verilog, &script, "netlist.v").unwrap();
    let source = Source::new(&netlist, "tritone_core", "clock").effort(Effort::Quick);
    let cells = std::fs::read_to_string(folder.path().join("cells.txt")).unwrap();
    (source.compile().unwrap(), cells)
}

/// Sets the core up over its bus, and returns its results and transmit samples.
fn run(design: &Design, config: &Config, samples: &[Sample]) -> (Vec<Estimate>, Vec<Sample>) {
    let (input, output) = (
        |name| design.input(name).unwrap(),
        |name: &str| design.output(name).unwrap(),
    );
    let mut core = design.start();
    let mut pulse = |port, levels: &[(_, u64)]| {
        levels
            .iter()
            .for_each(|&(name, level)| core.set(input(name), level));
        core.run(2, &[(input(port), &[1, 0])], &mut []);
    };
    pulse("reset", &[]);
    let settings = registers::writes(config, &[Trim::default()]).into_iter();
    let commit = (
        registers::CONTROL.address,
        registers::COMMIT | registers::SYNC,
    );
    for (address, value) in settings.map(|it| (it.address, it.value)).chain([commit]) {
        pulse(
            "bus_write",
            &[
                ("bus_address", address.into()),
                ("bus_write_data", value.into()),
            ],
        );
    }
    core.step(16);

    let (mut estimates, mut sent) = (Vec::new(), Vec::new());
    for sample in samples.iter().map(Some).chain([None; 128]) {
        core.set(input("rx_valid"), sample.is_some().into());
        core.set(input("rx_i"), sample.map_or(0, |it| it.re as u16).into());
        core.set(input("rx_q"), sample.map_or(0, |it| it.im as u16).into());
        core.step(1);
        let mut get = |name: &str| core.get(output(name)) as u32;
        if get("tx_valid") == 1 {
            sent.push(Sample::new(get("tx_i") as i16, get("tx_q") as i16));
        }
        if get("result_valid") == 1 {
            let mut part = |name| get(&format!("result_{name}"));
            estimates.push(registers::estimate_from_words([
                part("block"),
                part("element") | part("flags") << 8 | part("level_centre") << 16,
                part("tx_phase"),
                part("tec"),
                part("phase_centre"),
                part("phase_upper"),
                part("phase_lower"),
                part("level_upper") | part("level_lower") << 16,
            ]));
        }
    }
    (estimates, sent)
}

fn equals_the_model(design: &Design) {
    for mode in [Mode::Chernoff, Mode::Direct] {
        let plan = plan(mode);
        let config = plan.config(Reference::None);
        let moving = |_, time_s| Path::new(3.0 + 500.0 * time_s, 120.0);
        let mut pilot = Pilot::new(&plan).with_level(-6.0).with_noise(70.0, 1);
        let samples = pilot.record(1, BLOCKS * BLOCK, moving);

        let mut model = Core::new(config.clone(), vec![Trim::default()]).unwrap();
        let (expected, expected_sent) = model.process_and_transmit(&samples);
        assert!(
            expected.iter().filter(|it| it.valid()).count() >= 4,
            "{mode}"
        );
        let (estimates, sent) = run(design, &config, &samples);
        assert_eq!(estimates, expected, "{mode}");
        assert!(sent == expected_sent, "{mode}: the transmit samples differ");
    }
}

#[test]
#[ignore = "synthesises for minutes; .ci/run runs it"]
fn the_ecp5_netlist_equals_the_model() {
    // yosys has no model of the ECP5's DSP or block RAM, so multipliers and tables stay as written.
    let synthesis = "hierarchy -top tritone_core; proc; memory_collect; \
                     blackbox t:$mul %m t:$mem_v2 r:SIZE>=256 %i %m; synth_ecp5 -nodsp -nobram";
    let (design, cells) = synthesised(synthesis, "+/ecp5/cells_sim.v");
    assert!(cells.contains("CCU2C"), "{cells}");
    equals_the_model(&design);
}

#[test]
#[ignore = "synthesises for minutes; make bench runs it"]
fn the_ice40_netlist_keeps_its_multipliers_and_equals_the_model() {
    let (design, cells) = synthesised("synth_ice40 -dsp", "+/ice40/cells_sim.v");
    assert!(
        cells.contains("SB_MAC16") && cells.contains("SB_RAM40_4K"),
        "{cells}"
    );
    equals_the_model(&design);
}
