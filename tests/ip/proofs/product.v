// Stands in for every multiplier, which spares the solver their adders. It allows all that a real
// one does, and more: a product is anything at all, unless a factor is zero.

module \$mul #(parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1) (
    input  [A_WIDTH-1:0] A,
    input  [B_WIDTH-1:0] B,
    output [Y_WIDTH-1:0] Y
);
    wire [Y_WIDTH-1:0] anything;
    assign Y = A == 0 || B == 0 ? 0 : anything;
endmodule
