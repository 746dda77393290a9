use rust_hdl_core::prelude::*;

/// Shows a probe what stands in a block's holder for a port that the Verilog does not have.
///
/// An output is a constant, with the value that it has at power-up. An input is a net that nothing
/// reads, and that the exporter leaves out.
pub(super) fn stub(block: &str, name: &str, port: &dyn Atom, probe: &mut dyn Probe) {
    probe.visit_atom(&format!("{block}${name}"), &Stub(port));
}

struct Stub<'a>(&'a dyn Atom);

impl Atom for Stub<'_> {
    fn kind(&self) -> AtomKind {
        match self.0.kind() {
            AtomKind::InputParameter => AtomKind::StubInputSignal,
            _ => AtomKind::Constant,
        }
    }

    fn bits(&self) -> usize {
        self.0.bits()
    }

    fn connected(&self) -> bool {
        self.0.connected()
    }

    fn changed(&self) -> bool {
        false
    }

    fn descriptor(&self) -> TypeDescriptor {
        self.0.descriptor()
    }

    fn vcd(&self) -> VCDValue {
        self.0.vcd()
    }

    fn id(&self) -> usize {
        self.0.id()
    }

    fn verilog(&self) -> VerilogLiteral {
        self.0.verilog()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
