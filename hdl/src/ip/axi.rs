use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::timing::TRANSMIT_CLOCKS;

use super::axi_lite::{AxiLite, AxiLitePort};
use super::blueprint::Blueprint;
use super::core::TritoneCore;
use super::queue::{DEPTH, Queue};
use super::{INPUT_CLOCKS, ResultRecord};
use crate::datapath::util::{Optional, Parameter, several};
use crate::registers::Resize;

pub(crate) const TRANSMIT_LATENCY: usize = INPUT_CLOCKS + TRANSMIT_CLOCKS;
/// Transmit samples that can still arrive after the queue's level has closed the receive stream:
/// those in the core, and one for each register between the level and `tready`.
const IN_FLIGHT: usize = TRANSMIT_LATENCY + 2;

/// Another core's `ref_out`. Hold `valid` low if there is none.
#[derive(Default, LogicInterface)]
pub(crate) struct ReferenceIn {
    valid: Signal<In, Bit>,
    block: Signal<In, Bits<16>>,
    good: Signal<In, Bit>,
    phase_centre: Signal<In, Bits<24>>,
    phase_upper: Signal<In, Bits<24>>,
    phase_lower: Signal<In, Bits<24>>,
}

/// The reference element's tone phases, once a block, for other cores.
#[derive(Default, LogicInterface)]
pub(crate) struct ReferenceOut {
    valid: Signal<Out, Bit>,
    block: Signal<Out, Bits<16>>,
    good: Signal<Out, Bit>,
    phase_centre: Signal<Out, Bits<24>>,
    phase_upper: Signal<Out, Bits<24>>,
    phase_lower: Signal<Out, Bits<24>>,
}

/// `tritone_axi`: the core with AXI4-Lite for registers and AXI4-Stream for samples and results.
///
/// The core cannot wait. So a stalled transmit stream stalls the receive stream, early enough to
/// lose nothing, and a stalled result stream drops what its queue cannot hold, and counts it.
#[derive(Default, LogicBlock)]
pub(crate) struct TritoneAxi {
    /// Everything happens on its rising edge.
    pub aclk: Signal<In, Clock>,
    /// Synchronous. Loads the settings that the core was generated with, and syncs.
    pub aresetn: Signal<In, Bit>,
    /// The next sample after it is sample 0, for the NCOs and for the blocks.
    pub sync: Signal<In, Bit>,
    /// Mutes, and acquires again. NCOs and blocks keep time.
    pub restart: Signal<In, Bit>,
    pub s_axi: AxiLitePort,
    /// Each element's sample, with Q above I.
    pub s_axis_rx_tdata: Vec<Signal<In, Bits<32>>>,
    pub s_axis_rx_tvalid: Signal<In, Bit>,
    pub s_axis_rx_tready: Signal<Out, Bit>,
    /// Each element's transmit sample: one beat for each receive beat.
    pub m_axis_tx_tdata: Vec<Signal<Out, Bits<32>>>,
    pub m_axis_tx_tvalid: Signal<Out, Bit>,
    pub m_axis_tx_tready: Signal<In, Bit>,
    /// One result record.
    pub m_axis_result_tdata: Signal<Out, Bits<256>>,
    /// The result is the last element's.
    pub m_axis_result_tlast: Signal<Out, Bit>,
    pub m_axis_result_tvalid: Signal<Out, Bit>,
    pub m_axis_result_tready: Signal<In, Bit>,
    /// Each element's phase, for a phase shifter.
    pub tx_phase: Vec<Signal<Out, Bits<24>>>,
    /// Whether each element is locked. If not, its transmit samples are zero.
    pub tx_enable: Vec<Signal<Out, Bit>>,
    pub ref_in: ReferenceIn,
    pub ref_out: ReferenceOut,

    last_element: Parameter<Bits<4>>,
    most_queued: Parameter<Bits<6>>,
    all_ones: Parameter<Bits<TRANSMIT_LATENCY>>,
    core: TritoneCore,
    lite: AxiLite,
    record: ResultRecord,
    result_queue: Queue<Bits<256>>,
    tx_queue: Optional<Queue<Bits<32>>>,
    reset: Signal<Local, Bit>,
    /// A reset reaches the core's results late, and does not stop the transmit samples that are
    /// under way. So the queues stay empty until those have passed.
    was_reset: DFF<Bits<TRANSMIT_LATENCY>>,
    emptying: Signal<Local, Bit>,
    has_room: DFF<Bit>,
    tx_sample: Signal<Local, Bits<32>>,
}

impl TritoneAxi {
    pub fn new(blueprint: &Blueprint) -> Self {
        Self::with(blueprint, true)
    }

    /// For a radio, which takes every transmit beat, so that stream has no queue. Its FPGA runs out
    /// of LUTs long before block RAM, so the results wait in block RAM.
    pub fn for_radio(blueprint: &Blueprint) -> Self {
        let mut axi = Self::with(blueprint, false);
        axi.result_queue.spare_luts();
        axi
    }

    fn with(blueprint: &Blueprint, may_stall: bool) -> Self {
        let (count, target) = (blueprint.trims.len(), blueprint.target);
        Self {
            s_axis_rx_tdata: several(count, Default::default),
            m_axis_tx_tdata: several(count, Default::default),
            tx_phase: several(count, Default::default),
            tx_enable: several(count, Default::default),
            last_element: Parameter::new((count - 1).to_bits()),
            most_queued: Parameter::new((DEPTH - IN_FLIGHT).to_bits()),
            all_ones: Parameter::new(Bits::mask()),
            core: TritoneCore::of(blueprint),
            result_queue: Queue::new(1, target),
            tx_queue: Optional::new(may_stall, Queue::new(count, target)),
            ..Self::default()
        }
    }
}

impl Logic for TritoneAxi {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            aclk,
            core,
            lite,
            result_queue,
            tx_queue,
            was_reset,
            has_room
        );
        self.reset.next = !self.aresetn.val();
        self.was_reset.d.next = self.was_reset.q.val() >> 1;
        if self.reset.val() {
            self.was_reset.d.next = self.all_ones.val();
        }
        self.emptying.next = self.reset.val() | self.was_reset.q.val().get_bit(0);
        self.core.reset.next = self.reset.val();
        self.core.sync.next = self.sync.val();
        self.core.restart.next = self.restart.val();

        self.lite.reset.next = self.reset.val();
        AxiLitePort::link(&mut self.s_axi, &mut self.lite.axi);
        self.core.bus_address.next = self.lite.bus_address.val();
        self.core.bus_write.next = self.lite.bus_write.val();
        self.core.bus_write_data.next = self.lite.bus_write_data.val();
        self.core.bus_read.next = self.lite.bus_read.val();
        self.lite.bus_read_valid.next = self.core.bus_read_valid.val();
        self.lite.bus_read_data.next = self.core.bus_read_data.val();

        self.has_room.d.next =
            !self.reset.val() & (self.tx_queue.level.val() <= self.most_queued.val());
        self.s_axis_rx_tready.next = self.has_room.q.val();
        self.core.rx_valid.next = self.s_axis_rx_tvalid.val() & self.has_room.q.val();
        self.tx_queue.reset.next = self.emptying.val();
        self.tx_queue.push.next = self.core.tx_valid.val();
        self.tx_queue.ready.next = self.m_axis_tx_tready.val();
        if self.tx_queue.built.val() {
            self.m_axis_tx_tvalid.next = self.tx_queue.valid.val();
        } else {
            self.m_axis_tx_tvalid.next = self.core.tx_valid.val() & !self.emptying.val();
        }
        for i in 0..self.tx_phase.len() {
            self.core.rx_i[i].next = self.s_axis_rx_tdata[i].val().get_bits::<16>(0);
            self.core.rx_q[i].next = self.s_axis_rx_tdata[i].val().get_bits::<16>(16);
            self.tx_sample.next = (self.core.tx_q[i].val().to_bits::<32>() << 16)
                | self.core.tx_i[i].val().to_bits::<32>();
            self.tx_queue.d[i].next = self.tx_sample.val();
            if self.tx_queue.built.val() {
                self.m_axis_tx_tdata[i].next = self.tx_queue.q[i].val();
            } else {
                self.m_axis_tx_tdata[i].next = self.tx_sample.val();
            }
            self.tx_phase[i].next = self.core.tx_phase[i].val();
            self.tx_enable[i].next = self.core.tx_enable[i].val();
        }

        self.record.block.next = self.core.result_block.val();
        self.record.element.next = self.core.result_element.val();
        self.record.flags.next = self.core.result_flags.val();
        self.record.tx_phase.next = self.core.result_tx_phase.val();
        self.record.tec.next = self.core.result_tec.val();
        self.record.phase_centre.next = self.core.result_phase_centre.val();
        self.record.phase_upper.next = self.core.result_phase_upper.val();
        self.record.phase_lower.next = self.core.result_phase_lower.val();
        self.record.level_centre.next = self.core.result_level_centre.val();
        self.record.level_upper.next = self.core.result_level_upper.val();
        self.record.level_lower.next = self.core.result_level_lower.val();
        self.result_queue.reset.next = self.emptying.val();
        self.result_queue.push.next = self.core.result_valid.val();
        self.result_queue.d[0].next = self.record.record.val();
        self.result_queue.ready.next = self.m_axis_result_tready.val();
        self.core.result_dropped.next = self.result_queue.dropped.val();
        self.m_axis_result_tvalid.next = self.result_queue.valid.val();
        self.m_axis_result_tdata.next = self.result_queue.q[0].val();
        self.m_axis_result_tlast.next =
            self.m_axis_result_tdata.val().get_bits::<4>(32) == self.last_element.val();

        self.core.ref_in_valid.next = self.ref_in.valid.val();
        self.core.ref_in_block.next = self.ref_in.block.val();
        self.core.ref_in_good.next = self.ref_in.good.val();
        self.core.ref_in_phase_centre.next = self.ref_in.phase_centre.val();
        self.core.ref_in_phase_upper.next = self.ref_in.phase_upper.val();
        self.core.ref_in_phase_lower.next = self.ref_in.phase_lower.val();
        self.ref_out.valid.next = self.core.ref_out_valid.val();
        self.ref_out.block.next = self.core.ref_out_block.val();
        self.ref_out.good.next = self.core.ref_out_good.val();
        self.ref_out.phase_centre.next = self.core.ref_out_phase_centre.val();
        self.ref_out.phase_upper.next = self.core.ref_out_phase_upper.val();
        self.ref_out.phase_lower.next = self.core.ref_out_phase_lower.val();
    }
}
