//! The Rust types behind a design, and their doc comments, as the build script found them.
//!
//! rust-hdl gives only the names of a block's members. The block's type is the one that its parent
//! declares for it, or for the top block, the struct that has just those members.

use std::cmp::Reverse;

static ITEMS: &[Item] = include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

struct Item {
    kind: Kind,
    head: Entry,
    fields: &'static [Entry],
}

#[derive(PartialEq)]
enum Kind {
    Struct,
    /// A struct inside a macro, whose calls give it more fields and perhaps its name.
    Template,
    /// A macro's call, with its words as fields. Those that have a comment come first.
    Call,
    Alias,
}

/// A type or a field. What is not known is empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// Counted from 1. Of two types that fit alike, the one in the same file is meant.
    file: usize,
    pub name: &'static str,
    pub doc: &'static str,
    /// The words of its type.
    pub types: &'static [&'static str],
}

/// What is known of one block, interface or struct.
#[derive(Default)]
pub(super) struct Type {
    pub head: Entry,
    fields: Vec<Entry>,
}

impl Type {
    /// The type with these members, which `holder` declares.
    pub fn find(holder: Entry, members: &[&str]) -> Self {
        let declared = expanded(holder.types);
        let by_name = |name: &&str| {
            let namesakes = (ITEMS.iter()).filter(|it| it.head.name == *name && it.fits(members));
            namesakes.min_by_key(|item| item.head.file != holder.file)
        };
        // Such as a type from another crate, or one that a macro's call names.
        let stranger = (declared.iter().copied()).find(|name| {
            name.starts_with(char::is_uppercase)
                && name.len() > 1
                && !["Vec", "Box"].contains(name)
                && !ITEMS.iter().any(|item| item.head.name == *name)
        });
        let item = declared.iter().find_map(by_name).or_else(|| {
            (ITEMS.iter())
                .filter(|item| stranger.is_none() || item.head.name.is_empty())
                .filter(|item| item.fits(members) && item.count(members) > 0)
                .min_by_key(|item| (Reverse(item.count(members)), item.fields.len()))
        });
        let mut found = Self::of(item, members, holder.file);
        if found.head.name.is_empty() {
            found.head.name = stranger.unwrap_or_default();
        }
        found
    }

    /// The struct of this name that a signal carries.
    pub fn word(name: &str, members: &[&str]) -> Self {
        let item = (ITEMS.iter()).find(|item| item.head.name == name && item.fits(members));
        Self::of(item, members, 0)
    }

    fn of(item: Option<&Item>, members: &[&str], file: usize) -> Self {
        let mut found = item.map_or_else(Self::default, |item| Self {
            head: item.head,
            fields: item.fields.to_vec(),
        });
        if item.is_some_and(|item| item.kind == Kind::Template) {
            found.add_call(members, file);
        }
        found
    }

    /// Takes the comments of the macro call that names most of the members that are left.
    fn add_call(&mut self, members: &[&str], file: usize) {
        let is_left = |name: &&str| self.field(name).name.is_empty();
        let left = Vec::from_iter(members.iter().copied().filter(is_left));
        let calls = ITEMS.iter().filter(|item| item.kind == Kind::Call);
        let best = calls.min_by_key(|call| {
            let is_elsewhere = call.head.file != file;
            (Reverse(call.count(&left)), is_elsewhere, call.fields.len())
        });
        if let Some(call) = best.filter(|call| 2 * call.count(&left) >= left.len().max(1)) {
            // A comment that comes before those of the fields is about them all.
            if self.head.doc.is_empty() && call.fields[0].name.starts_with(char::is_uppercase) {
                self.head.doc = call.fields[0].doc;
            }
            self.fields.extend(call.fields);
        }
    }

    pub fn field(&self, name: &str) -> Entry {
        let found = self.fields.iter().find(|field| field.name == name);
        found.copied().unwrap_or_default()
    }
}

impl Item {
    fn count(&self, members: &[&str]) -> usize {
        let is_field = |name: &&&str| self.fields.iter().any(|field| field.name == **name);
        members.iter().filter(is_field).count()
    }

    /// rust-hdl shows no empty `Vec`, and no field that begins with an underscore.
    fn fits(&self, members: &[&str]) -> bool {
        let may_hide = |it: &Entry| it.name.starts_with('_') || expanded(it.types).contains(&"Vec");
        let is_whole = || (self.fields.iter()).all(|it| members.contains(&it.name) || may_hide(it));
        match self.kind {
            Kind::Struct => self.count(members) == members.len() && is_whole(),
            Kind::Template => is_whole(),
            Kind::Call | Kind::Alias => false,
        }
    }
}

/// The alias of this name, unless two share it.
pub(super) fn alias(name: &str) -> Option<Entry> {
    let mut all = (ITEMS.iter()).filter(|item| item.kind == Kind::Alias && item.head.name == name);
    let first = all.next()?;
    all.next().is_none().then_some(first.head)
}

/// These words, each followed by those of the alias that it names.
fn expanded(words: &[&'static str]) -> Vec<&'static str> {
    let with_meaning =
        |word: &&'static str| [&[*word], alias(word).unwrap_or_default().types].concat();
    words.iter().flat_map(with_meaning).collect()
}
