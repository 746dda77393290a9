//! Each element's receive and transmit offsets: measuring them, and the file that holds them.

mod edit;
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
    /// A core's share reaches beyond the array.
    #[error("{}: it has {count} element(s), counted from 0, so a core of {elements} cannot begin at element {first}", path.display())]
    Share {
        /// The file.
        path: PathBuf,
        /// The elements that it has.
        count: usize,
        /// The core's first element.
        first: usize,
        /// The core's elements.
        elements: usize,
    },
}

#[derive(Deserialize)]
struct File {
    #[serde(rename = "version", deserialize_with = "known_version")]
    _version: (),
    plan: MeasuredWith,
    element: Vec<Element>,
}

impl File {
    fn trims(&self) -> Vec<Trim> {
        let turns = |degrees: f64| Turns::from_turns(degrees / 360.0);
        let full = f64::from(Trim::FULL_AMPLITUDE);
        let trim = |element: &Element| Trim {
            rx_offsets: element.rx_offsets_deg.map(turns),
            tx_offset: turns(element.tx_offset_deg),
            amplitude: (element.amplitude.unwrap_or(1.0) * full).round() as u16,
        };
        self.element.iter().map(trim).collect()
    }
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
#[derive(Clone, Debug, Deserialize)]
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

/// A calibration file as it was read, for any plan and any number of elements.
#[derive(Clone, Debug)]
pub struct Calibration {
    path: PathBuf,
    text: String,
    plan: MeasuredWith,
    trims: Vec<Trim>,
}

impl Calibration {
    /// Reads a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (file, text): (File, _) = typed::read_toml_and_text(path)?;
        Ok(Self {
            path: path.to_owned(),
            text,
            trims: file.trims(),
            plan: file.plan,
        })
    }

    /// Each element's offsets and amplitude.
    pub fn trims(&self) -> &[Trim] {
        &self.trims
    }

    /// Checks that it is for this plan and this number of elements.
    pub fn check(&self, plan: &Plan, elements: usize) -> Result<(), Error> {
        let count = self.trims.len();
        let other_count = || {
            (count != elements)
                .then(|| format!("it is for {count} element(s), and there are {elements}"))
        };
        match self.plan.difference_from(plan).or_else(other_count) {
            None => Ok(()),
            Some(difference) => Err(Error::Mismatch {
                path: self.path.clone(),
                difference,
            }),
        }
    }

    /// The file's text with these transmit offsets, one for each element, and all else as it was.
    ///
    /// A file that does not have a table for each element is laid out afresh, with its values.
    pub fn with_tx_offsets(&self, offsets: &[Turns]) -> String {
        let mut trims = self.trims.clone();
        for (trim, &offset) in trims.iter_mut().zip(offsets) {
            trim.tx_offset = offset;
        }
        let edited = edit::set_tx_offsets(&self.text, &trims);
        match typed::parse_toml::<File>(&edited) {
            Ok(file) if file.trims() == trims => edited,
            _ => text(&self.plan, &trims),
        }
    }
}

/// Reads a calibration file, and checks that it is for this plan and this number of elements.
pub fn load(path: impl AsRef<Path>, plan: &Plan, elements: usize) -> Result<Vec<Trim>, Error> {
    let calibration = Calibration::open(path)?;
    calibration.check(plan, elements)?;
    Ok(calibration.trims)
}

/// Reads one core's share of a whole array's calibration: `elements` of them, from `first` on.
pub fn load_share(
    path: impl AsRef<Path>,
    plan: &Plan,
    first: usize,
    elements: usize,
) -> Result<Vec<Trim>, Error> {
    let whole = Calibration::open(path)?;
    let count = whole.trims.len();
    whole.check(plan, count)?;
    match whole.trims.get(first..first.saturating_add(elements)) {
        Some(share) => Ok(share.to_vec()),
        None => Err(Error::Share {
            path: whole.path,
            count,
            first,
            elements,
        }),
    }
}

/// The text of a calibration file. It has enough digits for [`load`] to give back every bit.
pub fn to_toml(plan: &Plan, trims: &[Trim]) -> String {
    text(&MeasuredWith::of(plan), trims)
}

fn text(plan: &MeasuredWith, trims: &[Trim]) -> String {
    let mut text = format!(
        "# Tritone calibration. Receive offsets are for the centre, upper and lower tones.\n\
         # `tritone board align` and `tritone align` measure tx_offset_deg. amplitude is your taper.\n\
         version = {VERSION}\n\n[plan]\n"
    );
    for (key, value) in plan.numbers() {
        text += &format!("{key} = {value}\n");
    }
    text += &format!("mode = \"{}\"\n", plan.mode);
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
