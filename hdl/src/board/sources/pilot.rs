//! The on-chip pilot: three tones from tables, and noise. It needs no DSP block.

use std::f64::consts::TAU;

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;
use tritone_model::format::FULL_SCALE;

use crate::board::xorshift::Xorshift;
use crate::datapath::util::Parameter;
use crate::leaf::{Replica, Rom, Target};
use crate::registers::Resize;

/// The pilot's total power, unless it is phase modulated.
/// It leaves room for the loudest noise, without clipping.
pub const PILOT_DBFS: f64 = -22.0;

/// The seed of the noise that dithers the tones' phases.
pub const DITHER_SEED: u32 = 0x2545_f491;

/// The seed of an element's noise.
pub fn noise_seed(element: usize) -> u32 {
    0x9e37_79b9u32.wrapping_mul(element as u32 + 1)
}

/// I and Q of the centre (0), upper or lower tone at `step` of 1,024 in a turn, in units of 8 LSB.
pub fn tone_table(tone: usize, step: u32) -> [i16; 2] {
    let power_share: f64 = if tone == 0 { 0.5 } else { 0.25 };
    let amplitude = FULL_SCALE / 8.0 * 10f64.powf(PILOT_DBFS / 20.0) * power_share.sqrt();
    let (sin, cos) = (TAU * f64::from(step) / 1024.0).sin_cos();
    [cos, sin].map(|part| (amplitude * part).round() as i16)
}

/// The three tones' phases, in 16-bit turns, for all elements. Latency: 2 clocks, and 3 for the
/// centre tone, which a `Summer` takes a clock later.
///
/// The tables take only the top 10 bits. Noise in the other 6 turns that error from spurs, which
/// could fall on another tone, into a floor that the core's filter averages away.
#[derive(LogicBlock, Default)]
pub struct Carriers {
    pub clock: Signal<In, Clock>,
    pub hold: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub centre_step: Signal<In, Bits<48>>,
    pub offset_step: Signal<In, Bits<48>>,
    /// Turns the lower tone by half a turn.
    pub modulated: Signal<In, Bit>,
    /// Centre, upper and lower, with the centre lowest.
    pub phases: Signal<Out, Bits<48>>,
    dither: Xorshift,
    centre_nco: DFF<Bits<48>>,
    offset_nco: DFF<Bits<48>>,
    centre: DFF<Bits<16>>,
    offset: DFF<Bits<16>>,
    early_centre: DFF<Bits<16>>,
    centre_phase: DFF<Bits<16>>,
    upper_phase: DFF<Bits<16>>,
    lower_phase: DFF<Bits<16>>,
}

impl Carriers {
    pub fn new() -> Self {
        Self {
            dither: Xorshift::new(DITHER_SEED),
            ..Self::default()
        }
    }
}

impl Logic for Carriers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, dither);
        dff_setup!(self, clock, centre_nco, offset_nco, centre, offset);
        dff_setup!(
            self,
            clock,
            early_centre,
            centre_phase,
            upper_phase,
            lower_phase
        );
        self.dither.restart.next = self.hold.val();
        self.dither.advance.next = self.advance.val();
        self.dither.mix.next = 0.into();
        if self.hold.val() {
            self.centre_nco.d.next = 0.into();
            self.offset_nco.d.next = 0.into();
        } else if self.advance.val() {
            self.centre_nco.d.next = self.centre_nco.q.val() + self.centre_step.val();
            self.offset_nco.d.next = self.offset_nco.q.val() + self.offset_step.val();
        }
        self.centre.d.next = self.centre_nco.q.val().get_bits::<16>(32)
            + (self.dither.value.val().get_bits::<16>(0) & 63);
        self.offset.d.next = self.offset_nco.q.val().get_bits::<16>(32);
        self.early_centre.d.next = self.centre.q.val();
        self.centre_phase.d.next = self.early_centre.q.val();
        self.upper_phase.d.next = self.centre.q.val() + self.offset.q.val();
        self.lower_phase.d.next = self.centre.q.val() - self.offset.q.val();
        if self.modulated.val() {
            self.lower_phase.d.next = (self.centre.q.val() - self.offset.q.val()) ^ 0x8000;
        }
        self.phases.next = bit_cast::<48, 16>(self.centre_phase.q.val())
            | (bit_cast::<48, 16>(self.upper_phase.q.val()) << 16)
            | (bit_cast::<48, 16>(self.lower_phase.q.val()) << 32);
    }
}

/// I or Q of a pilot sample: the centre tone, the side tones times `side_gain` / 32, and uniform
/// noise. Latency: 4 clocks from the side tones and `random`, and 3 from the centre tone.
#[derive(LogicBlock, Default)]
struct Summer {
    clock: Signal<In, Clock>,
    /// Signed, in units of 8 LSB.
    tones: [Signal<In, Bits<9>>; 3],
    side_gain: Signal<In, Bits<6>>,
    random: Signal<In, Bits<16>>,
    noise_mask: Signal<In, Bits<16>>,
    sum: Signal<Out, Bits<16>>,
    extended: [Signal<Local, Bits<16>>; 3],
    both_sides: Signal<Local, Bits<16>>,
    sides: DFF<Bits<11>>,
    /// The side tones, or zero, for each bit of the gain.
    chosen: [Signal<Local, Bits<11>>; 6],
    /// The side tones times each two bits of the gain.
    products: [DFF<Bits<11>>; 3],
    extended_products: [Signal<Local, Bits<18>>; 3],
    noise: DFF<Bits<16>>,
    centre: DFF<Bits<16>>,
    /// These three are in quarters of an LSB.
    fine: DFF<Bits<18>>,
    coarse: DFF<Bits<18>>,
    total: DFF<Bits<18>>,
}

impl Logic for Summer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sides, noise, centre, fine, coarse, total);
        self.noise.d.next = self.random.val() & self.noise_mask.val();
        if self.random.val().get_bit(15) {
            self.noise.d.next = self.random.val() | !self.noise_mask.val();
        }
        for tone in 0..3 {
            self.extended[tone].next = self.tones[tone].val().to_bits::<16>();
            if self.tones[tone].val().get_bit(8) {
                self.extended[tone].next = self.tones[tone].val().to_bits::<16>() | 0xfe00;
            }
        }
        self.centre.d.next = (self.extended[0].val() << 3) + self.noise.q.val();
        self.both_sides.next = self.extended[1].val() + self.extended[2].val();
        self.sides.d.next = self.both_sides.val().get_bits::<11>(0);

        for place in 0..6 {
            self.chosen[place].next = 0.into();
            if self.side_gain.val().get_bit(place) {
                self.chosen[place].next = self.sides.q.val();
            }
        }
        for digit in 0..3 {
            self.products[digit].clock.next = self.clock.val();
            self.products[digit].d.next =
                self.chosen[2 * digit].val() + (self.chosen[2 * digit + 1].val() << 1);
            self.extended_products[digit].next = self.products[digit].q.val().to_bits::<18>();
            if self.products[digit].q.val().get_bit(10) {
                self.extended_products[digit].next =
                    self.products[digit].q.val().to_bits::<18>() | 0x3_f800;
            }
        }
        self.fine.d.next = self.extended_products[0].val() + (self.extended_products[1].val() << 2);
        // The half LSB rounds the total.
        self.coarse.d.next = (self.extended_products[2].val() << 4)
            + ((self.centre.q.val().to_bits::<18>() << 2) | 2);
        self.total.d.next = self.fine.q.val() + self.coarse.q.val();
        self.sum.next = self.total.q.val().get_bits::<16>(2);
    }
}

/// One element's pilot. Latency: 7 clocks from the side tones' `carriers`, and 4
/// from the noise's first step.
#[derive(LogicBlock, Default)]
pub struct PilotElement {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub carriers: Signal<In, Bits<48>>,
    /// A clock later, the noise returns to its seed if this is high, and steps if it is low.
    pub quiet: Signal<In, Bit>,
    pub noise_mask: Signal<In, Bits<16>>,
    pub side_gain: Signal<In, Bits<6>>,
    /// Sets a tone's lag. Its index is 4 × element + tone, and must come a clock early.
    pub lag_write: Signal<In, Bit>,
    pub lag_index: Signal<In, Bits<6>>,
    pub lag: Signal<In, Bits<16>>,
    pub i: Signal<Out, Bits<16>>,
    pub q: Signal<Out, Bits<16>>,
    numbers: [Parameter<Bits<6>>; 3],
    addressed: [DFF<Bit>; 3],
    lags: [DFF<Bits<16>>; 3],
    phases: [DFF<Bits<16>>; 3],
    tables: Vec<Rom<18>>,
    own_quiet: Replica<Bit>,
    own_gain: Replica<Bits<6>>,
    noise: Xorshift,
    real_part: Summer,
    imaginary_part: Summer,
}

impl PilotElement {
    pub fn new(element: usize, target: Target) -> Self {
        let word = |[i, q]: [i16; 2]| (q as u64 & 0x1ff) << 9 | i as u64 & 0x1ff;
        Self {
            numbers: [0, 1, 2].map(|tone| Parameter::new(bits(4 * element as u64 + tone))),
            tables: [0, 1, 2]
                .map(|tone| Rom::new(target, |step| word(tone_table(tone, step))))
                .into(),
            noise: Xorshift::new(noise_seed(element)),
            ..Self::default()
        }
    }
}

impl Logic for PilotElement {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            own_quiet,
            own_gain,
            noise,
            real_part,
            imaginary_part
        );
        for tone in 0..3 {
            self.addressed[tone].clock.next = self.clock.val();
            self.lags[tone].clock.next = self.clock.val();
            self.phases[tone].clock.next = self.clock.val();
            self.tables[tone].clock.next = self.clock.val();

            self.addressed[tone].d.next = self.lag_index.val() == self.numbers[tone].val();
            self.lags[tone].d.next = self.lags[tone].q.val();
            if self.reset.val() {
                self.lags[tone].d.next = 0.into();
            } else if self.lag_write.val() & self.addressed[tone].q.val() {
                self.lags[tone].d.next = self.lag.val();
            }
            self.phases[tone].d.next =
                self.carriers.val().get_bits::<16>(16 * tone) - self.lags[tone].q.val();
            self.tables[tone].address.next = self.phases[tone].q.val().get_bits::<10>(6);
            self.real_part.tones[tone].next = self.tables[tone].data.val().get_bits::<9>(0);
            self.imaginary_part.tones[tone].next = self.tables[tone].data.val().get_bits::<9>(9);
        }
        self.own_quiet.d.next = self.quiet.val();
        self.noise.restart.next = self.own_quiet.q.val();
        self.noise.advance.next = true;
        self.noise.mix.next = 0.into();
        self.real_part.random.next = self.noise.value.val().get_bits::<16>(0);
        self.imaginary_part.random.next = self.noise.value.val().get_bits::<16>(16);
        self.real_part.noise_mask.next = self.noise_mask.val();
        self.imaginary_part.noise_mask.next = self.noise_mask.val();
        self.own_gain.d.next = self.side_gain.val();
        self.real_part.side_gain.next = self.own_gain.q.val();
        self.imaginary_part.side_gain.next = self.own_gain.q.val();
        self.i.next = self.real_part.sum.val();
        self.q.next = self.imaginary_part.sum.val();
    }
}
