//! The records of an IONEX file: 60 columns of content, then a label.
//!
//! Hour 24, second 60, decimal seconds, cells that run together, any exponent and a missing end
//! marker all read correctly. An `EXPONENT` record holds until the next. RMS and height maps are
//! checked, then ignored. A cell is missing if it is 9999, or outside −50 to 1,000 TECU.

use super::{Axis, Ionex, IonexError, Map, Mapping};
use crate::shell::EARTH_RADIUS_M;
use crate::utc::Utc;

const CELL_WIDTH: usize = 5;
const NO_VALUE: i32 = 9999;

pub(super) fn parse(bytes: &[u8]) -> Result<Ionex, IonexError> {
    // Columns count bytes, and comments come in any encoding.
    let text: String = bytes
        .iter()
        .map(|&b| if b.is_ascii() { char::from(b) } else { ' ' })
        .collect();
    let mut reader = Reader {
        lines: text.lines().peekable(),
        line: 0,
        exponent: -1,
    };
    let (mut ionex, promised) = reader.header()?;
    while let Some(line) = reader.next()? {
        if content(line, "START OF TEC MAP").is_some() {
            let map = reader.map(&ionex, &format!("in TEC map {}", ionex.maps.len() + 1))?;
            if ionex
                .maps
                .last()
                .is_some_and(|last| last.epoch >= map.epoch)
            {
                let cause = format!("the map of {} is not later than the one before", map.epoch);
                return Err(reader.malformed(cause));
            }
            ionex.maps.push(map);
        } else if ["START OF RMS MAP", "START OF HEIGHT MAP"]
            .iter()
            .any(|l| line.ends_with(l))
        {
            reader.map(&ionex, "in an RMS or height map")?;
        } else if line.ends_with("END OF FILE") {
            break;
        } else if !line.contains("END OF") {
            return Err(reader.unexpected("the start of a map", "between two maps"));
        }
    }
    match ionex.maps.len() {
        0 => Err(IonexError::CutOff("before its first map".into())),
        found if found < promised => Err(IonexError::CutOff(format!(
            "after {found} of its {promised} maps"
        ))),
        _ => Ok(ionex),
    }
}

struct Reader<'a> {
    lines: std::iter::Peekable<std::str::Lines<'a>>,
    line: usize,
    /// Cells are in units of 10^exponent TECU, until the next EXPONENT record.
    exponent: i32,
}

impl<'a> Reader<'a> {
    /// The next line, after any blank lines, comments and EXPONENT records.
    fn next(&mut self) -> Result<Option<&'a str>, IonexError> {
        while let Some(line) = self.lines.next().map(str::trim_end) {
            self.line += 1;
            if let Some(text) = content(line, "EXPONENT") {
                let exponent = text.trim().parse().ok().filter(|e| (-9..=9).contains(e));
                self.exponent = exponent.ok_or_else(|| self.unreadable("EXPONENT"))?;
            } else if !(line.is_empty() || line.ends_with("COMMENT")) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// As [`Self::next`], at a `place` where the file may not end.
    fn more(&mut self, place: &str) -> Result<&'a str, IonexError> {
        self.next()?.ok_or_else(|| IonexError::CutOff(place.into()))
    }

    fn record(&mut self, label: &str, place: &str) -> Result<&'a str, IonexError> {
        content(self.more(place)?, label).ok_or_else(|| self.unexpected(label, place))
    }

    /// The grid, with no maps yet, and the number of maps that should follow.
    fn header(&mut self) -> Result<(Ionex, usize), IonexError> {
        if !self
            .next()?
            .is_some_and(|line| line.ends_with("IONEX VERSION / TYPE"))
        {
            return Err(IonexError::NotIonex);
        }
        let (mut latitudes, mut longitudes, mut height_km, mut promised) = (None, None, None, None);
        let mut base_radius_m = EARTH_RADIUS_M;
        let (mut function, mut description) = ("", String::new());
        loop {
            let line = self.more("in its header, before any map")?;
            if line.ends_with("END OF HEADER") {
                break;
            } else if let Some(text) = content(line, "DESCRIPTION") {
                description += text;
            } else if let Some(text) = content(line, "MAPPING FUNCTION") {
                function = text;
            } else if let Some(text) = content(line, "LAT1 / LAT2 / DLAT") {
                latitudes = degrees(text).and_then(Axis::new);
            } else if let Some(text) = content(line, "LON1 / LON2 / DLON") {
                longitudes = degrees(text).and_then(Axis::new);
            } else if let Some(text) = content(line, "# OF MAPS IN FILE") {
                promised = text.trim().parse().ok();
            } else if let Some(text) = content(line, "BASE RADIUS") {
                let km = text
                    .trim()
                    .parse::<f64>()
                    .ok()
                    .filter(|km| (1e3..1e4).contains(km));
                base_radius_m = 1e3 * km.ok_or_else(|| self.unreadable("BASE RADIUS"))?;
            } else if let Some(text) = content(line, "HGT1 / HGT2 / DHGT") {
                let heights = degrees::<3>(text);
                if heights.is_some_and(|[low, high, _]| low != high) {
                    return Err(
                        self.malformed("the maps have several layers; give 2-D maps".into())
                    );
                }
                height_km = heights.map(|[km, ..]| km).filter(|&km| km >= 0.0);
            }
        }
        let lacks = |label| self.malformed(format!("the header has no valid {label} record"));
        let ionex = Ionex {
            latitudes: latitudes.ok_or_else(|| lacks("LAT1 / LAT2 / DLAT"))?,
            longitudes: longitudes.ok_or_else(|| lacks("LON1 / LON2 / DLON"))?,
            shell_height_m: 1e3 * height_km.ok_or_else(|| lacks("HGT1 / HGT2 / DHGT"))?,
            base_radius_m,
            mapping: Mapping::of(function, &description),
            maps: Vec::new(),
        };
        Ok((ionex, promised.ok_or_else(|| lacks("# OF MAPS IN FILE"))?))
    }

    /// One map, from its epoch to its last cell.
    fn map(&mut self, grid: &Ionex, place: &str) -> Result<Map, IonexError> {
        let text = self.record("EPOCH OF CURRENT MAP", place)?;
        let epoch = epoch(text).ok_or_else(|| self.unreadable("EPOCH OF CURRENT MAP"))?;
        let columns = grid.longitudes.len();
        let mut cells_tecu = Vec::new();
        for row in 0..grid.latitudes.len() {
            let expected = [
                grid.latitudes.at(row),
                grid.longitudes.at(0),
                grid.longitudes.at(columns - 1),
            ];
            let found = degrees::<3>(self.record("LAT/LON1/LON2/DLON/H", place)?);
            if !found.is_some_and(|found| {
                found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 0.01)
            }) {
                let row = format!("latitude {}°, longitudes {}", expected[0], grid.longitudes);
                return Err(self.unexpected(&row, place));
            }
            let end = cells_tecu.len() + columns;
            while cells_tecu.len() < end {
                let line = self.more(place)?;
                let cells = cells(line).filter(|cells| cells_tecu.len() + cells.len() <= end);
                let cells = cells.ok_or_else(|| {
                    self.unexpected(
                        &format!("a row of {columns} cells, five columns each"),
                        place,
                    )
                })?;
                cells_tecu.extend(cells.into_iter().map(|cell| self.tecu(cell)));
            }
        }
        Ok(Map { epoch, cells_tecu })
    }

    fn tecu(&self, cell: i32) -> Option<f64> {
        // Dividing gives the double nearest to 121.3, where multiplying by 0.1 does not.
        let (value, scale) = (f64::from(cell), 10_f64.powi(self.exponent.abs()));
        (cell != NO_VALUE).then(|| {
            if self.exponent < 0 {
                value / scale
            } else {
                value * scale
            }
        })
    }

    /// A wrong last line means that the file was cut in the middle of it.
    fn unexpected(&mut self, expected: &str, place: &str) -> IonexError {
        match self.lines.peek() {
            None => IonexError::CutOff(place.into()),
            Some(_) => self.malformed(format!("expected {expected} {place}; the file is damaged")),
        }
    }

    fn unreadable(&self, label: &str) -> IonexError {
        self.malformed(format!("the {label} record holds no valid value"))
    }

    fn malformed(&self, cause: String) -> IonexError {
        IonexError::Malformed {
            line: self.line,
            cause,
        }
    }
}

/// What stands before the label, if the line has that label.
fn content<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    line.strip_suffix(label)
}

/// Fortran's `2X,nF6.1`, whose fields can run together: `  87.5-180.0`.
fn degrees<const N: usize>(text: &str) -> Option<[f64; N]> {
    let mut values = [0.0; N];
    for (i, value) in values.iter_mut().enumerate() {
        *value = text
            .get(2 + 6 * i..8 + 6 * i)?
            .trim()
            .parse()
            .ok()
            .filter(|x: &f64| x.is_finite())?;
    }
    Some(values)
}

/// Fortran's `16I5`, whose fields can also run together.
fn cells(line: &str) -> Option<Vec<i32>> {
    let cell = |start| {
        line.get(start..start + CELL_WIDTH)?
            .trim_start()
            .parse()
            .ok()
    };
    (0..line.len()).step_by(CELL_WIDTH).map(cell).collect()
}

/// Producers write hour 24, second 60 and decimal seconds, so the time is added to the date.
fn epoch(text: &str) -> Option<Utc> {
    let fields: Vec<&str> = text.split_whitespace().collect();
    let [year, month, day, hour, minute, second] = fields[..] else {
        return None;
    };
    let up_to = |text: &str, most: f64| {
        text.parse::<f64>()
            .ok()
            .filter(|x| (0.0..=most).contains(x))
    };
    let seconds = 3600.0 * up_to(hour, 24.0)? + 60.0 * up_to(minute, 60.0)? + up_to(second, 61.0)?;
    Some(Utc::midnight(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)?.after(seconds))
}
