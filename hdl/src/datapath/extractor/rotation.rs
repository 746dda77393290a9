use std::f64::consts::TAU;

use tritone_model::Turns;
use tritone_model::format::inner::CORDIC_GROWING_STAGES;

use crate::prelude::*;

/// A vector in the first quadrant, on its way through the CORDIC.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Folded {
    pub x: Bits<22>,
    /// It doubles at each stage, instead of shrinking.
    pub height: Bits<23>,
    /// `height` is still to be inverted.
    pub below: Bit,
    /// It has been mirrored an odd number of times.
    pub mirrored: Bit,
    /// Bit k is set once it has been round the ring more than k times.
    pub laps: Bits<4>,
}

/// One stage of the CORDIC, or one for each lap: it turns a vector clockwise, and mirrors it back
/// into the first quadrant.
///
/// `turned` has no register. `turn` comes a clock later, so that the angle's adders need not be
/// near the vector's.
#[derive(LogicBlock, Default)]
pub struct Rotation {
    pub clock: Signal<In, Clock>,
    pub vector: Signal<In, Folded>,
    pub turned: Signal<Out, Folded>,
    /// What to add to the angle.
    pub turn: Signal<Out, Phase>,
    /// It inverts a negative height itself. Otherwise the next stage does, which in a ring would
    /// put the inversion in series with the multiplexer that chooses the lap's shift.
    mirrors: Parameter<Bit>,
    height: Signal<Local, Bits<23>>,
    forward: Vec<Parameter<Phase>>,
    backward: Vec<Parameter<Phase>>,
    /// How far down the height is shifted to make `x` grow, until a lap shifts all of it out.
    shifts: Vec<Parameter<Bits<5>>>,
    /// A bit for this lap and each before it.
    reached: Signal<Local, Bits<5>>,
    growth: Signal<Local, Bits<23>>,
    difference: Signal<Local, Bits<23>>,
    held_turn: DFF<Phase>,
}

impl Rotation {
    /// A rotation that is these stages, on one lap after another.
    pub fn new(stages: impl Iterator<Item = usize> + Clone, is_ring: bool) -> Self {
        let turn = |stage| Turns::from_turns(f64::atan2(1.0, f64::from(1 << stage)) / TAU);
        let turns = stages.clone().map(turn);
        let growing = stages.filter(|&stage| stage < CORDIC_GROWING_STAGES);
        let shifts = growing.map(|stage| 2 * stage).chain([31]);
        Self {
            mirrors: Parameter::new(is_ring),
            forward: Vec::from_iter(turns.clone().map(|turn| Parameter::new(phase(turn)))),
            backward: Vec::from_iter(turns.map(|turn| Parameter::new(phase(Turns::ZERO - turn)))),
            shifts: Vec::from_iter(shifts.map(|shift| Parameter::new(shift.to_bits()))),
            ..Self::default()
        }
    }
}

impl Logic for Rotation {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held_turn);
        self.reached.next = (bit_cast::<5, 4>(self.vector.val().laps) << 1) | 1;
        self.height.next = self.vector.val().height;
        if self.vector.val().below & !self.mirrors.val() {
            self.height.next = !self.vector.val().height;
        }
        self.growth.next = 0.into();
        for lap in 0..self.shifts.len() {
            if self.reached.val().get_bit(lap) {
                self.growth.next = self.height.val() >> self.shifts[lap].val();
            }
        }
        self.difference.next = self.height.val() - bit_cast::<23, 22>(self.vector.val().x);
        self.turned.next = self.vector.val();
        self.turned.next.x = self.vector.val().x + self.growth.val().get_bits::<22>(0);
        self.turned.next.height = self.difference.val() << 1;
        self.turned.next.below = self.difference.val().get_bit(22);
        if self.difference.val().get_bit(22) & self.mirrors.val() {
            self.turned.next.height = !(self.difference.val() << 1);
        }
        self.turned.next.mirrored = self.vector.val().mirrored ^ self.difference.val().get_bit(22);

        self.held_turn.d.next = 0.into();
        for lap in 0..self.forward.len() {
            if self.reached.val().get_bit(lap) {
                self.held_turn.d.next = self.forward[lap].val();
                if self.vector.val().mirrored {
                    self.held_turn.d.next = self.backward[lap].val();
                }
            }
        }
        self.turn.next = self.held_turn.q.val();
    }
}
