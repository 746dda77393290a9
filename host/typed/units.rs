//! Quantities with units. The end of a key's name says what the key measures.

use std::f64::consts::PI;

use super::{Error, Short, number, quoted};

/// No quantity here is this large in its own unit, and none as small as the inverse is told from
/// zero. Messages can therefore show any that has been read.
const MAX_MAGNITUDE: f64 = 1e20;
/// The most that a TEC, its rate or its gradient may be.
const MAX_TECU: f64 = 1e6;

/// The SI unit of electron content: 10⁻¹⁶ TECU.
pub(super) const ELECTRONS: &str = "el/m²";

/// A unit's name, and its size as a factor and a power of ten.
type Unit = (&'static str, f64, i32);

#[rustfmt::skip]
const FREQUENCY: &[Unit] = &[
    ("Hz", 1.0, 0), ("kHz", 1.0, 3), ("MHz", 1.0, 6), ("GHz", 1.0, 9),
    ("S/s", 1.0, 0), ("kS/s", 1.0, 3), ("MS/s", 1.0, 6), ("GS/s", 1.0, 9),
    ("sps", 1.0, 0), ("ksps", 1.0, 3), ("Msps", 1.0, 6), ("Gsps", 1.0, 9),
    ("k", 1.0, 3), ("M", 1.0, 6), ("G", 1.0, 9),
];
const LENGTH: &[Unit] = &[
    ("m", 1.0, 0),
    ("km", 1.0, 3),
    ("cm", 1.0, -2),
    ("mm", 1.0, -3),
];
#[rustfmt::skip]
const TIME: &[Unit] = &[
    ("s", 1.0, 0), ("ms", 1.0, -3), ("us", 1.0, -6), ("ns", 1.0, -9),
    ("min", 60.0, 0), ("h", 3600.0, 0),
];
#[rustfmt::skip]
const ANGLE: &[Unit] = &[
    ("deg", 1.0, 0), ("°", 1.0, 0), ("degrees", 1.0, 0), ("arcmin", 1.0 / 60.0, 0),
    ("arcsec", 1.0 / 3600.0, 0), ("rad", 180.0 / PI, 0), ("mrad", 180.0 / PI, -3),
    ("turns", 360.0, 0),
];
const SPEED: &[Unit] = &[
    ("m/s", 1.0, 0),
    ("km/s", 1.0, 3),
    ("mm/s", 1.0, -3),
    ("km/h", 1.0 / 3.6, 0),
];

/// Key endings, compound ones first, with their units and the power of ten of the key's own unit.
const DIMENSIONS: &[(&str, &[Unit], i32)] = &[
    ("tecu_per_km", &[("TECU/km", 1.0, 0), ("TECU/m", 1.0, 3)], 0),
    (
        "tecu_per_s",
        &[("TECU/s", 1.0, 0), ("TECU/min", 1.0 / 60.0, 0)],
        0,
    ),
    ("m_per_s", SPEED, 0),
    ("m_per_s2", &[("m/s²", 1.0, 0), ("g", 9.80665, 0)], 0),
    ("dbc_per_hz", &[("dBc/Hz", 1.0, 0), ("dBc", 1.0, 0)], 0),
    ("dbhz", &[("dB-Hz", 1.0, 0), ("dBHz", 1.0, 0)], 0),
    ("m_s", SPEED, 0),
    ("hz", FREQUENCY, 0),
    ("mhz", FREQUENCY, 6),
    ("m", LENGTH, 0),
    ("km", LENGTH, 3),
    ("mm", LENGTH, -3),
    ("s", TIME, 0),
    ("deg", ANGLE, 0),
    (
        "rad",
        &[
            ("rad", 1.0, 0),
            ("deg", PI / 180.0, 0),
            ("°", PI / 180.0, 0),
        ],
        0,
    ),
    ("db", &[("dB", 1.0, 0)], 0),
    (
        "dbm",
        &[("dBm", 1.0, 0), ("dB", 1.0, 0), ("dBFS", 1.0, 0)],
        0,
    ),
    ("dbfs", &[("dBFS", 1.0, 0), ("dB", 1.0, 0)], 0),
    ("tecu", &[("TECU", 1.0, 0), (ELECTRONS, 1.0, -16)], 0),
    ("ppm", &[("ppm", 1.0, 0), ("ppb", 1.0, -3)], 0),
];

fn ends_in(key: &str, unit: &str) -> bool {
    let rest = key.strip_suffix(unit);
    rest.is_some_and(|rest| rest.is_empty() || rest.ends_with('_'))
}

fn dimension(key: &str) -> Option<(&'static [Unit], i32)> {
    let found = DIMENSIONS.iter().find(|(ending, ..)| ends_in(key, ending));
    found.map(|&(_, units, power)| (units, power))
}

pub(super) fn has_unit(key: &str) -> bool {
    dimension(key).is_some()
}

/// The factor and power of ten that take a value in `unit` to the unit that `key` ends with.
pub(super) fn scale(unit: &str, key: &str) -> Result<(f64, i32), Error> {
    if unit.is_empty() {
        return Ok((1.0, 0));
    }
    let Some((units, own_power)) = dimension(key) else {
        return Err(Error::new(format!(
            "expected a plain number, without {}",
            quoted(unit)
        )));
    };
    if unit == "mHz" {
        return Err(Error::new(
            "\"mHz\" is ambiguous: it means millihertz; write MHz, or use Hz",
        ));
    }
    let spelt = unit.replace(['µ', 'μ'], "u");
    let spelt = spelt.replace("m^2", "m²").replace("m2", "m²");
    match units
        .iter()
        .find(|(name, ..)| name.eq_ignore_ascii_case(&spelt) && (spelt != "m" || *name == "m"))
    {
        Some(&(_, factor, power)) => Ok((factor, power - own_power)),
        None => {
            let names: Vec<&str> = units.iter().take(8).map(|unit| unit.0).collect();
            Err(Error::new(format!(
                "{} is not a unit for this value; use {}",
                quoted(unit),
                names.join(", ")
            )))
        }
    }
}

/// Splits `2.45 GHz` or `4e17 el/m2` after its number's last digit.
pub(super) fn split(text: &str) -> (&str, &str) {
    let text = text.trim();
    let head = &text[..text.find('/').unwrap_or(text.len())];
    let end = head
        .rfind(|c: char| c.is_ascii_digit())
        .map_or(text.len(), |last| last + 1);
    let end = end + usize::from(text[end..].starts_with('.'));
    (&text[..end], text[end..].trim())
}

/// Reads a number with an optional unit, in the unit that `key` ends with.
///
/// ```
/// use tritone::typed::quantity;
///
/// assert_eq!(quantity("2.45 GHz", "downlink_hz"), Ok(2.45e9));
/// assert_eq!(quantity("350000 m", "shell_km"), Ok(350.0));
/// assert!(quantity("3 dB", "path_m").is_err());
/// ```
pub fn quantity(text: &str, key: &str) -> Result<f64, Error> {
    let (digits, unit) = split(text);
    number::parse(digits, 0)?;
    let (factor, power) = scale(unit, key)?;
    let value = number::parse(digits, power)? * factor;
    in_range(value, key)
}

/// Checks a value against what its key can measure at all.
pub(super) fn in_range(value: f64, key: &str) -> Result<f64, Error> {
    let is_tec = key.split('_').any(|word| word == "tecu");
    // A narrow plan's TEC window may be far wider than any TEC.
    if is_tec && (key != "tec_min_tecu" || looks_like_electrons(value)) {
        check_tec(value)?;
    }
    match value.abs() {
        size if size < 1.0 / MAX_MAGNITUDE => Ok(0.0),
        size if size < MAX_MAGNITUDE => Ok(value),
        _ => Err(Error::new(format!(
            "{} is too large; check its exponent",
            Short(value)
        ))),
    }
}

/// Whether a TEC is what 0.001 to 10,000 TECU would be in el/m².
pub(super) fn looks_like_electrons(tec: f64) -> bool {
    (1e13..=1e20).contains(&tec.abs())
}

/// Checks that an electron content is in TECU: finite, and within ±10⁶.
///
/// [`quantity`] and TOML files apply it to every key that ends in `_tecu`.
///
/// ```
/// let error = tritone::typed::check_tec(4e17).unwrap_err();
/// assert!(error.to_string().ends_with("write 40"));
/// ```
pub fn check_tec(tecu: f64) -> Result<f64, Error> {
    if tecu.abs() <= MAX_TECU {
        return Ok(tecu);
    }
    let cure = if looks_like_electrons(tecu) {
        let meant = Short(tecu / 1e16);
        format!("1 TECU is 1e16 {ELECTRONS}, so if it is in {ELECTRONS}, write {meant}")
    } else {
        format!("it must be within ±{MAX_TECU:e}")
    };
    let tecu = Short(tecu);
    Err(Error::new(format!("{tecu} TECU is out of range; {cure}")))
}

/// Reads a length of time above zero, such as `20 ms` or `1.5`, in seconds.
pub fn duration_s(text: &str) -> Result<f64, Error> {
    match quantity(text, "s")? {
        seconds if seconds > 0.0 => Ok(seconds),
        _ => Err(Error::new("a duration must be above zero")),
    }
}

/// Reads a frequency or a sample rate, such as `2.45 GHz`, `100MS/s` or `1e6`, in hertz.
pub fn hertz(text: &str) -> Result<f64, Error> {
    quantity(text, "hz")
}

/// Reads an instrument's power, such as `-23.4 dBm` or `-2.34E+01`, however large or small.
pub(crate) fn power_db(text: &str) -> Result<f64, Error> {
    let (digits, unit) = split(text);
    scale(unit, "dbm")?;
    // No power in dB has thousands to group.
    number::parse(&digits.replace(',', "."), 0)
}
