use tritone_model::format::inner::SINE_PHASE_BITS;

use super::interpolator;
use super::sine::{Direction, Sine};
use crate::prelude::*;

/// The cosine and sine of a phase, of which the top 19 bits count. They are signed, with a peak of
/// 65,534.
///
/// A quarter wave of 1,024 entries is interpolated linearly. The cosine's tables hold that wave
/// backwards, so both look up the same entry. Latency: 8 clocks, one result per clock.
#[derive(LogicBlock, Default)]
pub struct Oscillator {
    pub clock: Signal<In, Clock>,
    pub phase: Signal<In, Phase>,
    pub cos: Signal<Out, Bits<18>>,
    pub sin: Signal<Out, Bits<18>>,
    /// The phase may come straight from an adder, so it is mirrored only after this.
    held: DFF<Bits<SINE_PHASE_BITS>>,
    /// The entry, above the way to the next.
    mirrored: Signal<Local, Bits<17>>,
    /// The cosine's slope, above the sine's.
    slopes: Rom<16>,
    /// The entry's values are looked up late, to meet the rise.
    late_entry: Delay<Bits<10>>,
    cosine: Sine,
    sine: Sine,
}

impl Oscillator {
    pub const LATENCY: usize = 1 + Sine::LATENCY;

    /// An oscillator for a core of that many elements.
    pub fn new(target: Target, elements: usize) -> Self {
        let slopes = |at| Direction::Backwards.slope(at) << 8 | Direction::Forwards.slope(at);
        Self {
            slopes: Rom::new(target, slopes),
            late_entry: Delay::new(interpolator::LATENCY - 1),
            cosine: Sine::new(Direction::Backwards, target, elements),
            sine: Sine::new(Direction::Forwards, target, elements),
            ..Self::default()
        }
    }
}

impl Logic for Oscillator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held, slopes, late_entry, cosine, sine);
        self.held.d.next = self.phase.val().get_bits::<19>(5);
        // The second and fourth quarters run backwards.
        self.mirrored.next = self.held.q.val().get_bits::<17>(0);
        if self.held.q.val().get_bit(17) {
            self.mirrored.next = !self.held.q.val().get_bits::<17>(0);
        }
        self.slopes.address.next = self.mirrored.val().get_bits::<10>(7);
        self.late_entry.d.next = self.mirrored.val().get_bits::<10>(7);

        self.cosine.negative.next = self.held.q.val().get_bits::<2>(17).xor();
        self.cosine.fraction.next = !self.mirrored.val().get_bits::<7>(0);
        self.cosine.slope.next = self.slopes.data.val().get_bits::<8>(8);
        self.cosine.entry.next = self.late_entry.q.val();
        self.cos.next = self.cosine.value.val();

        self.sine.negative.next = self.held.q.val().get_bit(18);
        self.sine.fraction.next = self.mirrored.val().get_bits::<7>(0);
        self.sine.slope.next = self.slopes.data.val().get_bits::<8>(0);
        self.sine.entry.next = self.late_entry.q.val();
        self.sin.next = self.sine.value.val();
    }
}
