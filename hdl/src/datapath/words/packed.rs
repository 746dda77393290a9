use rust_hdl_core::prelude::*;

use super::{
    Clips, Entry, EstimateWord, Flags, Levels, Load, Motion, Order, Reading, ReferenceWord,
    Settings, Standing, Steered, Tones,
};

/// One field of a packed word.
pub struct Field {
    /// The path to it, such as `.phases.centre`.
    pub name: String,
    pub offset: usize,
    pub width: usize,
    pub value: u64,
}

/// A struct on a port, for a bench that knows the port only as bits.
pub trait Packed {
    fn fields(self) -> Vec<Field>;
}

macro_rules! packed {
    ($($word:ident),*) => {$(
        impl Packed for $word {
            fn fields(self) -> Vec<Field> {
                let word = Bits::<{ $word::BITS }>::from(self);
                let mut fields = Vec::new();
                split(Self::descriptor(), String::new(), &|bit| word.get_bit(bit), &mut fields);
                fields
            }
        }
    )*};
}
packed!(
    Clips,
    Entry,
    EstimateWord,
    Flags,
    Levels,
    Load,
    Motion,
    Order,
    Reading,
    ReferenceWord,
    Settings,
    Standing,
    Steered,
    Tones
);

fn split(part: TypeDescriptor, name: String, bit: &dyn Fn(usize) -> bool, fields: &mut Vec<Field>) {
    let width = match part.kind {
        TypeKind::Bits(width) | TypeKind::Signed(width) => width,
        TypeKind::Enum(variants) => clog2(variants.len()),
        TypeKind::Composite(inner) => {
            for field in inner {
                split(
                    field.kind,
                    format!("{name}.{}", field.fieldname),
                    bit,
                    fields,
                );
            }
            return;
        }
    };
    let offset = fields.last().map_or(0, |last| last.offset + last.width);
    let value = (offset..offset + width).rfold(0, |value, at| value << 1 | u64::from(bit(at)));
    fields.push(Field {
        name,
        offset,
        width,
        value,
    });
}
