use tritone_model::format::inner::{BACKSTOP, CALM_LEVEL_STEP, LEVEL_FLOOR, MAX_LEVEL_STEP};

use crate::prelude::*;

/// The tests that one tone failed. The last three compare it with its last block.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Failures {
    /// It is under the floor.
    pub absent: Bit,
    /// It does not stand clear of the whole band.
    pub masked: Bit,
    /// It is absent, or so far under the band that it may be leakage or a sidelobe.
    pub faint: Bit,
    /// Its level is too far from the next tone's.
    pub tilted: Bit,
    pub stepped: Bit,
    pub faded: Bit,
    /// Its level moved by more than the noise at the lowest SNR would move it.
    pub unsteady: Bit,
}

/// The monitor's tests on one tone. Inputs are held until `store`. Latency: 3 clocks.
#[derive(LogicBlock, Default)]
pub struct ToneMonitor {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub element: Signal<In, Element>,
    /// Keeps this block's tone for the element's next.
    pub store: Signal<In, Bit>,
    /// There is no last block.
    pub fresh: Signal<In, Bit>,
    pub phase: Signal<In, Phase>,
    pub level: Signal<In, Level>,
    pub next_level: Signal<In, Level>,
    pub envelope: Signal<In, Level>,
    pub failures: Signal<Out, Failures>,
    /// It is faint or has stepped, as noise alone often is or has.
    pub bad: Signal<Out, Bit>,
    /// Since its last block. It is held a clock longer than `failures`.
    pub step: Signal<Out, Phase>,
    /// Flipping both sign bits makes a signed comparison of an unsigned one.
    sign: Parameter<Level>,
    floor: Parameter<Level>,
    backstop: Parameter<Level>,
    max_level_step: Parameter<Level>,
    last_phase: Ram<Phase, 4>,
    last_level: Ram<Level, 4>,
    clearance: DFF<Level>,
    buried: DFF<Bit>,
    /// Whole octaves under the band, less one. A tone that is over it has none.
    depth: Signal<Local, Bits<7>>,
    /// The tone is over 4, 6 and 8 octaves under the band.
    deep: [DFF<Bit>; 3],
    /// The size of its phase step, in 1/32 turn.
    turned: Signal<Local, Bits<4>>,
    calm_level_step: Parameter<Level>,
    like_a_sidelobe: Signal<Local, Bit>,
    steady_step: DFF<Level>,
    tilt: DFF<Level>,
    tilt_size: DFF<Level>,
    room_to_tilt: Signal<Local, Bits<17>>,
    phase_step: DFF<Phase>,
    level_step: DFF<Level>,
    level_step_size: Signal<Local, Level>,
    found: DFF<Failures>,
}

impl ToneMonitor {
    pub const LATENCY: usize = 3;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            sign: Parameter::new(low_bits(i16::MIN)),
            floor: Parameter::new(low_bits(LEVEL_FLOOR)),
            calm_level_step: Parameter::new(low_bits(CALM_LEVEL_STEP)),
            backstop: Parameter::new(low_bits(BACKSTOP)),
            max_level_step: Parameter::new(low_bits(MAX_LEVEL_STEP)),
            last_phase: Ram::new(target, elements),
            last_level: Ram::new(target, elements),
            ..Self::default()
        }
    }
}

impl Logic for ToneMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, last_phase, last_level, clearance);
        clock!(self, clock, tilt, tilt_size, phase_step, level_step);
        clock!(self, clock, buried, steady_step);
        dff_setup!(self, clock, found);
        self.last_phase.read_address.next = self.element.val();
        self.last_phase.write.next = self.store.val();
        self.last_phase.write_address.next = self.element.val();
        self.last_phase.d.next = self.phase.val();
        self.last_level.read_address.next = self.element.val();
        self.last_level.write.next = self.store.val();
        self.last_level.write_address.next = self.element.val();
        self.last_level.d.next = self.level.val();

        self.clearance.d.next = self.level.val() - self.envelope.val();
        self.found.d.next.absent =
            (self.level.val() ^ self.sign.val()) < (self.floor.val() ^ self.sign.val());
        self.found.d.next.masked = (self.clearance.q.val() ^ self.sign.val())
            < (self.settings.val().clearance ^ self.sign.val());
        self.buried.d.next =
            (self.clearance.q.val() ^ self.sign.val()) < (self.backstop.val() ^ self.sign.val());

        self.tilt.d.next = self.level.val() - self.next_level.val();
        self.tilt_size.d.next = self.tilt.q.val();
        if self.tilt.q.val().get_bit(15) {
            self.tilt_size.d.next = !self.tilt.q.val();
        }
        self.room_to_tilt.next = bit_cast::<17, 15>(self.settings.val().max_tilt)
            - bit_cast::<17, 16>(self.tilt_size.q.val());
        self.found.d.next.tilted = self.room_to_tilt.val().get_bit(16);

        // Within a quarter turn either way, the top two bits agree.
        self.phase_step.d.next = self.phase.val() - self.last_phase.q.val();
        self.found.d.next.stepped =
            self.phase_step.q.val().get_bits::<2>(22).xor() & !self.fresh.val();
        self.step.next = self.phase_step.q.val();

        self.level_step.d.next = self.level.val() - self.last_level.q.val();
        self.level_step_size.next = self.level_step.q.val();
        if self.level_step.q.val().get_bit(15) {
            self.level_step_size.next = !self.level_step.q.val();
        }
        self.found.d.next.faded =
            (self.level_step_size.val() >= self.max_level_step.val()) & !self.fresh.val();
        // Noise moves level and phase alike, so this limit is δ₂'s in other units.
        self.steady_step.d.next = ((self.settings.val().max_delta_step >> 14) + 2).to_bits();
        self.found.d.next.unsteady = self.level_step_size.val() > self.steady_step.q.val();

        // A pilot that is whole turns and ε from its place shows in a sidelobe, at up to ε² of the
        // band. With a loop, noise alone can give a faint pilot such steps, but not a calm level.
        self.depth.next = 0.into();
        if self.clearance.q.val().get_bit(15) {
            self.depth.next = !self.clearance.q.val().get_bits::<7>(8);
        }
        for k in 0..3 {
            self.deep[k].clock.next = self.clock.val();
            self.deep[k].d.next = self.depth.val().index() >= 4 + 2 * k;
        }
        self.turned.next = self.phase_step.q.val().get_bits::<4>(19);
        if self.phase_step.q.val().get_bit(23) {
            self.turned.next = !self.phase_step.q.val().get_bits::<4>(19);
        }
        self.like_a_sidelobe.next = !self.fresh.val()
            & (((self.turned.val() >= 4) & self.deep[0].q.val())
                | ((self.turned.val() >= 2) & self.deep[1].q.val())
                | ((self.turned.val() >= 1) & self.deep[2].q.val()))
            & ((self.level_step_size.val() < self.calm_level_step.val())
                | !self.settings.val().loop_log2.any());
        self.found.d.next.faint = self.found.q.val().absent
            | (self.found.q.val().masked & (self.buried.q.val() | self.like_a_sidelobe.val()));
        self.bad.next = self.found.q.val().faint | self.found.q.val().stepped;
        self.failures.next = self.found.q.val();
    }
}

/// In the Verilog this is the OR of the packed words.
impl std::ops::BitOr for Failures {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            absent: self.absent | other.absent,
            masked: self.masked | other.masked,
            faint: self.faint | other.faint,
            unsteady: self.unsteady | other.unsteady,
            tilted: self.tilted | other.tilted,
            stepped: self.stepped | other.stepped,
            faded: self.faded | other.faded,
        }
    }
}
