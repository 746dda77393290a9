use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::*;

use super::parameter::Parameter;
use super::stub::stub;

/// A block that an export holds only if its plan needs it.
///
/// Its holder wires it as any other. If it is not `built`, the Verilog has no instance of it, and
/// each of its outputs is the constant zero.
#[derive(Default)]
pub struct Optional<B> {
    pub built: Parameter<Bit>,
    /// A block with all its signals is too large to build on a thread's stack.
    block: Box<B>,
}

impl<B> Optional<B> {
    pub fn new(built: bool, block: B) -> Self {
        Self {
            built: Parameter::new(built),
            block: Box::new(block),
        }
    }
}

impl<B> Deref for Optional<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for Optional<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B> Logic for Optional<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for Optional<B> {
    fn connect_all(&mut self) {
        self.block.connect_all();
    }

    fn update_all(&mut self) {
        if self.built.val() {
            self.block.update_all();
        }
    }

    fn has_changed(&self) -> bool {
        self.built.val() && self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.built.accept(&format!("{name}$built"), probe);
        if self.built.val() {
            self.block.accept(name, probe);
        } else {
            let depth = 0;
            self.block.accept(name, &mut Ports { probe, name, depth });
        }
    }
}

/// Shows a probe nothing of a block but stubs for its ports.
struct Ports<'a> {
    probe: &'a mut dyn Probe,
    name: &'a str,
    depth: usize,
}

impl Probe for Ports<'_> {
    fn visit_start_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth += 1;
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        match self.depth {
            // A wrapper inside this one has already made a stub.
            0 => self.probe.visit_atom(name, signal),
            1 if signal.kind().is_parameter() => stub(self.name, name, signal, self.probe),
            _ => {}
        }
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }
}
