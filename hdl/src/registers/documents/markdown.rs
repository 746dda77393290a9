//! The register map for people.

use std::fmt::Write;

use super::by_address;
use crate::registers::map::*;
use crate::registers::record::{PARTS, RESULT_WORDS};
use crate::registers::{Access, Register};

/// A table of registers in Markdown.
pub fn markdown(table: &[Register]) -> String {
    let mut out =
        "| Address | Name | Bits | Access | Meaning |\n|---|---|---|---|---|\n".to_owned();
    let cell = |text: &str| text.replace('*', "×").replace('|', "\\|");
    for register in by_address(table) {
        let Register { name, width, .. } = register;
        let addresses: Vec<_> = (register.words())
            .map(|word| format!("0x{:03X}", word.address))
            .collect();
        let access = match register.access {
            Access::Setting => "read, write",
            Access::Status => "read",
            Access::Command => "write",
        };
        let (addresses, bits) = (addresses.join(", "), bit_range(0, *width));
        let meaning = cell(register.description);
        let _ = writeln!(
            out,
            "| {addresses} | `{name}` | {bits} | {access} | {meaning} |"
        );
        for (bit, flag, meaning) in register.flags {
            let _ = writeln!(out, "| | · `{flag}` | {bit} | | {} |", cell(meaning));
        }
    }
    out
}

fn bit_range(low: usize, width: usize) -> String {
    match width {
        1 => low.to_string(),
        _ => format!("{}:{low}", low + width - 1),
    }
}

/// The tables of `docs/registers.md`.
#[doc(hidden)]
pub fn manual() -> String {
    let [core, plan, element] = [CORE, PLAN, ELEMENT].map(markdown);
    let mut out = format!(
        "## Control and status\n\n{core}\n\
         ## Plan\n\n{plan}\n\
         ## Elements\n\n\
         Add 0x{ELEMENT_BASE:X} + 0x{ELEMENT_STRIDE:X} × element to these addresses.\n\n{element}\n\
         ## Result record\n\n\
         One beat of the result stream is {RESULT_WORDS} words, word 0 in the lowest bits. \
         Other bits are 0.\n\n\
         | Word | Bits | Name | Meaning |\n|---|---|---|---|\n"
    );
    let mut parts: Vec<_> = PARTS.iter().collect();
    parts.sort_by_key(|part| part.offset);
    for part in parts {
        let (word, bits) = (part.offset / 32, bit_range(part.offset % 32, part.width));
        let _ = writeln!(
            out,
            "| {word} | {bits} | `{}` | {} |",
            part.name, part.description
        );
    }
    out
}
