//! Where the elements are, and how hard each is driven.

use crate::scenario::{Aperture, End, Link};

/// The points of a square lattice that lie nearest its centre.
pub(crate) struct Lattice {
    /// Rows, and columns.
    pub side: usize,
    pub pitch_m: f64,
    /// The angle between the aperture's normal and the link, in radians.
    pub lean: f64,
    /// From the centre outwards, so the first is the reference.
    pub elements: Vec<Element>,
}

#[derive(Clone, Copy)]
pub(crate) struct Element {
    /// Its place in a grid of `side` by `side`, row by row.
    pub cell: usize,
    /// In the aperture's plane: towards the link's azimuth, and to the right of that.
    pub position_m: [f64; 2],
    /// Distance from the centre, over the disc's radius.
    pub radius: f64,
    /// 1 at the centre.
    pub amplitude: f64,
}

impl Lattice {
    pub fn new(aperture: &Aperture, link: &Link) -> Self {
        // Odd coordinates in half pitches put the centre between four elements. Among points at
        // one radius, those a quarter turn apart sort together, which keeps the rim balanced.
        let reach = (f64::from(aperture.elements) / std::f64::consts::PI).sqrt() as i32 + 2;
        let odd = || (-reach..reach).map(|i| 2 * i + 1);
        let mut points: Vec<_> = odd().flat_map(|x| odd().map(move |y| [x, y])).collect();
        points.sort_by_key(|&[x, y]| (x * x + y * y, if x * y > 0 { x.abs() } else { y.abs() }));
        points.truncate(aperture.elements as usize);

        let rim = points.iter().flatten().fold(1, |rim, x| x.abs().max(rim));
        let (side, pitch_m) = (rim as usize + 1, aperture.pitch_m());
        let element = |point: [i32; 2]| {
            let [column, row] = point.map(|x| ((x + rim) / 2) as usize);
            let position_m = point.map(|x| f64::from(x) * pitch_m / 2.0);
            let radius = 2.0 * position_m[0].hypot(position_m[1]) / aperture.diameter_m;
            let amplitude = 10_f64.powf(-aperture.taper_db * radius * radius / 20.0);
            Element {
                cell: row * side + column,
                position_m,
                radius,
                amplitude,
            }
        };
        let steering_deg = match link.array {
            End::Orbit => 0.0,
            End::Ground => 90.0 - link.elevation_deg,
        };
        let lean = (steering_deg + aperture.tilt_deg).to_radians();
        Self {
            side,
            pitch_m,
            lean,
            elements: points.into_iter().map(element).collect(),
        }
    }

    /// An element that stands `height_m` out of the plane, in the link's axes: two across the
    /// link, and one along it towards the rectenna.
    pub fn place_m(&self, element: &Element, height_m: f64) -> [f64; 3] {
        let ([x, y], (sin, cos)) = (element.position_m, self.lean.sin_cos());
        [x * cos - height_m * sin, y, x * sin + height_m * cos]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scenario;

    #[test]
    fn the_reference_system_is_a_balanced_disc_of_ten_metre_subarrays() {
        let scenario = scenario();
        let lattice = Lattice::new(&scenario.aperture, &scenario.link);
        assert_eq!(lattice.elements.len(), 7_220);
        assert!((lattice.pitch_m - 10.43).abs() < 0.01);
        for axis in 0..2 {
            assert!(
                lattice
                    .elements
                    .iter()
                    .map(|e| e.position_m[axis])
                    .sum::<f64>()
                    .abs()
                    < 1e-6
            );
        }
        let edge = lattice.elements[7_219];
        assert!((edge.radius - 1.0).abs() < 0.005 && (edge.amplitude.powi(2) - 0.1).abs() < 0.002);
    }
}
