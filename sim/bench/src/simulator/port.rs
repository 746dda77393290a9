//! A design's ports, read from the C++ header that Verilator writes.

/// A top-level port, from [`Design::input`](super::Design::input) or
/// [`Design::output`](super::Design::output).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub(super) index: usize,
    pub(super) is_input: bool,
    width: usize,
}

impl Port {
    /// The width in bits.
    pub fn width(self) -> usize {
        self.width
    }

    /// How many 64-bit words hold one value. The least significant comes first.
    pub fn words(self) -> usize {
        self.width.div_ceil(64)
    }

    /// The size of the variable that Verilator keeps the port in.
    pub(super) fn bytes(self) -> usize {
        match self.width {
            0..=8 => 1,
            9..=16 => 2,
            width => 4 * width.div_ceil(32),
        }
    }

    /// Whether these values, `words` each, are all within the port's width.
    pub(super) fn holds(self, values: &[u64]) -> bool {
        let top_words = values.iter().skip(self.words() - 1).step_by(self.words());
        let used = top_words.fold(0, |used, word| used | word);
        used.leading_zeros() as usize >= 64 * self.words() - self.width
    }
}

pub(super) struct PortInfo {
    pub(super) port: Port,
    /// The name in Verilog.
    pub(super) name: String,
    /// The name in C++.
    pub(super) member: String,
}

/// Reads declarations such as `VL_IN16(&name,15,0);` and `VL_OUTW(&name,95,0,3);`.
pub(super) fn parse_header(header: &str) -> Vec<PortInfo> {
    let declarations = header.lines().filter_map(|line| {
        let (kind, rest) = line.trim().strip_prefix("VL_")?.split_once("(&")?;
        let mut fields = rest.strip_suffix(");")?.split(',');
        let member = fields.next()?;
        let mut bound = || fields.next()?.trim().parse::<isize>().ok();
        let width = bound()?.abs_diff(bound()?) + 1;
        Some((member, kind.starts_with("IN"), width))
    });
    declarations
        .enumerate()
        .map(|(index, (member, is_input, width))| PortInfo {
            port: Port {
                index,
                is_input,
                width,
            },
            name: verilog_name(member),
            member: member.to_owned(),
        })
        .collect()
}

/// Undoes Verilator's escapes: `__SYM__` before a C++ keyword, and `__0` before a byte in hex.
fn verilog_name(member: &str) -> String {
    let mut rest = member.strip_prefix("__SYM__").unwrap_or(member);
    let mut name = String::new();
    while let Some((before, escaped)) = rest.split_once("__0")
        && let Some(Ok(byte)) = escaped.get(..2).map(|hex| u8::from_str_radix(hex, 16))
    {
        name.push_str(before);
        name.push(byte.into());
        rest = &escaped[2..];
    }
    name + rest
}
