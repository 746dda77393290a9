use std::f64::consts::TAU;

use tritone_model::Turns;
use tritone_model::format::inner::{CORDIC_BITS, CORDIC_GROWING_STAGES, CORDIC_STAGES};

use crate::prelude::*;

/// The angle and length of a signed 21-bit vector. No input overflows it.
///
/// Each stage mirrors the vector into the first quadrant and turns it clockwise, so it needs
/// one row of XORs and no adder that changes direction. `y` doubles at each stage instead of
/// shrinking, and `x` stops growing after eight, so the length is ready early.
/// Latency: 21 clocks for the angle and 9 for the length, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Cordic {
    pub clock: Signal<In, Clock>,
    /// Real and imaginary.
    pub vector: [Signal<In, Bits<CORDIC_BITS>>; 2],
    pub angle: Signal<Out, Phase>,
    /// Times 1.647, to one part in 10⁴.
    pub length: Signal<Out, Bits<22>>,
    wide: Signal<Local, Signed<24>>,
    on_left: DFF<Bit>,
    // Entry k is the input of stage k.
    x: [DFF<Bits<24>>; CORDIC_STAGES + 1],
    /// 23 signed bits, under one that is set if the stage's vector is mirrored an odd number of
    /// times. The subtractor's borrow flips that bit just when the sign calls for another mirror.
    y: [DFF<Bits<24>>; CORDIC_STAGES + 1],
    /// That top bit, a clock later. The angle lags by as much, so its adders need not be near `y`'s.
    mirrored: [DFF<Bit>; CORDIC_STAGES],
    z: [DFF<Phase>; CORDIC_STAGES + 1],
    heights: [Signal<Local, Bits<24>>; CORDIC_STAGES],
    turns: [Signal<Local, Phase>; CORDIC_STAGES],
    forward: [Parameter<Phase>; CORDIC_STAGES],
    backward: [Parameter<Phase>; CORDIC_STAGES],
}

impl Cordic {
    pub const LATENCY: usize = CORDIC_STAGES + 2;
    pub const LENGTH_LATENCY: usize = CORDIC_GROWING_STAGES + 1;

    pub fn new() -> Self {
        let turn = |stage: usize| Turns::from_turns(f64::atan2(1.0, f64::from(1 << stage)) / TAU);
        Self {
            forward: std::array::from_fn(|stage| Parameter::new(phase(turn(stage)))),
            backward: std::array::from_fn(|stage| Parameter::new(phase(Turns::ZERO - turn(stage)))),
            ..Self::default()
        }
    }
}

impl Logic for Cordic {
    #[hdl_gen]
    fn update(&mut self) {
        for k in 0..self.x.len() {
            self.x[k].clock.next = self.clock.val();
            self.y[k].clock.next = self.clock.val();
            self.z[k].clock.next = self.clock.val();
        }

        // The left half-plane is mirrored into the right, about a quarter turn.
        clock!(self, clock, on_left);
        self.on_left.d.next = self.vector[0].val().get_bit(20);
        self.wide.next = signed_bit_cast::<24, 21>(signed_cast(self.vector[1].val()));
        if self.vector[0].val().get_bit(20) {
            self.x[0].d.next =
                bit_cast::<24, 20>(self.vector[0].val().get_bits::<20>(0)) ^ 0xf_ffff;
            self.y[0].d.next = unsigned_cast(self.wide.val()) ^ 0x80_0000;
        } else {
            self.x[0].d.next = bit_cast::<24, 20>(self.vector[0].val().get_bits::<20>(0));
            self.y[0].d.next = unsigned_cast(self.wide.val());
        }
        self.z[0].d.next = 0.into();
        if self.on_left.q.val() {
            self.z[0].d.next = 0x80_0000.into();
        }

        // Each stage's doubling of `y` is left to the next, where it costs no register.
        self.heights[0].next = self.y[0].q.val() & 0x7f_ffff;
        for k in 1..CORDIC_STAGES {
            self.heights[k].next = (self.y[k].q.val() << 1) & 0x7f_ffff;
        }
        for k in 0..CORDIC_STAGES {
            if self.y[k].q.val().get_bit(22) {
                self.heights[k].next = self.heights[k].val() ^ 0x7f_ffff;
            }
            self.y[k + 1].d.next =
                ((self.y[k].q.val() & 0x80_0000) | self.heights[k].val()) - self.x[k].q.val();
            self.x[k + 1].d.next = self.x[k].q.val();

            self.mirrored[k].clock.next = self.clock.val();
            self.mirrored[k].d.next = self.y[k].q.val().get_bit(23);
            if self.mirrored[k].q.val() {
                self.turns[k].next = self.backward[k].val();
            } else {
                self.turns[k].next = self.forward[k].val();
            }
            self.z[k + 1].d.next = self.z[k].q.val() + self.turns[k].val();
        }
        for k in 0..CORDIC_GROWING_STAGES {
            self.x[k + 1].d.next =
                (self.x[k].q.val() + (self.heights[k].val() >> (2 * k).to_bits::<5>())) & 0x3f_ffff;
        }

        self.angle.next = self.z[19].q.val();
        self.length.next = self.x[8].q.val().get_bits::<22>(0);
    }
}
