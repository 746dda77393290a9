use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::*;

use crate::export::CLOCK_ENABLE;

/// A block that stands still while `clock_enable` is low.
///
/// The exporter puts that enable on every flip-flop inside it, but not on vendor cells, and
/// rust-hdl's simulator ignores it. So it may fall only while the block has nothing to do.
#[derive(Default)]
pub struct Sleeper<B> {
    pub clock_enable: Signal<In, Bit>,
    /// A block with all its signals is too large to build on a thread's stack.
    block: Box<B>,
}

impl<B> From<B> for Sleeper<B> {
    fn from(block: B) -> Self {
        Self {
            clock_enable: Signal::default(),
            block: Box::new(block),
        }
    }
}

impl<B> Deref for Sleeper<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for Sleeper<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B> Logic for Sleeper<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for Sleeper<B> {
    fn connect_all(&mut self) {
        self.block.connect_all();
    }

    fn update_all(&mut self) {
        self.block.update_all();
    }

    fn has_changed(&self) -> bool {
        self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let port = Some(&self.clock_enable);
        self.block.accept(name, &mut WithPort { probe, port });
    }
}

/// Shows a probe the block as if the enable were its own first port.
struct WithPort<'a> {
    probe: &'a mut dyn Probe,
    port: Option<&'a Signal<In, Bit>>,
}

impl Probe for WithPort<'_> {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.probe.visit_start_scope(name, node);
        if let Some(port) = self.port.take() {
            self.probe.visit_atom(CLOCK_ENABLE, port);
        }
    }

    fn visit_start_namespace(&mut self, name: &str, node: &dyn Block) {
        self.probe.visit_start_namespace(name, node);
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        self.probe.visit_atom(name, signal);
    }

    fn visit_end_namespace(&mut self, name: &str, node: &dyn Block) {
        self.probe.visit_end_namespace(name, node);
    }

    fn visit_end_scope(&mut self, name: &str, node: &dyn Block) {
        self.probe.visit_end_scope(name, node);
    }
}
