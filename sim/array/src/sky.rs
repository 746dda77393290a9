//! The ray from each element to the pilot's source, and the electrons on it.

use rand::{Rng, RngExt};
use rand_distr::{Distribution, StandardNormal};
use tritone_model::physics::{Path, SPEED_OF_LIGHT};

use crate::lattice::Lattice;
use crate::scenario::{End, Ionosphere, Scenario, within};
use crate::shell::{Crossing, EARTH_RADIUS_M, LineOfSight, compass};
use crate::turbulence::Screen;
use crate::{Ionex, Orbit, StudyError, TecSeries};

const SHELL_HEIGHT_M: f64 = 350e3;
const DRIFT_M_PER_S: f64 = 100.0;

/// The contents of the files that a scenario names.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Measurements {
    /// For `ionosphere.series`.
    pub series: Option<TecSeries>,
    /// For `ionosphere.map`.
    pub map: Option<Ionex>,
}

/// One element's path, there and back, in one trial.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RoundTrip {
    /// Beyond the range of the array's centre.
    pub length_m: f64,
    /// What the pilot met.
    pub pilot_tecu: f64,
    /// What the power beam meets, once the ionosphere has drifted.
    pub beam_tecu: f64,
}

impl RoundTrip {
    pub fn pilot(&self) -> Path {
        Path::new(self.length_m, self.pilot_tecu)
    }

    pub fn beam(&self) -> Path {
        Path::new(self.length_m, self.beam_tecu)
    }
}

/// What is the same in every trial.
pub(crate) struct Sky<'a> {
    scenario: &'a Scenario,
    lattice: &'a Lattice,
    series: Option<&'a TecSeries>,
    /// One for each element, or none if the link ends below the shell.
    rays: Vec<Ray>,
    /// Reasons to doubt the TEC.
    pub warnings: Vec<String>,
    drift_m_per_s: f64,
    /// From the array's centre to the shell.
    to_shell_m: f64,
}

struct Ray {
    /// Where it crosses the shell, east and north of where the centre ray does.
    crossing_m: [f64; 2],
    obliquity: f64,
    /// Slant TEC from the parts whose drift changes all rays alike, or not at all.
    steady_tecu: f64,
}

impl<'a> Sky<'a> {
    pub fn new(
        scenario: &'a Scenario,
        lattice: &'a Lattice,
        measurements: &'a Measurements,
    ) -> Result<Self, StudyError> {
        let Scenario {
            link, ionosphere, ..
        } = scenario;
        let map = given("map", ionosphere.map.as_ref(), measurements.map.as_ref())?;
        let series = given(
            "series",
            ionosphere.series.as_ref(),
            measurements.series.as_ref(),
        )?;
        let map_height_m = map.map(|(_, map)| map.shell_height_m());
        let height_m = ionosphere
            .shell_height_m
            .or(map_height_m)
            .unwrap_or(SHELL_HEIGHT_M);
        within("ionosphere.shell_height_m", height_m, 50e3..=2_000e3)?;

        let sight = LineOfSight {
            latitude_deg: link.latitude_deg,
            longitude_deg: link.longitude_deg,
            elevation_deg: link.elevation_deg,
            azimuth_deg: link.azimuth_deg,
        };
        let (up, [x_axis, y_axis, skywards]) = sight.axes();
        let site = up * EARTH_RADIUS_M;
        let centre = Crossing::new(site, skywards, EARTH_RADIUS_M + height_m);
        let ground_to_shell_m = (centre.point - site).dot(skywards);
        let crosses = link.range_m >= ground_to_shell_m + scenario.aperture.diameter_m;

        let (latitude_deg, longitude_deg) = centre.latitude_longitude_deg();
        let [east, north, _] = compass(latitude_deg, longitude_deg);
        let ray = |element| {
            let [x, y, z] = lattice.place_m(element, 0.0);
            let (aside, ahead) = (x_axis * x + y_axis * y, skywards * (link.range_m - z));
            let (from, towards) = match link.array {
                End::Orbit => (site, ahead + aside),
                End::Ground => (site + aside + skywards * z, ahead - aside),
            };
            let crossing = Crossing::new(from, towards.unit(), EARTH_RADIUS_M + height_m);
            let crossing_m = [east, north].map(|axis| (crossing.point - centre.point).dot(axis));
            let mut steady_tecu = crossing.obliquity * ionosphere.smooth_tecu(crossing_m);
            if let Some((file, map)) = map {
                let (latitude_deg, longitude_deg) = crossing.latitude_longitude_deg();
                steady_tecu += map.mapping().obliquity(&crossing)
                    * map.vertical_tecu(latitude_deg, longitude_deg, file.time)?;
            }
            Ok(Ray {
                crossing_m,
                obliquity: crossing.obliquity,
                steady_tecu,
            })
        };
        let crossing = if crosses { &lattice.elements[..] } else { &[] };
        let warning = if crosses {
            map.and_then(|(_, map)| map.mapping().doubt(link.elevation_deg, height_m))
        } else {
            (!ionosphere.is_empty()).then(|| unused(scenario, height_m))
        };
        Ok(Self {
            rays: crossing
                .iter()
                .map(ray)
                .collect::<Result<_, StudyError>>()?,
            warnings: warning.into_iter().collect(),
            drift_m_per_s: ionosphere.drift_m_per_s.unwrap_or(DRIFT_M_PER_S),
            to_shell_m: match link.array {
                End::Orbit => link.range_m - ground_to_shell_m,
                End::Ground => ground_to_shell_m,
            },
            series: series.map(|(_, series)| series).filter(|_| crosses),
            scenario,
            lattice,
        })
    }

    /// Whether the link reaches the shell. If not, it meets no electrons.
    pub fn crosses_shell(&self) -> bool {
        !self.rays.is_empty()
    }

    /// The width of the patch of the shell that the rays cross.
    pub fn footprint_m(&self) -> f64 {
        self.rays
            .iter()
            .map(|ray| 2.0 * ray.crossing_m[0].hypot(ray.crossing_m[1]))
            .fold(0.0, f64::max)
    }

    /// The scintillation index S₄ that the turbulence gives by weak-scatter theory.
    pub fn scintillation_index(&self, wavelength_m: f64, radians_per_tecu: f64) -> f64 {
        let reduced_m = self.to_shell_m * (1.0 - self.to_shell_m / self.scenario.link.range_m);
        let (Some(turbulence), Some(ray)) =
            (&self.scenario.ionosphere.turbulence, self.rays.first())
        else {
            return 0.0;
        };
        let tecu = turbulence.diffracting_tecu((wavelength_m * reduced_m).sqrt());
        2.0 * radians_per_tecu * ray.obliquity * tecu
    }

    /// One trial's paths, for the elements with these numbers.
    pub fn draw(
        &self,
        elements: &[usize],
        rng: &mut impl Rng,
    ) -> Result<Vec<RoundTrip>, StudyError> {
        let Scenario {
            aperture,
            link,
            ionosphere,
            ..
        } = self.scenario;
        let screen = ionosphere
            .turbulence
            .as_ref()
            .map(|turbulence| Screen::draw(turbulence, rng));
        let series = self
            .series
            .map(|series| self.moment_s(series, rng).map(|at| (series, at)))
            .transpose()?;
        let tecu = |ray: &Ray, after_s: f64| -> Result<f64, StudyError> {
            let [east_m, north_m] = ray.crossing_m;
            let upwind_m = east_m - self.drift_m_per_s * after_s;
            let turbulent = screen
                .as_ref()
                .map_or(0.0, |screen| screen.tecu([upwind_m, north_m]));
            let measured = series.map_or(Ok(0.0), |(series, at)| {
                series.tecu(at - upwind_m / self.drift_m_per_s)
            })?;
            Ok(ray.steady_tecu + ray.obliquity * turbulent + measured)
        };
        let path = |&number: &usize| {
            let (element, ray) = (&self.lattice.elements[number], self.rays.get(number));
            let rough: f64 = StandardNormal.sample(rng);
            let height_m = aperture.bow_m * element.radius.powi(2) + aperture.roughness_m * rough;
            Ok(RoundTrip {
                length_m: beyond_range_m(self.lattice.place_m(element, height_m), link.range_m),
                pilot_tecu: ray.map_or(Ok(0.0), |ray| tecu(ray, 0.0))?,
                beam_tecu: ray.map_or(Ok(0.0), |ray| tecu(ray, self.round_trip_s()))?,
            })
        };
        elements.iter().map(path).collect()
    }

    /// From the pilot's crossing of the shell to the power beam's.
    fn round_trip_s(&self) -> f64 {
        2.0 * self.to_shell_m / SPEED_OF_LIGHT
    }

    /// The time in the series at which the centre ray's pilot crosses the shell.
    fn moment_s(&self, series: &TecSeries, rng: &mut impl Rng) -> Result<f64, StudyError> {
        let passing_s = self.footprint_m() / self.drift_m_per_s.abs();
        let (first_s, last_s) = series.span_s();
        let moments = first_s + passing_s / 2.0..=last_s - passing_s / 2.0 - self.round_trip_s();
        if moments.is_empty() {
            return Err(StudyError::Conflict(format!(
                "ionosphere.series lasts {} s, too short to drift across the {:.0} m of shell under the \
                 array; give a longer one, or raise ionosphere.drift_m_per_s",
                last_s - first_s,
                self.footprint_m(),
            )));
        }
        let chosen = self
            .scenario
            .ionosphere
            .series
            .as_ref()
            .and_then(|file| file.time_s);
        within("ionosphere.series.time_s", chosen, moments.clone())?;
        Ok(chosen.unwrap_or_else(|| rng.random_range(moments)))
    }
}

impl Ionosphere {
    /// Vertical TEC from the parts that are formulas.
    fn smooth_tecu(&self, [east_m, north_m]: [f64; 2]) -> f64 {
        let wedge = self.wedge.as_ref().map_or(0.0, |wedge| {
            let (sin, cos) = wedge.azimuth_deg.to_radians().sin_cos();
            wedge.gradient_tecu_per_km * (east_m * sin + north_m * cos) / 1e3
        });
        let hole = self.depletion.as_ref().map_or(0.0, |hole| {
            let distance = (east_m - hole.east_m).hypot(north_m - hole.north_m) / hole.radius_m;
            hole.depth_tecu * (-distance * distance).exp()
        });
        self.uniform_tecu + wedge - hole
    }
}

/// Says that the scenario's ionosphere is out of the link's reach.
fn unused(scenario: &Scenario, height_m: f64) -> String {
    let cure = match Orbit::of(&scenario.link) {
        Some(_) => {
            "; to count the electrons under this orbit, put ionosphere.shell_height_m below it"
        }
        None => "",
    };
    format!(
        "the link does not pass the shell, {:.0} km up, so it meets none of the scenario's \
         ionosphere{cure}",
        height_m / 1e3
    )
}

/// The distance to (0, 0, range), less the range, in a form that loses no digits to it.
fn beyond_range_m([x, y, z]: [f64; 3], range_m: f64) -> f64 {
    let aside = x * x + y * y;
    (aside + z * (z - 2.0 * range_m)) / ((aside + (range_m - z).powi(2)).sqrt() + range_m)
}

/// A part of the scenario with its file's contents, if the scenario has that part.
fn given<A, B>(
    part: &str,
    named: Option<A>,
    read: Option<B>,
) -> Result<Option<(A, B)>, StudyError> {
    let missing = || {
        StudyError::Conflict(format!(
            "ionosphere.{part} names a file that has not been read"
        ))
    };
    named
        .map(|named| Ok((named, read.ok_or_else(missing)?)))
        .transpose()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::testing::{scenario, with};

    /// The footprint, and each element's position with its path.
    fn trace(
        scenario: &Scenario,
        measurements: &Measurements,
    ) -> (f64, Vec<([f64; 2], RoundTrip)>) {
        let lattice = Lattice::new(&scenario.aperture, &scenario.link);
        let sky = Sky::new(scenario, &lattice, measurements).unwrap();
        let all: Vec<_> = (0..lattice.elements.len()).collect();
        let paths = sky.draw(&all, &mut ChaCha8Rng::seed_from_u64(1)).unwrap();
        (
            sky.footprint_m(),
            lattice
                .elements
                .iter()
                .map(|e| e.position_m)
                .zip(paths)
                .collect(),
        )
    }

    #[test]
    fn a_kilometre_in_orbit_spans_ten_metres_of_shell_and_on_the_ground_nearly_all_of_it() {
        let mut scenario = scenario();
        assert!((trace(&scenario, &Measurements::default()).0 - 9.78).abs() < 0.05);
        scenario.link.array = End::Ground;
        assert!((trace(&scenario, &Measurements::default()).0 - 990.0).abs() < 5.0);
    }

    #[test]
    fn a_ground_array_lies_flat_and_its_rays_are_slant() {
        let mut scenario = with("ionosphere.uniform_tecu = 10");
        (scenario.link.array, scenario.link.elevation_deg) = (End::Ground, 30.0);
        for ([x, _], path) in trace(&scenario, &Measurements::default()).1 {
            assert!((path.length_m + x * 30_f64.to_radians().cos()).abs() < 0.004);
            assert!(
                (path.pilot_tecu - 17.512).abs() < 0.005,
                "{}",
                path.pilot_tecu
            );
        }
    }

    #[test]
    fn a_wedge_and_a_depletion_add() {
        let mut scenario = with(
            "[ionosphere]\nuniform_tecu = 50\nwedge = { gradient_tecu_per_km = 2, azimuth_deg = 90 }\n\
             depletion = { depth_tecu = 5, radius_m = 300, north_m = 100 }",
        );
        (scenario.link.array, scenario.link.azimuth_deg) = (End::Ground, 0.0);
        for (position_m, path) in trace(&scenario, &Measurements::default()).1 {
            let [north, east] = position_m.map(|x| x * (1.0 - 350.0 / 35_786.0));
            let hole = 5.0 * (-((north - 100.0).powi(2) + east * east) / 9e4).exp();
            assert!((path.pilot_tecu - (50.0 + 2e-3 * east - hole)).abs() < 1e-5);
        }
    }

    #[test]
    fn a_series_drifts_east_across_the_rays_during_the_round_trip() {
        let mut scenario = with("ionosphere.series = { file = 'ramp', time_s = 5 }");
        scenario.link.azimuth_deg = 90.0;
        let series = TecSeries::new(vec![(0.0, 0.0), (10.0, 10.0)]).ok();
        for ([east, _], path) in trace(&scenario, &Measurements { series, map: None }).1 {
            assert!((path.pilot_tecu - (5.0 - east * 350.0 / 35_786.0 / 100.0)).abs() < 1e-6);
            assert!((path.beam_tecu - path.pilot_tecu - 0.2364).abs() < 1e-4);
        }
    }
}
