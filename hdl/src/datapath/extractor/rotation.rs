use std::f64::consts::TAU;

use tritone_model::Turns;
use tritone_model::format::inner::CORDIC_GROWING_STAGES;

use crate::prelude::*;

/// A vector in the right half-plane, on its way through the CORDIC.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Folded {
    pub x: Bits<22>,
    /// What the latest stage has still to add to `x`.
    pub growth: Bits<22>,
    /// Signed. It doubles at each stage, instead of shrinking.
    pub y: Bits<24>,
    /// It has been mirrored an odd number of times.
    pub mirrored: Bit,
    pub angle: Phase,
    /// What it has still to add to that, less 1 if it is mirrored.
    pub turn: Phase,
    /// How often it has been round the ring.
    pub lap: Bits<4>,
    pub tag: Bits<6>,
}

/// In the Verilog this is the OR of the packed words.
impl std::ops::BitOr for Folded {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            x: self.x | other.x,
            growth: self.growth | other.growth,
            y: self.y | other.y,
            mirrored: self.mirrored | other.mirrored,
            angle: self.angle | other.angle,
            turn: self.turn | other.turn,
            lap: self.lap | other.lap,
            tag: self.tag | other.tag,
        }
    }
}

/// One stage of the CORDIC, or one for each lap: it mirrors a vector into the first quadrant, and
/// then turns it clockwise.
///
/// The first clock mirrors, makes the last stage's sums, and decodes the lap. The second subtracts,
/// and chooses what the lap adds. So no multiplexer is in series with an adder or a decoder.
/// Latency: 2 clocks, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Rotation {
    pub clock: Signal<In, Clock>,
    pub vector: Signal<In, Folded>,
    /// A clock later: mirrored, and with nothing left to add.
    pub settled: Signal<Out, Folded>,
    /// Makes the next `turned` `fresh`.
    pub vacate: Signal<In, Bit>,
    pub fresh: Signal<In, Folded>,
    pub turned: Signal<Out, Folded>,
    /// It is the last of a ring.
    ends_lap: Parameter<Bit>,
    nothing: Parameter<Folded>,
    /// What each lap adds to the angle.
    turns: Vec<Parameter<Phase>>,
    /// How far down the height is shifted to make `x` grow, on the laps on which it does.
    shifts: Vec<Parameter<Bits<5>>>,
    /// The bits of a lap's number. Synthesis cannot tell by itself that the others stay zero.
    lap_bits: Parameter<Bits<4>>,
    lap: Signal<Local, Bits<4>>,
    y: Signal<Local, Bits<24>>,
    /// The angle, above a bit whose carry adds the 1.
    angle: Signal<Local, Bits<25>>,
    upright: DFF<Folded>,
    /// A bit for each shift but this lap's. Synthesis drops a register that stays zero.
    other_shifts: Vec<DFF<Bit>>,
    difference: Signal<Local, Bits<24>>,
    growth: Signal<Local, Bits<22>>,
    held: DFF<Folded>,
}

impl Rotation {
    pub const LATENCY: usize = 2;

    /// A rotation that is these stages, on one lap after another.
    pub fn new(stages: impl Iterator<Item = usize> + Clone, ends_lap: bool) -> Self {
        let turn = |stage| Turns::from_turns(f64::atan2(1.0, f64::from(1 << stage)) / TAU);
        let turns = Vec::from_iter(stages.clone().map(|it| Parameter::new(phase(turn(it)))));
        let growing = stages.filter(|&stage| stage < CORDIC_GROWING_STAGES);
        let shifts = Vec::from_iter(growing.map(|stage| Parameter::new((2 * stage).to_bits())));
        Self {
            ends_lap: Parameter::new(ends_lap),
            lap_bits: Parameter::new((turns.len().next_power_of_two() - 1).to_bits()),
            other_shifts: several(shifts.len(), DFF::default),
            turns,
            shifts,
            ..Self::default()
        }
    }
}

impl Logic for Rotation {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, upright, held);
        self.y.next = self.vector.val().y;
        self.upright.d.next = self.nothing.val();
        self.upright.d.next.x = self.vector.val().x + self.vector.val().growth;
        self.upright.d.next.y = self.y.val() & 0x7f_ffff;
        if self.y.val().get_bit(23) {
            self.upright.d.next.y = (!self.y.val()) & 0x7f_ffff;
        }
        self.upright.d.next.mirrored = self.vector.val().mirrored ^ self.y.val().get_bit(23);
        self.angle.next = ((bit_cast::<25, 24>(self.vector.val().angle) << 1) | 1)
            + ((bit_cast::<25, 24>(self.vector.val().turn) << 1)
                | bit_cast::<25, 1>(self.vector.val().mirrored.into()));
        self.upright.d.next.angle = self.angle.val().get_bits::<24>(1);
        self.upright.d.next.lap = self.vector.val().lap;
        self.upright.d.next.tag = self.vector.val().tag;
        self.lap.next = self.vector.val().lap & self.lap_bits.val();
        for k in 0..self.turns.len() {
            if self.lap.val().index() == k {
                self.upright.d.next.turn = self.turns[k].val();
            }
        }
        self.settled.next = self.upright.q.val();

        self.difference.next = self.upright.q.val().y - bit_cast::<24, 22>(self.upright.q.val().x);
        self.growth.next = 0.into();
        for k in 0..self.shifts.len() {
            self.other_shifts[k].clock.next = self.clock.val();
            self.other_shifts[k].d.next = self.lap.val().index() != k;
            if !self.other_shifts[k].q.val() {
                self.growth.next =
                    self.growth.val() | (self.upright.q.val().y >> self.shifts[k].val()).to_bits();
            }
        }
        self.held.d.next = self.upright.q.val();
        self.held.d.next.y = self.difference.val() << 1;
        self.held.d.next.growth = self.growth.val();
        if self.upright.q.val().mirrored {
            self.held.d.next.turn = !self.upright.q.val().turn;
        }
        self.held.d.next.lap = self.upright.q.val().lap + self.ends_lap.val();
        if self.vacate.val() {
            self.held.d.next = self.fresh.val();
        }
        self.turned.next = self.held.q.val();
    }
}
