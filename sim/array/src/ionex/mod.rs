//! IONEX maps of vertical TEC (Schaer, Gurtner and Feltens, 1998).

mod axis;
mod lzw;
mod mapping;
mod parse;
#[cfg(test)]
mod tests;
mod unpack;

use std::{fs::File, io, ops::RangeInclusive, path::Path};

use self::axis::Axis;
pub use self::mapping::Mapping;
use crate::shell::{Crossing, LineOfSight};
use crate::utc::Utc;

/// The Sun's motion in longitude.
const SUN_DEG_PER_S: f64 = 360.0 / 86_400.0;
/// What a cell can hold. A fit may dip a little below zero, and the worst storms reach hundreds.
const CELLS_TECU: RangeInclusive<f64> = -50.0..=1_000.0;

/// The TEC maps of one IONEX file.
#[derive(Clone, Debug)]
pub struct Ionex {
    latitudes: Axis,
    longitudes: Axis,
    base_radius_m: f64,
    shell_height_m: f64,
    mapping: Mapping,
    /// At least one, in order of time.
    maps: Vec<Map>,
}

#[derive(Clone, Debug)]
struct Map {
    epoch: Utc,
    /// Latitude by latitude.
    cells_tecu: Vec<Option<f64>>,
}

/// Why a file cannot be read, or has no value. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum IonexError {
    /// The file cannot be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is compressed, and cannot be unpacked.
    #[error("{0}")]
    Packing(String),
    /// The file is some other format.
    #[error("not an IONEX file: it does not begin with an IONEX VERSION / TYPE record")]
    NotIonex,
    /// The file ends early, at the place described.
    #[error("the file is cut off {0}; download it again")]
    CutOff(String),
    /// A line breaks the format.
    #[error("line {line}: {cause}")]
    Malformed {
        /// Counted from 1, in the unpacked text.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A time, place or direction that the maps do not cover.
    #[error("{0}")]
    Outside(String),
    /// A cell that the answer depends on holds 9999.
    #[error(
        "the map of {epoch} has no value at latitude {latitude_deg}°, longitude {longitude_deg}°; \
         choose another place or time, or another producer's map"
    )]
    NoValue {
        /// The map's time.
        epoch: Utc,
        /// The cell's latitude.
        latitude_deg: f64,
        /// The cell's longitude.
        longitude_deg: f64,
    },
    /// A cell that the answer depends on holds more or less than any ionosphere does.
    #[error(
        "the map of {epoch} has {tecu} TECU near this place, and vertical TEC must be from {} to {}; \
         check the file's EXPONENT, and that it marks a missing value as 9999",
        CELLS_TECU.start(),
        CELLS_TECU.end()
    )]
    #[non_exhaustive]
    Impossible {
        /// The map's time.
        epoch: Utc,
        /// The cell's value.
        tecu: f64,
    },
}

impl Ionex {
    /// Reads a file that is plain text, gzip, Unix `compress` or zip. Its content says which.
    pub fn read(path: &Path) -> Result<Self, IonexError> {
        Self::from_reader(File::open(path)?)
    }

    /// As [`Self::read`], from any source.
    pub fn from_reader(reader: impl io::Read) -> Result<Self, IonexError> {
        parse::parse(&unpack::unpack(reader)?)
    }

    /// The time of each map, in order. There is at least one.
    pub fn epochs(&self) -> impl ExactSizeIterator<Item = Utc> {
        self.maps.iter().map(|map| map.epoch)
    }

    /// The height of the thin shell that the maps describe.
    pub fn shell_height_m(&self) -> f64 {
        self.shell_height_m
    }

    /// How the maps' vertical TEC becomes slant.
    pub fn mapping(&self) -> Mapping {
        self.mapping
    }

    /// The largest value in any map, unless no cell has a value.
    pub fn peak_tecu(&self) -> Option<f64> {
        self.maps
            .iter()
            .flat_map(|map| &map.cells_tecu)
            .flatten()
            .copied()
            .reduce(f64::max)
    }

    /// Vertical TEC, bilinear in space and linear in time.
    ///
    /// The ionosphere follows the Sun, so the maps before and after are first turned to the time
    /// asked for, as the format's authors advise. Regional maps cannot be turned, and are not.
    pub fn vertical_tecu(
        &self,
        latitude_deg: f64,
        longitude_deg: f64,
        time: Utc,
    ) -> Result<f64, IonexError> {
        let turn_deg_per_s = if self.longitudes.is_closed() {
            SUN_DEG_PER_S
        } else {
            0.0
        };
        let mut tecu = 0.0;
        for (map, weight) in self.maps_around(time)? {
            if weight > 0.0 {
                let turned_deg = longitude_deg + turn_deg_per_s * time.since(map.epoch);
                tecu += weight * self.within(map, latitude_deg, turned_deg)?;
            }
        }
        Ok(tecu)
    }

    /// TEC along a line of sight: the vertical TEC where it crosses the shell, times the file's
    /// [`Mapping`].
    pub fn slant_tecu(&self, sight: &LineOfSight, time: Utc) -> Result<f64, IonexError> {
        for (name, degrees, least) in [
            ("elevation", sight.elevation_deg, 0.0),
            ("latitude", sight.latitude_deg, -90.0),
        ] {
            if !(least..=90.0).contains(&degrees) {
                let cause = format!("{name} {degrees}° is not between {least}° and 90°");
                return Err(IonexError::Outside(cause));
            }
        }
        let (up, [.., along]) = sight.axes();
        let radius_m = self.base_radius_m + self.shell_height_m;
        let crossing = Crossing::new(up * self.base_radius_m, along, radius_m);
        let (latitude_deg, longitude_deg) = crossing.latitude_longitude_deg();
        let vertical_tecu = self.vertical_tecu(latitude_deg, longitude_deg, time)?;
        Ok(self.mapping.obliquity(&crossing) * vertical_tecu)
    }

    fn maps_around(&self, time: Utc) -> Result<[(&Map, f64); 2], IonexError> {
        let (first, last) = (self.maps[0].epoch, self.maps[self.maps.len() - 1].epoch);
        if !(first..=last).contains(&time) {
            let cause = format!("{time} is outside the maps, which cover {first} to {last}");
            return Err(IonexError::Outside(cause));
        }
        let next = self.maps.partition_point(|map| map.epoch < time);
        let (before, after) = (&self.maps[next.saturating_sub(1)], &self.maps[next]);
        let interval_s = after.epoch.since(before.epoch);
        let weight = if next == 0 {
            1.0
        } else {
            time.since(before.epoch) / interval_s
        };
        Ok([(before, 1.0 - weight), (after, weight)])
    }

    fn within(&self, map: &Map, latitude_deg: f64, longitude_deg: f64) -> Result<f64, IonexError> {
        let outside = |name: &str, degrees: f64, axis: &Axis| {
            IonexError::Outside(format!(
                "{name} {degrees}° is outside the map, which covers {axis}"
            ))
        };
        let rows = (self.latitudes.around(latitude_deg))
            .ok_or_else(|| outside("latitude", latitude_deg, &self.latitudes))?;
        let columns = (self.longitudes.around_circle(longitude_deg))
            .ok_or_else(|| outside("longitude", longitude_deg, &self.longitudes))?;
        let mut tecu = 0.0;
        for (row, row_weight) in rows {
            for (column, column_weight) in columns {
                let weight = row_weight * column_weight;
                if weight > 0.0 {
                    tecu += weight * self.cell(map, row, column)?;
                }
            }
        }
        Ok(tecu)
    }

    fn cell(&self, map: &Map, row: usize, column: usize) -> Result<f64, IonexError> {
        let epoch = map.epoch;
        match map.cells_tecu[row * self.longitudes.len() + column] {
            Some(tecu) if CELLS_TECU.contains(&tecu) => Ok(tecu),
            Some(tecu) => Err(IonexError::Impossible { epoch, tecu }),
            None => Err(IonexError::NoValue {
                epoch,
                latitude_deg: self.latitudes.at(row),
                longitude_deg: self.longitudes.at(column),
            }),
        }
    }
}
