//! What a study finds.

use crate::{Orbit, Scheme, Statistic};

/// A study's results. Phase errors are rms over the array, weighted by amplitude, about the
/// array's common phase.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// λR/D at the rectenna.
    pub beamwidth_m: f64,
    /// The motion of the link's upper end, unless it is too low to be in orbit.
    pub orbit: Option<Orbit>,
    /// Whether the link reaches the ionosphere. If not, it has no TEC.
    pub crosses_shell: bool,
    /// The width of the patch of the shell that the rays cross.
    pub footprint_m: f64,
    /// The greatest difference of any path from the reference's.
    pub path_spread_m: f64,
    /// Slant TEC on the reference's ray, averaged over the trials.
    pub tec_tecu: f64,
    /// The rms difference of TEC over the array.
    pub tec_spread_tecu: f64,
    /// The phase error that this difference gives a conjugator which ignores it.
    pub dispersion_deg: f64,
    /// The phase error from the ionosphere's drift between pilot and beam. No scheme removes it.
    pub drift_deg: f64,
    /// S₄ at the downlink frequency, by weak-scatter theory. Rays are a fair model while it is small.
    pub scintillation_index: f64,
    /// The noise bandwidth of a tone filter, in which SNR is counted.
    pub filter_bandwidth_hz: f64,
    /// How far the core searches for the pilot. 0 is no search.
    pub search_ppm: f64,
    /// The noise bandwidth that each element's phase loop comes to, if it has one.
    pub loop_hz: Option<f64>,
    /// The rectenna's share with a perfect conjugator and every element working.
    pub perfect_rectenna_fraction: f64,
    /// The beam with a perfect conjugator and every element working.
    pub perfect_pattern: BeamPattern,
    /// From the simplest to build to the hardest.
    pub schemes: Vec<Performance>,
    /// Reasons to doubt these results, and any scheme that the plan cannot carry.
    pub warnings: Vec<String>,
}

/// How one scheme does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Performance {
    /// Which.
    pub scheme: Scheme,
    /// Random phases give 104°.
    pub phase_error_deg: Statistic,
    /// Power density at the pilot's source, over that with a perfect conjugator and no failures.
    pub efficiency: Statistic,
    /// Power on the rectenna, over what the array radiates with no failures.
    pub rectenna_fraction: Statistic,
    /// The rms distance from the pilot's source to the array factor's peak, unless there is no beam.
    pub pointing_error_m: Option<Statistic>,
    /// The largest part of the phase error.
    pub limit: Limit,
    /// How far a path may be from the reference's before whole turns are lost.
    pub path_limit_m: Option<f64>,
    /// The SNR from which the conjugator's own error stays within [`crate::BUDGET_DEG`], if
    /// `against_snr` reaches it.
    pub snr_needed_db: Option<f64>,
    /// About the SNR under which the hardware's fail-safe mutes. The study does not mute.
    pub min_snr_db: f64,
    /// Why the hardware could not hold the pilot through a pass, if so. The study takes it as held.
    pub lock_failure: Option<String>,
    /// The conjugator's own error against SNR in dB.
    pub against_snr: Vec<SweepPoint>,
    /// The same against the rms difference of TEC over the array, with a wedge as the ionosphere.
    pub against_tec: Vec<SweepPoint>,
    /// The first trial's beam.
    pub pattern: BeamPattern,
}

/// A source of phase error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The error is too small to have a cause worth naming.
    Nothing,
    /// The pilot's noise.
    Noise,
    /// TEC that differs over the array, and is not corrected.
    Dispersion,
    /// TEC that changes between the pilot and the beam.
    Drift,
    /// Whole turns that the scheme cannot count.
    Ambiguity,
    /// The scenario's `phase_error_deg`.
    Hardware,
}

impl Limit {
    /// Its name in tables and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nothing => "nothing",
            Self::Noise => "noise",
            Self::Dispersion => "dispersion",
            Self::Drift => "drift",
            Self::Ambiguity => "ambiguity",
            Self::Hardware => "hardware",
        }
    }
}

/// The phase error at one setting.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The SNR or the TEC.
    pub at: f64,
    /// Through the fixed-point back end.
    pub simulated_deg: f64,
    /// From small-signal noise, through any loop, and the exact ionospheric error, with no turn lost.
    pub theory_deg: f64,
}

/// Power density around the pilot's source, square to the link. A perfect, untilted array gives
/// 1 there. x lies in the link's vertical plane.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BeamPattern {
    /// Points are evenly spaced from minus this to plus this.
    pub reach_m: f64,
    /// Lines of constant y.
    pub map: Vec<Vec<f64>>,
    /// Along the x axis and the y axis.
    pub cuts: [Vec<f64>; 2],
}
