//! The phase-level shortcut: each tone's phase goes straight to the golden model's back end.
//!
//! It skips the samples, the tone filters and the fail-safe. In their place each tone gets the
//! complex Gaussian noise that its filter would let through.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};
use tritone_model::{
    BackEnd, Config, DividerStart, Flags, Mode, Plan, PlanError, Reference, Tone, Turns,
};

use crate::scheme::{Count, Scheme};
use crate::sky::RoundTrip;

/// The noise bandwidth of a tone filter, in units of sample rate / block.
pub(crate) const FILTER_BANDWIDTH: f64 = 2.0 / 3.0;

/// Windows overlap, so the noise of neighbouring estimates correlates by ¼. These weights of the
/// newest draw and the one before give that: cos 15° and sin 15°.
const OVERLAP: [f64; 2] = [0.965_925_826_289_068_3, 0.258_819_045_102_520_8];

/// Time constants of δ₂'s average that pass before an element is read.
const SETTLING: u32 = 3;

/// A loop narrows for up to 2.2 / `loop_hz`, and forgets the noise of that time in 1 / `loop_hz`.
const NARROWING_AND_SETTLING: f64 = 3.2;

/// Every element's receiver and conjugator, in one scheme.
pub(crate) struct Receiver {
    pub scheme: Scheme,
    pub plan: Plan,
    config: Config,
    tones: [Tone; 3],
    /// Estimates made before the transmit phase is read.
    pub blocks: usize,
}

impl Receiver {
    pub fn new(plan: &Plan, scheme: Scheme) -> Result<Self, PlanError> {
        let seeded = scheme.count == Some(Count::Seeded);
        let mut spec = plan.spec().clone().with_mode(scheme.mode);
        spec.divider = (scheme.mode == Mode::Chernoff).then_some(if seeded {
            DividerStart::Seeded
        } else {
            DividerStart::Zero
        });
        let plan = Plan::new(spec)?;
        let config = plan.config(Reference::Local(0));

        let mut back_end = BackEnd::default();
        let waiting = |_: &u32| {
            !back_end
                .step(&config, [Turns::ZERO; 3], Flags::empty())
                .flags
                .valid()
        };
        let locked = 1 + (0..).take_while(waiting).count();
        // A clean pilot, as here, locks before the loop has narrowed.
        let narrowing = plan.tolerance().loop_hz.map_or(0.0, |loop_hz| {
            NARROWING_AND_SETTLING / (loop_hz * plan.time_s(1))
        });
        let averaging = if scheme.mode.is_three_tone() {
            SETTLING * (plan.average_blocks() - 1)
        } else {
            0
        };
        Ok(Self {
            scheme,
            tones: plan.tones(),
            blocks: locked + narrowing as usize + averaging as usize,
            plan,
            config,
        })
    }

    /// Each element's phase error at the rectenna, in turns. The first is the reference.
    pub fn errors(&self, trips: &[RoundTrip], snr_db: Option<f64>, rng: &mut impl Rng) -> Vec<f64> {
        let (mut reference, mut phases) = (Vec::new(), Vec::new());
        let error = |trip: &RoundTrip| {
            self.measure(trip.pilot(), snr_db, rng, &mut phases);
            if reference.is_empty() {
                reference.clone_from(&phases);
            }
            for (phases, reference) in phases.iter_mut().zip(&reference) {
                *phases = [0, 1, 2].map(|tone| phases[tone] - reference[tone]);
            }
            let centre = |trip: &RoundTrip| trip.pilot().phase_turns(self.tones[0].frequency_hz);
            let sent = self.conjugate(&phases, centre(trip) - centre(&trips[0]));
            sent.turns() - trip.beam().phase_turns(self.plan.downlink_hz())
        };
        trips.iter().map(error).collect()
    }

    /// The three phases in each block.
    fn measure(
        &self,
        path: Path,
        snr_db: Option<f64>,
        rng: &mut impl Rng,
        phases: &mut Vec<[Turns; 3]>,
    ) {
        phases.clear();
        phases.resize(
            self.blocks,
            self.tones
                .map(|tone| Turns::from_turns(path.phase_turns(tone.frequency_hz))),
        );
        let Some(snr_db) = snr_db else { return };
        let mut draw = || Complex64::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
        for (number, tone) in self
            .tones
            .iter()
            .enumerate()
            .filter(|(_, tone)| tone.power_share > 0.0)
        {
            // The noise has a power of 2.
            let amplitude = (2.0 * tone.power_share * 10_f64.powf(snr_db / 10.0)).sqrt();
            let mut earlier = draw();
            for block in phases.iter_mut() {
                let newest = draw();
                let phasor = amplitude + OVERLAP[0] * newest + OVERLAP[1] * earlier;
                block[number] = block[number] + Turns::from_turns(phasor.arg() / TAU);
                earlier = newest;
            }
        }
    }

    /// The last block's transmit phase. `centre_turns` is the true Φ₁, whole turns and all.
    fn conjugate(&self, blocks: &[[Turns; 3]], centre_turns: f64) -> Turns {
        let (mut back_end, mut sent, mut start) = (BackEnd::default(), Turns::ZERO, blocks[0]);
        for &phases in blocks {
            let solution = back_end.step(&self.config, phases, Flags::empty());
            sent = solution.tx_phase;
            if solution.flags.contains(Flags::ACQUIRING) {
                start = solution.phases;
            }
        }
        if self.scheme.count != Some(Count::Known) {
            return sent;
        }
        // The divider began at zero. Move it to the state that the true count would have given.
        let missed = (centre_turns - start[0].turns()).round() as i64;
        let with_count = |count| BackEnd::with_known_count(&self.config, start, count);
        sent + with_count(missed) - with_count(0)
    }

    /// The error in turns if no whole turn were lost and there were no noise.
    pub fn linear_error(&self, trip: &RoundTrip) -> f64 {
        let weights = self.plan.coefficients().weights(self.scheme.mode);
        let part =
            |(tone, weight): (&Tone, f64)| weight * trip.pilot().phase_turns(tone.frequency_hz);
        self.tones.iter().zip(weights).map(part).sum::<f64>()
            - trip.beam().phase_turns(self.plan.downlink_hz())
    }

    /// The rms error that noise gives one block, or the loop's output, by small-signal theory.
    pub fn noise_deg(&self, snr_db: Option<f64>) -> f64 {
        snr_db.map_or(0.0, |snr_db| {
            self.plan
                .noise_deg(snr_db + 10.0 * FILTER_BANDWIDTH.log10())
        })
    }

    /// How far a path may be from the reference's before whole turns are lost.
    pub fn path_limit_m(&self) -> Option<f64> {
        match (self.scheme.mode, self.scheme.count) {
            (_, Some(Count::Known)) => None,
            (_, Some(Count::Zero)) => Some(SPEED_OF_LIGHT / (2.0 * self.tones[0].frequency_hz)),
            (Mode::TwoTone, _) => Some(SPEED_OF_LIGHT / (4.0 * self.plan.spec().offset_hz)),
            _ => self.plan.path_range_m(),
        }
    }

    /// About where the fail-safe starts to mute. The plan counts noise in sample rate / block.
    pub fn min_snr_db(&self) -> f64 {
        self.plan.min_snr_db() - 10.0 * FILTER_BANDWIDTH.log10()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;
    use tritone_model::physics::wrap_turns;

    use super::*;

    fn receivers(plan: &Plan) -> [Receiver; 6] {
        Scheme::ALL.map(|scheme| Receiver::new(plan, scheme).unwrap())
    }

    /// The noise-free error in degrees of an element this far from the reference.
    fn error_deg(receiver: &Receiver, length_m: f64, tecu: f64) -> f64 {
        let trips = [
            RoundTrip::default(),
            RoundTrip {
                length_m,
                pilot_tecu: tecu,
                beam_tecu: tecu,
            },
        ];
        360.0 * wrap_turns(receiver.errors(&trips, None, &mut ChaCha8Rng::seed_from_u64(1))[1])
    }

    #[test]
    fn only_single_tone_is_off_by_the_ionosphere() {
        for receiver in receivers(&Plan::built_in("harmonic").unwrap()) {
            let expected = match receiver.scheme.mode {
                Mode::SingleTone => 0.5 * 22.56,
                Mode::TwoTone => -0.5 * 0.193,
                _ => 0.0,
            };
            assert!(
                (error_deg(&receiver, 0.01, 0.5) - expected).abs() < 0.01,
                "{:?}",
                receiver.scheme
            );
        }
    }

    #[test]
    fn each_scheme_holds_up_to_its_path_limit_and_no_further() {
        for receiver in ["paper", "harmonic"]
            .iter()
            .flat_map(|name| receivers(&Plan::built_in(name).unwrap()))
        {
            let holds = |length_m| error_deg(&receiver, length_m, 0.0).abs() < 0.05;
            match receiver.path_limit_m() {
                Some(limit_m) => assert!(
                    holds(0.99 * limit_m) && !holds(1.01 * limit_m),
                    "{:?}",
                    receiver.scheme
                ),
                None => assert!(holds(1_234.5) && holds(-77.7), "{:?}", receiver.scheme),
            }
        }
    }

    #[test]
    fn averaging_quietens_chernoff_whether_its_count_is_seeded_or_known() {
        let mut spec = Plan::built_in("harmonic").unwrap().spec().clone();
        spec.average_blocks = Some(16);
        for receiver in &receivers(&Plan::new(spec).unwrap())[4..] {
            let errors = receiver.errors(
                &[RoundTrip::default(); 2_000],
                Some(65.0),
                &mut ChaCha8Rng::seed_from_u64(1),
            );
            let mean = errors.iter().sum::<f64>() / 2e3;
            let rms_deg =
                360.0 * (errors.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 2e3).sqrt();
            // An exponential average keeps 1/31 of white noise's power, and the overlap adds 15/32.
            let expected = receiver.noise_deg(Some(65.0)) * (47.0 / 32.0 / 31_f64).sqrt();
            assert!(
                (rms_deg / expected - 1.0).abs() < 0.06,
                "{rms_deg} against {expected}"
            );
        }
    }
}
