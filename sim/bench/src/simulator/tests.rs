use std::io::BufReader;

use fst_reader::{FstFilter, FstHierarchyEntry, FstReader, FstSignalValue};

use super::*;
use crate::tools::Tool;

/// Registers one port of each size that Verilator stores differently.
const DELAYS: &str = "
    module delays(input clk, input [0:0] a1, input [11:0] a12, input [31:0] a32, input [47:0] a48,
                  input [79:0] a80, input [7:0] bus$in__x, output [7:0] inverse,
                  output reg [0:0] y1, output reg [11:0] y12, output reg [31:0] y32,
                  output reg [47:0] y48, output reg [79:0] y80);
        assign inverse = ~bus$in__x;
        always @(posedge clk) {y1, y12, y32, y48, y80} <= {a1, a12, a32, a48, a80};
    endmodule";

fn compile(verilog: &str, top: &str) -> Result<Design, SimulatorError> {
    Tool::Verilator.install()?;
    let source = Source::new(verilog, top, "clk");
    source.effort(Effort::Quick).traceable(true).compile()
}

fn delays() -> Design {
    compile(DELAYS, "delays").unwrap()
}

#[test]
fn ports_of_every_width_stream_with_their_latency() {
    let design = delays();
    for width in [1, 12, 32, 48, 80] {
        let a = design.input(&format!("a{width}")).unwrap();
        let y = design.output(&format!("y{width}")).unwrap();
        let ones = match width {
            80 => vec![u64::MAX, 0xffff],
            _ => vec![(1 << width) - 1],
        };
        let zero = vec![0; a.words()];
        let mut simulator = design.start();
        let mut recorded = vec![7; 100];
        let stream = [&ones[..], &zero, &ones].concat();
        simulator.run(3, &[(a, &stream)], &mut [(y, &mut recorded)]);
        assert_eq!(recorded, [&zero[..], &ones, &zero].concat());
        assert_eq!(simulator.get_wide(y), ones);
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn a_held_input_reaches_logic_at_once_and_registers_at_the_edge() {
    let design = delays();
    let mut simulator = design.start();
    simulator.set(design.input("bus$in__x").unwrap(), 0x0f);
    assert_eq!(simulator.get(design.output("inverse").unwrap()), 0xf0);

    let y = design.output("y80").unwrap();
    simulator.set_wide(design.input("a80").unwrap(), &[1, 2]);
    assert_eq!(simulator.get_wide(y), [0, 0]);
    simulator.step(1);
    assert_eq!(simulator.get_wide(y), [1, 2]);
}

#[test]
fn instances_are_independent_and_move_between_threads() {
    let design = delays();
    let (a, y) = (design.input("a12").unwrap(), design.output("y12").unwrap());
    let running = [5, 6].map(|value| {
        let mut simulator = design.start();
        simulator.set(a, value);
        thread::spawn(move || {
            simulator.step(1000);
            simulator.get(y)
        })
    });
    assert_eq!(running.map(|thread| thread.join().unwrap()), [5, 6]);
}

#[test]
fn both_trace_formats_hold_the_values() {
    let design = delays();
    let trace = |format| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut simulator = design.start();
        simulator
            .start_trace(file.reopen().unwrap(), format)
            .unwrap();
        simulator.run(2, &[(design.input("a12").unwrap(), &[0xabc, 1])], &mut []);
        simulator.finish_trace().unwrap();
        file
    };
    let vcd = std::fs::read_to_string(trace(TraceFormat::Vcd)).unwrap();
    assert!(
        vcd.contains("y12") && vcd.contains("b101010111100 "),
        "{vcd}"
    );

    let mut fst = FstReader::open(BufReader::new(trace(TraceFormat::Fst))).unwrap();
    let mut y12 = None;
    fst.read_hierarchy(|entry| match entry {
        FstHierarchyEntry::Var { name, handle, .. } if name == "y12 [11:0]" => y12 = Some(handle),
        _ => {}
    })
    .unwrap();
    let mut changes = Vec::new();
    let filter = FstFilter::filter_signals(vec![y12.unwrap()]);
    fst.read_signals(&filter, |time, _, value| {
        if let FstSignalValue::String(digits) = value {
            changes.push(format!("{time} {}", String::from_utf8_lossy(digits)));
        }
        Ok::<(), ()>(())
    })
    .unwrap();
    assert_eq!(
        changes,
        ["0 000000000000", "5 101010111100", "15 000000000001"]
    );
}

#[test]
fn a_trace_that_cannot_be_written_is_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for format in [TraceFormat::Vcd, TraceFormat::Fst] {
        let mut simulator = delays().start();
        let read_only = File::open(&file).unwrap();
        simulator.start_trace(read_only, format).unwrap();
        simulator.step(10);
        assert!(simulator.finish_trace().is_err());
    }
}

#[test]
fn a_latch_is_rejected() {
    let latch = "module m(input clk, input a, output reg y); always @(*) if (a) y = clk; endmodule";
    let error = compile(latch, "m").err().unwrap().to_string();
    assert!(error.contains("LATCH"), "{error}");
}

#[test]
fn an_unknown_port_lists_the_known_ones() {
    let error = delays().input("y12").unwrap_err().to_string();
    assert!(
        error.contains("no input `y12`") && error.contains("a12"),
        "{error}"
    );
}

#[test]
#[should_panic(expected = "wider")]
fn a_value_wider_than_its_port_is_refused() {
    let design = delays();
    design.start().set(design.input("a12").unwrap(), 1 << 12);
}
