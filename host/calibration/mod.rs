//! Each element's receive and transmit offsets: measuring them, and the file that holds them.

mod measure;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer};
use tritone_model::{Mode, Plan, Trim, Turns};

pub use measure::{Measurement, Scatter};

use crate::typed;

const VERSION: u32 = 1;

/// Why a calibration file cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It cannot be read as a calibration.
    #[error(transparent)]
    File(#[from] typed::Error),
    /// It was measured with other tones, another receiver or another number of elements.
    #[error("{}: {difference}; offsets hold only for the set-up that they were measured with, so run `tritone calibrate` again", path.display())]
    Mismatch {
        /// The file.
        path: PathBuf,
        /// What differs.
        difference: String,
    },
}

#[derive(Deserialize)]
struct File {
    #[serde(rename = "version", deserialize_with = "known_version")]
    _version: (),
    plan: MeasuredWith,
    element: Vec<Element>,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(()),
        other => Err(serde::de::Error::custom(format!(
            "this Tritone reads version {VERSION}, not {other}; upgrade it, or calibrate again"
        ))),
    }
}

/// The keys of a plan that offsets depend on.
#[derive(Deserialize)]
struct MeasuredWith {
    downlink_hz: f64,
    n: u32,
    offset_hz: f64,
    sample_rate_hz: f64,
    lo_hz: f64,
    mode: Mode,
}

impl MeasuredWith {
    fn of(plan: &Plan) -> Self {
        let spec = plan.spec();
        Self {
            downlink_hz: spec.downlink_hz,
            n: spec.n,
            offset_hz: spec.offset_hz,
            sample_rate_hz: plan.sample_rate_hz(),
            lo_hz: plan.lo_hz(),
            mode: spec.mode,
        }
    }

    fn numbers(&self) -> [(&'static str, f64); 5] {
        [
            ("downlink_hz", self.downlink_hz),
            ("n", self.n.into()),
            ("offset_hz", self.offset_hz),
            ("sample_rate_hz", self.sample_rate_hz),
            ("lo_hz", self.lo_hz),
        ]
    }

    fn difference_from(&self, plan: &Plan) -> Option<String> {
        let mut pairs = self.numbers().into_iter().zip(Self::of(plan).numbers());
        if let Some(((key, then), (_, now))) = pairs.find(|(then, now)| then != now) {
            return Some(format!(
                "it is for a plan with {key} = {then}, and this plan has {now}"
            ));
        }
        let (then, now) = (self.mode, plan.mode());
        let serves = then == now || (then.is_three_tone() && now != Mode::TwoTone);
        (!serves).then(|| format!("it was measured in {then} mode, and {now} uses other tones"))
    }
}

#[derive(Deserialize)]
struct Element {
    rx_offsets_deg: [f64; 3],
    #[serde(default)]
    tx_offset_deg: f64,
    #[serde(default, deserialize_with = "fraction")]
    amplitude: Option<f64>,
}

fn fraction<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    match f64::deserialize(deserializer)? {
        fraction @ 0.0..=1.0 => Ok(Some(fraction)),
        other => Err(serde::de::Error::custom(format!(
            "it is a fraction of full scale, from 0 to 1, not {other}"
        ))),
    }
}

/// Reads a calibration file, and checks that it is for this plan and this number of elements.
pub fn load(path: impl AsRef<Path>, plan: &Plan, elements: usize) -> Result<Vec<Trim>, Error> {
    let path = path.as_ref();
    let file: File = typed::read_toml(path)?;
    let count = file.element.len();
    let other_count = || {
        (count != elements)
            .then(|| format!("it is for {count} element(s), and there are {elements}"))
    };
    if let Some(difference) = file.plan.difference_from(plan).or_else(other_count) {
        return Err(Error::Mismatch {
            path: path.to_owned(),
            difference,
        });
    }
    let turns = |degrees: f64| Turns::from_turns(degrees / 360.0);
    let trim = |element: &Element| Trim {
        rx_offsets: element.rx_offsets_deg.map(turns),
        tx_offset: turns(element.tx_offset_deg),
        amplitude: (element.amplitude.unwrap_or(1.0) * f64::from(Trim::FULL_AMPLITUDE)).round()
            as u16,
    };
    Ok(file.element.iter().map(trim).collect())
}

/// The text of a calibration file. It has enough digits for [`load`] to give back every bit.
pub fn to_toml(plan: &Plan, trims: &[Trim]) -> String {
    let mut text = format!(
        "# Tritone calibration. Receive offsets are for the centre, upper and lower tones.\n\
         # Set tx_offset_deg and amplitude yourself: a recording cannot show them.\n\
         version = {VERSION}\n\n[plan]\n"
    );
    for (key, value) in MeasuredWith::of(plan).numbers() {
        text += &format!("{key} = {value}\n");
    }
    text += &format!("mode = \"{}\"\n", plan.mode());
    for (number, trim) in trims.iter().enumerate() {
        let [centre, upper, lower] = trim.rx_offsets.map(Turns::degrees);
        let (tx, amplitude) = (
            trim.tx_offset.degrees(),
            f64::from(trim.amplitude) / f64::from(Trim::FULL_AMPLITUDE),
        );
        text += &format!(
            "\n[[element]] # {number}\nrx_offsets_deg = [{centre:.6}, {upper:.6}, {lower:.6}]\n\
             tx_offset_deg = {tx:.6}\namplitude = {amplitude:.6}\n"
        );
    }
    text
}
