// The divider's count stays below the number of states, for every n, phase and schedule.
//
// Assumed: n is fixed and in its range, and a correction is no larger than the number of states.
// A new plan may change n, but it also makes every element young, and so its count zero.
// The divider is kept awake, since a clock that it sleeps through changes nothing.

module proof (
    input        clock,
    input        start,
    input [3:0]  element,
    input [13:0] age,
    input [23:0] centre,
    input [17:0] correction,
    input [1023:0] other_settings
);
    (* anyconst *) reg [15:0] n;
    wire [17:0] states = n[0] ? n + 18'd2 : n / 2 + 18'd1;

    reg [1023:0] settings;  // wider than need be
    always @(*) begin
        settings = other_settings;
        settings[`N_OFFSET +: 16] = n;
    end

    (* keep *) `DIVIDER dut (
        .clock(clock), .clock_enable(1'b1), .settings(settings), .start(start), .element(element),
        .age(age), .centre(centre), .correction(correction)
    );
    (* hierconn *) wire [17:0] \dut.count , \dut.counts.words[0] , \dut.counts.words[1] ;
    (* hierconn *) wire \dut.steps_count ;

    reg young = 0, was_young = 0;
    always @(posedge clock) begin
        young <= age < `SETTLE_BLOCKS;
        was_young <= \dut.steps_count  && young;
    end

    always @(*) begin
        assume (n >= 1 && n <= 65533);
        assume ($signed(correction) <= $signed(states) && $signed(correction) >= -$signed(states));

        assert (\dut.count < states);
        assert (\dut.counts.words[0] < states);
        assert (\dut.counts.words[1] < states);
        if (was_young) assert (\dut.count == 0);
    end
endmodule
