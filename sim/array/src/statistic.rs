//! Monte Carlo draws and statistics.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// What random numbers are for. Each use has its own stream, so every scheme meets the same sky
/// and the same faults, and no result depends on the order in which threads run.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Sky,
    Faults,
    Noise,
}

impl Draw {
    pub fn stream(self, seed: u64, trial: u32) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(u64::from(trial) << 8 | self as u64);
        rng
    }
}

/// A mean over trials, with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistic {
    /// The best estimate.
    pub value: f64,
    /// The interval's lower and upper ends. It says how well the mean is known, not how much one
    /// trial differs from the next.
    pub ci95: [f64; 2],
}

impl Statistic {
    /// The mean of a quantity that is never negative, unless there are too few samples to judge it.
    pub(crate) fn mean(samples: impl Iterator<Item = f64>) -> Option<Self> {
        let samples: Vec<_> = samples.collect();
        let count = samples.len() as f64;
        let value = samples.iter().sum::<f64>() / count;
        let variance = samples.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (count - 1.0);
        let half = student_t(count - 1.0) * (variance / count).sqrt();
        (samples.len() >= MIN_TRIALS as usize).then(|| Self {
            value,
            ci95: [(value - half).max(0.0), value + half],
        })
    }

    /// The root of the mean square.
    pub(crate) fn rms(samples: impl Iterator<Item = f64>) -> Option<Self> {
        let Self { value, ci95 } = Self::mean(samples.map(|x| x * x))?;
        Some(Self {
            value: value.sqrt(),
            ci95: ci95.map(f64::sqrt),
        })
    }

    /// Half the interval's width.
    pub fn margin(&self) -> f64 {
        (self.ci95[1] - self.ci95[0]) / 2.0
    }
}

/// The fewest samples for which [`student_t`] is good to 0.1%.
pub(crate) const MIN_TRIALS: u32 = 5;

/// The 97.5% point of Student's distribution, by its expansion about the normal one.
fn student_t(freedom: f64) -> f64 {
    [1.5895, 2.5558, 2.8225, 2.3723, 1.96]
        .iter()
        .fold(0.0, |sum, term| sum / freedom + term)
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, Normal};

    use super::*;

    #[test]
    fn students_t_matches_the_tables() {
        for (freedom, expected) in [(4.0, 2.776), (19.0, 2.093), (120.0, 1.980)] {
            assert!((student_t(freedom) / expected - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn the_interval_holds_the_truth_19_times_in_20() {
        let mut draws = Normal::new(10.0, 1.0)
            .unwrap()
            .sample_iter(ChaCha8Rng::seed_from_u64(1));
        let holds = |_: &u32| {
            let [low, high] = Statistic::mean(draws.by_ref().take(5)).unwrap().ci95;
            (low..high).contains(&10.0)
        };
        assert!((0..10_000).filter(holds).count().abs_diff(9_500) < 80);
    }
}
