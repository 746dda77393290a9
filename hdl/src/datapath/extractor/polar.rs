use tritone_model::format::inner::{
    CORDIC_BITS, CORDIC_GAIN, FILTER_BITS, LEVEL_DROPPED_BITS, MIXED_FRACTION_BITS,
};

use super::cordic::Cordic;
use super::normaliser::Normaliser;
use crate::prelude::*;

/// The phase of a filter output, and the level at the input that it stands for.
///
/// Latency: 27 clocks, one vector per clock, in bursts as the [`Cordic`] takes them.
#[derive(LogicBlock, Default)]
pub struct Polar {
    pub clock: Signal<In, Clock>,
    pub block_log2: Signal<In, Bits<5>>,
    /// There is a vector on the next clock.
    pub coming: Signal<In, Bit>,
    /// Real and imaginary.
    pub vector: [Signal<In, Sum>; 2],
    pub reading: Signal<Out, Reading>,
    normaliser: Normaliser,
    late_coming: Delay<Bit>,
    cordic: Cordic,
    logarithms: Rom<14>,
    shift: LongDelay<Bits<6>>,
    /// Octaves that the filter and the normaliser added.
    gain: Delay<Bits<8>>,
    level: DFF<Level>,
}

impl Polar {
    pub const LATENCY: usize = Normaliser::LATENCY + Cordic::LATENCY;

    pub fn new(target: Target, burst: usize) -> Self {
        // The table takes two clocks, and the subtraction one.
        const { assert!(Cordic::LENGTH_LATENCY + 3 == Cordic::LATENCY) };
        Self {
            normaliser: Normaliser::new(),
            late_coming: Delay::new(Normaliser::LATENCY),
            cordic: Cordic::new(burst),
            logarithms: Rom::new(target, logarithm),
            shift: LongDelay::new(target, Cordic::LENGTH_LATENCY - 1),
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
        clock!(self, clock, late_coming, shift, level);
        self.late_coming.d.next = self.coming.val();
        self.cordic.coming.next = self.late_coming.q.val();
        for part in 0..2 {
            self.normaliser.vector[part].next = self.vector[part].val();
            self.cordic.vector[part].next = self.normaliser.normal[part].val();
        }
        self.shift.d.next = self.normaliser.shift.val();
        self.gain.d.next =
            bit_cast::<8, 6>(self.shift.q.val()) + (bit_cast::<8, 5>(self.block_log2.val()) << 1);
        self.logarithms.address.next = self.cordic.length.val().get_bits::<10>(12);
        self.level.d.next = bit_cast::<16, 14>(self.logarithms.data.val())
            - (bit_cast::<16, 8>(self.gain.q.val()) << 8);
        self.reading.next.phase = self.cordic.angle.val();
        self.reading.next.level = self.level.q.val();
    }
}
