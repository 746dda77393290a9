//! The NCOs for [`fast`](super::fast): a strip of phasors at a time, split ready for multiplying.
//!
//! All that runs for each sample is inlined, to take the caller's vector instructions.

use std::sync::LazyLock;

use crate::blocks::math::sine::TABLE;
use crate::format::inner::{SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PHASE_BITS};
use crate::format::{NCO_BITS, Sample};

/// Samples in a strip.
pub(super) const STRIP: usize = 128;
/// The most strips that an NCO remembers.
const MAX_PERIOD: u64 = 128;

/// The bits of an NCO's phase below the 32 that a strip holds.
const LOW_BITS: usize = NCO_BITS - 32;
/// Steps in a turn, between which the sine is interpolated.
const STEPS: usize = 4 << SINE_INDEX_BITS;
/// Bits in a signed rise.
const RISE_BITS: usize = 9;
/// An entry's fraction bits.
const POINT: usize = 15;

/// For each step of a turn, an entry for the cosine and one for the sine: the rounded value,
/// plus the rise. Both have their signs, which is quicker than to apply those to every sample.
type Entries = [[i32; 2]; STEPS];

static ENTRIES: LazyLock<Entries> = LazyLock::new(|| {
    let entry = |step: usize| {
        let (quadrant, index) = (step / TABLE.len() % 4, step % TABLE.len());
        let (value, rise) = TABLE[if quadrant % 2 == 0 {
            index
        } else {
            TABLE.len() - 1 - index
        }];
        let rounded = (value + 2) << (POINT - 2);
        let size = rounded + 2 * rise;
        (if quadrant < 2 {
            size + 1
        } else {
            (1 << POINT) - size
        }) as i32
    };
    std::array::from_fn(|step| [entry(step + STEPS / 4), entry(step)])
});

/// A strip of phasors, in the form that one mixer wants.
pub(super) trait Phasors: Clone {
    const EMPTY: Self;

    fn set(&mut self, place: usize, cos: i32, sin: i32);
}

/// What I and Q are multiplied by for the real part, and for the imaginary. Each factor is split
/// at bit 15, so that one instruction can multiply a pair and add.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Centre {
    high: [[[i16; 2]; STRIP]; 2],
    low: [[[i16; 2]; STRIP]; 2],
}

impl Phasors for Centre {
    const EMPTY: Self = Self {
        high: [[[0; 2]; STRIP]; 2],
        low: [[[0; 2]; STRIP]; 2],
    };

    #[inline(always)]
    fn set(&mut self, place: usize, cos: i32, sin: i32) {
        // As one word, since halves would be narrowed and shuffled.
        let pair = |i: i32, q: i32| {
            let (low, high) = if cfg!(target_endian = "little") {
                (i, q)
            } else {
                (q, i)
            };
            bytemuck::cast(low & 0xffff | high << 16)
        };
        for (part, (i, q)) in [(cos, sin), (sin, cos.wrapping_neg())]
            .into_iter()
            .enumerate()
        {
            self.high[part][place] = pair(i >> 15, q >> 15);
            self.low[part][place] = pair(i & 0x7fff, q & 0x7fff);
        }
    }
}

impl Centre {
    /// conj(sample)·phasor / 2¹⁵, rounded.
    #[inline(always)]
    pub fn mix(&self, place: usize, sample: Sample) -> (i32, i32) {
        let dot = |[i, q]: [i16; 2]| {
            (i32::from(sample.re) * i32::from(i)).wrapping_add(i32::from(sample.im) * i32::from(q))
        };
        let part = |part: usize| {
            let low = dot(self.low[part][place]).wrapping_add(1 << 14);
            dot(self.high[part][place]).wrapping_add(low >> 15)
        };
        (part(0), part(1))
    }
}

/// Cosines and sines.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Offset([[i32; STRIP]; 2]);

impl Phasors for Offset {
    const EMPTY: Self = Self([[0; STRIP]; 2]);

    #[inline(always)]
    fn set(&mut self, place: usize, cos: i32, sin: i32) {
        (self.0[0][place], self.0[1][place]) = (cos, sin);
    }
}

impl Offset {
    /// y·cos / 2¹⁴ and y·sin / 2¹⁴, rounded. Unless `LOUD`, y must fit 16 bits.
    #[inline(always)]
    pub fn mix<const LOUD: bool>(&self, place: usize, y: i32) -> (i32, i32) {
        let rounded = |factor: i32| y.wrapping_mul(factor).wrapping_add(1 << 13) >> 14;
        let part = |factor: i32| match LOUD {
            true => (y.wrapping_mul(factor >> 14)).wrapping_add(rounded(factor & 0x3fff)),
            false => rounded(factor),
        };
        (part(self.0[0][place]), part(self.0[1][place]))
    }
}

#[derive(Clone)]
#[repr(align(64))]
struct Words([u32; STRIP]);

/// A strip's [`ENTRIES`].
#[repr(align(64))]
struct Scratch([[i32; 2]; STRIP]);

/// An NCO. At a round frequency its strips come round again, so it keeps one period of them, and
/// uses one again if every phase in it is the same.
pub(super) struct Nco<P> {
    /// What each sample of a strip adds to the first one's phase, above and below [`LOW_BITS`].
    high: Words,
    low: Words,
    phase: u64,
    step: u64,
    /// Each strip's phases, and its phasors.
    strips: Vec<(Words, P)>,
    /// How many of them are in use. It is 1 if the frequency is not round.
    period: usize,
    next: usize,
    scratch: Scratch,
}

impl<P> Default for Nco<P> {
    fn default() -> Self {
        Self {
            high: Words([0; STRIP]),
            low: Words([0; STRIP]),
            phase: 0,
            step: 0,
            strips: Vec::new(),
            period: 1,
            next: 0,
            scratch: Scratch([[0; 2]; STRIP]),
        }
    }
}

impl<P: Phasors> Nco<P> {
    /// Goes on from this phase, at the sample with this number.
    #[inline(always)]
    pub fn tune(&mut self, sample: u64, phase: u64, step: u64) {
        if step != self.step {
            for place in 0..STRIP {
                let added = step.wrapping_mul(place as u64);
                self.high.0[place] = (added >> LOW_BITS) as u32;
                self.low.0[place] = added as u32 % (1 << LOW_BITS);
            }
            // A drift of a 2,048th of a phasor's step spoils about one strip in 16.
            let repeats = |strips: &u64| {
                let drift = step.wrapping_mul(strips * STRIP as u64) << (64 - NCO_BITS);
                (drift as i64).unsigned_abs() >> (64 - SINE_PHASE_BITS - 11) == 0
            };
            self.period = (1..=MAX_PERIOD).find(repeats).unwrap_or(1) as usize;
        }
        if self.strips.len() < self.period {
            // No NCO jumps once and then stands still.
            let mut unheard_of = Words([0; STRIP]);
            unheard_of.0[0] = 1 << 31;
            self.strips.resize(self.period, (unheard_of, P::EMPTY));
        }
        self.next = (sample / STRIP as u64 % self.period as u64) as usize;
        (self.phase, self.step) = (phase, step);
    }

    /// The next strip.
    #[inline(always)]
    pub fn next(&mut self) -> &P {
        let (phases, phasors) = &mut self.strips[self.next];
        if advance(self.phase, &self.high, &self.low, phases) {
            fill(phases, &mut self.scratch, phasors);
        }
        self.phase = (self.phase).wrapping_add(self.step.wrapping_mul(STRIP as u64));
        self.next += 1;
        if self.next == self.period {
            self.next = 0;
        }
        phasors
    }
}

/// Sets a strip's phases, in 2⁻³² turn, and tells whether any of its phasors may have changed.
#[inline(always)]
fn advance(first: u64, high: &Words, low: &Words, phases: &mut Words) -> bool {
    let room = (!first % (1 << LOW_BITS)) as i32;
    let mut changes = 0;
    for (place, old) in phases.0.iter_mut().enumerate() {
        let carry = u32::from(low.0[place] as i32 > room);
        let phase = ((first >> LOW_BITS) as u32).wrapping_add(high.0[place]);
        let phase = phase.wrapping_add(carry);
        changes |= std::mem::replace(old, phase) ^ phase;
    }
    changes >> (32 - SINE_PHASE_BITS) != 0
}

#[inline(always)]
fn fill(phases: &Words, scratch: &mut Scratch, phasors: &mut impl Phasors) {
    /// A fraction of a step, in the place where its product with a rise adds to an entry.
    const FRACTION: i32 = ((1 << SINE_FRACTION_BITS) - 1) << (POINT - 8);
    look_up(&ENTRIES, phases, scratch);
    // The − 1 takes the rise out of the entry's low bits.
    let interpolate = |entry: i32, fraction: i32| {
        let rise = entry << (31 - RISE_BITS) >> (32 - RISE_BITS);
        entry
            .wrapping_add(rise.wrapping_mul(fraction.wrapping_sub(2)))
            .wrapping_sub(1)
            >> POINT
    };
    for (place, (&phase, &[cos, sin])) in phases.0.iter().zip(&scratch.0).enumerate() {
        // The second and fourth quadrants run backwards.
        let mirror = (phase << 1) as i32 >> 31;
        let fraction = ((phase >> (32 - SINE_PHASE_BITS - (POINT - 8))) as i32 ^ mirror) & FRACTION;
        let (cos, sin) = (
            interpolate(cos, FRACTION ^ fraction),
            interpolate(sin, fraction),
        );
        phasors.set(place, cos, sin);
    }
}

/// Kept out of the vector code, which would use gathers: many processors take several times as
/// long over those as over plain loads.
#[inline(never)]
fn look_up(table: &Entries, phases: &Words, scratch: &mut Scratch) {
    for (entry, &phase) in scratch.0.iter_mut().zip(&phases.0) {
        *entry = table[(phase >> (32 - STEPS.ilog2())) as usize];
    }
}
