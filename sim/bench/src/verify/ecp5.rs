//! Models of the ECP5's DSP and block RAM cells, of which yosys has none.
//!
//! They cover the modes that Tritone uses, with the pins and parameters that yosys declares.
//! They honour the parameters and control pins, so a wrong one changes the result. They are our
//! reading of the sources that `docs/architecture.md` lists, not the vendor's own models.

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
        // A narrow table leaves some of a block RAM's outputs open.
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

fn block_ram() -> String {
    let (select, address, data) = (pins("CSA", 0..3), pins("ADA", 0..14), pins("DOA", 0..18));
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
) (input CLKA, CEA, OCEA, WEA, RSTA, CLKB, CEB, OCEB, WEB, RSTB, {select}, {address}, output {data});
    localparam [20479:0] CONTENTS = {{{contents}}};
    wire [13:0] address = {{{address}}};
    reg [17:0] latched = 0, held = 0;
    always @(posedge CLKA) begin
        if (RSTA) latched <= 0;
        else if (CEA && !WEA && {{{select}}} == 0 && DATA_WIDTH_A == 18) latched <= CONTENTS[20 * address[13:4] +: 18];
        if (RSTA) held <= 0;
        else if (OCEA) held <= latched;
    end
    assign {{{data}}} = REGMODE_A == "OUTREG" ? held : latched;
endmodule
"#
    )
}
