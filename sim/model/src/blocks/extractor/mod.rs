//! The tone-phase extractor: NCOs, mixers, a triangular window over two blocks, and phases.

pub mod cordic;
mod fast;
pub mod mixer;
pub mod polar;
pub mod steering;
mod strip;

use std::ops::AddAssign;

use num_complex::Complex;
use rayon::prelude::*;

use crate::blocks::math::sine::phasor;
use crate::config::Config;
use crate::format::{Level, Sample, Turns};
use mixer::{Channels, is_clipped, mix};
use polar::polar;
use steering::{Order, Steered};

const SAMPLES_WORTH_THREADS: usize = 1 << 16;
const MEASUREMENTS_WORTH_THREADS: usize = 64;

/// One element's tones over one window, in the order centre, upper, lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Measurement {
    /// Phase lags.
    pub phases: [Turns; 3],
    /// Amplitudes.
    pub levels: [Level; 3],
    /// The mean of |I| + |Q|: pilot, noise and interference together.
    pub envelope: Level,
    /// Whether either block holds a clipped sample, and whether it holds more than are allowed.
    pub clipped: bool,
    pub overloaded: bool,
}

/// Every element's measurement over one window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// The later of its two blocks.
    pub block: u32,
    /// Whether it is the first since a start or a restart.
    pub fresh: bool,
    pub steered: Steered,
    /// One for each element.
    pub measurements: Vec<Measurement>,
}

/// Where the receive NCOs and the block stand, before a sample.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Position {
    pub sample: u64,
    pub centre: u64,
    pub offset: u64,
    /// What the steering adds to the two with each sample, and has added so far, in 2⁻³² turn.
    pub steering: [u32; 2],
    pub steered: [u32; 2],
}

impl Position {
    /// The steps of the centre and offset NCOs.
    pub fn steps(self, config: &Config) -> [u64; 2] {
        let plain = [config.centre_step, config.offset_step];
        [0, 1].map(|nco| plain[nco].wrapping_add(u64::from(self.steering[nco]) << 16))
    }

    pub fn after(self, config: &Config, samples: u64) -> Self {
        let [centre, offset] = self.steps(config).map(|step| step.wrapping_mul(samples));
        let added = self.steering.map(|step| step.wrapping_mul(samples as u32));
        Self {
            sample: self.sample.wrapping_add(samples),
            centre: self.centre.wrapping_add(centre),
            offset: self.offset.wrapping_add(offset),
            steered: [0, 1].map(|nco| self.steered[nco].wrapping_add(added[nco])),
            ..self
        }
    }

    pub fn in_block(self, config: &Config) -> usize {
        (self.sample % config.block() as u64) as usize
    }
}

/// One element's sums over a block, or part of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sums {
    pub plain: Channels,
    /// Each sample weighted by its place in the block.
    pub rising: Channels,
    pub clips: i64,
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        for channel in 0..self.plain.len() {
            self.plain[channel] += other.plain[channel];
            self.rising[channel] += other.rising[channel];
        }
        self.clips += other.clips;
    }
}

/// Adds interleaved samples, all of one block, to each element's sums. This is the definition.
pub(crate) fn accumulate(config: &Config, mut at: Position, samples: &[Sample], sums: &mut [Sums]) {
    for frame in samples.chunks_exact(sums.len()) {
        let (centre, offset) = (phasor(at.centre), phasor(at.offset));
        for (&sample, sums) in frame.iter().zip(&mut *sums) {
            for (channel, value) in mix(sample, centre, offset).into_iter().enumerate() {
                sums.plain[channel] += value;
                sums.rising[channel] += value * at.in_block(config) as i64;
            }
            sums.clips += i64::from(is_clipped(sample, config.clip_level));
        }
        at = at.after(config, 1);
    }
}

/// The window rises through the earlier block and falls through the later, as a second-order
/// CIC filter's does.
fn measure(config: &Config, earlier: &Sums, later: &Sums) -> Measurement {
    let [cos_re, cos_im, sin_re, sin_im, re, im, envelope] = std::array::from_fn(|channel| {
        let falling = (later.plain[channel] << config.block_log2) - later.rising[channel];
        earlier.rising[channel] + falling
    });
    let (cos, j_sin) = (Complex::new(cos_re, cos_im), Complex::new(-sin_im, sin_re));
    let tones = [Complex::new(re, im), cos + j_sin, cos - j_sin];
    let tones = tones.map(|tone| polar(tone, config.block_log2));
    Measurement {
        phases: tones.map(|(phase, _)| phase),
        levels: tones.map(|(_, level)| level),
        envelope: polar(envelope.into(), config.block_log2).1,
        clipped: earlier.clips + later.clips > 0,
        overloaded: earlier.clips.max(later.clips) > config.clips_allowed(),
    }
}

/// A [`Window`] whose sums have yet to be measured.
struct Blocks {
    block: u32,
    fresh: bool,
    steered: Steered,
    earlier: Vec<Sums>,
    later: Vec<Sums>,
}

impl Blocks {
    fn window(&self, config: &Config) -> Window {
        let pairs = self.earlier.iter().zip(&self.later);
        Window {
            block: self.block,
            fresh: self.fresh,
            steered: self.steered,
            measurements: pairs.map(|(a, b)| measure(config, a, b)).collect(),
        }
    }
}

/// Measures the three tones of every element, once a block.
#[derive(Clone, Debug)]
pub struct TonePhaseExtractor {
    at: Position,
    block: u32,
    sums: Vec<Sums>,
    earlier: Option<Vec<Sums>>,
    /// Whether the current block has been summed from its first sample.
    whole: bool,
    fresh: bool,
    /// For the block before, for this one, and for the next.
    orders: [Order; 3],
}

impl TonePhaseExtractor {
    /// An extractor just out of reset.
    pub fn new(elements: usize) -> Self {
        Self {
            at: Position::default(),
            block: 0,
            sums: vec![Sums::default(); elements],
            earlier: None,
            whole: true,
            fresh: true,
            orders: [Order::default(); 3],
        }
    }

    /// Samples per element up to the next block edge.
    pub fn to_edge(&self, config: &Config) -> usize {
        config.block() - self.at.in_block(config)
    }

    /// Steers the NCOs from the next block edge on. While they are steered, a call to
    /// [`process`](Self::process) must not run on past an edge.
    pub fn steer(&mut self, order: Order) {
        self.orders[2] = order;
    }

    /// Takes interleaved samples. Returns each window that they complete, with the number of
    /// samples per element up to its end.
    pub fn process(&mut self, config: &Config, samples: &[Sample]) -> Vec<(usize, Window)> {
        let elements = self.sums.len();
        let (mut pieces, mut rest) = (Vec::new(), &samples[..samples.len() / elements * elements]);
        while !rest.is_empty() {
            let count = self.to_edge(config).min(rest.len() / elements);
            let piece;
            (piece, rest) = rest.split_at(count * elements);
            pieces.push((self.at, piece));
            self.at = self.at.after(config, count as u64);
        }

        // An NCO's phase is known at any sample, so blocks can be summed side by side.
        let sum = |&(at, piece): &(Position, &[Sample])| {
            let mut sums = vec![Sums::default(); elements];
            fast::accumulate(config, at, piece, &mut sums);
            sums
        };
        let threads = samples.len() >= SAMPLES_WORTH_THREADS && rayon::current_num_threads() > 1;
        let sums = map(threads, &pieces, sum);

        let (mut closed, mut taken) = (Vec::new(), 0);
        for ((at, piece), sums) in pieces.into_iter().zip(sums) {
            self.sums
                .iter_mut()
                .zip(sums)
                .for_each(|(total, part)| *total += part);
            taken += piece.len() / elements;
            if at.in_block(config) + piece.len() / elements == config.block() {
                closed.extend(self.close_block(config).map(|blocks| (taken, blocks)));
            }
        }
        let threads = threads && closed.len() * elements >= MEASUREMENTS_WORTH_THREADS;
        map(threads, &closed, |(taken, blocks)| {
            (*taken, blocks.window(config))
        })
    }

    /// Lets `samples` go by unseen, and forgets all before them. NCOs and blocks keep time,
    /// and the steering stops where it is.
    pub fn restart(&mut self, config: &Config, samples: u64) {
        (self.orders, self.at.steering) = Default::default();
        let passed = (self.at.in_block(config) as u128 + u128::from(samples)) >> config.block_log2;
        self.block = self.block.wrapping_add(passed as u32);
        self.at = self.at.after(config, samples);
        self.sums.fill(Sums::default());
        self.earlier = None;
        self.whole = self.at.in_block(config) == 0;
        self.fresh = true;
    }

    fn close_block(&mut self, config: &Config) -> Option<Blocks> {
        let empty = vec![Sums::default(); self.sums.len()];
        let later = std::mem::replace(&mut self.sums, empty);
        let blocks = self.earlier.take().map(|earlier| Blocks {
            block: self.block,
            fresh: std::mem::take(&mut self.fresh),
            steered: Steered::new(self.orders[0], self.orders[1], self.at.steered),
            earlier,
            later: later.clone(),
        });
        self.earlier = self.whole.then_some(later);
        self.whole = true;
        self.orders.copy_within(1.., 0);
        self.at.steering = self.orders[1].steps(config.block_log2);
        self.block = self.block.wrapping_add(1);
        blocks
    }
}

/// Maps the items in order, on all cores if `threads`.
fn map<T: Sync, R: Send>(
    threads: bool,
    items: &[T],
    each: impl Fn(&T) -> R + Sync + Send,
) -> Vec<R> {
    match threads {
        true => items.par_iter().map(each).collect(),
        false => items.iter().map(each).collect(),
    }
}
