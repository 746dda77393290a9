//! The extractor's sums again, arranged for vector instructions, which are chosen at run time.
//!
//! [`accumulate`](super::accumulate) is the definition, and a property test holds this
//! equal to it. Samples go in rows of [`LANES`], a [`STRIP`] at a time, and everything stays in
//! 32 bits: each product that would not fit is split in two, and the sums are widened every
//! [`ROWS`] rows.

use std::cell::RefCell;

use multiversion::multiversion;

use super::mixer::is_clipped;
use super::strip::{Centre, Nco, Offset, STRIP};
use super::{Position, Sums};
use crate::config::Config;
use crate::format::Sample;

/// A quarter of a strip.
const LANES: usize = 32;
/// A lane's second sum reaches 2¹⁹ · ROWS²/2, which must stay under 2³¹.
const ROWS: usize = 64;
/// No sample whose I and Q are within this comes out of the first mixer wider than 16 bits.
const QUIET_PEAK: i16 = 11_580;
/// The last three channels are summed before they are scaled.
const SCALES: [i64; 7] = [1, 1, 1, 1, 4, 4, 4];

/// One element's lanes: for each channel, the sum so far and the sum of those sums.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Lanes {
    first: [[i32; LANES]; 7],
    second: [[i32; LANES]; 7],
}

thread_local! {
    /// Kept from block to block for the strips that they remember.
    static NCOS: RefCell<(Nco<Centre>, Nco<Offset>)> = RefCell::default();
}

/// Adds interleaved samples, all of one block, to each element's sums.
pub(super) fn accumulate(config: &Config, mut at: Position, samples: &[Sample], sums: &mut [Sums]) {
    let strip = STRIP * sums.len();
    let (whole, rest) = samples.split_at(samples.len() / strip * strip);
    for tile in whole.chunks(ROWS * LANES * sums.len()) {
        NCOS.with_borrow_mut(|(centre, offset)| add_tile(config, at, centre, offset, tile, sums));
        at = at.after(config, (tile.len() / sums.len()) as u64);
    }
    super::accumulate(config, at, rest, sums);
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn add_tile(
    config: &Config,
    start: Position,
    centre: &mut Nco<Centre>,
    offset: &mut Nco<Offset>,
    tile: &[Sample],
    sums: &mut [Sums],
) {
    let (elements, steps) = (sums.len(), start.steps(config));
    centre.tune(start.sample, start.centre, steps[0]);
    offset.tune(start.sample, start.offset, steps[1]);
    let mut lanes = vec![Lanes::default(); elements];
    let mut own = vec![[Sample::default(); STRIP]; elements];

    let parts: &[i16] = bytemuck::cast_slice(tile);
    let peak = (parts.iter()).fold(0, |peak, part| peak.max(part ^ part >> 15));

    for strip in tile.chunks_exact(STRIP * elements) {
        let (centre, offset) = (centre.next(), offset.next());
        match elements {
            1 => {}
            2 => part_by_shuffles::<2>(strip, &mut own),
            4 => part_by_shuffles::<4>(strip, &mut own),
            8 => part_by_shuffles::<8>(strip, &mut own),
            _ => part(strip, &mut own),
        }
        let own = if elements == 1 {
            strip.as_chunks().0
        } else {
            &own[..]
        };
        for (own, lanes) in own.iter().zip(&mut lanes) {
            match peak <= QUIET_PEAK {
                true => mix::<false>(own, centre, offset, lanes),
                false => mix::<true>(own, centre, offset, lanes),
            }
        }
    }

    // The second sum weights row r by rows − r, which gives each sample's place in the block.
    let end = (start.in_block(config) + tile.len() / elements) as i64;
    for (sums, lanes) in sums.iter_mut().zip(&lanes) {
        for (channel, scale) in SCALES.into_iter().enumerate() {
            let (mut plain, mut rising) = (0, 0);
            for lane in 0..LANES {
                let (first, second) = (
                    i64::from(lanes.first[channel][lane]),
                    i64::from(lanes.second[channel][lane]),
                );
                plain += first;
                rising += first * lane as i64 - second * LANES as i64;
            }
            sums.plain[channel] += scale * plain;
            sums.rising[channel] += scale * (rising + end * plain);
        }
    }

    // Most tiles have no clipped sample to count.
    if peak as u16 >= config.clip_level {
        for (element, sums) in sums.iter_mut().enumerate() {
            let own = tile[element..].iter().step_by(elements);
            sums.clips += own.filter(|&&it| is_clipped(it, config.clip_level)).count() as i64;
        }
    }
}

/// Gives each element its samples of a strip.
#[inline(always)]
fn part(strip: &[Sample], own: &mut [[Sample; STRIP]]) {
    let elements = own.len();
    for (element, own) in own.iter_mut().enumerate() {
        for (own, frame) in own.iter_mut().zip(strip.chunks_exact(elements)) {
            *own = frame[element];
        }
    }
}

/// The same in an order that is quicker when the compiler knows the count, and slower otherwise.
#[inline(always)]
fn part_by_shuffles<const ELEMENTS: usize>(strip: &[Sample], own: &mut [[Sample; STRIP]]) {
    let words: &[[u8; 4]] = bytemuck::cast_slice(&strip[..STRIP * ELEMENTS]);
    let own: &mut [[u8; 4]] = bytemuck::cast_slice_mut(own[..ELEMENTS].as_flattened_mut());
    for (place, frame) in words.chunks_exact(ELEMENTS).enumerate() {
        for (element, &word) in frame.iter().enumerate() {
            own[element * STRIP + place] = word;
        }
    }
}

#[inline(always)]
fn mix<const LOUD: bool>(
    samples: &[Sample; STRIP],
    centre: &Centre,
    offset: &Offset,
    lanes: &mut Lanes,
) {
    for lane in 0..LANES {
        // All rows come first, so that each sum is stored once. In a loop they would get no vectors.
        let rows: [_; STRIP / LANES] = [
            channels::<LOUD>(samples, centre, offset, lane),
            channels::<LOUD>(samples, centre, offset, LANES + lane),
            channels::<LOUD>(samples, centre, offset, 2 * LANES + lane),
            channels::<LOUD>(samples, centre, offset, 3 * LANES + lane),
        ];
        for channel in 0..SCALES.len() {
            let (first, second) = (
                &mut lanes.first[channel][lane],
                &mut lanes.second[channel][lane],
            );
            for row in &rows {
                *first = first.wrapping_add(row[channel]);
                *second = second.wrapping_add(*first);
            }
        }
    }
}

#[inline(always)]
fn channels<const LOUD: bool>(
    samples: &[Sample; STRIP],
    centre: &Centre,
    offset: &Offset,
    place: usize,
) -> [i32; 7] {
    let (re, im) = centre.mix(place, samples[place]);
    let (re_cos, re_sin) = offset.mix::<LOUD>(place, re);
    let (im_cos, im_sin) = offset.mix::<LOUD>(place, im);
    let envelope = re.max(!re).wrapping_add(im.max(!im));
    [re_cos, im_cos, re_sin, im_sin, re, im, envelope]
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::{Plan, Reference};

    fn assert_same(config: &Config, at: Position, samples: &[Sample], elements: usize) {
        let mut plain = vec![Sums::default(); elements];
        let mut fast = plain.clone();
        super::super::accumulate(config, at, samples, &mut plain);
        accumulate(config, at, samples, &mut fast);
        assert_eq!(fast, plain, "{at:?}");
    }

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
            let elements = [1, 2, 3, 4, 8][rng.random_range(0..5)];
            let count = elements * rng.random_range(0..=config.block() - at.in_block(&config));
            let mut part = || match case % 8 {
                0 | 1 => i16::MIN,
                3 => [QUIET_PEAK, !QUIET_PEAK][rng.random_range(0..2)],
                5 => rng.random_range(-QUIET_PEAK..=QUIET_PEAK + 1),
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

            assert_same(&config, at, &samples, elements);
        }
    }

    #[test]
    fn so_they_do_at_every_phase_and_where_strips_nearly_repeat() {
        let mut rng = ChaCha8Rng::seed_from_u64(8);
        let mut config = Plan::built_in("paper").unwrap().config(Reference::None);
        let mut samples = vec![Sample::new(i16::MIN, i16::MIN); config.block()];
        samples[..2048].fill_with(|| Sample::new(rng.random(), rng.random()));
        // One phasor after another, a still NCO, and round frequencies that drift either way.
        let round = |turns: u64, samples: u64| (turns << 48) / samples;
        for steps in [
            [1 << 29, 3 << 29],
            [0, 0],
            [round(9, 800), round(49, 64)],
            [round(9, 800) + 300, round(49, 64) - 8000],
            [round(1, 3) - 2000, round(1, 8192) + 60],
        ] {
            [config.centre_step, config.offset_step] = steps;
            let mut at = Position::default();
            for _ in 0..128 {
                assert_same(&config, at, &samples, 1);
                at = at.after(&config, samples.len() as u64);
            }
        }
    }
}
