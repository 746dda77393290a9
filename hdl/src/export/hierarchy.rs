//! The tree of instances in a rust-hdl design.

use std::rc::Rc;

use rust_hdl_core::atom::is_atom_signed;
use rust_hdl_core::prelude::*;

use super::catalogue::Entry;
use super::word::Word;

/// A port, local signal or constant, under rust-hdl's name: `$` joins its parts.
#[derive(Clone)]
pub(super) struct Net {
    pub name: String,
    pub kind: AtomKind,
    pub width: usize,
    pub signed: bool,
    /// A constant's value, as a Verilog literal.
    pub value: String,
    pub doc: String,
    /// The struct that it carries, or else the alias that it is declared with.
    pub word: Option<Rc<Word>>,
    pub alias: Entry,
}

impl Net {
    pub fn new(name: String, kind: AtomKind, width: usize) -> Self {
        Self {
            name,
            kind,
            width,
            signed: false,
            value: String::new(),
            doc: String::new(),
            word: None,
            alias: Entry::default(),
        }
    }

    /// Empty for plain bits.
    pub fn type_name(&self) -> &str {
        self.word
            .as_ref()
            .map_or(self.alias.name, |word| &word.name)
    }
}

#[derive(Default)]
pub(super) struct Instance {
    pub name: String,
    /// Its Rust type, and the comment on the field that holds it.
    pub kind: Entry,
    pub doc: &'static str,
    pub nets: Vec<Net>,
    /// The variants of the enums that its signals carry, with their values.
    pub variants: Vec<(String, usize)>,
    pub children: Vec<Instance>,
    pub code: Verilog,
}

impl Instance {
    pub fn of(block: &dyn Block) -> Self {
        let mut walk = Walk {
            open: vec![Self::default()],
            namespace: Vec::new(),
        };
        block.accept("", &mut walk);
        walk.innermost().children.remove(0)
    }

    pub fn ports(&self) -> impl Iterator<Item = &Net> {
        self.nets.iter().filter(|net| net.kind.is_parameter())
    }

    pub fn port(&self, name: &str) -> Option<&Net> {
        self.ports().find(|port| port.name == name)
    }

    /// The value at power-up, if this is a plain flip-flop from `d` to `q`.
    pub fn flip_flop_start(&self) -> Option<String> {
        let Verilog::Custom(code) = &self.code else {
            return None;
        };
        let code: String = code.split_whitespace().collect();
        let start = code
            .strip_prefix("initialbeginq=")?
            .strip_suffix(";endalways@(posedgeclock)beginq<=d;end")?;
        (!start.contains(';')).then(|| start.to_owned())
    }

    fn add_variants(&mut self, descriptor: TypeDescriptor) {
        match descriptor.kind {
            TypeKind::Enum(labels) => {
                let names = labels.iter().map(|label| label.replace("::", "$"));
                self.variants.extend(names.zip(0..));
            }
            TypeKind::Composite(fields) => {
                for field in fields {
                    self.add_variants(field.kind);
                }
            }
            TypeKind::Bits(_) | TypeKind::Signed(_) => {}
        }
    }
}

struct Walk {
    open: Vec<Instance>,
    namespace: Vec<String>,
}

impl Walk {
    fn innermost(&mut self) -> &mut Instance {
        self.open.last_mut().expect("the root is never closed")
    }
}

impl Probe for Walk {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.open.push(Instance {
            name: name.to_owned(),
            code: node.hdl(),
            ..Instance::default()
        });
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.namespace.push(format!("{name}$"));
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        let net = Net {
            signed: is_atom_signed(signal),
            value: match signal.kind() {
                AtomKind::Constant => signal.verilog().to_string(),
                _ => String::new(),
            },
            word: Word::of(&signal.descriptor()).map(Rc::new),
            ..Net::new(self.namespace.concat() + name, signal.kind(), signal.bits())
        };
        let instance = self.innermost();
        instance.nets.push(net);
        instance.add_variants(signal.descriptor());
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.namespace.pop();
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        let closed = self.open.pop().expect("a scope is open");
        self.innermost().children.push(closed);
    }
}
