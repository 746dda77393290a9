//! How the upper end of the link moves: a circular orbit, on a pass straight over the ground end.

use std::ops::RangeInclusive;

use tritone_model::physics::SPEED_OF_LIGHT;

use crate::scenario::Link;
use crate::shell::{EARTH_RADIUS_M, LOWEST_ORBIT_M};

/// The Earth's gravitational parameter, in m³/s².
const GM: f64 = 3.986_004_418e14;
/// The Earth's turn, in radians a second.
const EARTH_RATE: f64 = 7.292_115e-5;
/// What is meant as geostationary: an altitude, or a range with no altitude.
const GEOSTATIONARY_ALTITUDES_M: RangeInclusive<f64> = 35_500e3..=36_100e3;
const GEOSTATIONARY_RANGES_M: RangeInclusive<f64> = 35_000e3..=42_000e3;
const GEOSTATIONARY_ALTITUDE_M: f64 = 35_786e3;

/// What an orbit does to the link.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Orbit {
    /// Above the ground.
    pub altitude_m: f64,
    /// Whether it keeps its place in the sky.
    pub geostationary: bool,
    /// Along the orbit.
    pub speed_m_per_s: f64,
    /// The pilot's shift at the link's elevation.
    pub doppler_ppm: f64,
    /// The greatest shift of a pass: at the horizon, with the Earth's turn against the orbit.
    pub peak_doppler_ppm: f64,
    /// The range's greatest acceleration in a pass, which is overhead.
    pub peak_acceleration_m_per_s2: f64,
    /// How fast it crosses the sky, at most.
    pub(crate) peak_slew_rad_per_s: f64,
    /// The angle between the pilot's arrival and where the beam must go: 2v/c across the link.
    pub aberration_rad: f64,
    /// How far from the pilot's source that puts the beam, square to the link.
    pub aberration_m: f64,
}

impl Orbit {
    /// The orbit at the link's upper end, unless that is too low for one.
    pub(crate) fn of(link: &Link) -> Option<Self> {
        let (sin, cos) = link.elevation_deg.to_radians().sin_cos();
        let reached_m = (EARTH_RADIUS_M + link.range_m * sin).hypot(link.range_m * cos);
        let (altitude_m, geostationary) = match link.altitude_m {
            Some(altitude_m) => (altitude_m, GEOSTATIONARY_ALTITUDES_M.contains(&altitude_m)),
            None if GEOSTATIONARY_RANGES_M.contains(&link.range_m) => {
                (GEOSTATIONARY_ALTITUDE_M, true)
            }
            None => (reached_m - EARTH_RADIUS_M, false),
        };
        let radius_m = EARTH_RADIUS_M + altitude_m;
        let speed_m_per_s = (GM / radius_m).sqrt();
        let (rate, equator_m_per_s) = (speed_m_per_s / radius_m, EARTH_RATE * EARTH_RADIUS_M);

        let (along, peak, acceleration, across) = if geostationary {
            let ground_m_per_s = equator_m_per_s * link.latitude_deg.to_radians().cos();
            (0.0, 0.0, 0.0, speed_m_per_s - ground_m_per_s)
        } else {
            let along = rate * EARTH_RADIUS_M * cos;
            (
                along,
                rate * EARTH_RADIUS_M + equator_m_per_s,
                EARTH_RADIUS_M * radius_m * rate * rate / altitude_m,
                (speed_m_per_s * speed_m_per_s - along * along).sqrt(),
            )
        };
        let aberration_rad = 2.0 * across / SPEED_OF_LIGHT;
        (altitude_m >= LOWEST_ORBIT_M).then_some(Self {
            altitude_m,
            geostationary,
            speed_m_per_s,
            doppler_ppm: 1e6 * along / SPEED_OF_LIGHT,
            peak_doppler_ppm: 1e6 * peak / SPEED_OF_LIGHT,
            peak_acceleration_m_per_s2: acceleration,
            peak_slew_rad_per_s: if geostationary {
                0.0
            } else {
                speed_m_per_s / altitude_m
            },
            aberration_rad,
            aberration_m: aberration_rad * link.range_m,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shell::range_m;
    use crate::testing::scenario;

    fn orbit(range_m: f64, elevation_deg: f64) -> Option<Orbit> {
        let mut link = scenario().link;
        (link.range_m, link.elevation_deg) = (range_m, elevation_deg);
        Orbit::of(&link)
    }

    /// Against the satellite's place, stepped through time in the plane of its pass.
    #[test]
    fn doppler_acceleration_and_aberration_are_those_of_a_stepped_pass() {
        let radius_m = EARTH_RADIUS_M + 450e3;
        let seen = |time_s: f64| {
            let (sin, cos) = (time_s * (GM / radius_m.powi(3)).sqrt()).sin_cos();
            let (level, up) = (radius_m * sin, radius_m * cos - EARTH_RADIUS_M);
            (level.hypot(up), up.atan2(level))
        };
        for time_s in [0.0, 30.0, 120.0, 250.0] {
            let [before, (range, elevation), after] = [-0.01, 0.0, 0.01].map(|s| seen(time_s + s));
            let found = orbit(range, elevation.to_degrees()).unwrap();
            let doppler_ppm = 1e6 * (after.0 - before.0) / 0.02 / SPEED_OF_LIGHT;
            // The sky turns by this much while a signal goes there and back.
            let turned = (before.1 - after.1) / 0.02 * 2.0 * range / SPEED_OF_LIGHT;
            assert!((found.altitude_m - 450e3).abs() < 1e-3);
            assert!((range_m(450e3, elevation.to_degrees()) - range).abs() < 1e-3);
            assert!((found.doppler_ppm - doppler_ppm).abs() < 1e-4);
            assert!((found.aberration_rad / turned - 1.0).abs() < 1e-5);
            assert!(found.peak_doppler_ppm > doppler_ppm);
        }
        let acceleration = 2.0 * (seen(0.1).0 - seen(0.0).0) / 0.01;
        let overhead = orbit(450e3, 90.0).unwrap();
        assert!((overhead.peak_acceleration_m_per_s2 - acceleration).abs() < 0.01);
    }

    #[test]
    fn a_geostationary_range_has_aberration_and_no_doppler_at_any_elevation() {
        for (range_m, elevation_deg) in [(35_786e3, 90.0), (35_786e3, 40.0), (41_127e3, 5.0)] {
            let found = orbit(range_m, elevation_deg).unwrap();
            assert!(found.geostationary && found.peak_doppler_ppm == 0.0);
            assert!((found.aberration_rad - 17.4e-6).abs() < 0.05e-6);
        }
    }

    #[test]
    fn a_link_that_ends_in_the_air_has_no_orbit() {
        assert!(orbit(5.0, 90.0).is_none() && orbit(300e3, 5.0).is_none());
    }
}
