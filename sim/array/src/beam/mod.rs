//! The beam in the plane of the rectenna, square to the link.
//!
//! Conjugation focuses the array on that plane, so at any range the field there is the Fourier
//! transform of what is left on the elements: their amplitudes and their phase errors.

mod peak;
mod quadrature;

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::lattice::Lattice;
use crate::scenario::{Scenario, within};
use crate::{BeamPattern, StudyError};

/// Integrating over the rectenna takes time in proportion to its width.
const MAX_RECTENNA_BEAMWIDTHS: f64 = 200.0;

/// Points on each side of the axis.
const MAP_HALF: i32 = 90;
const CUT_HALF: i32 = 240;

/// What turns the elements' fields into a beam. Pairs are for x and y.
pub(crate) struct Optics<'a> {
    lattice: &'a Lattice,
    /// The phase between neighbouring elements, for each metre off the axis.
    radians_per_m: [f64; 2],
    /// An element's width over the pitch.
    fill: f64,
    /// Where a tilt points each element's own broad pattern.
    element_aim_m: [f64; 2],
    rectenna_radius_m: f64,
    /// λR/D.
    pub beamwidth_m: f64,
}

impl<'a> Optics<'a> {
    pub fn new(
        scenario: &Scenario,
        lattice: &'a Lattice,
        wavelength_m: f64,
    ) -> Result<Self, StudyError> {
        let Scenario { aperture, link, .. } = scenario;
        let beamwidth_m = wavelength_m * link.range_m / aperture.diameter_m;
        let widest_m = MAX_RECTENNA_BEAMWIDTHS * beamwidth_m;
        within(
            "link.rectenna_diameter_m",
            link.rectenna_diameter_m,
            0.01..=widest_m,
        )?;
        let radians_per_m = TAU * lattice.pitch_m / (wavelength_m * link.range_m);
        Ok(Self {
            lattice,
            radians_per_m: [radians_per_m * lattice.lean.cos(), radians_per_m],
            fill: aperture
                .element_size_m
                .map_or(1.0, |size_m| size_m / lattice.pitch_m),
            element_aim_m: [-link.range_m * aperture.tilt_deg.to_radians().sin(), 0.0],
            rectenna_radius_m: link.rectenna_diameter_m / 2.0,
            beamwidth_m,
        })
    }

    /// The beam of elements with these phase errors, in turns. `None` transmits nothing.
    pub fn beam(&self, errors: impl IntoIterator<Item = Option<f64>>) -> Beam<'_> {
        let mut grid = vec![Complex64::ZERO; self.lattice.side.pow(2)];
        let (mut full_field, mut full_power) = (0.0, 0.0);
        for (element, error) in self.lattice.elements.iter().zip(errors) {
            grid[element.cell] = error.map_or(Complex64::ZERO, |turns| {
                element.amplitude * Complex64::cis(TAU * turns)
            });
            full_field += element.amplitude;
            full_power += element.amplitude.powi(2);
        }
        Beam {
            optics: self,
            grid,
            full_field,
            full_power,
        }
    }

    /// The beam of a perfect conjugator, with every element working.
    pub fn perfect_beam(&self) -> Beam<'_> {
        self.beam(std::iter::repeat(Some(0.0)))
    }

    /// How far a pattern reaches from the axis: past the rectenna and a few sidelobes.
    fn reach_m(&self) -> f64 {
        (4.5 * self.beamwidth_m).max(1.5 * self.rectenna_radius_m)
    }

    /// The power pattern of one uniformly lit element along an axis.
    fn element_gain(&self, axis: usize, offset_m: f64) -> f64 {
        let x = 0.5 * self.fill * self.radians_per_m[axis] * (offset_m - self.element_aim_m[axis]);
        if x == 0.0 { 1.0 } else { (x.sin() / x).powi(2) }
    }
}

pub(crate) struct Beam<'a> {
    optics: &'a Optics<'a>,
    /// Each element's field, row by row.
    grid: Vec<Complex64>,
    /// The sums of amplitude and of power with every element working.
    full_field: f64,
    full_power: f64,
}

impl Beam<'_> {
    /// Power density at the pilot's source, over that of the perfect beam.
    pub fn efficiency(&self) -> f64 {
        (self.grid.iter().sum::<Complex64>() / self.full_field).norm_sqr()
    }

    /// Power density at points along a line of constant y. The perfect beam of an array with no
    /// tilt has 1 on its axis.
    fn density(&self, xs_m: impl IntoIterator<Item = f64>, y_m: f64) -> Vec<f64> {
        let Optics {
            lattice,
            radians_per_m,
            ..
        } = self.optics;
        let mut columns = vec![Complex64::ZERO; lattice.side];
        for (number, row) in self.grid.chunks(lattice.side).enumerate() {
            let turn = Complex64::cis(radians_per_m[1] * y_m * number as f64);
            columns
                .iter_mut()
                .zip(row)
                .for_each(|(sum, field)| *sum += field * turn);
        }
        let scale = self.optics.element_gain(1, y_m) / self.full_field.powi(2);
        let at = |x_m| {
            let turn = Complex64::cis(radians_per_m[0] * x_m);
            let field = columns
                .iter()
                .rev()
                .fold(Complex64::ZERO, |sum, column| sum * turn + column);
            field.norm_sqr() * self.optics.element_gain(0, x_m) * scale
        };
        xs_m.into_iter().map(at).collect()
    }

    pub fn pattern(&self) -> BeamPattern {
        let reach_m = self.optics.reach_m();
        let across =
            |half: i32| (-half..=half).map(move |i| reach_m * f64::from(i) / f64::from(half));
        BeamPattern {
            reach_m,
            map: across(MAP_HALF)
                .map(|y_m| self.density(across(MAP_HALF), y_m))
                .collect(),
            cuts: [
                self.density(across(CUT_HALF), 0.0),
                across(CUT_HALF)
                    .flat_map(|y_m| self.density([0.0], y_m))
                    .collect(),
            ],
        }
    }

    /// Power on the rectenna, over what the array radiates with every element working.
    pub fn rectenna_fraction(&self) -> f64 {
        let Optics {
            lattice,
            radians_per_m,
            fill,
            rectenna_radius_m: radius_m,
            ..
        } = *self.optics;
        let fastest = radians_per_m[1] * lattice.side as f64 * radius_m;
        let chord = |(y, points): (f64, Vec<(f64, f64)>)| -> f64 {
            let densities =
                self.density(points.iter().map(|point| point.0 * radius_m), y * radius_m);
            densities
                .iter()
                .zip(points)
                .map(|(density, (_, weight))| density * weight)
                .sum()
        };
        let collected = radius_m * radius_m * quadrature::disc(fastest).map(chord).sum::<f64>();
        // Parseval's theorem gives the integral of the density over the whole plane.
        let element_spot_m2 = (TAU / fill).powi(2) / (radians_per_m[0] * radians_per_m[1]);
        collected / (element_spot_m2 * self.full_power / self.full_field.powi(2))
    }

    /// The peak of the array factor, unless nothing is transmitted.
    ///
    /// The elements' own pattern is left out. A tilt makes it pull every mode's peak alike, and
    /// no conjugator could change that.
    pub fn peak_m(&self) -> Option<[f64; 2]> {
        let radians = peak::find(&self.grid, self.optics.lattice.side)?;
        Some([0, 1].map(|axis| radians[axis] / self.optics.radians_per_m[axis]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{WAVELENGTH_M, scenario};

    fn with_optics<T>(change: impl Fn(&mut Scenario), measure: impl Fn(&Optics) -> T) -> T {
        let mut scenario = scenario();
        change(&mut scenario);
        let lattice = Lattice::new(&scenario.aperture, &scenario.link);
        measure(&Optics::new(&scenario, &lattice, WAVELENGTH_M).unwrap())
    }

    fn collected(change: impl Fn(&mut Scenario)) -> f64 {
        with_optics(change, |optics| optics.perfect_beam().rectenna_fraction())
    }

    #[test]
    fn a_uniform_disc_gives_the_airy_pattern() {
        let cut = with_optics(
            |scenario| scenario.aperture.taper_db = 0.0,
            |optics| {
                optics.perfect_beam().density(
                    (0..2_000).map(|i| f64::from(i) * optics.beamwidth_m / 1e3),
                    0.0,
                )
            },
        );
        let null = cut.windows(2).position(|pair| pair[1] > pair[0]).unwrap();
        let sidelobe_db = 10.0 * cut[null..].iter().copied().fold(0.0, f64::max).log10();
        assert!(null.abs_diff(1_220) <= 1, "{null}");
        assert!((sidelobe_db + 17.57).abs() < 0.05, "{sidelobe_db}");
    }

    #[test]
    fn the_airy_rings_hold_rayleighs_shares_of_the_power() {
        for (null, share) in [(1.2197, 0.8378), (2.2331, 0.9099), (3.2383, 0.9376)] {
            let fraction = collected(|scenario| {
                scenario.aperture.taper_db = 0.0;
                scenario.link.rectenna_diameter_m = 2.0 * null * WAVELENGTH_M * 35_786.0;
            });
            assert!((fraction - share).abs() < 0.002, "{fraction}");
        }
    }

    /// The same aperture with no elements, by its Hankel transform and the midpoint rule.
    #[test]
    fn the_reference_system_collects_what_a_smooth_gaussian_disc_does() {
        let mean = |f: &dyn Fn(f64) -> f64| {
            (0..100)
                .map(|i| f((f64::from(i) + 0.5) / 100.0))
                .sum::<f64>()
                / 100.0
        };
        let j0 = |x: f64| mean(&|t| (x * (0.5 * TAU * t).sin()).cos());
        let amplitude = |r: f64| 10_f64.powf(-r * r / 2.0);
        let rim = TAU * 500.0 * 5e3 / (WAVELENGTH_M * 35_786e3);
        let field = |u: f64| mean(&|r| amplitude(r) * j0(u * r) * r);
        let expected =
            mean(&|t| field(rim * t).powi(2) * rim * rim * t) / mean(&|r| amplitude(r).powi(2) * r);
        assert!((expected - 0.948).abs() < 1e-3);
        assert!((collected(|_| {}) - expected).abs() < 3e-4);
    }

    #[test]
    fn gaps_and_tilt_send_power_to_the_grating_lobes() {
        let full = collected(|_| {});
        let gapped = collected(|scenario| {
            scenario.aperture.element_size_m = Some(scenario.aperture.pitch_m() / 2.0)
        });
        assert!((gapped / full - 0.25).abs() < 1e-3);
        // Half way to an element's first null, its gain is (2/π)².
        let tilted = collected(|scenario| {
            scenario.aperture.tilt_deg =
                (WAVELENGTH_M / scenario.aperture.pitch_m() / 2.0).to_degrees();
        });
        assert!((tilted / full - 0.4053).abs() < 1e-3);
    }

    #[test]
    fn a_phase_slope_moves_the_peak_by_a_millimetre_or_by_many_beamwidths() {
        for target_m in [[1e-3, 0.0], [-1_500.0, 700.0], [41_234.0, -90_000.0]] {
            let peak_m = with_optics(
                |_| {},
                |optics| {
                    let slope = |[x, y]: [f64; 2]| {
                        -(x * target_m[0] + y * target_m[1]) / (WAVELENGTH_M * 35_786e3)
                    };
                    optics
                        .beam(
                            optics
                                .lattice
                                .elements
                                .iter()
                                .map(|e| Some(slope(e.position_m))),
                        )
                        .peak_m()
                        .unwrap()
                },
            );
            assert!(
                (peak_m[0] - target_m[0]).hypot(peak_m[1] - target_m[1]) < 1e-5,
                "{peak_m:?}"
            );
        }
    }

    #[test]
    fn a_silent_array_has_no_peak() {
        assert_eq!(
            with_optics(
                |_| {},
                |optics| optics.beam(std::iter::repeat(None)).peak_m()
            ),
            None
        );
    }
}
