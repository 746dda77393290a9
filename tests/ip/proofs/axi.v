// tritone_axi keeps the AXI handshake rules, whatever the core inside it does.
//
// Assumed: the manager keeps the same rules on the channels that it drives.

// Once valid, a channel stays valid and unchanged until it is ready. A reset ends it.
module channel #(parameter WIDTH = 1, parameter OURS = 1) (
    input clock, resetn, valid, ready,
    input [WIDTH-1:0] payload
);
    reg             was_reset = 0, was_stalled = 0;
    reg [WIDTH-1:0] offered;
    always @(posedge clock) begin
        was_reset <= !resetn;
        was_stalled <= resetn && valid && !ready;
        offered <= payload;
    end

    wire lawful = !(was_reset && valid) && (!was_stalled || valid && payload == offered);
    if (OURS) always @(*) assert (lawful);
    else always @(*) assume (lawful);
endmodule

// What the proof must know of a queue, to see that the beat on offer is never overwritten.
module queue_state (input [4:0] head, tail, input [5:0] held, input offering);
    always @(*) assert (held <= 32 && tail == ((head + held) & 31) && (!offering || held != 0));
endmodule

module proof (
    input clock, resetn,
    input awvalid, wvalid, bready, arvalid, rready, tx_ready, result_ready,
    input [11:0] awaddr, araddr,
    input [31:0] wdata,
    input [3:0]  wstrb
);
    wire         awready, wready, bvalid, arready, rvalid, tx_valid, result_valid, result_last;
    wire [1:0]   bresp, rresp;
    wire [31:0]  rdata;
    wire [63:0]  tx_data;
    wire [255:0] result_data;

    tritone_axi dut (
        .aclk(clock), .aresetn(resetn),
        .s_axi_awaddr(awaddr), .s_axi_awvalid(awvalid), .s_axi_awready(awready),
        .s_axi_wdata(wdata), .s_axi_wstrb(wstrb), .s_axi_wvalid(wvalid), .s_axi_wready(wready),
        .s_axi_bresp(bresp), .s_axi_bvalid(bvalid), .s_axi_bready(bready),
        .s_axi_araddr(araddr), .s_axi_arvalid(arvalid), .s_axi_arready(arready),
        .s_axi_rdata(rdata), .s_axi_rresp(rresp), .s_axi_rvalid(rvalid), .s_axi_rready(rready),
        .m_axis_tx_tdata(tx_data), .m_axis_tx_tvalid(tx_valid), .m_axis_tx_tready(tx_ready),
        .m_axis_result_tdata(result_data), .m_axis_result_tlast(result_last),
        .m_axis_result_tvalid(result_valid), .m_axis_result_tready(result_ready)
    );

    channel #(12, 0) aw     (clock, resetn, awvalid, awready, awaddr);
    channel #(36, 0) w      (clock, resetn, wvalid, wready, {wdata, wstrb});
    channel #(12, 0) ar     (clock, resetn, arvalid, arready, araddr);
    channel #(2)     b      (clock, resetn, bvalid, bready, bresp);
    channel #(34)    r      (clock, resetn, rvalid, rready, {rdata, rresp});
    // A queue's memory treats every bit alike, so a few stand for all.
    channel #(2)     tx     (clock, resetn, tx_valid, tx_ready, {tx_data[32], tx_data[0]});
    channel #(2)     result (clock, resetn, result_valid, result_ready, {result_last, result_data[0]});

    // Each request gets one response, and only after its handshakes.
    reg [1:0] addresses = 0, words = 0, reads = 0;
    always @(posedge clock) begin
        addresses <= resetn ? addresses + (awvalid && awready) - (bvalid && bready) : 0;
        words <= resetn ? words + (wvalid && wready) - (bvalid && bready) : 0;
        reads <= resetn ? reads + (arvalid && arready) - (rvalid && rready) : 0;
    end

    (* hierconn *) wire \dut.lite.awaiting_data ;
    always @(*) begin
        assert (addresses == bvalid && words == bvalid);
        assert (reads == rvalid + \dut.lite.awaiting_data && reads <= 1);
        if (awready) assert (awvalid && wvalid && !bvalid);
        if (arready) assert (arvalid && reads == 0);
    end

    // A request that finds its channel free is taken within three clocks.
    reg [1:0] write_waited = 0, read_waited = 0;
    always @(posedge clock) begin
        write_waited <= resetn && awvalid && wvalid && !awready && !bvalid ? write_waited + 1 : 0;
        read_waited <= resetn && arvalid && !arready && reads == 0 ? read_waited + 1 : 0;
    end
    always @(*) assert (write_waited < 3 && read_waited < 3);

    // The queues are empty for as long as a reset drains from the core.
    (* hierconn *) wire [`TRANSMIT_CLOCKS:0] \dut.was_reset ;
    always @(*) begin
        assert ((\dut.was_reset & (\dut.was_reset + 1)) == 0);
        if (\dut.was_reset != 0) assert (!tx_valid && !result_valid);
    end

    (* hierconn *) wire [4:0] \dut.tx_queue.head , \dut.tx_queue.tail ;
    (* hierconn *) wire [4:0] \dut.result_queue.head , \dut.result_queue.tail ;
    (* hierconn *) wire [5:0] \dut.tx_queue.held , \dut.result_queue.held ;
    queue_state tx_queue (\dut.tx_queue.head , \dut.tx_queue.tail , \dut.tx_queue.held , tx_valid);
    queue_state result_queue (
        \dut.result_queue.head , \dut.result_queue.tail , \dut.result_queue.held , result_valid
    );
endmodule
