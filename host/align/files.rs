//! The two CSV files: the steps, and the readings.

use std::collections::BTreeMap;
use std::path::Path;

use super::curve::can_fit;
use super::{Drive, Error, MAX_ELEMENTS, Schedule, Step, check_power};
use crate::typed::{Kind, Short, read_table};

const STEP: Kind = Kind {
    key: "step",
    names: &[&["step"]],
};
const ELEMENT: Kind = Kind {
    key: "element",
    names: &[&["element"]],
};
const AMPLITUDE: Kind = Kind {
    key: "amplitude",
    names: &[&["amplitude"]],
};
const OFFSET: Kind = Kind {
    key: "tx_offset_deg",
    names: &[&["txoffset", "offset"]],
};
const POWER: Kind = Kind {
    key: "power_dbm",
    names: &[&["power"], &["level", "reading", "p", "dbm", "db"]],
};

fn whole(key: &str, value: f64, limit: usize) -> Result<usize, String> {
    if value.fract() == 0.0 && (0.0..limit as f64).contains(&value) {
        return Ok(value as usize);
    }
    Err(format!(
        "{key}: {} is not a whole number from 0 to {}",
        Short(value),
        limit - 1
    ))
}

fn step_number(value: f64) -> Result<usize, String> {
    whole(STEP.key, value, 1_000_000)
}

impl Schedule {
    /// The steps as CSV, with a row for each element that is on the air.
    pub fn to_csv(&self) -> String {
        let mut text = [STEP, ELEMENT, AMPLITUDE, OFFSET]
            .map(|it| it.key)
            .join(",")
            + "\n";
        for step in &self.steps {
            for drive in step.drives() {
                text += &format!(
                    "{},{},{},{}\n",
                    step.number, drive.element, drive.amplitude, drive.tx_offset_deg
                );
            }
        }
        text
    }

    /// Reads steps. Each must have the reference, and at most one other element.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut rows = BTreeMap::<usize, Vec<Drive>>::new();
        let kinds = [&STEP, &ELEMENT, &AMPLITUDE, &OFFSET];
        read_table(path, kinds, |[step, element, amplitude, tx_offset_deg]| {
            let element = whole(ELEMENT.key, element, MAX_ELEMENTS)?;
            let drives = rows.entry(step_number(step)?).or_default();
            if !(0.0..=1.0).contains(&amplitude) {
                let amplitude = Short(amplitude);
                return Err(format!("amplitude: it is from 0 to 1, not {amplitude}"));
            } else if amplitude == 0.0 {
                return Ok(());
            } else if drives.iter().any(|drive| drive.element == element) {
                return Err(format!("step {step} has element {element} twice"));
            } else if drives.len() == 2 {
                return Err(format!(
                    "step {step} has a third element; a step has the reference and at most one other"
                ));
            }
            drives.push(Drive {
                element,
                amplitude,
                tx_offset_deg: tx_offset_deg.rem_euclid(360.0),
            });
            Ok(())
        })?;
        Self::from_rows(&rows).map_err(|problem| Error::Contents {
            path: path.to_owned(),
            problem: format!("{problem}; write the steps with `tritone align steps`"),
        })
    }

    fn from_rows(rows: &BTreeMap<usize, Vec<Drive>>) -> Result<Self, String> {
        let first = rows.values().next().ok_or("it has no steps")?;
        let find = |drives: &[Drive], element| drives.iter().position(|it| it.element == element);
        let in_all = |it: &&Drive| {
            rows.values()
                .all(|drives| find(drives, it.element).is_some())
        };
        let reference = first.iter().find(in_all);
        let reference = reference.ok_or("no element is in every step, to be the reference")?;

        let mut steps = Vec::new();
        let mut amplitudes = BTreeMap::new();
        let mut offsets = BTreeMap::<usize, Vec<f64>>::new();
        for (&number, drives) in rows {
            for Drive {
                element, amplitude, ..
            } in drives
            {
                if *amplitudes.entry(element).or_insert(amplitude) != amplitude {
                    return Err(format!(
                        "element {element} changes its amplitude at step {number}"
                    ));
                }
            }
            let at = find(drives, reference.element).unwrap_or_default();
            let (reference, other) = (drives[at], drives.get(1 - at).copied());
            if let Some(other) = other {
                let angle = (other.tx_offset_deg - reference.tx_offset_deg).to_radians();
                offsets.entry(other.element).or_default().push(angle);
            }
            steps.push(Step {
                number,
                reference,
                other,
            });
        }
        match offsets.iter().find(|(_, angles)| !can_fit(angles)) {
            Some((element, _)) => Err(format!(
                "element {element} needs four or more offsets, spread round the circle"
            )),
            None if offsets.is_empty() => Err("no step has two elements".to_owned()),
            None => Ok(Self { steps }),
        }
    }

    /// Reads the power at each step, in dB, in the steps' order.
    pub fn read_readings(&self, path: impl AsRef<Path>) -> Result<Vec<f64>, Error> {
        let path = path.as_ref();
        let mut readings = vec![None; self.steps.len()];
        read_table(path, [&STEP, &POWER], |[step, db]| {
            let number = step_number(step)?;
            let Ok(index) = self.steps.binary_search_by_key(&number, |it| it.number) else {
                let (first, last) = (self.steps[0].number, self.steps[readings.len() - 1].number);
                return Err(format!(
                    "there is no step {number}; they run from {first} to {last}"
                ));
            };
            let db = check_power(db).map_err(|problem| format!("{}: {problem}", POWER.key))?;
            match readings[index].replace(db) {
                Some(_) => Err(format!("step {number} has a second reading; keep one")),
                None => Ok(()),
            }
        })?;
        let mut unread = self
            .steps
            .iter()
            .zip(&readings)
            .filter(|(_, db)| db.is_none());
        let Some((first, _)) = unread.next() else {
            return Ok(readings.into_iter().flatten().collect());
        };
        let more = match unread.count() {
            0 => String::new(),
            more => format!(", nor have {more} more"),
        };
        Err(Error::Contents {
            path: path.to_owned(),
            problem: format!(
                "step {} has no reading{more}; read every step",
                first.number
            ),
        })
    }
}
