//! The extractor's sums again, arranged for vector instructions, which are chosen at run time.
//!
//! [`accumulate`](super::accumulate) is the definition, and a property test holds this
//! equal to it. Samples go in rows of [`LANES`], and everything stays in 32 bits: each product
//! that would not fit is split in two, and the sums are widened every [`ROWS`] rows.

use std::array::from_fn;
use std::sync::LazyLock;

use multiversion::multiversion;

use super::{Position, Sums};
use crate::blocks::math::sine::TABLE;
use crate::config::Config;
use crate::format::Sample;

const LANES: usize = 64;
/// A lane's second sum reaches 2¹⁹ · ROWS²/2, which must stay under 2³¹.
const ROWS: usize = 64;

type Row = [i32; LANES];

/// For each step of half a turn, the table's entries for cosine and sine, each with its rounded
/// value above its rise.
type Entries = [[u32; 2]; 2048];

static ENTRIES: LazyLock<Entries> = LazyLock::new(|| {
    let entry = |index: usize| ((TABLE[index].0 + 2) << 14 | TABLE[index].1) as u32;
    from_fn(|step| {
        let mirrored = if step < 1024 { step } else { 2047 - step };
        [entry(1023 - mirrored), entry(mirrored)]
    })
});

/// One row of an NCO.
#[derive(Clone)]
#[repr(align(64))]
struct Phasors {
    phases: [u32; LANES],
    entries: [[u32; 2]; LANES],
    cos: Row,
    sin: Row,
}

/// One element's lanes: for each channel, the sum so far and the sum of those sums.
#[derive(Clone)]
#[repr(align(64))]
struct Lanes {
    first: [Row; 7],
    second: [Row; 7],
    clips: Row,
}

const EMPTY: Lanes = Lanes {
    first: [[0; LANES]; 7],
    second: [[0; LANES]; 7],
    clips: [0; LANES],
};

/// Adds interleaved samples, all of one block, to each element's sums.
pub(super) fn accumulate(config: &Config, mut at: Position, samples: &[Sample], sums: &mut [Sums]) {
    let row = LANES * sums.len();
    let (whole, rest) = samples.split_at(samples.len() / row * row);
    for tile in whole.chunks(ROWS * row) {
        add_tile(config, at, tile, sums);
        at = at.after(config, (tile.len() / sums.len()) as u64);
    }
    super::accumulate(config, at, rest, sums);
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn add_tile(config: &Config, start: Position, tile: &[Sample], sums: &mut [Sums]) {
    let (elements, table) = (sums.len(), &*ENTRIES);
    let ramp = |step: u64| -> [u64; LANES] { from_fn(|lane| step.wrapping_mul(lane as u64)) };
    let [centre_ramp, offset_ramp] = start.steps(config).map(ramp);
    let mut lanes = vec![EMPTY; elements];
    let mut centre = Phasors {
        phases: [0; LANES],
        entries: [[0; 2]; LANES],
        cos: [0; LANES],
        sin: [0; LANES],
    };
    let mut offset = centre.clone();
    let mut own = [Sample::default(); LANES];
    let (mut at, clip_level) = (start, config.clip_level.into());

    for row in tile.chunks_exact(LANES * elements) {
        fill(&mut centre, table, at.centre, &centre_ramp);
        fill(&mut offset, table, at.offset, &offset_ramp);
        if let Ok(samples) = row.try_into() {
            mix(samples, &centre, &offset, clip_level, &mut lanes[0]);
        } else {
            for (element, lanes) in lanes.iter_mut().enumerate() {
                for (own, frame) in own.iter_mut().zip(row.chunks_exact(elements)) {
                    *own = frame[element];
                }
                mix(&own, &centre, &offset, clip_level, lanes);
            }
        }
        at = at.after(config, LANES as u64);
    }

    // The second sum weights row r by rows − r, which gives each sample's place in the block.
    let end = (start.in_block(config) + tile.len() / elements) as i64;
    for (sums, lanes) in sums.iter_mut().zip(&lanes) {
        for channel in 0..7 {
            let (mut plain, mut rising) = (0, 0);
            for lane in 0..LANES {
                let (first, second) = (
                    i64::from(lanes.first[channel][lane]),
                    i64::from(lanes.second[channel][lane]),
                );
                plain += first;
                rising += first * lane as i64 - second * LANES as i64;
            }
            sums.plain[channel] += plain;
            sums.rising[channel] += rising + end * plain;
        }
        sums.clips += lanes
            .clips
            .iter()
            .map(|&clips| i64::from(clips))
            .sum::<i64>();
    }
}

#[inline(always)]
fn fill(phasors: &mut Phasors, table: &Entries, start: u64, ramp: &[u64; LANES]) {
    let Phasors {
        phases,
        entries,
        cos,
        sin,
    } = phasors;
    for (phase, offset) in phases.iter_mut().zip(ramp) {
        *phase = (start.wrapping_add(*offset) >> 29) as u32;
    }
    look_up(table, phases, entries);
    let interpolate = |entry: u32, fraction: u32| {
        let rise = (entry as u8 as u16).wrapping_mul(fraction as u16 % 128);
        (((entry >> 8) + u32::from(rise)) >> 8) as i32
    };
    for (lane, (&phase, entries)) in phases.iter().zip(entries).enumerate() {
        let mirrored = if phase & 1 << 17 == 0 { phase } else { !phase };
        let sizes = (
            interpolate(entries[0], !mirrored),
            interpolate(entries[1], mirrored),
        );
        cos[lane] = if (phase ^ phase << 1) & 1 << 18 == 0 {
            sizes.0
        } else {
            -sizes.0
        };
        sin[lane] = if phase & 1 << 18 == 0 {
            sizes.1
        } else {
            -sizes.1
        };
    }
}

/// Kept out of the vector code, which would use gathers: many processors take several times as
/// long over those as over plain loads.
#[inline(never)]
fn look_up(table: &Entries, phases: &[u32; LANES], entries: &mut [[u32; 2]; LANES]) {
    for (entry, phase) in entries.iter_mut().zip(phases) {
        *entry = table[(phase >> 7) as usize % table.len()];
    }
}

#[inline(always)]
fn mix(
    samples: &[Sample; LANES],
    centre: &Phasors,
    offset: &Phasors,
    clip_level: i32,
    lanes: &mut Lanes,
) {
    let ones_abs = |value: i32| value ^ value >> 31;
    // y·lo / 2¹⁴, rounded, with y's lowest two bits multiplied apart.
    let side = |y: i32, lo: i32| {
        ((y >> 2)
            .wrapping_mul(lo)
            .wrapping_add((y & 3).wrapping_mul(lo) >> 2)
            .wrapping_add(1 << 11))
            >> 12
    };
    // (a·p + b·q) / 2¹⁵, rounded, with the lowest bits of p and q multiplied apart.
    let dot = |a: i32, p: i32, b: i32, q: i32| {
        let high = a.wrapping_mul(p >> 1).wrapping_add(b.wrapping_mul(q >> 1));
        let low = (if p & 1 == 0 { 0 } else { a }).wrapping_add(if q & 1 == 0 { 0 } else { b });
        high.wrapping_add(low >> 1).wrapping_add(1 << 13) >> 14
    };
    for (lane, sample) in samples.iter().enumerate() {
        let (i, q) = (i32::from(sample.re), i32::from(sample.im));
        let (cos, sin) = (centre.cos[lane], centre.sin[lane]);
        let (re, im) = (dot(i, cos, q, sin), dot(i, sin, q.wrapping_neg(), cos));
        let (cos, sin) = (offset.cos[lane], offset.sin[lane]);
        let envelope = ones_abs(re).wrapping_add(ones_abs(im));
        let channels = [
            side(re, cos),
            side(im, cos),
            side(re, sin),
            side(im, sin),
            re << 2,
            im << 2,
            envelope << 2,
        ];
        for (channel, value) in channels.into_iter().enumerate() {
            let first = lanes.first[channel][lane].wrapping_add(value);
            lanes.first[channel][lane] = first;
            lanes.second[channel][lane] = lanes.second[channel][lane].wrapping_add(first);
        }
        let clipped = ones_abs(i).max(ones_abs(q)) >= clip_level;
        lanes.clips[lane] = lanes.clips[lane].wrapping_add(clipped.into());
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::{Plan, Reference};

    #[test]
    fn the_fast_sums_equal_the_plain_ones() {
        let mut rng = ChaCha8Rng::seed_from_u64(7);
        let mut config = Plan::built_in("paper").unwrap().config(Reference::None);
        for case in 0..300 {
            config.block_log2 = rng.random_range(8..=if case % 20 == 0 { 16 } else { 13 });
            // A still NCO on a constant input gives the largest sums.
            let moving = u64::from(case % 4 != 0);
            (config.centre_step, config.offset_step) =
                (moving * rng.random::<u64>(), moving * rng.random::<u64>());
            config.clip_level = rng.random_range(32760..=32767);
            let at = Position {
                sample: rng.random(),
                centre: rng.random(),
                offset: rng.random(),
                steering: rng.random::<[u32; 2]>().map(|step| step * moving as u32),
                steered: rng.random(),
            };
            let elements = rng.random_range(1..=3);
            let count = elements * rng.random_range(0..=config.block() - at.in_block(&config));
            let mut part = || match case % 8 {
                0 | 1 => i16::MIN,
                2 | 4 => {
                    if rng.random() {
                        i16::MAX
                    } else {
                        i16::MIN
                    }
                }
                _ => rng.random(),
            };
            let samples: Vec<_> = (0..count).map(|_| Sample::new(part(), part())).collect();

            let mut plain = vec![Sums::default(); elements];
            let mut fast = plain.clone();
            super::super::accumulate(&config, at, &samples, &mut plain);
            accumulate(&config, at, &samples, &mut fast);
            assert_eq!(fast, plain, "case {case}");
        }
    }
}
