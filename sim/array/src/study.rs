//! The Monte Carlo study of one scenario.
//!
//! Each tone's noise is correlated between blocks as the overlapping windows make it. The
//! reference's noisy phases are subtracted, and each element's back end runs from reset until it is
//! valid. With `average_blocks` it runs three time constants more, and with a loop 3.2 / `loop_hz`
//! more; the study takes longer in proportion. A loop that loses lock in the noise starts again, as
//! in the hardware, but its element stays on the air. A seed gives the same result on any number of
//! threads.
//!
//! The tests hold the beam to the efficiency with 10° rms of independent error (0.970), a uniform
//! disc's first null (1.220 λR/D) and first sidelobe (−17.57 dB), and the rectenna's share in the
//! reference system by a Hankel transform (94.77%).

use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use tritone_model::Plan;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};

use crate::beam::Optics;
use crate::lattice::Lattice;
use crate::progress::Progress;
use crate::receiver::{FILTER_BANDWIDTH, Receiver};
use crate::sky::{RoundTrip, Sky};
use crate::statistic::Draw;
use crate::sweep::{self, Sweeps};
use crate::{
    BeamPattern, Findings, Limit, Measurements, Orbit, Performance, Scenario, Scheme, Statistic,
    StudyError, lock, spread,
};

/// Above this S₄, scintillation is usually called moderate, not weak.
const WEAK_SCINTILLATION: f64 = 0.3;
/// A phase error under this costs less than three millionths of the power.
const NEGLIGIBLE_DEG: f64 = 0.1;
/// Nearer than this many diameters, the rays are too far from parallel for the beam's optics.
const PARAXIAL_DIAMETERS: f64 = 10.0;

/// Studies every scheme in a scenario. `plan` and `measurements` are what the scenario names.
pub fn study(
    scenario: &Scenario,
    plan: &Plan,
    measurements: &Measurements,
) -> Result<Findings, StudyError> {
    study_with_progress(scenario, plan, measurements, &|_| ())
}

/// As [`study`]. It tells `watcher` the share of the work that is done, from any of its threads.
pub fn study_with_progress(
    scenario: &Scenario,
    plan: &Plan,
    measurements: &Measurements,
    watcher: &(dyn Fn(f64) + Sync),
) -> Result<Findings, StudyError> {
    scenario.check()?;
    let plan = &scenario.adjust(plan)?;
    let wavelength_m = SPEED_OF_LIGHT / plan.downlink_hz();
    let lattice = Lattice::new(&scenario.aperture, &scenario.link);
    let sky = Sky::new(scenario, &lattice, measurements)?;
    let optics = Optics::new(scenario, &lattice, wavelength_m)?;
    let sweeps = Sweeps::new(scenario, plan, &lattice, &sky)?;

    let (mut receivers, mut warnings) = (Vec::new(), plan.warnings().to_vec());
    for scheme in Scheme::ALL {
        match Receiver::new(plan, scheme) {
            Ok(receiver) => receivers.push(receiver),
            Err(cause) => warnings.push(format!("{} is left out: {cause}", scheme.name)),
        }
    }
    let turns_per_tecu = -Path::new(0.0, 1.0).phase_turns(plan.downlink_hz());
    let scintillation_index = sky.scintillation_index(wavelength_m, TAU * turns_per_tecu);
    if scintillation_index > WEAK_SCINTILLATION {
        warnings.push(format!(
            "this turbulence would scintillate (S₄ near {scintillation_index:.1}), and the study has \
             no fading or diffraction, so it understates the losses"
        ));
    }
    warnings.extend_from_slice(&sky.warnings);
    let diameters = scenario.link.range_m / scenario.aperture.diameter_m;
    if diameters < PARAXIAL_DIAMETERS {
        warnings.push(format!(
            "the rectenna is only {diameters:.1} diameters from the array; the phase errors hold, but \
             the beam's shape and the rectenna's share take the rays as nearly parallel, and are rough"
        ));
    }

    let elements = scenario.trials as usize * lattice.elements.len() + sweeps.elements();
    let blocks: usize = receivers.iter().map(|receiver| receiver.blocks).sum();
    let array = Array {
        progress: Progress::new(elements * blocks, watcher),
        scenario,
        lattice: &lattice,
        sky: &sky,
        optics: &optics,
        receivers: &receivers,
    };
    let trials: Vec<_> = (0..scenario.trials)
        .into_par_iter()
        .map(|n| array.trial(n))
        .collect();
    let trials = trials.into_iter().collect::<Result<Vec<_>, _>>()?;

    let tec_spread_tecu = spread::rms(trials.iter().map(|trial| trial.tec_spread_tecu));
    let drift_deg =
        360.0 * turns_per_tecu * spread::rms(trials.iter().map(|trial| trial.drift_tecu));
    let performance = |(index, receiver)| {
        let outcomes: Vec<_> = trials.iter().map(|trial| &trial.outcomes[index]).collect();
        array.performance(receiver, &outcomes, &sweeps, drift_deg)
    };
    Ok(Findings {
        beamwidth_m: optics.beamwidth_m,
        orbit: Orbit::of(&scenario.link),
        crosses_shell: sky.crosses_shell(),
        footprint_m: sky.footprint_m(),
        path_spread_m: trials
            .iter()
            .map(|trial| trial.path_spread_m)
            .fold(0.0, f64::max),
        tec_tecu: trials.iter().map(|trial| trial.tec_tecu).sum::<f64>() / trials.len() as f64,
        tec_spread_tecu,
        dispersion_deg: 360.0
            * turns_per_tecu
            * (1.0 - plan.coefficients().r.powi(2))
            * tec_spread_tecu,
        drift_deg,
        scintillation_index,
        filter_bandwidth_hz: FILTER_BANDWIDTH * plan.sample_rate_hz() / plan.block() as f64,
        search_ppm: plan.search_ppm(),
        loop_hz: plan.tolerance().loop_hz,
        perfect_rectenna_fraction: optics.perfect_beam().rectenna_fraction(),
        perfect_pattern: optics.perfect_beam().pattern(),
        schemes: receivers.iter().enumerate().map(performance).collect(),
        warnings,
    })
}

struct Array<'a> {
    scenario: &'a Scenario,
    lattice: &'a Lattice,
    sky: &'a Sky<'a>,
    optics: &'a Optics<'a>,
    receivers: &'a [Receiver],
    progress: Progress<'a>,
}

struct Trial {
    tec_tecu: f64,
    tec_spread_tecu: f64,
    /// The spread of TEC's change between pilot and beam.
    drift_tecu: f64,
    path_spread_m: f64,
    /// One for each receiver.
    outcomes: Vec<Outcome>,
}

struct Outcome {
    phase_error_deg: f64,
    /// What theory expects of dispersion alone.
    dispersion_deg: f64,
    efficiency: f64,
    rectenna_fraction: f64,
    pointing_error_m: Option<f64>,
    /// Of the first trial only.
    pattern: Option<BeamPattern>,
}

impl Array<'_> {
    fn trial(&self, number: u32) -> Result<Trial, StudyError> {
        let Scenario { seed, snr_db, .. } = *self.scenario;
        let all: Vec<_> = (0..self.lattice.elements.len()).collect();
        let trips = self.sky.draw(&all, &mut Draw::Sky.stream(seed, number))?;
        let faults = self.faults(number);
        let amplitudes = || {
            self.lattice
                .elements
                .iter()
                .map(|element| element.amplitude)
        };
        let spread_of = |value: &dyn Fn(&RoundTrip) -> f64| {
            spread::linear(amplitudes().zip(trips.iter().map(value)))
        };

        let outcome = |receiver: &Receiver| {
            let errors = receiver.errors(&trips, snr_db, &mut Draw::Noise.stream(seed, number));
            self.progress.add(trips.len() * receiver.blocks);
            let errors = errors
                .iter()
                .zip(&faults)
                .map(|(error, fault)| fault.map(|turns| error + turns));
            let working = amplitudes()
                .zip(errors.clone())
                .filter_map(|(amplitude, error)| Some((amplitude, error?)));
            let beam = self.optics.beam(errors);
            let undrifted = |trip: &RoundTrip| {
                receiver.linear_error(&RoundTrip {
                    beam_tecu: trip.pilot_tecu,
                    ..*trip
                })
            };
            Outcome {
                phase_error_deg: spread::circular_deg(working),
                dispersion_deg: 360.0 * spread_of(&undrifted),
                efficiency: beam.efficiency(),
                rectenna_fraction: beam.rectenna_fraction(),
                pointing_error_m: beam.peak_m().map(|[x, y]| x.hypot(y)),
                pattern: (number == 0).then(|| beam.pattern()),
            }
        };
        Ok(Trial {
            tec_tecu: trips[0].pilot_tecu,
            tec_spread_tecu: spread_of(&|trip| trip.pilot_tecu),
            drift_tecu: spread_of(&|trip| trip.beam_tecu - trip.pilot_tecu),
            path_spread_m: trips
                .iter()
                .map(|trip| (trip.length_m - trips[0].length_m).abs())
                .fold(0.0, f64::max),
            outcomes: self.receivers.iter().map(outcome).collect(),
        })
    }

    /// Each transmitter's own phase error in turns, or `None` if it has failed.
    fn faults(&self, trial: u32) -> Vec<Option<f64>> {
        let Scenario { seed, aperture, .. } = self.scenario;
        let mut rng = Draw::Faults.stream(*seed, trial);
        let fault = |_| {
            let turns = aperture.phase_error_deg / 360.0 * rng.sample::<f64, _>(StandardNormal);
            (rng.random::<f64>() >= aperture.failed_fraction).then_some(turns)
        };
        (0..aperture.elements).map(fault).collect()
    }

    fn performance(
        &self,
        receiver: &Receiver,
        outcomes: &[&Outcome],
        sweeps: &Sweeps,
        drift_deg: f64,
    ) -> Performance {
        const ENOUGH: &str = "the scenario's check asks for enough trials";
        let each = |value: fn(&Outcome) -> f64| outcomes.iter().map(move |outcome| value(outcome));
        let phase_error_deg = Statistic::rms(each(|o| o.phase_error_deg)).expect(ENOUGH);
        let causes = [
            (Limit::Noise, receiver.noise_deg(self.scenario.snr_db)),
            (Limit::Dispersion, spread::rms(each(|o| o.dispersion_deg))),
            (Limit::Drift, drift_deg),
            (Limit::Hardware, self.scenario.aperture.phase_error_deg),
        ];
        let against_snr = sweeps.against_snr(receiver, &self.progress);
        Performance {
            scheme: receiver.scheme,
            phase_error_deg,
            efficiency: Statistic::mean(each(|o| o.efficiency)).expect(ENOUGH),
            rectenna_fraction: Statistic::mean(each(|o| o.rectenna_fraction)).expect(ENOUGH),
            pointing_error_m: Statistic::rms(outcomes.iter().filter_map(|o| o.pointing_error_m)),
            limit: limit(phase_error_deg.value, causes),
            path_limit_m: receiver.path_limit_m(),
            snr_needed_db: sweep::snr_needed_db(&against_snr),
            min_snr_db: receiver.min_snr_db(),
            lock_failure: lock::failure(self.scenario, &receiver.plan),
            against_snr,
            against_tec: sweeps.against_tec(receiver, &self.progress),
            pattern: outcomes[0]
                .pattern
                .clone()
                .expect("the first trial keeps its pattern"),
        }
    }
}

/// The largest part of an error. What the known causes leave unexplained is lost turns.
fn limit(error_deg: f64, causes: [(Limit, f64); 4]) -> Limit {
    if error_deg < NEGLIGIBLE_DEG {
        return Limit::Nothing;
    }
    let explained: f64 = causes.iter().map(|cause| cause.1.powi(2)).sum();
    let rest = (
        Limit::Ambiguity,
        (error_deg.powi(2) - explained).max(0.0).sqrt(),
    );
    causes
        .into_iter()
        .fold(
            rest,
            |largest, cause| if cause.1 > largest.1 { cause } else { largest },
        )
        .0
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::testing::with;

    #[test]
    fn progress_rises_in_small_steps_to_the_whole() {
        let mut scenario = with("trials = 5");
        scenario.aperture.elements = 200;
        let (plan, seen) = (Plan::built_in("harmonic").unwrap(), Mutex::new(vec![0.0]));
        let watcher = |share| seen.lock().unwrap().push(share);
        study_with_progress(&scenario, &plan, &Measurements::default(), &watcher).unwrap();
        let seen = seen.into_inner().unwrap();
        assert!(
            seen.windows(2)
                .all(|pair| (0.0..0.02).contains(&(pair[1] - pair[0])))
        );
        assert_eq!(seen.last(), Some(&1.0));
    }
}
