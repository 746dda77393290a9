use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// The subordinate's side of AXI4-Lite, with 12-bit addresses and 32-bit data.
#[derive(Default, LogicInterface)]
pub(crate) struct AxiLitePort {
    pub awaddr: Signal<In, Bits<12>>,
    pub awvalid: Signal<In, Bit>,
    pub awready: Signal<Out, Bit>,
    pub wdata: Signal<In, Bits<32>>,
    pub wstrb: Signal<In, Bits<4>>,
    pub wvalid: Signal<In, Bit>,
    pub wready: Signal<Out, Bit>,
    pub bresp: Signal<Out, Bits<2>>,
    pub bvalid: Signal<Out, Bit>,
    pub bready: Signal<In, Bit>,
    pub araddr: Signal<In, Bits<12>>,
    pub arvalid: Signal<In, Bit>,
    pub arready: Signal<Out, Bit>,
    pub rdata: Signal<Out, Bits<32>>,
    pub rresp: Signal<Out, Bits<2>>,
    pub rvalid: Signal<Out, Bit>,
    pub rready: Signal<In, Bit>,
}

/// From AXI4-Lite to the core's bus, one write and one read at a time.
///
/// A write of less than a whole word changes nothing, and is answered with SLVERR. Every output
/// comes from a register.
#[derive(Default, LogicBlock)]
pub(super) struct AxiLite {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub axi: AxiLitePort,
    pub bus_address: Signal<Out, Bits<12>>,
    pub bus_write: Signal<Out, Bit>,
    pub bus_write_data: Signal<Out, Bits<32>>,
    pub bus_read: Signal<Out, Bit>,
    pub bus_read_valid: Signal<In, Bit>,
    pub bus_read_data: Signal<In, Bits<32>>,
    start_write: Signal<Local, Bit>,
    start_read: Signal<Local, Bit>,
    address: DFF<Bits<12>>,
    write_data: DFF<Bits<32>>,
    taking_write: DFF<Bit>,
    writing: DFF<Bit>,
    write_response: DFF<Bits<2>>,
    write_answered: DFF<Bit>,
    taking_read: DFF<Bit>,
    awaiting_data: DFF<Bit>,
    read_data: DFF<Bits<32>>,
    read_answered: DFF<Bit>,
}

impl Logic for AxiLite {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            address,
            write_data,
            write_response,
            write_answered
        );
        dff_setup!(self, clock, awaiting_data, read_data, read_answered);
        clock!(self, clock, taking_write, writing, taking_read);

        // A request holds still until it is taken, so it is copied a clock before its handshake.
        // Writes cannot start on two clocks in a row, so they never starve a read.
        self.start_write.next = self.axi.awvalid.val()
            & self.axi.wvalid.val()
            & !(self.taking_write.q.val() | self.write_answered.q.val());
        self.start_read.next = self.axi.arvalid.val()
            & !self.start_write.val()
            & !(self.taking_read.q.val() | self.awaiting_data.q.val() | self.read_answered.q.val());
        self.taking_write.d.next = self.start_write.val();
        self.writing.d.next = self.start_write.val() & self.axi.wstrb.val().all();
        self.taking_read.d.next = self.start_read.val();
        if self.start_write.val() {
            self.address.d.next = self.axi.awaddr.val();
            self.write_data.d.next = self.axi.wdata.val();
        } else if self.start_read.val() {
            self.address.d.next = self.axi.araddr.val();
        }

        if self.taking_write.q.val() {
            self.write_answered.d.next = true;
            self.write_response.d.next = 2.into();
            if self.writing.q.val() {
                self.write_response.d.next = 0.into();
            }
        } else if self.axi.bready.val() {
            self.write_answered.d.next = false;
        }

        if self.taking_read.q.val() {
            self.awaiting_data.d.next = true;
        } else if self.awaiting_data.q.val() & self.bus_read_valid.val() {
            self.awaiting_data.d.next = false;
            self.read_answered.d.next = true;
            self.read_data.d.next = self.bus_read_data.val();
        } else if self.axi.rready.val() {
            self.read_answered.d.next = false;
        }

        if self.reset.val() {
            self.taking_write.d.next = false;
            self.writing.d.next = false;
            self.write_answered.d.next = false;
            self.taking_read.d.next = false;
            self.awaiting_data.d.next = false;
            self.read_answered.d.next = false;
        }

        self.axi.awready.next = self.taking_write.q.val();
        self.axi.wready.next = self.taking_write.q.val();
        self.axi.bresp.next = self.write_response.q.val();
        self.axi.bvalid.next = self.write_answered.q.val();
        self.axi.arready.next = self.taking_read.q.val();
        self.axi.rdata.next = self.read_data.q.val();
        self.axi.rresp.next = 0.into();
        self.axi.rvalid.next = self.read_answered.q.val();
        self.bus_address.next = self.address.q.val();
        self.bus_write.next = self.writing.q.val();
        self.bus_write_data.next = self.write_data.q.val();
        self.bus_read.next = self.taking_read.q.val();
    }
}
