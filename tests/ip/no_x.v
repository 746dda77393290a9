// Counts the clocks after a reset on which any output of tritone_core is unknown. Samples are
// unknown while rx_valid is low, as they may be in a user's testbench.

module no_x;
    reg         clock = 0, reset = 1, rx_valid = 0;
    reg  [15:0] rx_i, rx_q;
    integer     clocks, unknown = 0, results = 0;

    tritone_core dut (
        .clock(clock), .reset(reset), .sync(1'b0), .restart(1'b0), .result_dropped(1'b0),
        .rx_valid(rx_valid), .rx_i(rx_i), .rx_q(rx_q),
        .ref_in_valid(1'b0), .bus_write(1'b0), .bus_read(1'b0)
    );

    wire parity = ^{
        dut.tx_valid, dut.tx_i, dut.tx_q, dut.tx_phase, dut.tx_enable,
        dut.result_valid, dut.result_block, dut.result_element, dut.result_flags,
        dut.result_tx_phase, dut.result_tec,
        dut.result_phase_centre, dut.result_phase_upper, dut.result_phase_lower,
        dut.result_level_centre, dut.result_level_upper, dut.result_level_lower,
        dut.ref_out_valid, dut.ref_out_block, dut.ref_out_good,
        dut.ref_out_phase_centre, dut.ref_out_phase_upper, dut.ref_out_phase_lower,
        dut.bus_read_valid, dut.bus_read_data
    };

    initial begin
        for (clocks = 0; clocks < 1150; clocks = clocks + 1) begin
            #1 clock = 1;
            #1 clock = 0;
            reset = 0;
            rx_valid = clocks > 100 && clocks % 8 != 0;
            {rx_i, rx_q} = rx_valid ? $random : 32'bx;
            if (parity === 1'bx) unknown = unknown + 1;
            if (dut.result_valid === 1'b1) results = results + 1;
        end
        $display("%0d results, %0d clocks with an unknown output", results, unknown);
    end
endmodule
