//! Where the fields of a struct lie among a net's bits.

use rust_hdl_core::prelude::{TypeDescriptor, TypeKind};

use super::catalogue::{Entry, Type};

/// The struct that a net carries.
pub(super) struct Word {
    pub name: String,
    pub head: Entry,
    /// A field that is a struct comes before its own fields.
    pub fields: Vec<Field>,
    width: usize,
}

#[derive(Clone)]
pub(super) struct Field {
    /// `$` joins its parts.
    pub path: String,
    pub doc: &'static str,
    pub low: usize,
    pub width: usize,
}

impl Word {
    pub fn of(descriptor: &TypeDescriptor) -> Option<Self> {
        let TypeKind::Composite(parts) = &descriptor.kind else {
            return None;
        };
        let names = Vec::from_iter(parts.iter().map(|part| part.fieldname.as_str()));
        let known = Type::word(&descriptor.name, &names);
        let (mut fields, mut low) = (Vec::new(), 0);
        for part in parts {
            let (path, inner) = (&part.fieldname, Self::of(&part.kind));
            let width = match &part.kind.kind {
                TypeKind::Bits(width) | TypeKind::Signed(width) => *width,
                TypeKind::Enum(labels) => labels.len().next_power_of_two().ilog2() as usize,
                TypeKind::Composite(_) => inner.as_ref()?.width,
            };
            fields.push(Field {
                path: path.clone(),
                doc: known.field(path).doc,
                low,
                width,
            });
            let deeper = inner.into_iter().flat_map(|word| word.fields);
            fields.extend(deeper.map(|field| Field {
                path: format!("{path}${}", field.path),
                low: low + field.low,
                ..field
            }));
            low += width;
        }
        Some(Self {
            name: descriptor.name.clone(),
            head: known.head,
            fields,
            width: low,
        })
    }

    /// The field that is just these bits, or a run of fields as `first_to_last`.
    pub fn field(&self, select: &str) -> Option<Field> {
        if let Some(field) = self.fields.iter().find(|it| it.select() == select) {
            return Some(field.clone());
        }
        let (high, low) = select.trim_matches(['[', ']']).split_once(':')?;
        let (end, low) = (high.parse::<usize>().ok()? + 1, low.parse().ok()?);
        let first = self
            .fields
            .iter()
            .find(|it| it.low == low && low + it.width < end)?;
        let last = (self.fields.iter()).find(|it| it.low + it.width == end && it.low > low)?;
        Some(Field {
            path: format!("{}_to_{}", first.path, last.path.rsplit('$').next()?),
            doc: "",
            low,
            width: end - low,
        })
    }
}

impl Field {
    pub fn select(&self) -> String {
        match self.width {
            1 => format!("[{}]", self.low),
            width => format!("[{}:{}]", self.low + width - 1, self.low),
        }
    }
}
