use super::crossing::Crossing;
use super::errand::{Errand, Outcome};
use super::processor::ProcessorSide;
use super::samples::{Channel, Playout};
use crate::ip::{AxiLitePort, Blueprint, ReferenceIn, ReferenceOut, TritoneAxi};
use crate::prelude::*;
use crate::registers::Resize;

/// `tritone_ad9361`: the core beside Analog Devices' `axi_ad9361`, with that core's port names.
///
/// Element 0 is its channels `i0` and `q0`, and element 1 is `i1` and `q1`. `s_axi` and
/// `m_axis_result` are on `s_axi_aclk`, and all else is on `l_clk`. The two clocks need no relation,
/// and `l_clk` may stop.
#[derive(Default, LogicBlock)]
pub(crate) struct Ad9361 {
    /// The radio's data clock.
    l_clk: Signal<In, Clock>,
    /// The radio core's reset. It acts as `sync`, and so keeps the settings.
    rst: Signal<In, Bit>,
    /// A sample is taken once every channel has had a valid.
    adc_valid_i: Vec<Signal<In, Bit>>,
    adc_valid_q: Vec<Signal<In, Bit>>,
    /// 12 signed bits, in the lowest.
    adc_data_i: Vec<Signal<In, Bits<16>>>,
    adc_data_q: Vec<Signal<In, Bits<16>>>,
    /// A request for a sample. If only some are high, it is served with silence.
    dac_valid_i: Vec<Signal<In, Bit>>,
    dac_valid_q: Vec<Signal<In, Bit>>,
    /// Signed, from the clock after a request. The radio sends the highest 12 bits.
    dac_data_i: Vec<Signal<Out, Bits<16>>>,
    dac_data_q: Vec<Signal<Out, Bits<16>>>,
    /// High for a clock when requests and received samples do not take turns.
    dac_dunf: Signal<Out, Bit>,
    /// The element is locked.
    tx_enable: Vec<Signal<Out, Bit>>,
    /// The next sample after it is sample 0, for the NCOs and for the blocks.
    sync: Signal<In, Bit>,
    ref_in: ReferenceIn,
    ref_out: ReferenceOut,

    /// The processor's clock.
    s_axi_aclk: Signal<In, Clock>,
    /// Synchronous. Loads the settings that the core was generated with, as soon as `l_clk` runs.
    s_axi_aresetn: Signal<In, Bit>,
    s_axi: AxiLitePort,
    /// One result record.
    m_axis_result_tdata: Signal<Out, Bits<256>>,
    /// The result is the last element's.
    m_axis_result_tlast: Signal<Out, Bit>,
    m_axis_result_tvalid: Signal<Out, Bit>,
    m_axis_result_tready: Signal<In, Bit>,

    processor: ProcessorSide,
    /// All that passes between the two clocks.
    tritone_crossing: Crossing<Errand, Outcome>,
    errand: Signal<Local, Errand>,
    serving: Signal<Local, Bit>,
    /// The errand's access, until the core has taken it.
    offering: Signal<Local, Bit>,
    access_taken: DFF<Bit>,
    replying: Signal<Local, Bit>,
    /// Low, and high, for a clock when an errand asks for them.
    running: DFF<Bit>,
    restarting: DFF<Bit>,
    channels_i: Vec<Channel>,
    channels_q: Vec<Channel>,
    received: Signal<Local, Bit>,
    overrun: Signal<Local, Bit>,
    /// Whether any channel asks for a sample, and whether all do.
    requested: Signal<Local, Bit>,
    all_requested: Signal<Local, Bit>,
    /// Only some channels received, or asked, last time. So does a radio that is set to one channel.
    few_receive: DFF<Bit>,
    few_request: DFF<Bit>,
    one_channel: Signal<Local, Bit>,
    core: TritoneAxi,
    playout: Playout,
}

impl Ad9361 {
    /// The radio has two receivers and two transmitters.
    pub const MOST_ELEMENTS: usize = 2;

    pub fn new(blueprint: &Blueprint) -> Self {
        let (count, target) = (blueprint.trims.len(), blueprint.target);
        Self {
            adc_valid_i: several(count, Signal::default),
            adc_valid_q: several(count, Signal::default),
            adc_data_i: several(count, Signal::default),
            adc_data_q: several(count, Signal::default),
            dac_valid_i: several(count, Signal::default),
            dac_valid_q: several(count, Signal::default),
            dac_data_i: several(count, Signal::default),
            dac_data_q: several(count, Signal::default),
            tx_enable: several(count, Signal::default),
            processor: ProcessorSide::new(),
            channels_i: several(count, Channel::default),
            channels_q: several(count, Channel::default),
            core: TritoneAxi::for_radio(blueprint),
            playout: Playout::new(count, target),
            ..Self::default()
        }
    }
}

impl Logic for Ad9361 {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, s_axi_aclk, processor);
        self.processor.reset.next = !self.s_axi_aresetn.val();
        AxiLitePort::link(&mut self.s_axi, &mut self.processor.axi);
        self.m_axis_result_tdata.next = self.processor.result.val();
        self.m_axis_result_tlast.next = self.processor.result_last.val();
        self.m_axis_result_tvalid.next = self.processor.result_valid.val();
        self.processor.result_ready.next = self.m_axis_result_tready.val();
        self.tritone_crossing.near_clock.next = self.s_axi_aclk.val();
        self.tritone_crossing.question.next = self.processor.errand.val();
        self.processor.asking.next = self.tritone_crossing.asking.val();
        self.processor.answered.next = self.tritone_crossing.answered.val();
        self.processor.outcome.next = self.tritone_crossing.answer.val();

        // The radio's side of an errand. The core takes a write's address and data together.
        clock!(self, l_clk, access_taken, running, restarting, playout);
        self.tritone_crossing.far_clock.next = self.l_clk.val();
        self.core.aclk.next = self.l_clk.val();
        self.errand.next = self.tritone_crossing.asked.val();
        self.serving.next = self.tritone_crossing.serving.val();
        self.running.d.next = !(self.serving.val() & self.errand.val().reset);
        self.restarting.d.next = self.serving.val() & self.errand.val().restart;
        self.core.aresetn.next = self.running.q.val();
        self.core.restart.next = self.restarting.q.val();
        self.core.sync.next = self.sync.val() | self.rst.val();

        self.offering.next = self.serving.val() & !self.access_taken.q.val();
        self.core.s_axi.awvalid.next = self.offering.val() & self.errand.val().write;
        self.core.s_axi.wvalid.next = self.offering.val() & self.errand.val().write;
        self.core.s_axi.arvalid.next = self.offering.val() & self.errand.val().read;
        self.core.s_axi.awaddr.next = self.errand.val().address;
        self.core.s_axi.araddr.next = self.errand.val().address;
        self.core.s_axi.wdata.next = self.errand.val().data;
        self.core.s_axi.wstrb.next = self.errand.val().strobes;
        self.core.s_axi.bready.next = true;
        self.core.s_axi.rready.next = true;
        self.replying.next = self.serving.val()
            & (self.core.s_axi.bvalid.val()
                | self.core.s_axi.rvalid.val()
                | !(self.errand.val().write | self.errand.val().read));
        self.access_taken.d.next = self.serving.val()
            & (self.access_taken.q.val()
                | self.core.s_axi.awready.val()
                | self.core.s_axi.arready.val());

        self.core.m_axis_result_tready.next = self.replying.val() & self.errand.val().wants_result;
        self.tritone_crossing.replying.next = self.replying.val();
        self.tritone_crossing.reply.next.read_data = self.core.s_axi.rdata.val();
        self.tritone_crossing.reply.next.write_response = self.core.s_axi.bresp.val();
        self.tritone_crossing.reply.next.has_result =
            self.core.m_axis_result_tvalid.val() & self.errand.val().wants_result;
        self.tritone_crossing.reply.next.is_last = self.core.m_axis_result_tlast.val();
        self.tritone_crossing.reply.next.result = self.core.m_axis_result_tdata.val();

        // Samples. With its transmit stream never stalled, the core takes every one.
        self.received.next = true;
        self.overrun.next = false;
        self.requested.next = false;
        self.all_requested.next = true;
        for e in 0..self.tx_enable.len() {
            self.channels_i[e].clock.next = self.l_clk.val();
            self.channels_q[e].clock.next = self.l_clk.val();
            self.channels_i[e].valid.next = self.adc_valid_i[e].val();
            self.channels_q[e].valid.next = self.adc_valid_q[e].val();
            self.channels_i[e].data.next = self.adc_data_i[e].val();
            self.channels_q[e].data.next = self.adc_data_q[e].val();
            self.received.next = self.received.val()
                & self.channels_i[e].has_sample.val()
                & self.channels_q[e].has_sample.val();
            self.overrun.next = self.overrun.val()
                | self.channels_i[e].overrun.val()
                | self.channels_q[e].overrun.val();
            self.requested.next =
                self.requested.val() | self.dac_valid_i[e].val() | self.dac_valid_q[e].val();
            self.all_requested.next =
                self.all_requested.val() & self.dac_valid_i[e].val() & self.dac_valid_q[e].val();
        }
        dff_setup!(self, l_clk, few_receive, few_request);
        self.few_receive.d.next =
            (self.few_receive.q.val() | self.overrun.val()) & !self.received.val();
        if self.requested.val() {
            self.few_request.d.next = !self.all_requested.val();
        }
        self.one_channel.next = self.few_receive.q.val() | self.few_request.q.val();
        self.tritone_crossing.reply.next.one_channel = self.one_channel.val();
        for e in 0..self.tx_enable.len() {
            self.channels_i[e].taken.next = self.received.val();
            self.channels_q[e].taken.next = self.received.val();
            self.core.s_axis_rx_tdata[e].next = (self.channels_q[e].sample.val().to_bits::<32>()
                << 16)
                | self.channels_i[e].sample.val().to_bits::<32>();
            self.playout.answers[e].next = self.core.m_axis_tx_tdata[e].val();
            self.dac_data_i[e].next = self.playout.data[e].val().get_bits::<16>(0);
            self.dac_data_q[e].next = self.playout.data[e].val().get_bits::<16>(16);
            self.tx_enable[e].next = self.core.tx_enable[e].val() & !self.one_channel.val();
        }
        self.core.s_axis_rx_tvalid.next = self.received.val();
        self.core.m_axis_tx_tready.next = true;
        self.playout.received.next = self.received.val();
        self.playout.answer_valid.next = self.core.m_axis_tx_tvalid.val();
        self.playout.request.next = self.requested.val();
        self.playout.silent.next = !self.all_requested.val();
        self.dac_dunf.next = self.playout.slipped.val();
        ReferenceIn::link(&mut self.ref_in, &mut self.core.ref_in);
        ReferenceOut::link(&mut self.ref_out, &mut self.core.ref_out);
    }
}
