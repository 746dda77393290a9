// The divider's count stays below its modulus, for every n, phase and schedule. That is the number
// of states, times 4,096 with a search.
//
// Assumed: the settings are fixed and n is in its range; a correction is no larger than the number
// of states; and the motion is under 2,048 turns a block, or zero with no search.
// A new plan may change n, but it also makes every element young, and so its count zero.
// The divider is kept awake, since a clock that it sleeps through changes nothing.

module proof (
    input        clock,
    input        start,
    input [3:0]  element,
    input        young,
    input [23:0] centre,
    input [29:0] correction,
    input [27:0] searched,
    input [1023:0] other_settings
);
    (* anyconst *) reg [15:0] n;
    (* anyconst *) reg searching;
    wire [29:0] states = n[0] ? n + 30'd2 : n / 2 + 30'd1;
    wire [29:0] modulus = searching ? states << 12 : states;
    wire [31:0] motion = searching ? {{4{searched[27]}}, searched} : 0;

    reg [1023:0] settings;  // wider than need be
    always @(*) begin
        settings = other_settings;
        settings[`N_OFFSET +: 16] = n;
        settings[`STATES_OFFSET +: 17] = states;
        settings[`SEARCH_OFFSET] = searching;
    end

    (* keep *) `DIVIDER dut (
        .clock(clock), .clock_enable(1'b1), .settings(settings), .start(start), .element(element),
        .young(young), .centre(centre), .correction(correction), .motion(motion)
    );
    (* hierconn *) wire [29:0] \dut.count , \dut.counts.words[0] , \dut.counts.words[1] ;
    (* hierconn *) wire \dut.steps_count ;

    reg was_young = 0;
    always @(posedge clock) begin
        was_young <= \dut.steps_count  && young;
    end

    always @(*) begin
        assume (n >= 1 && n <= 65533);
        assume ($signed(correction) <= $signed(states) && $signed(correction) >= -$signed(states));

        assert (\dut.count < modulus);
        assert (\dut.counts.words[0] < modulus);
        assert (\dut.counts.words[1] < modulus);
        if (was_young) assert (\dut.count == 0);
    end
endmodule
