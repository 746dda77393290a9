use tritone_model::format::inner::{CORDIC_BITS, CORDIC_STAGES};

use super::rotation::{Folded, Rotation};
use crate::prelude::*;

/// The stage whose `x` is given as the length. It stopped growing long before.
const LENGTH_STAGE: usize = CORDIC_STAGES - 2;

/// The angle and length of a signed 21-bit vector. No input overflows it.
///
/// Each stage mirrors the vector into the first quadrant, so it needs one row of XORs and no adder
/// that changes direction. If the vectors come in short bursts, the stages form a ring that just
/// holds one burst, and the next must wait for its angles.
/// Latency: 21 clocks for the angle and 18 for the length, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Cordic {
    pub clock: Signal<In, Clock>,
    /// There is a vector on the next clock. Only a ring needs to know.
    pub coming: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Bits<CORDIC_BITS>>; 2],
    pub angle: Signal<Out, Phase>,
    /// Times 1.647, to one part in 10⁴.
    pub length: Signal<Out, Bits<22>>,
    is_ring: Parameter<Bit>,
    /// The places of the stages that give the outputs.
    angle_place: Parameter<Bits<5>>,
    length_place: Parameter<Bits<5>>,
    /// The first place takes the last one's vector, and a clock later its angle.
    circling: DFF<Bit>,
    circled: DFF<Bit>,
    on_left: DFF<Bit>,
    entering: Signal<Local, Folded>,
    passed: Signal<Local, Folded>,
    passed_angle: Signal<Local, Phase>,
    // Entry k is the input of rotation k.
    vectors: Vec<DFF<Folded>>,
    angles: Vec<DFF<Phase>>,
    rotations: Vec<Rotation>,
}

impl Cordic {
    pub const LATENCY: usize = CORDIC_STAGES + 2;
    pub const LENGTH_LATENCY: usize = LENGTH_STAGE + 1;

    /// A CORDIC for bursts of 4 vectors or more. From 10 up, they need never pause.
    pub fn new(burst: usize) -> Self {
        // A longer ring would save less than half of the stages.
        let is_ring = burst <= CORDIC_STAGES / 2;
        let places = if is_ring { burst } else { CORDIC_STAGES + 1 };
        let rotation = |place| Rotation::new((place..CORDIC_STAGES).step_by(places), is_ring);
        Self {
            is_ring: Parameter::new(is_ring),
            angle_place: Parameter::new((CORDIC_STAGES % places).to_bits()),
            length_place: Parameter::new((LENGTH_STAGE % places).to_bits()),
            vectors: several(places, DFF::default),
            angles: several(places, DFF::default),
            rotations: (0..places).map(rotation).collect(),
            ..Self::default()
        }
    }
}

impl Logic for Cordic {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, circling, circled, on_left);
        self.circling.d.next = self.is_ring.val() & !self.coming.val();
        self.circled.d.next = self.circling.q.val();

        // The left half-plane is mirrored into the right, about a quarter turn.
        self.on_left.d.next = self.vector[0].val().get_bit(20);
        self.entering.next.x = bit_cast::<22, 20>(self.vector[0].val().get_bits::<20>(0));
        if self.vector[0].val().get_bit(20) {
            self.entering.next.x = self.entering.val().x ^ 0xf_ffff;
        }
        self.entering.next.height = bit_cast::<23, 20>(self.vector[1].val().get_bits::<20>(0));
        if self.vector[1].val().get_bit(20) {
            self.entering.next.height = self.entering.val().height ^ 0xf_ffff;
        }
        self.entering.next.mirrored =
            self.vector[0].val().get_bit(20) ^ self.vector[1].val().get_bit(20);
        self.entering.next.below = false;
        self.entering.next.laps = 0.into();

        self.passed.next = self.entering.val();
        self.passed_angle.next = bit_cast::<24, 1>(self.on_left.q.val().into()) << 23;
        self.angle.next = 0.into();
        self.length.next = 0.into();
        for k in 0..self.rotations.len() {
            self.vectors[k].clock.next = self.clock.val();
            self.vectors[k].d.next = self.passed.val();
            self.angles[k].clock.next = self.clock.val();
            self.angles[k].d.next = self.passed_angle.val();
            self.rotations[k].clock.next = self.clock.val();
            self.rotations[k].vector.next = self.vectors[k].q.val();
            self.passed.next = self.vectors[k].q.val();
            if self.length_place.val().index() == k {
                self.length.next = self.passed.val().x;
            }
            if self.angle_place.val().index() == k {
                self.angle.next = self.angles[k].q.val();
            }
            self.passed.next = self.rotations[k].turned.val();
            self.passed_angle.next = self.angles[k].q.val() + self.rotations[k].turn.val();
        }
        self.passed.next.laps = (self.passed.val().laps << 1) | 1;
        if self.circling.q.val() {
            self.vectors[0].d.next = self.passed.val();
        }
        if self.circled.q.val() {
            self.angles[0].d.next = self.passed_angle.val();
        }
    }
}
