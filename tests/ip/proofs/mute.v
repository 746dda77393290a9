// An element transmits only on its latest result, and only if that is valid and no reset, sync,
// restart, stall or refusal of the settings has come since. This holds at the ports of tritone_core
// whatever its registers hold, and whatever phases and flags the blocks before the back end's output
// give. Inputs that are left open may do anything.

module proof (input clock, reset, sync, restart, rx_valid);
    localparam ELEMENTS = 2;

    wire                   result_valid;
    wire [3:0]             result_element;
    wire [6:0]             result_flags;
    wire [ELEMENTS-1:0]    tx_enable;
    wire [24*ELEMENTS-1:0] tx_phase;
    wire [16*ELEMENTS-1:0] tx_i, tx_q;

    tritone_core dut (
        .clock(clock), .reset(reset), .sync(sync), .restart(restart),
        .result_valid(result_valid), .result_element(result_element),
        .result_flags(result_flags), .rx_valid(rx_valid),
        .tx_enable(tx_enable), .tx_phase(tx_phase), .tx_i(tx_i), .tx_q(tx_q)
    );

    // The conjugator decodes the element a clock early, so that the strobe has time to cross the
    // chip. `tritone verify` checks that it agrees with the result's.
    (* hierconn *) wire [15:0] \dut.datapath_result_for ;
    always @(*) assume (\dut.datapath_result_for == {15'b0, result_valid} << result_element);

    // It also announces each strobe a clock ahead, which only a flush cancels.
    (* hierconn *) wire [15:0] \dut.datapath.back_end_due_for ;
    (* hierconn *) wire \dut.datapath.extractor_flush ;
    reg [15:0] announced = 0;
    always @(posedge clock)
        announced <= \dut.datapath.extractor_flush ? 0 : \dut.datapath.back_end_due_for ;
    always @(*) assume (\dut.datapath_result_for == announced);

    reg interrupted = 0;
    always @(posedge clock) interrupted <= reset || sync || restart;

    // The two causes that STATUS shows, and the watchdog's finding that a block is overdue.
    (* hierconn *) wire \dut.plan_out_of_range , \dut.plan_contradictory ;
    (* hierconn *) wire \dut.datapath.watchdog.this_block ;
    wire refused = \dut.plan_out_of_range || \dut.plan_contradictory ;

    // Clocks since a sample, which stop at 65,536. The core's own count must be the same.
    (* hierconn *) wire [16:0] \dut.datapath.watchdog.idle ;
    reg        sampled = 0;
    reg [16:0] quiet = 0;
    always @(posedge clock) begin
        sampled <= rx_valid;
        quiet <= sampled ? 0 : quiet + !quiet[16];
    end
    always @(*) assert (quiet == \dut.datapath.watchdog.idle );
    wire stalled = quiet[16] || \dut.datapath.watchdog.this_block ;

    // The word advances at a result's rate. With none it must stay what the result loaded.
    (* hierconn *) wire [55:0] \dut.datapath.back_end_load ;
`ifdef HAS_RATE
    (* anyconst *) reg still;
    (* hierconn *) wire [31:0]
        \dut.datapath.transmitters_0.ramp.step , \dut.datapath.transmitters_1.ramp.step ,
        \dut.datapath.transmitters_0.ramp.gained , \dut.datapath.transmitters_1.ramp.gained ,
        \dut.datapath.transmitters_0.ramp.ahead , \dut.datapath.transmitters_1.ramp.ahead ;
    always @(*) if (still) begin
        assume (\dut.datapath.back_end_load [55:24] == 0);
        assert (!\dut.datapath.transmitters_0.ramp.step && !\dut.datapath.transmitters_1.ramp.step );
        assert (!\dut.datapath.transmitters_0.ramp.gained && !\dut.datapath.transmitters_1.ramp.gained );
        assert (!\dut.datapath.transmitters_0.ramp.ahead && !\dut.datapath.transmitters_1.ramp.ahead );
    end
`else
    wire still = 1;
`endif

    genvar e;
    for (e = 0; e < ELEMENTS; e = e + 1) begin : element
        // What the element may send, and whether it was enabled on each of the latest clocks.
        reg                        allowed = 0;
        reg [23:0]                 phase = 0;
        reg [`TRANSMIT_CLOCKS-1:0] was_enabled = 0;

        always @(posedge clock) begin
            was_enabled <= {was_enabled, tx_enable[e]};
            if (interrupted || refused || stalled) begin
                allowed <= 0;
            end else if (result_valid && result_element == e) begin
                allowed <= result_flags[5:1] == 0;  // CLIPPED and NO_TEC are not faults
                phase <= \dut.datapath.back_end_load [23:0];
            end
        end

        always @(*) begin
            if (tx_enable[e]) assert (allowed && (!still || tx_phase[24*e +: 24] == phase));
            else assert (tx_phase[24*e +: 24] == 0);
            if (!was_enabled[`TRANSMIT_CLOCKS-1])
                assert (tx_i[16*e +: 16] == 0 && tx_q[16*e +: 16] == 0);
        end
    end
endmodule
