//! The NCOs for [`fast`](super::fast): a strip of phasors at a time, split ready for multiplying.
//!
//! All that runs for each sample is inlined, to take the caller's vector instructions.

use std::sync::LazyLock;

use crate::blocks::math::sine::TABLE;
use crate::format::inner::{SINE_FRACTION_BITS, SINE_INDEX_BITS, SINE_PHASE_BITS};
use crate::format::{NCO_BITS, Sample};

/// Samples in a strip.
pub(super) const STRIP: usize = 64;
/// The most strips that an NCO remembers.
const MAX_PERIOD: u64 = 128;

/// The bits of an NCO's phase below those that choose its phasor.
const HIDDEN_BITS: usize = NCO_BITS - SINE_PHASE_BITS;
const HIDDEN: u32 = (1 << HIDDEN_BITS) - 1;
/// A phase is its quadrant's number, above these bits.
const QUADRANT_BITS: usize = SINE_PHASE_BITS - 2;
const FRACTION: u32 = (1 << SINE_FRACTION_BITS) - 1;

/// For each step of a quadrant, the table's entries for cosine and sine, each with its rounded
/// value above its rise.
type Entries = [[u32; 2]; 1 << SINE_INDEX_BITS];

static ENTRIES: LazyLock<Entries> = LazyLock::new(|| {
    let entry = |index: usize| ((TABLE[index].0 + 2) << 14 | TABLE[index].1) as u32;
    std::array::from_fn(|step| [entry(TABLE.len() - 1 - step), entry(step)])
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

/// Cosines and sines, each split at bit 14.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Offset {
    high: [[i32; STRIP]; 2],
    low: [[i32; STRIP]; 2],
}

impl Phasors for Offset {
    const EMPTY: Self = Self {
        high: [[0; STRIP]; 2],
        low: [[0; STRIP]; 2],
    };

    #[inline(always)]
    fn set(&mut self, place: usize, cos: i32, sin: i32) {
        for (part, value) in [cos, sin].into_iter().enumerate() {
            self.high[part][place] = value >> 14;
            self.low[part][place] = value & 0x3fff;
        }
    }
}

impl Offset {
    /// y·cos / 2¹⁴ and y·sin / 2¹⁴, rounded.
    #[inline(always)]
    pub fn mix(&self, place: usize, y: i32) -> (i32, i32) {
        let part = |part: usize| {
            let low = y.wrapping_mul(self.low[part][place]).wrapping_add(1 << 13);
            (y.wrapping_mul(self.high[part][place])).wrapping_add(low >> 14)
        };
        (part(0), part(1))
    }
}

#[derive(Clone)]
#[repr(align(64))]
struct Words([u32; STRIP]);

/// A strip's places in [`ENTRIES`], and what stands there.
#[repr(align(64))]
struct Scratch {
    steps: [u32; STRIP],
    entries: [[u32; 2]; STRIP],
}

/// An NCO. At a round frequency its strips come round again, so it keeps one period of them, and
/// uses one again if every phase in it is the same.
pub(super) struct Nco<P> {
    /// What each sample of a strip adds to the first one's phase, above and below [`HIDDEN_BITS`].
    shown: Words,
    hidden: Words,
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
            shown: Words([0; STRIP]),
            hidden: Words([0; STRIP]),
            phase: 0,
            step: 0,
            strips: Vec::new(),
            period: 1,
            next: 0,
            scratch: Scratch {
                steps: [0; STRIP],
                entries: [[0; 2]; STRIP],
            },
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
                self.shown.0[place] = (added >> HIDDEN_BITS) as u32;
                self.hidden.0[place] = added as u32 & HIDDEN;
            }
            // A drift of a 1,024th of a phasor's step spoils about one strip in 16.
            let repeats = |strips: &u64| {
                let drift = step.wrapping_mul(strips * STRIP as u64) << (64 - NCO_BITS);
                (drift as i64).unsigned_abs() >> (64 - SINE_PHASE_BITS - 10) == 0
            };
            self.period = (1..=MAX_PERIOD).find(repeats).unwrap_or(1) as usize;
        }
        if self.strips.len() < self.period {
            // No phase is this large.
            (self.strips).resize(self.period, (Words([u32::MAX; STRIP]), P::EMPTY));
        }
        self.next = (sample / STRIP as u64 % self.period as u64) as usize;
        (self.phase, self.step) = (phase, step);
    }

    /// The next strip.
    #[inline(always)]
    pub fn next(&mut self) -> &P {
        let (phases, phasors) = &mut self.strips[self.next];
        if advance(self.phase, &self.shown, &self.hidden, phases) {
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

/// Sets a strip's phases, and tells whether any has changed.
#[inline(always)]
fn advance(first: u64, shown: &Words, hidden: &Words, phases: &mut Words) -> bool {
    let mut changes = 0;
    for (place, old) in phases.0.iter_mut().enumerate() {
        let carry = (first as u32 & HIDDEN).wrapping_add(hidden.0[place]) >> HIDDEN_BITS;
        let phase = ((first >> HIDDEN_BITS) as u32).wrapping_add(shown.0[place]);
        let phase = phase.wrapping_add(carry) % (1 << SINE_PHASE_BITS);
        changes |= std::mem::replace(old, phase) ^ phase;
    }
    changes != 0
}

#[inline(always)]
fn fill(phases: &Words, scratch: &mut Scratch, phasors: &mut impl Phasors) {
    // All ones if this bit of the quadrant's number is set.
    let mask = |phase: u32, bit: usize| (phase << (31 - QUADRANT_BITS - bit)) as i32 >> 31;
    let mirrored = |phase: u32| (phase ^ mask(phase, 0) as u32) % (1 << QUADRANT_BITS);
    for (step, &phase) in scratch.steps.iter_mut().zip(&phases.0) {
        *step = mirrored(phase) >> SINE_FRACTION_BITS;
    }
    look_up(&ENTRIES, scratch);
    // The − 1 takes the rise out of the entry's low bits.
    let interpolate = |entry: u32, fraction: u32| {
        let rise = (entry as u8 as i32).wrapping_mul(((fraction << 8) as i32).wrapping_sub(1));
        (entry.wrapping_add_signed(rise) >> 16) as i32
    };
    let signed = |size: i32, negative: i32| (size ^ negative).wrapping_sub(negative);
    for (place, (&phase, &[cos, sin])) in phases.0.iter().zip(&scratch.entries).enumerate() {
        let fraction = mirrored(phase) & FRACTION;
        let cos = signed(
            interpolate(cos, FRACTION ^ fraction),
            mask(phase, 0) ^ mask(phase, 1),
        );
        phasors.set(
            place,
            cos,
            signed(interpolate(sin, fraction), mask(phase, 1)),
        );
    }
}

/// Kept out of the vector code, which would use gathers: many processors take several times as
/// long over those as over plain loads.
#[inline(never)]
fn look_up(table: &Entries, scratch: &mut Scratch) {
    for (entry, &step) in scratch.entries.iter_mut().zip(&scratch.steps) {
        *entry = table[step as usize % table.len()];
    }
}
