//! Receive offsets from a running array's results.

use std::time::Duration;

use tritone_model::{Estimate, Flags, Plan, Reference, Trim};

use super::array::Member;
use super::waiting::{Clock, check_stop, patience};
use super::{Array, BoardError, Feed};
use crate::calibration::Measurement;

/// An element is averaged until its transmit phase is this certain, but over these blocks at least.
const GOAL_DEG: f64 = 0.2;
const LEAST_BLOCKS: u64 = 32;

/// When to take an element's results, and when to stop.
#[derive(Clone, Copy)]
struct Limits {
    /// Blocks from one to the next. A loop's noise changes slowly.
    spacing: u32,
    most_blocks: u64,
    patience: u64,
    timeout: Duration,
}

impl Member<'_> {
    /// Averages its elements' results, as long as `is_usable` passes them.
    fn gather(
        &mut self,
        measurement: &mut Measurement,
        is_usable: fn(&Estimate) -> Option<Estimate>,
        limits: Limits,
    ) -> Result<(), BoardError> {
        let (name, elements) = (&self.name, self.elements.clone());
        let (mut clock, mut ended) = (
            Clock::for_patience(limits.timeout, limits.patience),
            Ok(None),
        );
        // When each was last usable, by the clock, and the block that was last taken of it.
        let mut usable_at = vec![0; elements.len()];
        let mut taken = vec![0u32; elements.len()];
        self.node.follow(&mut |estimates| {
            if let Err(error) = clock.tick(name, estimates.last().map(|it| it.block)) {
                ended = Err(error);
                return false;
            }
            for estimate in estimates.iter().filter(|it| it.element < elements.len()) {
                if let Some(mut usable) = is_usable(estimate) {
                    usable_at[usable.element] = clock.blocks;
                    if usable.block.wrapping_sub(taken[usable.element]) >= limits.spacing {
                        taken[usable.element] = usable.block;
                        usable.element += elements.start;
                        measurement.add(&usable);
                    }
                }
            }
            let is_done = |element: &usize| {
                measurement.scatter(*element).is_some_and(|it| {
                    it.blocks >= limits.most_blocks
                        || (it.blocks >= LEAST_BLOCKS && it.tx_uncertainty_deg <= GOAL_DEG)
                })
            };
            let is_lost =
                |it: &usize| clock.blocks - usable_at[it - elements.start] > limits.patience;
            let lost = elements.clone().filter(|it| !is_done(it)).find(is_lost);
            ended = Ok(lost);
            lost.is_none() && !elements.clone().all(|it| is_done(&it))
        })?;
        match ended {
            Ok(None) => Ok(()),
            Ok(Some(element)) => Err(self.complain(element, "does not lock")?),
            // A follower that is out of step may give no results at all.
            Err(_) if check_stop().is_ok() && self.node.trouble()?.is_some() => {
                Err(self.complain(elements.start, "does not lock")?)
            }
            Err(error) => Err(error),
        }
    }
}

impl Array<'_> {
    /// Measures the receive offsets against `reference`, from a pilot that all elements hear alike.
    ///
    /// Each element is averaged until it is certain, for about `most_blocks` at most. It returns
    /// the trims, and the measurement to judge them by. The transmitters are silent, and stay so.
    pub fn calibrate(
        &mut self,
        plan: &Plan,
        reference: usize,
        most_blocks: u64,
    ) -> Result<(Vec<Trim>, Measurement), BoardError> {
        let config = plan.config(Reference::Local(reference));
        let limits = Limits {
            spacing: 1 << config.loop_log2,
            most_blocks,
            patience: patience(plan),
            timeout: self.timeout,
        };
        let mut trims = vec![Trim::default(); self.elements()];
        let mut pass = |is_usable| {
            let silent = Vec::from_iter(trims.iter().map(|&it| Trim { amplitude: 0, ..it }));
            self.configure(plan, config.reference, &silent, &Feed::Adc)?;
            let mut measurement = Measurement::new(plan, silent.len(), reference);
            self.or_mute(|array| {
                (array.members.iter_mut())
                    .try_for_each(|it| it.gather(&mut measurement, is_usable, limits))
            })?;
            for (trim, more) in trims.iter_mut().zip(measurement.trims()) {
                trim.rx_offsets =
                    [0, 1, 2].map(|tone| trim.rx_offsets[tone] + more.rx_offsets[tone]);
            }
            Ok::<_, BoardError>(measurement)
        };
        if config.is_seeding() {
            // A seeded divider may never agree with `direct` until the offsets are nearly right.
            pass(|estimate| {
                let mut rough = *estimate;
                rough.flags -= Flags::ACQUIRING | Flags::DISTURBED;
                rough.valid().then_some(rough)
            })?;
        }
        let measurement = pass(|estimate| estimate.valid().then_some(*estimate))?;
        Ok((trims, measurement))
    }
}
