//! Plain Verilog names for rust-hdl's, which join their parts with `$`.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use regex::Regex;

/// Reserved words of Verilog and of SystemVerilog, as which many tools read a `.v` file.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert \
    assign assume automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case \
    casex casez cell chandle checker class clocking cmos config const constraint context continue \
    cover covergroup coverpoint cross deassign default defparam design disable dist do edge else \
    end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup \
    endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify \
    endtable endtask enum event eventually expect export extends extern final first_match for \
    force foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff \
    ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input \
    inside instance int integer interconnect interface intersect join join_any join_none large let \
    liblist library local localparam logic longint macromodule mailbox matches medium modport \
    module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or \
    output package packed parameter pmos posedge primitive priority process program property \
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc \
    randcase randsequence rcmos real realtime ref reg reject_on release repeat restrict return \
    rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with \
    scalared semaphore sequence shortint shortreal showcancelled signed small soft solve specify \
    specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on \
    sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 \
    tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until \
    until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 \
    while wildcard wire with within wor xnor xor";

pub(super) fn is_keyword(name: &str) -> bool {
    static SET: LazyLock<HashSet<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());
    SET.contains(name)
}

/// Matches a name. What begins with `'`, `$` or `.` is a literal, a system task or another
/// module's port, and is matched whole so that no name is seen inside it.
static WORD: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"['$.]?[A-Za-z_][A-Za-z0-9_$]*").expect("a valid pattern"));

/// The words of some Verilog text that can name a signal.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    WORD.find_iter(text).map(|word| word.as_str())
}

/// The names of one module.
#[derive(Default)]
pub(super) struct Names {
    plain: HashMap<String, String>,
    taken: HashSet<String>,
}

impl Names {
    /// Gives `name` the nearest free form of `wanted`. Earlier calls have the first choice.
    pub fn add(&mut self, name: &str, wanted: &str) {
        let mut plain = wanted.replace('$', "_");
        while is_keyword(&plain) || !self.taken.insert(plain.clone()) {
            plain.push('_');
        }
        self.plain.insert(name.to_owned(), plain);
    }

    pub fn get<'a>(&'a self, name: &'a str) -> &'a str {
        self.plain.get(name).map_or(name, String::as_str)
    }

    /// `text` with every name made plain.
    pub fn apply(&self, text: &str) -> String {
        rename(text, &self.plain)
    }
}

/// `text` with these names in place of their keys.
pub(super) fn rename(text: &str, names: &HashMap<String, String>) -> String {
    let (mut out, mut done) = (String::new(), 0);
    for word in WORD.find_iter(text) {
        if let Some(name) = names.get(word.as_str()) {
            out += &text[done..word.start()];
            out += name;
            done = word.end();
        }
    }
    out + &text[done..]
}

/// `PhaseAccumulator` as `phase_accumulator`.
pub(super) fn snake_case(name: &str) -> String {
    let mut out = String::new();
    let mut was_lower = false;
    for c in name.chars() {
        if c.is_ascii_uppercase() && was_lower {
            out.push('_');
        }
        was_lower = !c.is_ascii_uppercase();
        out.push(c.to_ascii_lowercase());
    }
    out
}
