//! The register map for people, C compilers and debuggers.

use std::fmt::Write;

use quick_xml::Writer;
use quick_xml::events::BytesText;

use super::access::RegisterValue;
use super::definition::{Access, Register, Word};
use super::map::*;
use super::record::{PARTS, RESULT_WORDS};

fn by_address(table: &[Register]) -> Vec<&Register> {
    let mut sorted: Vec<_> = table.iter().collect();
    sorted.sort_by_key(|register| register.address);
    sorted
}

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

/// A C header whose macros begin with `prefix`, for a core that starts with `settings`.
pub(crate) fn c_header(prefix: &str, settings: &[RegisterValue]) -> String {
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

/// A CMSIS-SVD description of a core of `elements` that starts with `settings`.
pub(crate) fn svd(
    prefix: &str,
    origin: &str,
    elements: usize,
    settings: &[RegisterValue],
) -> String {
    let name = prefix.to_uppercase();
    let identity = [
        (ID, CORE_ID),
        (VERSION, MAP_VERSION),
        (ELEMENTS, elements as u32),
    ];
    let at_reset = |register: &Register, word: &Word| {
        let setting = settings.iter().find(|it| it.address == word.address);
        let fixed = identity.iter().find(|(it, _)| it == register);
        let acquiring = (*register == FLAGS).then_some(ACQUIRING);
        (setting
            .map(|it| it.value)
            .or(fixed.map(|it| it.1))
            .or(acquiring))
        .unwrap_or(0)
    };
    let mut groups = vec![(CORE, String::new(), 0), (PLAN, String::new(), 0)];
    groups.extend((0..elements).map(|element| {
        (
            ELEMENT,
            format!("ELEMENT{element}_"),
            element_address(element, ELEMENT[0]),
        )
    }));
    let mut registers = Vec::new();
    for (table, group, base) in groups {
        for register in by_address(table) {
            registers.extend(register.words().map(|mut word| {
                word.name.insert_str(0, &group);
                word.address += base;
                svd_register(register, &word, at_reset(register, &word))
            }));
        }
    }

    let span = [("offset", "0"), ("size", "0x800"), ("usage", "registers")];
    let peripheral = vec![
        Xml::text("name", &name),
        Xml::text(
            "description",
            "Tritone phase conjugator. Set baseAddress to suit your design.",
        ),
        Xml::text("baseAddress", "0"),
        Xml::Parent(
            "addressBlock",
            span.map(|(tag, text)| Xml::text(tag, text)).into(),
        ),
        Xml::Parent("registers", registers),
    ];
    let device = [
        Xml::text("name", &name),
        Xml::text("version", MAP_VERSION),
        Xml::text("description", origin),
        Xml::text("addressUnitBits", 8),
        Xml::text("width", 32),
        Xml::text("size", 32),
        Xml::text("resetMask", "0xFFFFFFFF"),
        Xml::Parent("peripherals", vec![Xml::Parent("peripheral", peripheral)]),
    ];
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    (writer
        .create_element("device")
        .with_attribute(("schemaVersion", "1.1")))
    .write_inner_content(|writer| device.iter().try_for_each(|it| it.write(writer)))
    .expect("writing to memory");
    let text = String::from_utf8_lossy(writer.get_ref());
    format!("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{text}\n")
}

fn svd_register(register: &Register, word: &Word, at_reset: u32) -> Xml {
    let field = |name, description, offset, width| {
        let parts = vec![
            Xml::text("name", name),
            Xml::text("description", description),
            Xml::text("bitOffset", offset),
            Xml::text("bitWidth", width),
        ];
        Xml::Parent("field", parts)
    };
    let fields = match register.flags {
        [] => vec![field("VALUE", register.description, 0, word.width)],
        flags => (flags
            .iter()
            .map(|&(bit, name, text)| field(name, text, bit, 1)))
        .collect(),
    };
    let access = match register.access {
        Access::Setting => "read-write",
        Access::Status => "read-only",
        Access::Command => "write-only",
    };
    let parts = vec![
        Xml::text("name", &word.name),
        Xml::text("description", register.description),
        Xml::text("addressOffset", format!("0x{:03X}", word.address)),
        Xml::text("access", access),
        Xml::text("resetValue", format!("0x{at_reset:08X}")),
        Xml::Parent("fields", fields),
    ];
    Xml::Parent("register", parts)
}

enum Xml {
    Text(&'static str, String),
    Parent(&'static str, Vec<Xml>),
}

impl Xml {
    fn text(tag: &'static str, text: impl ToString) -> Self {
        Self::Text(tag, text.to_string())
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> std::io::Result<()> {
        match self {
            Self::Text(tag, text) => writer
                .create_element(*tag)
                .write_text_content(BytesText::new(text))?,
            Self::Parent(tag, children) => {
                (writer.create_element(*tag)).write_inner_content(|writer| {
                    children.iter().try_for_each(|it| it.write(writer))
                })?
            }
        };
        Ok(())
    }
}
