//! The register map for C compilers.

use std::fmt::Write;

use super::by_address;
use crate::registers::RegisterValue;
use crate::registers::map::*;
use crate::registers::record::{PARTS, RESULT_WORDS};

/// A C header whose macros begin with `prefix`, for a core that starts with `settings`.
///
/// Each latency is a name, its meaning, and its clocks.
pub(crate) fn c_header(
    prefix: &str,
    settings: &[RegisterValue],
    latencies: &[(&str, &str, usize)],
) -> String {
    let prefix = prefix.to_uppercase();
    let mut out = String::new();
    let mut define = |comment: &str, name: &str, value: String| {
        if !comment.is_empty() {
            let _ = writeln!(out, "\n/* {comment} */");
        }
        let _ = writeln!(out, "#define {prefix}_{name} {value}");
    };

    define(
        "What ID and VERSION hold.",
        "CORE_ID",
        format!("0x{CORE_ID:08X}u"),
    );
    define("", "MAP_VERSION", format!("{MAP_VERSION}u"));
    for table in [CORE, PLAN, ELEMENT] {
        for register in by_address(table) {
            let mut comment = register.description;
            for word in register.words() {
                let (name, address) = (&word.name, word.address);
                let (name, parameter, address) = if table == ELEMENT {
                    let first = ELEMENT_BASE + address;
                    let address = format!("(0x{first:03X}u + 0x{ELEMENT_STRIDE:X}u * (e))");
                    (format!("ELEMENT_{name}"), "(e)", address)
                } else {
                    (name.clone(), "", format!("0x{address:03X}u"))
                };
                define(
                    std::mem::take(&mut comment),
                    &format!("{name}{parameter}"),
                    address,
                );
                define("", &format!("{name}_MASK"), format!("0x{:X}u", word.mask()));
            }
            for (bit, flag, meaning) in register.flags {
                let name = format!("{}_{flag}", register.name);
                define("", &name, format!("(1u << {bit}) /* {meaning} */"));
            }
        }
    }

    let comment = "A result is this many uint32_t words. The macros below take such an array.";
    define(comment, "RESULT_WORDS", RESULT_WORDS.to_string());
    for part in PARTS {
        let (word, shift, mask) = (part.offset / 32, part.offset % 32, part.mask());
        let value = format!("(((words)[{word}] >> {shift}) & 0x{mask:X}u)");
        define(
            part.description,
            &format!("RESULT_{}(words)", part.name),
            value,
        );
    }

    for (name, meaning, clocks) in latencies {
        let comment = format!("Clocks {meaning}, with the exported settings.");
        define(&comment, name, format!("{clocks}u"));
    }

    let mut pairs = "{ \\\n".to_owned();
    for RegisterValue {
        name,
        address,
        value,
    } in settings
    {
        let _ = writeln!(
            pairs,
            "    {{0x{address:03X}u, 0x{value:08X}u}}, /* {name} */ \\"
        );
    }
    let comment = "The plan and calibration of this export, as {address, value} pairs.";
    define(comment, "SETTINGS", pairs + "}");

    let guard = format!("{prefix}_REGISTERS_H");
    format!("#ifndef {guard}\n#define {guard}\n\n/* Addresses are in bytes. */\n{out}\n#endif\n")
}
