use tritone_model::format::inner::{CORDIC_BITS, CORDIC_STAGES};

use super::rotation::{Folded, Rotation};
use crate::prelude::*;

/// The stages after which `x` is given as the length. It stopped growing long before.
const LENGTH_STAGES: usize = CORDIC_STAGES - 2;

/// The angle and length of a signed 21-bit vector. No input overflows it.
///
/// Each stage mirrors the vector into the first quadrant, so it needs one row of XORs and no adder
/// that changes direction. If the vectors come in short bursts, the stages form a ring that just
/// holds one burst, and the next must wait for its angles.
/// Latency: 40 clocks for the angle and 36 for the length, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Cordic {
    pub clock: Signal<In, Clock>,
    /// There is a vector on the next clock. Only a ring needs to know.
    pub coming: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Bits<CORDIC_BITS>>; 2],
    /// Anything that is to travel with the vector, and leave with its length.
    pub tag: Signal<In, Bits<6>>,
    pub angle: Signal<Out, Phase>,
    /// Times 1.647, to one part in 10⁴.
    pub length: Signal<Out, Bits<22>>,
    pub length_tag: Signal<Out, Bits<6>>,
    is_ring: Parameter<Bit>,
    /// The places of the last rotation, and of those that give the outputs.
    last_place: Parameter<Bits<5>>,
    angle_place: Parameter<Bits<5>>,
    length_place: Parameter<Bits<5>>,
    nothing: Parameter<Folded>,
    arriving: DFF<Bit>,
    /// The same, for the last rotation of a ring.
    vacating: Optional<Replica<Bit>>,
    y: Signal<Local, Signed<24>>,
    folded: Signal<Local, Folded>,
    /// A ring takes only `y` from here, and the rest through its last rotation, so that no gate is in
    /// series with an adder. Either this `y` or the rotation's is zero, and an OR joins them.
    entering: DFF<Folded>,
    returning: Signal<Local, Folded>,
    passed: Signal<Local, Folded>,
    rotations: Vec<Rotation>,
}

impl Cordic {
    pub const LATENCY: usize = 2 + Rotation::LATENCY * CORDIC_STAGES;
    pub const LENGTH_LATENCY: usize = 2 + Rotation::LATENCY * LENGTH_STAGES;

    /// A CORDIC for bursts of an even number of vectors, from 4. From 40 up, they need never pause.
    pub fn new(burst: usize) -> Self {
        // One more than the stages makes the last one's sums.
        let places = (burst / Rotation::LATENCY).min(CORDIC_STAGES + 1);
        let is_ring = places <= CORDIC_STAGES;
        let rotation = |place| {
            let stages = (place..CORDIC_STAGES).step_by(places);
            Rotation::new(stages, is_ring && place == places - 1)
        };
        let place_of = |stages: usize| Parameter::new((stages % places).to_bits());
        Self {
            is_ring: Parameter::new(is_ring),
            vacating: Optional::new(is_ring, Replica::default()),
            last_place: place_of(places - 1),
            angle_place: place_of(CORDIC_STAGES),
            length_place: place_of(LENGTH_STAGES),
            rotations: (0..places).map(rotation).collect(),
            ..Self::default()
        }
    }
}

impl Logic for Cordic {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, arriving, vacating, entering);
        self.arriving.d.next = self.coming.val();
        self.vacating.d.next = self.coming.val();

        // The left half-plane is mirrored into the right, about a quarter turn. The first rotation
        // adds the 1 that its angle lacks of half a turn.
        self.folded.next = self.nothing.val();
        self.folded.next.x = bit_cast::<22, 20>(self.vector[0].val().get_bits::<20>(0));
        self.folded.next.tag = self.tag.val();
        if self.vector[0].val().get_bit(20) {
            self.folded.next.x =
                bit_cast::<22, 20>(self.vector[0].val().get_bits::<20>(0)) ^ 0xf_ffff;
            self.folded.next.mirrored = true;
            self.folded.next.angle = 0x7f_ffff.into();
        }
        self.entering.d.next = self.folded.val();
        if self.is_ring.val() {
            self.entering.d.next = self.nothing.val();
        }
        self.y.next = signed_bit_cast::<24, 21>(signed_cast(self.vector[1].val()));
        if self.arriving.q.val() | !self.is_ring.val() {
            self.entering.d.next.y = unsigned_cast(self.y.val());
        }

        self.returning.next = self.nothing.val();
        for k in 0..self.rotations.len() {
            self.rotations[k].clock.next = self.clock.val();
            self.rotations[k].fresh.next = self.folded.val();
            self.rotations[k].vacate.next =
                self.vacating.q.val() & (self.last_place.val().index() == k);
            if self.is_ring.val() & (self.last_place.val().index() == k) {
                self.returning.next = self.rotations[k].turned.val();
            }
        }
        self.passed.next = self.entering.q.val() | self.returning.val();
        self.angle.next = 0.into();
        self.length.next = 0.into();
        self.length_tag.next = 0.into();
        for k in 0..self.rotations.len() {
            self.rotations[k].vector.next = self.passed.val();
            self.passed.next = self.rotations[k].settled.val();
            if self.length_place.val().index() == k {
                self.length.next = self.passed.val().x;
                self.length_tag.next = self.passed.val().tag;
            }
            if self.angle_place.val().index() == k {
                self.angle.next = self.passed.val().angle;
            }
            self.passed.next = self.rotations[k].turned.val();
        }
    }
}
