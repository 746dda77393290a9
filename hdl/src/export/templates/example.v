// @ORIGIN@
//
// The least that a design needs: samples in, samples out, and the plan that the core was
// generated with. Copy the instance, and connect more of its ports as you need them.

module @PREFIX@_example (
    clock, reset, adc_valid, adc_i, adc_q, dac_valid, dac_i, dac_q, amplifier_on
);
    localparam ELEMENTS = @ELEMENTS@;  // fixed when the core was generated

    input  wire                   clock;
    input  wire                   reset;  // synchronous; needed once after power-up
    input  wire                   adc_valid;
    input  wire [16*ELEMENTS-1:0] adc_i, adc_q;  // signed, element 0 in the lowest bits
    output wire                   dac_valid;
    output wire [16*ELEMENTS-1:0] dac_i, dac_q;
    output wire [ELEMENTS-1:0]    amplifier_on;

    @PREFIX@_core conjugator (
        .clock(clock),
        .reset(reset),
        .sync(1'b0),     // pulse on all cores of an array at once
        .restart(1'b0),  // pulse when samples have been lost

        .rx_valid(adc_valid),
        .rx_i(adc_i),
        .rx_q(adc_q),

        .tx_valid(dac_valid),
        .tx_i(dac_i),
        .tx_q(dac_q),
        .tx_phase(),  // for phase shifters, in place of tx_i and tx_q
        .tx_enable(amplifier_on),

        // One result for each element in each block.
        .result_valid(),
        .result_block(),
        .result_element(),
        .result_flags(),
        .result_tx_phase(),
        .result_tec(),
        .result_phase_centre(),
        .result_phase_upper(),
        .result_phase_lower(),
        .result_level_centre(),
        .result_level_upper(),
        .result_level_lower(),
        .result_dropped(1'b0),

        // In an array of several cores, one core's ref_out goes to every other's ref_in.
        .ref_in_valid(1'b0),
        .ref_in_block(16'd0),
        .ref_in_good(1'b0),
        .ref_in_phase_centre(24'd0),
        .ref_in_phase_upper(24'd0),
        .ref_in_phase_lower(24'd0),
        .ref_out_valid(),
        .ref_out_block(),
        .ref_out_good(),
        .ref_out_phase_centre(),
        .ref_out_phase_upper(),
        .ref_out_phase_lower(),

        // The registers of @PREFIX@_registers.h.
        .bus_address(12'd0),
        .bus_write(1'b0),
        .bus_write_data(32'd0),
        .bus_read(1'b0),
        .bus_read_valid(),
        .bus_read_data()
    );
endmodule
