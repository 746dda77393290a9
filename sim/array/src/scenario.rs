//! What a study is asked about: an array, its link and an ionosphere.

use std::{ops::RangeInclusive, path::PathBuf};

use serde::{Deserialize, Deserializer, de::Error};
use tritone_model::Plan;

use crate::shell::{self, LOWEST_ORBIT_M};
use crate::statistic::MIN_TRIALS;
use crate::{StudyError, Utc};

/// A whole study, as its TOML file gives it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// A built-in frequency plan, or a plan file. Every mode is studied, whichever it names.
    #[serde(default = "harmonic")]
    pub plan: String,
    /// Total pilot power at one element over the noise in one tone's filter. `None` is noise-free.
    pub snr_db: Option<f64>,
    /// How far the core searches for the pilot, in place of the plan's.
    pub search_ppm: Option<f64>,
    /// The noise bandwidth of each element's phase loop, in place of the plan's.
    pub loop_hz: Option<f64>,
    /// Monte Carlo trials. Each draws the noise, roughness, failures and turbulence anew.
    #[serde(default = "whole::<20>")]
    pub trials: u32,
    /// The same seed gives the same result, on any number of threads.
    #[serde(default)]
    pub seed: u64,
    /// The transmitting array.
    pub aperture: Aperture,
    /// Where the array and the pilot's source are.
    #[serde(deserialize_with = "link")]
    pub link: Link,
    /// What lies between them.
    #[serde(default)]
    pub ionosphere: Ionosphere,
}

/// A disc of square elements on a square lattice.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Aperture {
    /// Each has its own conjugator. One at the centre is the reference.
    pub elements: u32,
    /// Of the disc that they fill.
    pub diameter_m: f64,
    /// The side of one element. `None` leaves no gaps.
    pub element_size_m: Option<f64>,
    /// A Gaussian taper: power at the centre over power at the edge.
    #[serde(default)]
    pub taper_db: f64,
    /// An attitude error, in the vertical plane of the link.
    #[serde(default)]
    pub tilt_deg: f64,
    /// A parabolic bow: how far the edge stands in front of the centre.
    #[serde(default)]
    pub bow_m: f64,
    /// Independent errors of height, rms.
    #[serde(default)]
    pub roughness_m: f64,
    /// Independent errors of phase that no conjugator sees, such as the transmitters', rms.
    #[serde(default)]
    pub phase_error_deg: f64,
    /// The chance that an element transmits nothing.
    #[serde(default)]
    pub failed_fraction: f64,
}

/// The line from the ground to an orbit, or to anything lower. Its angles are seen from the ground.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Link {
    /// Which end the array is at. The pilot and the rectenna are at the other.
    #[serde(default)]
    pub array: End,
    /// From the array to the rectenna. A scenario's file may give `altitude_m` in its place.
    #[serde(default = "not_given")]
    pub range_m: f64,
    /// Of a circular orbit, if the range was worked out from that.
    pub altitude_m: Option<f64>,
    /// As seen from the array.
    pub rectenna_diameter_m: f64,
    /// Above the horizon.
    #[serde(default = "number::<90>")]
    pub elevation_deg: f64,
    /// Clockwise from north.
    #[serde(default = "number::<180>")]
    pub azimuth_deg: f64,
    /// Of the ground end. Only a map depends on it.
    #[serde(default)]
    pub latitude_deg: f64,
    /// Of the ground end. Only a map depends on it.
    #[serde(default)]
    pub longitude_deg: f64,
}

/// An end of the link.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum End {
    /// An array at the upper end faces the rectenna.
    #[default]
    Orbit,
    /// An array on the ground lies flat, and each element is steered to the rectenna.
    Ground,
}

/// A thin shell, whose TEC is the sum of the parts given. TEC is vertical, except in a series.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ionosphere {
    /// `None` is the map's height, or 350 km without a map.
    pub shell_height_m: Option<f64>,
    /// How fast turbulence and a series move east across the rays. `None` is 100 m/s.
    pub drift_m_per_s: Option<f64>,
    /// The same everywhere.
    #[serde(default)]
    pub uniform_tecu: f64,
    /// A steady gradient.
    pub wedge: Option<Wedge>,
    /// Random irregularities.
    pub turbulence: Option<Turbulence>,
    /// A hole, such as the beam's own heating might make.
    pub depletion: Option<Depletion>,
    /// TEC measured over time.
    pub series: Option<SeriesFile>,
    /// An IONEX map.
    pub map: Option<MapFile>,
}

/// A steady gradient, zero where the array's centre ray crosses the shell.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wedge {
    /// Along the shell.
    pub gradient_tecu_per_km: f64,
    /// The way in which TEC rises, clockwise from north.
    #[serde(default)]
    pub azimuth_deg: f64,
}

/// Isotropic irregularities with a power-law spectrum, from an outer scale down to 1 m.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Turbulence {
    /// Over all scales.
    pub rms_tecu: f64,
    /// The wavelength at which the spectrum levels off.
    #[serde(default = "number::<10_000>")]
    pub outer_scale_m: f64,
    /// Along a line, power falls as the wavenumber to this power. Kolmogorov's is 8/3.
    #[serde(default = "kolmogorov")]
    pub spectral_index: f64,
}

/// A Gaussian hole.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Depletion {
    /// At its centre.
    pub depth_tecu: f64,
    /// Where the depth has fallen to 1/e.
    pub radius_m: f64,
    /// Its centre, from where the array's centre ray crosses the shell.
    #[serde(default)]
    pub east_m: f64,
    /// As `east_m`.
    #[serde(default)]
    pub north_m: f64,
}

/// Slant TEC over time, taken to be a frozen pattern that drifts across the rays.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SeriesFile {
    /// CSV.
    pub file: PathBuf,
    /// The moment to study. With `None`, each trial draws its own.
    pub time_s: Option<f64>,
}

/// An IONEX map at one time.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MapFile {
    /// Plain or compressed.
    pub file: PathBuf,
    /// Within the file's maps.
    pub time: Utc,
}

/// A link with its range, whichever way that is given.
fn link<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Link, D::Error> {
    let link = Link::deserialize(deserializer)?;
    match (link.range_m.is_nan(), link.altitude_m) {
        (false, None) => Ok(link),
        (true, Some(altitude_m)) => Ok(Link {
            range_m: shell::range_m(altitude_m, link.elevation_deg),
            ..link
        }),
        (true, None) => Err(D::Error::custom("give range_m, or an orbit's altitude_m")),
        (false, Some(_)) => Err(D::Error::custom(
            "range_m and altitude_m each set the other; give only one",
        )),
    }
}

fn not_given() -> f64 {
    f64::NAN
}

fn harmonic() -> String {
    "harmonic".into()
}

fn kolmogorov() -> f64 {
    8.0 / 3.0
}

fn whole<const N: u32>() -> u32 {
    N
}

fn number<const N: u32>() -> f64 {
    N.into()
}

impl Scenario {
    /// The plan with this scenario's search and loop.
    pub(crate) fn adjust(&self, plan: &Plan) -> Result<Plan, StudyError> {
        let mut spec = plan.spec().clone();
        spec.search_ppm = self.search_ppm.or(spec.search_ppm);
        spec.loop_hz = self.loop_hz.or(spec.loop_hz);
        Plan::new(spec).map_err(|cause| StudyError::Conflict(cause.to_string()))
    }

    /// Refuses any value outside the range in which the study's approximations hold.
    pub(crate) fn check(&self) -> Result<(), StudyError> {
        let Self {
            aperture,
            link,
            ionosphere,
            ..
        } = self;
        let diameter_m = aperture.diameter_m;
        within("snr_db", self.snr_db, -30.0..=200.0)?;
        within(
            "trials",
            f64::from(self.trials),
            MIN_TRIALS.into()..=10_000.0,
        )?;

        within("aperture.elements", f64::from(aperture.elements), 4.0..=1e6)?;
        within("aperture.diameter_m", diameter_m, 0.01..=50e3)?;
        within(
            "aperture.element_size_m",
            aperture.element_size_m,
            1e-3..=aperture.pitch_m(),
        )?;
        within("aperture.taper_db", aperture.taper_db, 0.0..=60.0)?;
        within("aperture.tilt_deg", aperture.tilt_deg, -4.0..=4.0)?;
        within(
            "aperture.bow_m",
            aperture.bow_m,
            -diameter_m / 10.0..=diameter_m / 10.0,
        )?;
        within(
            "aperture.roughness_m",
            aperture.roughness_m,
            0.0..=diameter_m / 10.0,
        )?;
        within(
            "aperture.phase_error_deg",
            aperture.phase_error_deg,
            0.0..=360.0,
        )?;
        within(
            "aperture.failed_fraction",
            aperture.failed_fraction,
            0.0..=1.0,
        )?;

        within("link.altitude_m", link.altitude_m, LOWEST_ORBIT_M..=1e9)?;
        within("link.elevation_deg", link.elevation_deg, 5.0..=90.0)?;
        within("link.range_m", link.range_m, 2.0 * diameter_m..=1e10)?;
        within(
            "link.rectenna_diameter_m",
            link.rectenna_diameter_m,
            0.01..=link.range_m / 5.0,
        )?;
        within("link.azimuth_deg", link.azimuth_deg, -360.0..=360.0)?;
        within("link.latitude_deg", link.latitude_deg, -90.0..=90.0)?;
        within("link.longitude_deg", link.longitude_deg, -360.0..=360.0)?;
        ionosphere.check()
    }
}

impl Aperture {
    /// The spacing at which the elements cover the disc's area.
    pub(crate) fn pitch_m(&self) -> f64 {
        self.diameter_m * (std::f64::consts::FRAC_PI_4 / f64::from(self.elements)).sqrt()
    }
}

impl Ionosphere {
    /// Whether no part gives any TEC.
    pub(crate) fn is_empty(&self) -> bool {
        self.uniform_tecu == 0.0
            && self.wedge.is_none()
            && self.turbulence.is_none()
            && self.depletion.is_none()
            && self.series.is_none()
            && self.map.is_none()
    }

    fn check(&self) -> Result<(), StudyError> {
        within(
            "ionosphere.shell_height_m",
            self.shell_height_m,
            50e3..=2_000e3,
        )?;
        within("ionosphere.drift_m_per_s", self.drift_m_per_s, -10e3..=10e3)?;
        within("ionosphere.uniform_tecu", self.uniform_tecu, 0.0..=10e3)?;
        if let Some(wedge) = &self.wedge {
            within(
                "ionosphere.wedge.gradient_tecu_per_km",
                wedge.gradient_tecu_per_km,
                -1e4..=1e4,
            )?;
            within(
                "ionosphere.wedge.azimuth_deg",
                wedge.azimuth_deg,
                -360.0..=360.0,
            )?;
        }
        if let Some(turbulence) = &self.turbulence {
            within(
                "ionosphere.turbulence.rms_tecu",
                turbulence.rms_tecu,
                0.0..=1e3,
            )?;
            within(
                "ionosphere.turbulence.outer_scale_m",
                turbulence.outer_scale_m,
                10.0..=1e6,
            )?;
            within(
                "ionosphere.turbulence.spectral_index",
                turbulence.spectral_index,
                1.5..=5.0,
            )?;
        }
        if let Some(depletion) = &self.depletion {
            within(
                "ionosphere.depletion.depth_tecu",
                depletion.depth_tecu,
                -1e3..=1e3,
            )?;
            within(
                "ionosphere.depletion.radius_m",
                depletion.radius_m,
                1.0..=1e6,
            )?;
            within("ionosphere.depletion.east_m", depletion.east_m, -1e6..=1e6)?;
            within(
                "ionosphere.depletion.north_m",
                depletion.north_m,
                -1e6..=1e6,
            )?;
        }
        Ok(())
    }
}

pub(crate) fn within(
    key: &'static str,
    value: impl Into<Option<f64>>,
    range: RangeInclusive<f64>,
) -> Result<(), StudyError> {
    match value.into() {
        Some(value) if !range.contains(&value) => Err(StudyError::OutOfRange { key, value, range }),
        _ => Ok(()),
    }
}
