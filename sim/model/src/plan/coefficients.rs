//! The estimators' exact coefficients, and how they carry noise.

use serde::Serialize;

use crate::config::Mode;
use crate::physics::{PLASMA_CONSTANT, SPEED_OF_LIGHT, TECU};

/// The constants of a set of tones, with no approximation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coefficients {
    /// r = n/(n+2).
    pub r: f64,
    /// G, the weight of δ₂ in `chernoff`.
    pub g: f64,
    /// A, the weight of φ₁ − φ₃ in `direct`.
    pub a: f64,
    /// B, the weight of δ₂ in `direct`.
    pub b: f64,
    /// C = f₂/(2Δf): φ₁ − φ₃ + C·δ₂ is free of the ionosphere.
    pub c: f64,
    /// The electron content that moves δ₂ by one turn.
    pub tec_range_tecu: f64,
    /// The power in each tone of a three-tone pilot.
    #[serde(skip)]
    shares: [f64; 3],
}

impl Coefficients {
    /// The constants for a downlink, a divider and a tone spacing.
    pub fn new(downlink_hz: f64, n: u32, offset_hz: f64) -> Self {
        let r = f64::from(n) / (f64::from(n) + 2.0);
        let f1 = centre_hz(downlink_hz, n);
        let (f2, f3) = (f1 + offset_hz, f1 - offset_hz);
        let curvature = 2.0 * offset_hz * offset_hz;
        Self {
            r,
            g: (1.0 - r * r) * f1 * f2 * f3 / (curvature * downlink_hz),
            a: (downlink_hz - f1) / offset_hz,
            b: (downlink_hz - f1) * (downlink_hz - f3) * f2 / (curvature * downlink_hz),
            c: f2 / (2.0 * offset_hz),
            tec_range_tecu: SPEED_OF_LIGHT * f1 * f2 * f3 / (curvature * PLASMA_CONSTANT * TECU),
            shares: [0.5, 0.25, 0.25],
        }
    }

    /// The same for a phase-modulated pilot, whose line m has the amplitude J_m(β).
    pub(super) fn modulated(self, index_rad: f64) -> Self {
        Self {
            shares: [0, 1, -1].map(|order| libm::jn(order, index_rad).powi(2)),
            ..self
        }
    }

    /// The pilot's power in each tone. `single-tone` listens to the centre of a three-tone pilot.
    pub(super) fn power_shares(&self, mode: Mode) -> [f64; 3] {
        match mode {
            Mode::TwoTone => [0.0, 0.5, 0.5],
            _ => self.shares,
        }
    }

    /// Whether A is whole, so that `direct` has no ambiguity at any path length.
    pub fn is_on_grid(&self) -> bool {
        (self.a - self.a.round()).abs() < 1e-9
    }

    /// How much of an error in the centre, upper and lower phases reaches the transmit phase.
    pub fn weights(&self, mode: Mode) -> [f64; 3] {
        let Self { r, g, a, b, .. } = *self;
        match mode {
            Mode::SingleTone => [r, 0.0, 0.0],
            Mode::TwoTone => [0.0, 0.5, 0.5],
            Mode::Chernoff => [r - 2.0 * g, g, g],
            Mode::Direct => [1.0 + a - 2.0 * b, b, b - a],
        }
    }

    /// The rms error of the transmit phase, in degrees, of one block at this SNR.
    ///
    /// SNR is the pilot's total power over the noise out of one tone filter.
    pub fn rms_error_deg(&self, mode: Mode, snr_db: f64) -> f64 {
        noise_deg(self.weights(mode), self.power_shares(mode), snr_db)
    }

    /// The same for φ₁ − φ₃ + C·δ₂, whose whole turns are path ranges.
    pub(super) fn geometry_noise_deg(&self, snr_db: f64) -> f64 {
        let c = self.c;
        noise_deg([1.0 - 2.0 * c, c, c - 1.0], self.shares, snr_db)
    }

    /// The SNR at which the transmit phase has this rms error.
    pub fn snr_needed_db(&self, mode: Mode, rms_deg: f64) -> f64 {
        20.0 * (self.rms_error_deg(mode, 0.0) / rms_deg).log10()
    }
}

/// The weights of the three phases in δ₂.
pub(super) const DELTA_WEIGHTS: [f64; 3] = [-2.0, 1.0, 1.0];

pub(super) fn centre_hz(downlink_hz: f64, n: u32) -> f64 {
    downlink_hz * (f64::from(n) + 2.0) / f64::from(n)
}

/// The rms of a weighted sum of tone phases, each with a variance of 1/(2·SNR) rad².
pub(super) fn noise_deg(weights: [f64; 3], shares: [f64; 3], snr_db: f64) -> f64 {
    let used = weights
        .into_iter()
        .zip(shares)
        .filter(|&(_, share)| share > 0.0);
    let variance: f64 = used
        .map(|(weight, share)| weight * weight / (2.0 * share))
        .sum();
    (variance / 10f64.powf(snr_db / 10.0)).sqrt().to_degrees()
}
