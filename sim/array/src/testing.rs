//! What the unit tests share.

use crate::Scenario;

pub const WAVELENGTH_M: f64 = 299_792_458.0 / 2.45e9;

/// NASA's reference system at the zenith, with nothing wrong and no ionosphere.
pub fn scenario() -> Scenario {
    with("")
}

/// The same, with more lines of TOML.
pub fn with(lines: &str) -> Scenario {
    let base = "aperture = { elements = 7220, diameter_m = 1000, taper_db = 10 }\n\
                link = { range_m = 35786e3, rectenna_diameter_m = 10e3 }\n";
    toml::from_str(&format!("{base}{lines}")).unwrap()
}
