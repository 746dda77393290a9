//! The conjugator's own error against SNR and against TEC, on a sample of the elements.

use rayon::prelude::*;
use tritone_model::Plan;

use crate::lattice::Lattice;
use crate::progress::Progress;
use crate::receiver::Receiver;
use crate::sky::{RoundTrip, Sky};
use crate::statistic::Draw;
use crate::{BUDGET_DEG, Scenario, StudyError, SweepPoint, spread};

const MAX_TRIALS: u32 = 20;
/// A loop takes hundreds of blocks to settle, where a trial without one takes two.
const MAX_TRIALS_WITH_LOOP: u32 = 5;
/// The sample is this many sets of four elements, a quarter turn apart.
const RINGS: usize = 32;
/// In steps of 5 dB from 0.
const SNR_POINTS: u32 = 19;
/// In steps of half a decade from 0.001 TECU.
const TEC_POINTS: u32 = 13;

pub(crate) struct Sweeps<'a> {
    scenario: &'a Scenario,
    amplitudes: Vec<f64>,
    /// A wedge of 1 TECU rms.
    wedge_tecu: Vec<f64>,
    /// The study's first trials.
    trials: Vec<Vec<RoundTrip>>,
}

impl<'a> Sweeps<'a> {
    pub fn new(
        scenario: &'a Scenario,
        plan: &Plan,
        lattice: &Lattice,
        sky: &Sky,
    ) -> Result<Self, StudyError> {
        let count = lattice.elements.len();
        let sample: Vec<_> = if count <= 4 * RINGS {
            (0..count).collect()
        } else {
            // The middle of each of RINGS equal areas, but the first ring holds the reference.
            let ring = |i| {
                if i == 0 {
                    0
                } else {
                    (2 * i + 1) * (count / 4) / (2 * RINGS)
                }
            };
            (0..4 * RINGS).map(|i| 4 * ring(i / 4) + i % 4).collect()
        };
        let elements = || sample.iter().map(|&number| lattice.elements[number]);
        let spread_m = spread::linear(elements().map(|e| (e.amplitude, e.position_m[1])));
        let trial = |trial| sky.draw(&sample, &mut Draw::Sky.stream(scenario.seed, trial));
        let most = plan.loop_hz().map_or(MAX_TRIALS, |_| MAX_TRIALS_WITH_LOOP);
        Ok(Self {
            scenario,
            amplitudes: elements().map(|element| element.amplitude).collect(),
            wedge_tecu: elements()
                .map(|element| element.position_m[1] / spread_m)
                .collect(),
            trials: (0..scenario.trials.min(most))
                .map(trial)
                .collect::<Result<_, _>>()?,
        })
    }

    /// How many elements both sweeps put through a receiver.
    pub fn elements(&self) -> usize {
        (SNR_POINTS + TEC_POINTS) as usize * self.trials.len() * self.amplitudes.len()
    }

    /// From 0 to 90 dB.
    pub fn against_snr(&self, receiver: &Receiver, progress: &Progress) -> Vec<SweepPoint> {
        let point = |snr_db| self.point(receiver, snr_db, Some(snr_db), &self.trials, progress);
        (0..SNR_POINTS)
            .into_par_iter()
            .map(|step| point(5.0 * f64::from(step)))
            .collect()
    }

    /// From 0.001 to 1,000 TECU.
    pub fn against_tec(&self, receiver: &Receiver, progress: &Progress) -> Vec<SweepPoint> {
        let point = |spread_tecu: f64| {
            let under_wedge = |(trip, unit): (&RoundTrip, &f64)| RoundTrip {
                pilot_tecu: unit * spread_tecu,
                beam_tecu: unit * spread_tecu,
                ..*trip
            };
            let trial = |trips: &Vec<_>| {
                trips
                    .iter()
                    .zip(&self.wedge_tecu)
                    .map(under_wedge)
                    .collect()
            };
            let trials: Vec<_> = self.trials.iter().map(trial).collect();
            self.point(
                receiver,
                spread_tecu,
                self.scenario.snr_db,
                &trials,
                progress,
            )
        };
        (0..TEC_POINTS)
            .into_par_iter()
            .map(|step| point(10_f64.powf(f64::from(step) / 2.0 - 3.0)))
            .collect()
    }

    fn point(
        &self,
        receiver: &Receiver,
        at: f64,
        snr_db: Option<f64>,
        trials: &[Vec<RoundTrip>],
        progress: &Progress,
    ) -> SweepPoint {
        let amplitudes = || self.amplitudes.iter().copied();
        let simulated = trials.iter().zip(0..).map(|(trips, trial)| {
            let errors = receiver.errors(
                trips,
                snr_db,
                &mut Draw::Noise.stream(self.scenario.seed, trial),
            );
            progress.add(trips.len() * receiver.blocks);
            spread::circular_deg(amplitudes().zip(errors))
        });
        let ionospheric = trials.iter().map(|trips| {
            360.0
                * spread::linear(
                    amplitudes().zip(trips.iter().map(|trip| receiver.linear_error(trip))),
                )
        });
        let noise_deg = receiver.noise_deg(snr_db) * spread::independent_share(&self.amplitudes);
        SweepPoint {
            at,
            simulated_deg: spread::rms(simulated),
            theory_deg: noise_deg.hypot(spread::rms(ionospheric)),
        }
    }
}

/// Where the error last comes down to the budget.
pub(crate) fn snr_needed_db(against_snr: &[SweepPoint]) -> Option<f64> {
    let Some(over) = against_snr
        .iter()
        .rposition(|point| point.simulated_deg > BUDGET_DEG)
    else {
        return against_snr.first().map(|point| point.at);
    };
    let (over, under) = (against_snr[over], against_snr.get(over + 1)?);
    // The square of the error is a floor plus a term in proportion to the noise's power.
    let [high, low] = [over, *under].map(|point| point.simulated_deg.powi(2));
    let share = (high - BUDGET_DEG.powi(2)) / (high - low);
    let noise = |snr_db: f64| 10_f64.powf(-snr_db / 10.0);
    Some(-10.0 * (noise(over.at) + share * (noise(under.at) - noise(over.at))).log10())
}
