//! Where a straight ray crosses a thin shell around a spherical Earth.

use std::ops::{Add, Mul, Sub};

/// The mean radius, which IONEX maps also use.
pub(crate) const EARTH_RADIUS_M: f64 = 6_371e3;
/// Nothing orbits below this, so a link that ends lower stands still.
pub(crate) const LOWEST_ORBIT_M: f64 = 100e3;

/// From the ground to this altitude, at this elevation.
pub(crate) fn range_m(altitude_m: f64, elevation_deg: f64) -> f64 {
    let rise_m = EARTH_RADIUS_M * elevation_deg.to_radians().sin();
    (rise_m * rise_m + altitude_m * (altitude_m + 2.0 * EARTH_RADIUS_M)).sqrt() - rise_m
}

/// A place on the ground and a direction from it into the sky.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineOfSight {
    /// Degrees north.
    pub latitude_deg: f64,
    /// Degrees east.
    pub longitude_deg: f64,
    /// Degrees above the horizon.
    pub elevation_deg: f64,
    /// Degrees clockwise from north.
    pub azimuth_deg: f64,
}

impl LineOfSight {
    /// The vertical at the site, and three axes: across the line in its vertical plane, across it
    /// to the right, and along it. At the zenith the first points to the azimuth.
    pub(crate) fn axes(&self) -> (Vector, [Vector; 3]) {
        let [east, north, up] = compass(self.latitude_deg, self.longitude_deg);
        let (sin, cos) = self.azimuth_deg.to_radians().sin_cos();
        let (level, right) = (east * sin + north * cos, east * cos - north * sin);
        let (sin, cos) = self.elevation_deg.to_radians().sin_cos();
        (up, [level * sin - up * cos, right, level * cos + up * sin])
    }
}

/// East, north and up at a place.
pub(crate) fn compass(latitude_deg: f64, longitude_deg: f64) -> [Vector; 3] {
    let (sin_lat, cos_lat) = latitude_deg.to_radians().sin_cos();
    let (sin_lon, cos_lon) = longitude_deg.to_radians().sin_cos();
    [
        Vector([-sin_lon, cos_lon, 0.0]),
        Vector([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]),
        Vector([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]),
    ]
}

/// A ray's crossing of the shell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing {
    pub point: Vector,
    /// Slant TEC over vertical TEC: the secant of the ray's zenith angle at the shell.
    pub obliquity: f64,
    /// The ray's zenith angle where it starts, in radians.
    pub ground_zenith: f64,
}

impl Crossing {
    /// The ray starts at `from`, inside the shell, and runs along the unit vector `along`.
    pub fn new(from: Vector, along: Vector, shell_radius_m: f64) -> Self {
        let rise = from.dot(along);
        let half_chord = (rise * rise + shell_radius_m * shell_radius_m - from.dot(from)).sqrt();
        Self {
            point: from + along * (half_chord - rise),
            obliquity: shell_radius_m / half_chord,
            ground_zenith: from.unit().dot(along).min(1.0).acos(),
        }
    }

    pub fn latitude_longitude_deg(&self) -> (f64, f64) {
        let [x, y, z] = self.point.0;
        (z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees())
    }
}

/// Earth-centred, Earth-fixed coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vector([f64; 3]);

impl Vector {
    pub fn dot(self, other: Self) -> f64 {
        self.0.iter().zip(other.0).map(|(a, b)| a * b).sum()
    }

    pub fn unit(self) -> Self {
        self * self.dot(self).sqrt().recip()
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    fn mul(self, scale: f64) -> Self {
        Self(self.0.map(|x| x * scale))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crossing_agrees_with_the_law_of_sines() {
        let radius_m = EARTH_RADIUS_M + 450e3;
        for elevation_deg in [0.0, 10.0, 45.0, 90.0] {
            let (latitude_deg, longitude_deg) = (20.0, -70.0);
            let north = LineOfSight {
                latitude_deg,
                longitude_deg,
                elevation_deg,
                azimuth_deg: 0.0,
            };
            let (up, [.., along]) = north.axes();
            let crossing = Crossing::new(up * EARTH_RADIUS_M, along, radius_m);

            let zenith = (EARTH_RADIUS_M / radius_m * elevation_deg.to_radians().cos()).asin();
            let (latitude, longitude) = crossing.latitude_longitude_deg();
            assert!((crossing.obliquity - 1.0 / zenith.cos()).abs() < 1e-12);
            assert!((latitude - (110.0 - elevation_deg - zenith.to_degrees())).abs() < 1e-9);
            assert!((longitude - longitude_deg).abs() < 1e-9);
        }
    }
}
