//! How a map's producer turned slant TEC into vertical, which a reader must undo.

use crate::shell::{Crossing, EARTH_RADIUS_M};

/// The modified single layer's height, and its factor on the zenith angle. The header has neither.
const MODIFIED_HEIGHT_M: f64 = 506.7e3;
const MODIFIED_FACTOR: f64 = 0.9782;

/// The ratio of slant to vertical TEC that a map was made with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mapping {
    /// The secant of the ray's zenith angle at the shell: the header's `COSZ`.
    SingleLayer,
    /// CODE's fit to a thick ionosphere, which is 4% less at 30° of elevation.
    ModifiedSingleLayer,
    /// The header names neither of those, so the single layer is assumed.
    Unknown,
}

impl Mapping {
    /// From the header's MAPPING FUNCTION record and its DESCRIPTION. The record has no word for
    /// the modified layer, so CODE writes `NONE` there and names it in the prose.
    pub(super) fn of(record: &str, description: &str) -> Self {
        let letters = description.to_lowercase().replace([' ', '-'], "");
        let is_described = letters.contains("modifiedsinglelayer") || letters.contains("mslm");
        match record.split_whitespace().next() {
            Some("COSZ") => Self::SingleLayer,
            Some("MSLM") => Self::ModifiedSingleLayer,
            _ if is_described => Self::ModifiedSingleLayer,
            _ => Self::Unknown,
        }
    }

    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::SingleLayer => "single-layer",
            Self::ModifiedSingleLayer => "modified-single-layer",
            Self::Unknown => "unknown",
        }
    }

    /// If the function is only assumed, what that may cost at this elevation under a shell of this
    /// height. A bias under 0.1% is not worth a word.
    pub fn doubt(self, elevation_deg: f64, shell_height_m: f64) -> Option<String> {
        let zenith = (90.0 - elevation_deg).to_radians();
        let bias = secant(zenith, shell_height_m) / modified(zenith) - 1.0;
        (self == Self::Unknown && bias >= 0.001).then(|| {
            format!(
                "the map names no mapping function that Tritone knows, so slant TEC is that of a \
                 single layer; if it was made with a thick one, as JPL's maps are, that is about \
                 {:.1}% high at this elevation",
                100.0 * bias
            )
        })
    }

    /// Slant TEC over vertical TEC on this ray.
    pub(crate) fn obliquity(self, crossing: &Crossing) -> f64 {
        match self {
            Self::ModifiedSingleLayer => modified(crossing.ground_zenith),
            Self::SingleLayer | Self::Unknown => crossing.obliquity,
        }
    }
}

fn modified(zenith: f64) -> f64 {
    secant(MODIFIED_FACTOR * zenith, MODIFIED_HEIGHT_M)
}

/// The secant of the zenith angle at this height, of a ray that has `zenith` on the ground.
fn secant(zenith: f64, height_m: f64) -> f64 {
    let sine = zenith.sin() * EARTH_RADIUS_M / (EARTH_RADIUS_M + height_m);
    (1.0 - sine * sine).sqrt().recip()
}
