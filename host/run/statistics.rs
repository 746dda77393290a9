//! What one element's valid rows say of its noise and its motion.

use tritone_model::physics::wrap_turns;
use tritone_model::{Estimate, Mode, Plan, Turns};

/// The steps that are averaged into one rate, to tell motion from noise.
const RATE_STEPS: u32 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Statistics {
    /// Valid rows since the last that was not.
    pub run: u64,
    /// The TEC of the last two rows that were sampled, and the variances that they implied.
    tec: [f64; 2],
    tec_variances: f64,
    tec_samples: u64,
    last_phase: Turns,
    /// The turns and the steps of the rate being averaged.
    partial: (f64, u32),
    last_rate: Option<f64>,
    squared_rates: f64,
    steps: u64,
}

impl Statistics {
    pub fn add(&mut self, estimate: &Estimate, plan: &Plan, referenced: bool) {
        if !estimate.valid() {
            self.run = 0;
            return;
        }
        // Second differences take out a trend. Rows that share an average are taken far apart,
        // and others share a quarter of their noise with each neighbour.
        let loop_blocks = plan.loop_hz().map_or(0.0, |hz| 1.0 / (hz * plan.time_s(1)));
        let (stride, weight) = match (2 * u64::from(plan.average_blocks())).max(loop_blocks as u64)
        {
            0..=2 => (1, 4.0),
            blocks => (blocks, 6.0),
        };
        if let Some(tecu) = estimate
            .tec_tecu()
            .filter(|_| self.run.is_multiple_of(stride))
        {
            if self.run >= 2 * stride {
                self.tec_variances += (tecu - 2.0 * self.tec[1] + self.tec[0]).powi(2) / weight;
                self.tec_samples += 1;
            }
            self.tec = [self.tec[1], tecu];
        }

        // A tone's phase moves as the transmit phase does, with far less noise.
        let tone = usize::from(plan.mode() == Mode::TwoTone);
        if self.run > 0 {
            // The search knows the whole turns of a step, unless a reference has taken them out.
            let expected = if referenced {
                0.0
            } else {
                -plan.offset_hz(estimate) * plan.time_s(1)
            };
            self.partial.0 +=
                expected + wrap_turns((estimate.phases[tone] - self.last_phase).turns() - expected);
            self.partial.1 += 1;
            self.steps += 1;
        }
        if self.partial.1 == RATE_STEPS {
            let rate = std::mem::take(&mut self.partial).0 / f64::from(RATE_STEPS);
            self.squared_rates += rate * rate * f64::from(RATE_STEPS);
            self.last_rate = Some(rate);
        }
        self.last_phase = estimate.phases[tone];
        self.run += 1;
    }

    /// The rms scatter of one row's TEC.
    pub fn tec_noise_tecu(&self) -> Option<f64> {
        (self.tec_samples > 0).then(|| (self.tec_variances / self.tec_samples as f64).sqrt())
    }

    /// The latest rate of the first tone that the mode needs, in turns a block.
    pub fn rate(&self) -> Option<f64> {
        let (turns, steps) = self.partial;
        (self.last_rate).or_else(|| (steps > 0).then(|| turns / f64::from(steps)))
    }

    /// The rms of that rate.
    pub fn motion(&self) -> f64 {
        let partial = self.partial.0.powi(2) / f64::from(self.partial.1.max(1));
        ((self.squared_rates + partial) / self.steps.max(1) as f64).sqrt()
    }
}
