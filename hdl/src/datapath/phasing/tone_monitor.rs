use tritone_model::format::inner::{
    BACKSTOP, CALM_LEVEL_STEP, GONE_LEVEL_STEP, LEVEL_FLOOR, MAX_LEVEL_STEP,
};

use crate::datapath::math::Comb;
use crate::prelude::*;

// `restless` and `gone` test single bits of a level's step.
const _: () = assert!(MAX_LEVEL_STEP / 2 == 1 << 6 && GONE_LEVEL_STEP == 0b11 << 8);

/// The tests that one tone failed. From `stepped` on, they compare it with its last block.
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
    /// Its level moved by 1.5 dB.
    pub restless: Bit,
    /// It moved by 18 dB or has stepped, as a clean pilot's does not.
    pub gone: Bit,
}

/// The monitor's tests, on one tone after another. Latency: 4 clocks, and 1 to `step`.
#[derive(LogicBlock, Default)]
pub struct ToneMonitor {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    /// A tone comes on the next clock, and this is its element's number above its own.
    pub coming: Signal<In, Bit>,
    pub slot: Signal<In, Bits<6>>,
    /// There is no last block.
    pub fresh: Signal<In, Bit>,
    pub reading: Signal<In, Reading>,
    pub envelope: Signal<In, Level>,
    /// The level of the next tone in the circle of three, a clock after `reading`.
    pub next_level: Signal<In, Level>,
    /// Since the tone's last block.
    pub step: Signal<Out, Phase>,
    pub failures: Signal<Out, Failures>,
    /// Flipping both sign bits makes a signed comparison of an unsigned one.
    sign: Parameter<Level>,
    floor: Parameter<Level>,
    backstop: Parameter<Level>,
    max_level_step: Parameter<Level>,
    calm_level_step: Parameter<Level>,
    /// Noise moves level and phase alike, so this limit is δ₂'s in other units.
    steady_level_step: DFF<Level>,
    // The rest are in the order of their clocks. The first:
    phase_step: Comb<24>,
    level_step: Comb<16>,
    level: DFF<Level>,
    clearance: DFF<Level>,
    // The second:
    absent: Comparator<16>,
    masked: Comparator<16>,
    buried: Comparator<16>,
    /// Whole octaves under the band, less one. A tone that is over it has none.
    depth: Signal<Local, Bits<7>>,
    /// The tone is over 4, 6 and 8 octaves under the band.
    deep: [DFF<Bit>; 3],
    /// The size of its phase step, in 1/32 turn.
    turned: DFF<Bits<4>>,
    level_step_size: DFF<Level>,
    tilt: DFF<Level>,
    // The third:
    early: DFF<Failures>,
    like_a_sidelobe: DFF<Bit>,
    unfaded: Comparator<16>,
    calm: Comparator<16>,
    unsteady: Comparator<16>,
    tilt_size: DFF<Level>,
    // The fourth:
    tilted: Comparator<16>,
    found: DFF<Failures>,
}

impl ToneMonitor {
    pub const LATENCY: usize = 4;
    pub const STEP_LATENCY: usize = Comb::<24>::LATENCY;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            sign: Parameter::new(low_bits(i16::MIN)),
            floor: Parameter::new(low_bits(LEVEL_FLOOR)),
            calm_level_step: Parameter::new(low_bits(CALM_LEVEL_STEP)),
            backstop: Parameter::new(low_bits(BACKSTOP)),
            max_level_step: Parameter::new(low_bits(MAX_LEVEL_STEP)),
            phase_step: Comb::new(target, 4 * elements),
            level_step: Comb::new(target, 4 * elements),
            ..Self::default()
        }
    }
}

impl Logic for ToneMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steady_level_step);
        clock!(self, clock, phase_step, level_step, level, clearance);
        clock!(self, clock, absent, masked, buried, turned, level_step_size);
        clock!(self, clock, tilt, like_a_sidelobe, unfaded, calm, unsteady);
        clock!(self, clock, tilt_size, tilted, found);
        dff_setup!(self, clock, early);
        self.steady_level_step.d.next = ((self.settings.val().max_delta_step >> 14) + 2).to_bits();

        self.phase_step.valid.next = self.coming.val();
        self.phase_step.slot.next = self.slot.val();
        self.phase_step.value.next = self.reading.val().phase;
        self.level_step.valid.next = self.coming.val();
        self.level_step.slot.next = self.slot.val();
        self.level_step.value.next = self.reading.val().level;
        self.level.d.next = self.reading.val().level;
        self.clearance.d.next = self.reading.val().level - self.envelope.val();
        self.step.next = self.phase_step.difference.val();

        self.absent.value.next = self.floor.val() ^ self.sign.val();
        self.absent.limit.next = self.level.q.val() ^ self.sign.val();
        self.masked.value.next = self.settings.val().clearance ^ self.sign.val();
        self.masked.limit.next = self.clearance.q.val() ^ self.sign.val();
        self.buried.value.next = self.backstop.val() ^ self.sign.val();
        self.buried.limit.next = self.clearance.q.val() ^ self.sign.val();
        self.depth.next = 0.into();
        if self.clearance.q.val().get_bit(15) {
            self.depth.next = !self.clearance.q.val().get_bits::<7>(8);
        }
        for k in 0..3 {
            self.deep[k].clock.next = self.clock.val();
            self.deep[k].d.next = self.depth.val().get_bits::<3>(4).any()
                | (self.depth.val().get_bits::<4>(0).index() >= 4 + 2 * k);
        }
        self.turned.d.next = self.step.val().get_bits::<4>(19);
        if self.step.val().get_bit(23) {
            self.turned.d.next = !self.step.val().get_bits::<4>(19);
        }
        self.level_step_size.d.next = self.level_step.difference.val();
        if self.level_step.difference.val().get_bit(15) {
            self.level_step_size.d.next = !self.level_step.difference.val();
        }
        self.tilt.d.next = self.level.q.val() - self.next_level.val();

        self.early.d.next.absent = self.absent.over.val();
        self.early.d.next.masked = self.masked.over.val();
        self.early.d.next.faint =
            self.absent.over.val() | (self.masked.over.val() & self.buried.over.val());
        self.early.d.next.stepped = self.turned.q.val().get_bit(3) & !self.fresh.val();
        self.early.d.next.restless = self.level_step_size.q.val().get_bits::<9>(6).any();
        self.early.d.next.gone = self.turned.q.val().get_bit(3)
            | self.level_step_size.q.val().get_bits::<5>(10).any()
            | self.level_step_size.q.val().get_bits::<2>(8).all();
        // A pilot that is whole turns and ε from its place shows in a sidelobe, at up to ε² of the
        // band. With a loop, noise alone can give a faint pilot such steps, but not a calm level.
        self.like_a_sidelobe.d.next = !self.fresh.val()
            & self.masked.over.val()
            & (((self.turned.q.val() >= 4) & self.deep[0].q.val())
                | ((self.turned.q.val() >= 2) & self.deep[1].q.val())
                | ((self.turned.q.val() >= 1) & self.deep[2].q.val()));
        self.unfaded.value.next = self.max_level_step.val();
        self.unfaded.limit.next = self.level_step_size.q.val();
        self.calm.value.next = self.calm_level_step.val();
        self.calm.limit.next = self.level_step_size.q.val();
        self.unsteady.value.next = self.level_step_size.q.val();
        self.unsteady.limit.next = self.steady_level_step.q.val();
        self.tilt_size.d.next = self.tilt.q.val();
        if self.tilt.q.val().get_bit(15) {
            self.tilt_size.d.next = !self.tilt.q.val();
        }

        self.tilted.value.next = self.tilt_size.q.val();
        self.tilted.limit.next = bit_cast::<16, 15>(self.settings.val().max_tilt);
        self.found.d.next = self.early.q.val();
        self.found.d.next.faint = self.early.q.val().faint
            | (self.like_a_sidelobe.q.val()
                & (self.calm.over.val() | !self.settings.val().looping));
        self.found.d.next.faded = !self.unfaded.over.val() & !self.fresh.val();
        self.found.d.next.unsteady = self.unsteady.over.val();
        self.failures.next = self.found.q.val();
        self.failures.next.tilted = self.tilted.over.val();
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
            restless: self.restless | other.restless,
            gone: self.gone | other.gone,
            tilted: self.tilted | other.tilted,
            stepped: self.stepped | other.stepped,
            faded: self.faded | other.faded,
        }
    }
}
