//! Models of the ECP5's DSP and block RAM cells, of which yosys has none.
//!
//! They cover the modes that Tritone uses, with the pins and parameters that yosys declares.
//! They honour the parameters and control pins, so a wrong one changes the result. They are our
//! reading of these sources, not the vendor's own models:
//!
//! - Lattice's ECP5 simulation library, for `MULT18X18D`. It has input, pipeline and output
//!   registers, all on `CE0` and `RST0` by default. `SOURCEA` and `SOURCEB` low take the pins, not
//!   the shift chain. With `CLK0_DIV` at its default, each register loads once per rising edge.
//! - Netlists from Lattice Diamond's generator, for `DP16KD`. The address sits in the top pins.
//!   `OUTREG` has its `OCE` high, and chip selects are low.
//! - yosys's block RAM mapping. At 18 bits, there are ten address pins and 20 bits of `INITVAL` a
//!   word. At 36, port A writes and port B reads, each has half of the data pins, and `ADA0` to
//!   `ADA3` enable the bytes. At 9 and at 4, there are 11 and 12 address pins and no byte enable.

/// `verilog`, and a model of each cell that it uses and does not define.
pub(super) fn with_models(verilog: &str) -> String {
    let is_wanted = |cell: &str| {
        verilog.contains(&format!("{cell} #(")) && !verilog.contains(&format!("module {cell}"))
    };
    let models: String = [("MULT18X18D", multiplier()), ("DP16KD", block_ram())]
        .into_iter()
        .filter_map(|(cell, model)| is_wanted(cell).then_some(model))
        .collect();
    match models.as_str() {
        "" => verilog.to_owned(),
        // A table, or a narrow memory, leaves some of a block RAM's pins open.
        _ => format!("/* verilator lint_off PINMISSING */ {verilog}{models}"),
    }
}

/// `A17, A16, …, A0`
fn pins(name: &str, bits: std::ops::Range<usize>) -> String {
    bits.rev()
        .map(|bit| format!("{name}{bit}"))
        .collect::<Vec<_>>()
        .join(", ")
}

fn multiplier() -> String {
    let [a, b, c] = ["A", "B", "C"].map(|name| pins(name, 0..18));
    let p = pins("P", 0..36);
    format!(
        r#"
module MULT18X18D #(
    parameter REG_INPUTA_CLK = "NONE", REG_INPUTB_CLK = "NONE", REG_PIPELINE_CLK = "NONE", REG_OUTPUT_CLK = "NONE"
) (input CLK0, CE0, RST0, SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, {a}, {b}, {c}, output {p});
    wire [17:0] a = SOURCEA ? 0 : {{{a}}}, b = SOURCEB ? 0 : {{{b}}};
    reg [17:0] a_held = 0, b_held = 0;
    reg [35:0] pipeline = 0, held = 0;
    wire [17:0] x = REG_INPUTA_CLK == "CLK0" ? a_held : a, y = REG_INPUTB_CLK == "CLK0" ? b_held : b;
    wire [35:0] product = {{{{18{{SIGNEDA & x[17]}}}}, x}} * {{{{18{{SIGNEDB & y[17]}}}}, y}};
    wire [35:0] piped = REG_PIPELINE_CLK == "CLK0" ? pipeline : product;
    always @(posedge CLK0)
        if (RST0) {{a_held, b_held, pipeline, held}} <= 0;
        else if (CE0) {{a_held, b_held, pipeline, held}} <= {{a, b, product, piped}};
    assign {{{p}}} = REG_OUTPUT_CLK == "CLK0" ? held : piped;
endmodule
"#
    )
}

/// A table on port A, 18 bits wide, or a memory of 36, 9 or 4 that A writes and B reads.
fn block_ram() -> String {
    let ports = ["A", "B"].map(|port| {
        [("CS", 3), ("AD", 14), ("DI", 18), ("DO", 18)]
            .map(|(bus, width)| pins(&format!("{bus}{port}"), 0..width))
    });
    let [[cs_a, ad_a, di_a, do_a], [cs_b, ad_b, di_b, do_b]] = ports;
    let rows = (0..64)
        .rev()
        .map(|row| format!("INITVAL_{row:02X}"))
        .collect::<Vec<_>>();
    let (contents, parameters) = (rows.join(", "), rows.join(" = 0, "));
    format!(
        r#"
module DP16KD #(
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG",
    parameter [319:0] {parameters} = 0
) (
    input CLKA, CEA, OCEA, WEA, RSTA, {cs_a}, {ad_a}, {di_a},
    input CLKB, CEB, OCEB, WEB, RSTB, {cs_b}, {ad_b}, {di_b},
    output {do_a}, {do_b}
);
    localparam [20479:0] CONTENTS = {{{contents}}};
    wire [13:0] a = {{{ad_a}}}, b = {{{ad_b}}};
    wire on_a = CEA && {{{cs_a}}} == 0, on_b = CEB && {{{cs_b}}} == 0;
    reg [35:0] latched = 0, held = 0;
    generate if (DATA_WIDTH_A == 36 && DATA_WIDTH_B == 36) begin
        reg [35:0] words [0:511];
        integer i;
        initial for (i = 0; i < 512; i = i + 1) words[i] = {{CONTENTS[40 * i + 20 +: 18], CONTENTS[40 * i +: 18]}};
        wire [35:0] bytes = {{{{9{{a[3]}}}}, {{9{{a[2]}}}}, {{9{{a[1]}}}}, {{9{{a[0]}}}}}};
        wire writes = on_a && WEA;
        always @(posedge CLKA) if (writes) words[a[13:5]] <= {{{di_b}, {di_a}}} & bytes | words[a[13:5]] & ~bytes;
        // The cell promises nothing of a word that is read as it is written.
        always @(posedge CLKB)
            if (RSTA || RSTB) latched <= 0;
            else if (on_b && !WEB) latched <= words[b[13:5]] ^ {{36{{writes && a[13:5] == b[13:5]}}}};
    end else if (DATA_WIDTH_A == DATA_WIDTH_B && (DATA_WIDTH_A == 9 || DATA_WIDTH_A == 4)) begin
        localparam LOW = DATA_WIDTH_A == 9 ? 3 : 2;
        reg [DATA_WIDTH_A-1:0] words [0:(16384 >> LOW) - 1];
        integer i;
        initial for (i = 0; i < 16384 >> LOW; i = i + 1) words[i] = 0;
        wire writes = on_a && WEA;
        always @(posedge CLKA) if (writes) words[a[13:LOW]] <= {{{di_a}}};
        always @(posedge CLKB)
            if (RSTB) latched <= 0;
            else if (on_b && !WEB)
                latched[18 +: DATA_WIDTH_B] <= words[b[13:LOW]] ^ {{9{{writes && a[13:LOW] == b[13:LOW]}}}};
    end else begin
        // Given a read straight from CONTENTS, Verilator spends minutes turning it into a table.
        reg [17:0] words [0:1023];
        integer i;
        initial for (i = 0; i < 1024; i = i + 1) words[i] = CONTENTS[20 * i +: 18];
        always @(posedge CLKA)
            if (RSTA) latched <= 0;
            else if (on_a && !WEA && DATA_WIDTH_A == 18) latched <= words[a[13:4]];
    end endgenerate
    always @(posedge CLKA) begin
        if (RSTA) held[17:0] <= 0;
        else if (OCEA) held[17:0] <= latched[17:0];
        if (RSTB) held[35:18] <= 0;
        else if (OCEB) held[35:18] <= latched[35:18];
    end
    assign {{{do_a}}} = REGMODE_A == "OUTREG" ? held[17:0] : latched[17:0];
    assign {{{do_b}}} = REGMODE_B == "OUTREG" ? held[35:18] : latched[35:18];
endmodule
"#
    )
}

#[cfg(test)]
mod tests {
    use tritone_hdl::Target;
    use tritone_hdl::export::module;
    use tritone_hdl::leaf::BlockRam;

    use crate::simulator::{Effort, Source};

    fn keeps_every_word<const ADDRESS_BITS: usize>() {
        let depth = 1 << ADDRESS_BITS;
        let mut ram = BlockRam::<32, ADDRESS_BITS>::new(Target::Ecp5, depth as usize, 32);
        let verilog = super::with_models(&module(&mut ram, "leaf").unwrap());
        let source = Source::new(&verilog, "leaf", "clock").effort(Effort::Quick);
        let design = source.compile().unwrap();
        let (mut simulator, input) = (design.start(), |name| design.input(name).unwrap());
        let word = |address: u64| (address + 1) * 0x9e37_79b9 % (1 << 32);
        for address in 0..depth {
            simulator.set(input("write_address"), address);
            for (write, d) in [(1, word(address)), (0, 0)] {
                simulator.set(input("write"), write);
                simulator.set(input("d"), d);
                simulator.step(1);
            }
        }
        for address in 0..=depth {
            simulator.set(input("read_address"), address % depth);
            simulator.step(1);
            if let Some(earlier) = address.checked_sub(1) {
                assert_eq!(simulator.get(design.output("q").unwrap()), word(earlier));
            }
        }
    }

    /// Only a board has these, and a simulated board has no vendor's cells.
    #[test]
    #[ignore = "takes seconds; .ci/run runs it"]
    fn the_deep_block_rams_give_each_word_back_after_two_clocks() {
        keeps_every_word::<11>();
        keeps_every_word::<12>();
    }
}
