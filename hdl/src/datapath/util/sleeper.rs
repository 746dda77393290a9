use std::ops::{Deref, DerefMut};

use rust_hdl_core::prelude::*;

use super::stub::stub;
use crate::export::CLOCK_ENABLE;

/// A block that stands still while `clock_enable` is low.
///
/// The exporter puts that enable on every flip-flop inside it, but not on vendor cells, and
/// rust-hdl's simulator ignores it. So it may fall only while the block has nothing to do.
pub struct Sleeper<B> {
    pub clock_enable: Signal<In, Bit>,
    sleeps: bool,
    /// A block with all its signals is too large to build on a thread's stack.
    block: Box<B>,
}

impl<B> Sleeper<B> {
    /// Unless it `sleeps`, the block runs on, and the Verilog has no enable.
    pub fn new(sleeps: bool, block: B) -> Self {
        Self {
            clock_enable: Signal::default(),
            sleeps,
            block: Box::new(block),
        }
    }
}

impl<B: Default> Default for Sleeper<B> {
    fn default() -> Self {
        Self::new(true, B::default())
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
        if !self.sleeps {
            stub(name, CLOCK_ENABLE, &self.clock_enable, probe);
        }
        let port = self.sleeps.then_some(&self.clock_enable);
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
