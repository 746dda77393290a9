//! A random screen with a power-law spectrum.

use std::f64::consts::TAU;

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Exp1};

use crate::scenario::Turbulence;

/// About the radius at which oxygen ions gyrate. Finer structure carries no phase that matters.
const INNER_SCALE_M: f64 = 1.0;
const BANDS: usize = 96;

/// A sum of plane waves, one drawn from each band of wavenumbers.
///
/// The rays may span a metre of the shell or 50 km, under an outer scale of either, which no one
/// grid could hold. The bands are spaced evenly in the logarithm, so every scale has its share.
pub(crate) struct Screen {
    waves: Vec<Wave>,
}

struct Wave {
    /// East and north, in radians per metre.
    wavenumber: [f64; 2],
    amplitude_tecu: f64,
    phase: f64,
}

impl Screen {
    pub fn draw(turbulence: &Turbulence, rng: &mut impl Rng) -> Self {
        let wave = |band| {
            let (wavenumber, variance) = turbulence.band(band, rng.random());
            let (sin, cos) = rng.random_range(0.0..TAU).sin_cos();
            let power: f64 = Exp1.sample(rng);
            Wave {
                wavenumber: [wavenumber * cos, wavenumber * sin],
                amplitude_tecu: (2.0 * variance * power).sqrt(),
                phase: rng.random_range(0.0..TAU),
            }
        };
        Self {
            waves: (0..BANDS).map(wave).collect(),
        }
    }

    pub fn tecu(&self, [east_m, north_m]: [f64; 2]) -> f64 {
        let value = |wave: &Wave| {
            let [east, north] = wave.wavenumber;
            wave.amplitude_tecu * (east * east_m + north * north_m + wave.phase).cos()
        };
        self.waves.iter().map(value).sum()
    }
}

impl Turbulence {
    /// The rms TEC that diffraction turns into changes of amplitude, for weak scattering.
    /// The Fresnel scale is √(λz).
    pub(crate) fn diffracting_tecu(&self, fresnel_scale_m: f64) -> f64 {
        const POINTS: u32 = 16;
        let part = |band, point: u32| {
            let (wavenumber, variance) =
                self.band(band, (f64::from(point) + 0.5) / f64::from(POINTS));
            let filter = ((wavenumber * fresnel_scale_m).powi(2) / (2.0 * TAU)).sin();
            variance * filter * filter / f64::from(POINTS)
        };
        (0..BANDS)
            .flat_map(|band| (0..POINTS).map(move |point| part(band, point)))
            .sum::<f64>()
            .sqrt()
    }

    /// The wavenumber above a `share` of a band's variance, and the band's whole variance.
    ///
    /// The spectrum over the plane is (k² + k₀²)^−(p+1)/2, so the variance above k is in
    /// proportion to (1 + k²/k₀²)^−(p−1)/2.
    fn band(&self, band: usize, share: f64) -> (f64, f64) {
        let (outer, inner) = (TAU / self.outer_scale_m, TAU / INNER_SCALE_M);
        let (lowest, exponent) = (outer / 10.0, (1.0 - self.spectral_index) / 2.0);
        let variance_above = |edge: usize| {
            let k = if edge == 0 {
                0.0
            } else {
                lowest * (inner / lowest).powf(edge as f64 / BANDS as f64)
            };
            (1.0 + (k / outer).powi(2)).powf(exponent)
        };
        let (from, to) = (variance_above(band), variance_above(band + 1));
        let wavenumber = outer * ((from + (to - from) * share).powf(1.0 / exponent) - 1.0).sqrt();
        (
            wavenumber,
            self.rms_tecu.powi(2) * (from - to) / (1.0 - variance_above(BANDS)),
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const KOLMOGOROV: Turbulence = Turbulence {
        rms_tecu: 2.0,
        outer_scale_m: 1e6,
        spectral_index: 8.0 / 3.0,
    };

    #[test]
    fn a_screen_has_its_rms_and_a_five_thirds_structure_function() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let screens: Vec<_> = (0..4_000)
            .map(|_| Screen::draw(&KOLMOGOROV, &mut rng))
            .collect();
        let mean_square = |value: &dyn Fn(&Screen) -> f64| {
            screens
                .iter()
                .map(|screen| value(screen).powi(2))
                .sum::<f64>()
                / screens.len() as f64
        };
        let structure = |point| mean_square(&|screen| screen.tecu(point) - screen.tecu([0.0, 0.0]));

        assert!((mean_square(&|screen| screen.tecu([5.0, 5.0])).sqrt() - 2.0).abs() < 0.08);
        let slope = (structure([0.0, 100.0]) / structure([10.0, 0.0])).log10();
        assert!((slope - 5.0 / 3.0).abs() < 0.06, "{slope}");
    }

    #[test]
    fn diffraction_grows_as_the_fresnel_scale_to_the_five_sixths() {
        let slope = (KOLMOGOROV.diffracting_tecu(1e3) / KOLMOGOROV.diffracting_tecu(1e2)).log10();
        assert!((slope - 5.0 / 6.0).abs() < 0.02, "{slope}");
    }
}
