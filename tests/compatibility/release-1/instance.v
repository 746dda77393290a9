// A user's design and firmware. It reads every register after a reset, writes the settings of
// another plan, plays a recording, and prints the results and a sum over the transmit samples.

module instance_of_release_1;
    reg          clock = 0, reset = 1, rx_valid = 0, bus_write = 0, bus_read = 0;
    reg  [31:0]  rx_i = 0, rx_q = 0, bus_write_data = 0, sum = 0;
    reg  [11:0]  bus_address = 0;
    wire         tx_valid, result_valid, ref_out_valid, ref_out_good, bus_read_valid;
    wire [31:0]  tx_i, tx_q, result_block, result_tec, bus_read_data;
    wire [47:0]  tx_phase;
    wire [1:0]   tx_enable;
    wire [3:0]   result_element;
    wire [6:0]   result_flags;
    wire [23:0]  result_tx_phase;
    wire [71:0]  phases, ref_out_phases;
    wire [47:0]  levels;
    wire [15:0]  ref_out_block;

    tritone_core conjugator (
        .clock(clock), .reset(reset), .sync(1'b0), .restart(1'b0),
        .rx_valid(rx_valid), .rx_i(rx_i), .rx_q(rx_q),
        .tx_valid(tx_valid), .tx_i(tx_i), .tx_q(tx_q), .tx_phase(tx_phase), .tx_enable(tx_enable),
        .result_valid(result_valid), .result_block(result_block), .result_element(result_element),
        .result_flags(result_flags), .result_tx_phase(result_tx_phase), .result_tec(result_tec),
        .result_phase_centre(phases[23:0]), .result_level_centre(levels[15:0]),
        .result_phase_upper(phases[47:24]), .result_level_upper(levels[31:16]),
        .result_phase_lower(phases[71:48]), .result_level_lower(levels[47:32]),
        .result_dropped(1'b0),
        .ref_in_valid(1'b0), .ref_in_block(16'd0), .ref_in_good(1'b0),
        .ref_in_phase_centre(24'd0), .ref_in_phase_upper(24'd0), .ref_in_phase_lower(24'd0),
        .ref_out_valid(ref_out_valid), .ref_out_block(ref_out_block), .ref_out_good(ref_out_good),
        .ref_out_phase_centre(ref_out_phases[23:0]), .ref_out_phase_upper(ref_out_phases[47:24]),
        .ref_out_phase_lower(ref_out_phases[71:48]),
        .bus_address(bus_address), .bus_write(bus_write), .bus_write_data(bus_write_data),
        .bus_read(bus_read), .bus_read_valid(bus_read_valid), .bus_read_data(bus_read_data)
    );

    task tick;
        begin
            #1 clock = 1;
            #1 clock = 0;
            {reset, rx_valid, bus_write, bus_read} = 0;
            if (bus_read_valid) $display("register %h holds %h", bus_address, bus_read_data);
            if (tx_valid) sum = 31 * sum + (tx_i ^ {tx_q[0], tx_q[31:1]});
            if (result_valid)
                $display("block %0d element %0d: flags %h, phase %h, TEC %h, tones %h %h",
                         result_block, result_element, result_flags, result_tx_phase, result_tec,
                         phases, levels);
        end
    endtask

    integer      file;
    reg  [255:0] name;
    reg  [63:0]  frame;  // as $fread packs it: the first byte of the file is the highest

    initial begin
        tick;
        repeat (100) tick;
        file = $fopen("addresses.txt", "r");
        while ($fscanf(file, "%s %h", name, bus_address) == 2) begin
            bus_read = 1;
            tick;
            while (!bus_read_valid) tick;
        end

        file = $fopen("settings.txt", "r");
        while ($fscanf(file, "%s %h %h", name, bus_address, bus_write_data) == 3) begin
            bus_write = 1;
            tick;
        end
        {bus_write, bus_address, bus_write_data} = {1'b1, 12'h010, 32'h3};  // COMMIT | SYNC
        repeat (100) tick;

        file = $fopen("pilot.sigmf-data", "rb");
        while ($fread(frame, file) == 8) begin
            rx_i = {frame[23:16], frame[31:24], frame[55:48], frame[63:56]};
            rx_q = {frame[7:0], frame[15:8], frame[39:32], frame[47:40]};
            rx_valid = 1;
            tick;
        end
        repeat (256) tick;
        $display("transmit samples %h, enabled %b, phases %h", sum, tx_enable, tx_phase);
    end
endmodule
