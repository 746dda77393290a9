// Three exported tops that hear one signal: a leader, and two followers of a star.
module array (
    input clock,
    input reset,
    // A bit for each follower.
    input [1:0] hold,
    input [15:0] rx_i,
    input [15:0] rx_q,
    output [31:0] leader_tx,
    output [31:0] axi_tx,
    output [31:0] radio_tx,
    output [3:0] axi_state,
    output [3:0] radio_state
);
    wire data;

`define WIRES(end_) \
    wire end_``_sync, end_``_in_valid, end_``_in_good, end_``_out_valid, end_``_out_good; \
    wire [15:0] end_``_in_block, end_``_out_block; \
    wire [23:0] end_``_in_c, end_``_in_u, end_``_in_l, end_``_out_c, end_``_out_u, end_``_out_l;
`define PORTS(end_) \
    .sync(end_``_sync), .ref_in_valid(end_``_in_valid), .ref_in_block(end_``_in_block), \
    .ref_in_good(end_``_in_good), .ref_in_phase_centre(end_``_in_c), \
    .ref_in_phase_upper(end_``_in_u), .ref_in_phase_lower(end_``_in_l), \
    .ref_out_valid(end_``_out_valid), .ref_out_block(end_``_out_block), \
    .ref_out_phase_centre(end_``_out_c)

    `WIRES(a)
    lead_link_leader leader (
        .clock(clock), .hold(1'b0), .sample(1'b1), .key(24'd7), .link_out(data), .link_in(data),
        `PORTS(a), .ref_out_good(a_out_good), .ref_out_phase_upper(a_out_u), .ref_out_phase_lower(a_out_l)
    );
    lead_core core (
        .clock(clock), .reset(reset), .rx_valid(1'b1), .rx_i(rx_i), .rx_q(rx_q),
        .tx_i(leader_tx[15:0]), .tx_q(leader_tx[31:16]),
        `PORTS(a), .ref_out_good(a_out_good), .ref_out_phase_upper(a_out_u), .ref_out_phase_lower(a_out_l)
    );

    `WIRES(b)
    stream_link_follower first (
        .clock(clock), .hold(hold[0]), .sample(1'b1), .key(24'd7), .link_in(data), .state(axi_state), `PORTS(b)
    );
    stream_axi axi (
        .aclk(clock), .aresetn(!reset), .s_axis_rx_tvalid(1'b1), .s_axis_rx_tdata({rx_q, rx_i}),
        .m_axis_tx_tready(1'b1), .m_axis_tx_tdata(axi_tx), .m_axis_result_tready(1'b1), `PORTS(b)
    );

    `WIRES(c)
    radio_link_follower second (
        .clock(clock), .hold(hold[1]), .sample(1'b1), .key(24'd7), .link_in(data), .state(radio_state), `PORTS(c)
    );
    radio_ad9361 radio (
        .l_clk(clock), .s_axi_aclk(clock), .s_axi_aresetn(!reset), .m_axis_result_tready(1'b1),
        .adc_valid_i0(1'b1), .adc_valid_q0(1'b1), .adc_data_i0(rx_i >> 4), .adc_data_q0(rx_q >> 4),
        .dac_valid_i0(1'b1), .dac_valid_q0(1'b1), .dac_data_i0(radio_tx[15:0]), .dac_data_q0(radio_tx[31:16]),
        `PORTS(c)
    );
endmodule
