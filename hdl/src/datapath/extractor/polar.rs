use tritone_model::format::inner::{
    CORDIC_BITS, CORDIC_GAIN, FILTER_BITS, LEVEL_DROPPED_BITS, MIXED_FRACTION_BITS,
};
use tritone_model::timing::MEASUREMENT_INTERVAL;

use super::cordic::Cordic;
use super::normaliser::Normaliser;
use crate::prelude::*;

/// The phase of a filter output, and the level at the input that it stands for.
///
/// The sums of the longest block fill the words from the top.
/// Latency: 46 clocks, one vector per clock, in bursts as the [`Cordic`] takes them.
#[derive(LogicBlock, Default)]
pub struct Polar {
    pub clock: Signal<In, Clock>,
    pub block_log2: Signal<In, Bits<5>>,
    /// There is a vector on the next clock.
    pub coming: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Sum>; 2],
    pub reading: Signal<Out, Reading>,
    spare_bits: Parameter<Bits<8>>,
    normaliser: Normaliser,
    late_coming: Delay<Bit>,
    cordic: Cordic,
    logarithms: Rom<14>,
    logarithm: DFF<Bits<14>>,
    /// Octaves that the filter added, and then the normaliser too.
    filter_gain: DFF<Bits<8>>,
    gain: Delay<Bits<8>>,
    level: DFF<Level>,
}

impl Polar {
    pub const LATENCY: usize = Normaliser::LATENCY + Cordic::LATENCY;

    pub fn new(build: Build) -> Self {
        // The table takes two clocks, its way to the subtraction one, and that one.
        const { assert!(Cordic::LENGTH_LATENCY + 4 == Cordic::LATENCY) };
        let spare_bits = FILTER_BITS - build.sum_bits();
        Self {
            spare_bits: Parameter::new(spare_bits.to_bits()),
            normaliser: Normaliser::new(spare_bits),
            late_coming: Delay::new(Normaliser::LATENCY),
            cordic: Cordic::new(MEASUREMENT_INTERVAL * build.elements),
            logarithms: Rom::new(build.target, logarithm),
            gain: Delay::new(3),
            ..Self::default()
        }
    }
}

/// The level of a length whose top bits are `index`, with the dropped bits put back, and the
/// CORDIC's gain and the mixer's fraction bits taken out.
fn logarithm(index: u32) -> u64 {
    let dropped = (FILTER_BITS - CORDIC_BITS + LEVEL_DROPPED_BITS - MIXED_FRACTION_BITS) as f64;
    (256.0 * (((f64::from(index) + 0.5) / CORDIC_GAIN).log2() + dropped)).round() as u64
}

impl Logic for Polar {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, normaliser, cordic, logarithms, gain);
        clock!(self, clock, late_coming, logarithm, filter_gain, level);
        self.late_coming.d.next = self.coming.val();
        self.cordic.coming.next = self.late_coming.q.val();
        for part in 0..2 {
            self.normaliser.vector[part].next = self.vector[part].val();
            self.cordic.vector[part].next = self.normaliser.normal[part].val();
        }
        self.cordic.tag.next = self.normaliser.shift.val();
        self.filter_gain.d.next =
            (bit_cast::<8, 5>(self.block_log2.val()) << 1) + self.spare_bits.val();
        self.gain.d.next =
            bit_cast::<8, 6>(self.cordic.length_tag.val()) + self.filter_gain.q.val();
        self.logarithms.address.next = self.cordic.length.val().get_bits::<10>(12);
        self.logarithm.d.next = self.logarithms.data.val();
        self.level.d.next = bit_cast::<16, 14>(self.logarithm.q.val())
            - (bit_cast::<16, 8>(self.gain.q.val()) << 8);
        self.reading.next.phase = self.cordic.angle.val();
        self.reading.next.level = self.level.q.val();
    }
}
