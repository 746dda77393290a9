use tritone_model::link::SHORTEST_BLOCK;

use super::words::{Report, State};
use crate::prelude::*;

/// Reads a core's report, and tells whether the core is fit for its end of the link.
///
/// Latency: 1 clock from `hold`, and 2 from the core.
#[derive(LogicBlock, Default)]
pub struct Watch {
    pub clock: Signal<In, Clock>,
    pub hold: Signal<In, Bit>,
    pub key: Signal<In, Bits<24>>,
    pub ref_out_valid: Signal<In, Bit>,
    pub ref_out_block: Signal<In, Bits<16>>,
    pub ref_out_phase_centre: Signal<In, Phase>,
    pub fit: Signal<Out, Bit>,
    /// Why not.
    pub excuse: Signal<Out, State>,
    pub block_log2: Signal<Out, Bits<5>>,
    /// The core's, xor the key.
    pub fingerprint: Signal<Out, Bits<24>>,
    is_leader: Parameter<Bit>,
    shortest: Parameter<Bits<5>>,
    report_bits: Signal<Local, Bits<8>>,
    report: DFF<Report>,
    keyed: DFF<Bits<24>>,
    is_fit: DFF<Bit>,
    reason: DFF<State>,
}

impl Watch {
    pub fn new(is_leader: bool) -> Self {
        Self {
            is_leader: Parameter::new(is_leader),
            shortest: Parameter::new(SHORTEST_BLOCK.ilog2().to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Watch {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, report, keyed, is_fit, reason);
        self.report_bits.next = self.ref_out_block.val().get_bits::<8>(0);
        if !self.ref_out_valid.val() {
            self.report.d.next = self.report_bits.val().into();
            self.keyed.d.next = self.ref_out_phase_centre.val() ^ self.key.val();
        }
        self.is_fit.d.next = false;
        self.reason.d.next = State::Starting;
        if self.report.q.val().ready & !self.hold.val() {
            if self.report.q.val().block_log2 < self.shortest.val() {
                self.reason.d.next = State::ShortBlock;
            } else if (self.is_leader.val() & self.report.q.val().leads)
                | (!self.is_leader.val() & self.report.q.val().follows)
            {
                self.is_fit.d.next = true;
            } else {
                self.reason.d.next = State::WrongReference;
            }
        }
        self.fit.next = self.is_fit.q.val();
        self.excuse.next = self.reason.q.val();
        self.block_log2.next = self.report.q.val().block_log2;
        self.fingerprint.next = self.keyed.q.val();
    }
}
