//! The two wires from one simulated board to the next.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use tritone_model::link::BIT_CLOCKS;

/// Clocks by which a board's simulation trails that of the board that drives it, so that its data
/// can come early as well as late. It is no delay: the board's times allow for it.
pub(super) const TRAIL: usize = 4;
/// The longest cable, the most by which its two wires differ, and the most that an edge wanders.
const LONGEST_NS: f64 = 30.0;
const MOST_SKEW_NS: f64 = 8.0;
const MOST_JITTER_NS: f64 = 1.0;

/// The condition of the cable to a follower.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Wire {
    /// Both wires are whole.
    #[default]
    Sound,
    /// The data wire is cut.
    Cut,
    /// The clock wire is cut.
    NoClock,
    /// Each bit is wrong with this probability.
    Noisy(f64),
}

#[derive(Default)]
pub(super) struct Cable {
    pub wire: Wire,
    /// The clock wire's delay, which is also that of the follower's whole clock.
    pub delay_ns: f64,
    /// How much longer the data wire is.
    skew_ns: f64,
    jitter_ns: f64,
    /// The last levels of the clock and the data from the batch before.
    tails: [[u64; 2 * TRAIL]; 2],
}

impl Cable {
    pub fn random(rng: &mut ChaCha8Rng) -> Cable {
        Cable {
            delay_ns: rng.random_range(0.0..=LONGEST_NS),
            skew_ns: rng.random_range(-MOST_SKEW_NS..=MOST_SKEW_NS),
            jitter_ns: MOST_JITTER_NS,
            ..Cable::default()
        }
    }

    /// The clock and the data as the follower's own clock edges find them.
    pub fn carry(
        &mut self,
        sent: &[Vec<u64>; 2],
        tick_ns: f64,
        rng: &mut ChaCha8Rng,
    ) -> [Vec<u64>; 2] {
        let count = sent[0].len();
        let [clock, data] = [0, 1].map(|wire| {
            let levels = [&self.tails[wire], &sent[wire][..]].concat();
            self.tails[wire].copy_from_slice(&levels[count..]);
            levels
        });
        let mut clock = clock[TRAIL..TRAIL + count].to_vec();
        let mut found = vec![0; count];
        if self.wire != Wire::Cut && data.contains(&1) {
            for (n, level) in found.iter_mut().enumerate() {
                // A clock's level is taken at its end, and on an ECP5 half a clock before that.
                let late_ns = self.skew_ns + self.jitter_ns * rng.random_range(-1.0..=1.0);
                *level = data[((TRAIL + n) as f64 + 0.5 - late_ns / tick_ns) as usize];
            }
        }
        match self.wire {
            Wire::NoClock => clock.fill(0),
            Wire::Noisy(probability) => {
                for bit in found.chunks_mut(BIT_CLOCKS) {
                    if rng.random::<f64>() < probability {
                        bit.iter_mut().for_each(|level| *level ^= 1);
                    }
                }
            }
            Wire::Sound | Wire::Cut => {}
        }
        [clock, found]
    }
}
