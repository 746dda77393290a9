//! Registers at the FPGA's pins.

use rust_hdl_core::prelude::*;

use crate::Target;

/// The flip-flops in the I/O cells of `N` pins. Latency: 1 clock.
///
/// nextpnr takes no constraint on a pin's timing. These have the same short delay in every build,
/// where a register in the fabric may be placed anywhere.
#[derive(LogicBlock, Default)]
pub struct PinRegister<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub d: Signal<In, Bits<N>>,
    pub q: Signal<Out, Bits<N>>,
    /// The ECP5's cell. Without one, it is an ordinary register.
    _cell: Option<&'static str>,
}

impl<const N: usize> PinRegister<N> {
    /// For pins that drive `d`, and nothing else.
    pub fn input(target: Target) -> Self {
        Self::of("IFS1P3DX", target)
    }

    /// For pins that `q` alone drives.
    pub fn output(target: Target) -> Self {
        Self::of("OFS1P3DX", target)
    }

    fn of(cell: &'static str, target: Target) -> Self {
        Self {
            _cell: (target == Target::Ecp5).then_some(cell),
            ..Self::default()
        }
    }
}

impl<const N: usize> Logic for PinRegister<N> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let Some(cell) = self._cell else {
            let code = "initial q = 0;\n\nalways @(posedge clock) begin\n    q <= d;\nend";
            return Verilog::Custom(code.to_owned());
        };
        let pins = ".SCLK(clock), .SP(1'b1), .CD(1'b0), .D(d), .Q(q)";
        Verilog::Wrapper(Wrapper {
            code: format!("{cell} pin [{}:0] ({pins});", N - 1),
            cores: String::new(),
        })
    }
}
