//! TEC against time, from CSV as spreadsheets and scripts write it.
//!
//! Fill values are −999, ±9999 and their kin, anything beyond ±30,000 TECU, and 999 or −99 where no
//! other row is within 20 TECU. A row of units may stand under the headings.

mod time;

use std::path::Path;

use super::table::{Kind, Layout};
use super::{Error, Short, check_tec, read_text};
use time::Timeline;

const TIME: Kind = Kind {
    key: "time_s",
    names: &[
        &["time", "t", "seconds"],
        &["ut", "utc", "datetime", "timestamp", "epoch"],
        &["date"],
    ],
};

const TEC: Kind = Kind {
    key: "tec_tecu",
    names: &[&["tec", "stec", "vtec", "tecu"]],
};

/// What loggers write where they have no value, and no path has.
const FILLS: [f64; 12] = [
    -999.0, -999.9, -999.99, -999.999, -9999.0, -9999.9, -9999.99, -99999.0, -32768.0, 9999.0,
    9999.9, 9999.99,
];
/// Fill values too, unless the series passes through them.
const LIKELY_FILLS: [f64; 7] = [-99.0, -99.9, -99.99, 999.0, 999.9, 999.99, 999.999];
/// A series passes through a value if another is this near.
const NEAR_TECU: f64 = 20.0;
/// Over ten times the greatest slant content that storms give.
const MAX_TECU: f64 = 30e3;

/// Reads a TEC series as [`parse_tec_series`] does, from any encoding that [`read_text`] takes.
pub fn read_tec_series(path: impl AsRef<Path>) -> Result<Vec<(f64, f64)>, Error> {
    let path = path.as_ref();
    parse_tec_series(&read_text(path)?).map_err(|error| error.in_file(path))
}

/// Parses a table with the columns `time_s` and `tec_tecu` into (seconds, TECU) pairs.
///
/// The result has at least two points, all finite, with strictly rising times. Other columns,
/// title rows, blank rows, comments, other delimiters and decimal commas are all taken. Times in
/// ISO 8601 or as hh:mm:ss count from the earliest. A fill value such as −999 is an error.
///
/// ```
/// let series = tritone::typed::parse_tec_series("Station A\nTime (min);TEC\n0;40,5\n1;41\n")?;
/// assert_eq!(series, [(0.0, 40.5), (60.0, 41.0)]);
/// # Ok::<(), tritone::typed::Error>(())
/// ```
pub fn parse_tec_series(text: &str) -> Result<Vec<(f64, f64)>, Error> {
    let layout = Layout::find(text, [&TIME, &TEC])?;
    let [time, tec] = &layout.columns;
    let mark = layout.decimal_mark(text)?;
    let mut timeline = Timeline::default();
    let mut points = Vec::new();
    layout.for_each(text, |cells| {
        let time_s = timeline.read(time, &cells, mark)?;
        let tecu = tec.read(cells.values[1], mark)?;
        points.push((time_s, measured(tecu).map_err(|e| tec.refuse(e))?));
        Ok(())
    })?;
    if points.len() < 2 {
        return Err(Error::new(format!(
            "a series needs at least two rows of data, and this has {}",
            points.len()
        )));
    }

    let fills = stray_fills(&points);
    if !fills.is_empty() {
        layout.for_each(text, |cells| match tec.read(cells.values[1], mark)? {
            tecu if fills.contains(&tecu) => Err(tec.refuse(fill(tecu))),
            _ => Ok(()),
        })?;
    }
    timeline.finish(&mut points);
    Ok(points)
}

/// Checks that a value can be a measurement in TECU.
fn measured(tecu: f64) -> Result<f64, Error> {
    if super::units::looks_like_electrons(tecu) {
        return check_tec(tecu)
            .map_err(|error| Error::new(format!("{error}, or head the column \"TEC (el/m²)\"")));
    }
    if tecu.abs() > MAX_TECU || FILLS.contains(&tecu) {
        return Err(fill(tecu));
    }
    Ok(tecu)
}

fn fill(tecu: f64) -> Error {
    Error::new(format!(
        "{} is a fill value, or no TEC that an ionosphere has; remove the row, and the series is \
         interpolated across the gap",
        Short(tecu)
    ))
}

/// The likely fill values that the series has, and comes nowhere else near.
fn stray_fills(points: &[(f64, f64)]) -> Vec<f64> {
    let values = || points.iter().map(|point| point.1);
    let mut fills: Vec<f64> = values().filter(|it| LIKELY_FILLS.contains(it)).collect();
    // Two points are a ramp, and need not be near each other.
    if points.len() - fills.len() < 2 {
        return Vec::new();
    }
    fills.sort_by(f64::total_cmp);
    fills.dedup();
    fills.retain(|&fill| !values().any(|it| it != fill && (it - fill).abs() <= NEAR_TECU));
    fills
}
