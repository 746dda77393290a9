//! The register map for debuggers.

use quick_xml::Writer;
use quick_xml::events::BytesText;

use super::by_address;
use crate::registers::definition::Word;
use crate::registers::map::*;
use crate::registers::{Access, Register, RegisterValue};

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
        (REVISION, MAP_REVISION),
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
