use tritone_model::format::inner::{
    CORDIC_BITS, CORDIC_GAIN, FILTER_BITS, LEVEL_DROPPED_BITS, MIXED_FRACTION_BITS,
};

use super::cordic::Cordic;
use super::normaliser::Normaliser;
use crate::prelude::*;

/// The phase of a filter output, and the level at the input that it stands for.
///
/// Latency: 27 clocks, one vector per clock.
#[derive(LogicBlock, Default)]
pub struct Polar {
    pub clock: Signal<In, Clock>,
    pub block_log2: Signal<In, Bits<5>>,
    /// Real and imaginary.
    pub vector: [Signal<In, Sum>; 2],
    pub phase: Signal<Out, Phase>,
    pub level: Signal<Out, Level>,
    normaliser: Normaliser,
    cordic: Cordic,
    logarithms: Rom<14>,
    /// Octaves that the filter and the normaliser added.
    gain: Delay<Bits<8>>,
    late_level: Delay<Level>,
}

impl Polar {
    pub const LATENCY: usize = Normaliser::LATENCY + Cordic::LATENCY;
    const LOGARITHM_READY: usize = Cordic::LENGTH_LATENCY + 2;

    pub fn new(target: Target) -> Self {
        Self {
            normaliser: Normaliser::new(),
            cordic: Cordic::new(),
            logarithms: Rom::new(target, logarithm),
            gain: Delay::new(Self::LOGARITHM_READY),
            late_level: Delay::new(Cordic::LATENCY - Self::LOGARITHM_READY),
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
        clock!(self, clock, late_level);
        for part in 0..2 {
            self.normaliser.vector[part].next = self.vector[part].val();
            self.cordic.vector[part].next = self.normaliser.normal[part].val();
        }
        self.gain.d.next = bit_cast::<8, 6>(self.normaliser.shift.val())
            + (bit_cast::<8, 5>(self.block_log2.val()) << 1);
        self.logarithms.address.next = self.cordic.length.val().get_bits::<10>(12);
        self.late_level.d.next = bit_cast::<16, 14>(self.logarithms.data.val())
            - (bit_cast::<16, 8>(self.gain.q.val()) << 8);
        self.phase.next = self.cordic.angle.val();
        self.level.next = self.late_level.q.val();
    }
}
