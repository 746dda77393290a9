//! What lies between a simulated pilot and each element, as flags describe it.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use tritone::model::MAX_ELEMENTS;
use tritone::model::physics::{Path, SPEED_OF_LIGHT};
use tritone::typed;
use tritone_array::{Ionex, LineOfSight, TecSeries, Utc};

use super::console::about;
use super::input::quantity;

/// Beyond this, an `f64` path no longer holds its phase to 0.001° at a few gigahertz.
const MAX_PATH_M: f64 = 1e9;
const MAX_TECU: f64 = 1e6;

/// Each list holds one value for all elements, or one for each.
#[derive(clap::Args)]
#[command(next_help_heading = "Path (one value, or one per element: 0,1.5,3)")]
pub struct SceneArgs {
    /// Length at the first sample
    #[arg(long, value_name = "M", default_value = "0", value_parser = quantity("m"), value_delimiter = ',', allow_hyphen_values = true)]
    path: Vec<f64>,
    /// How fast the path lengthens. A receiver clock that is 1 ppm fast looks like 300 m/s
    #[arg(long, value_name = "M/S", default_value = "0", value_parser = quantity("m_per_s"), value_delimiter = ',', allow_hyphen_values = true)]
    velocity: Vec<f64>,
    /// Electron content at the first sample, added to that of a series or a map
    #[arg(long, value_name = "TECU", default_value = "0", value_parser = quantity("tecu"), value_delimiter = ',', allow_hyphen_values = true)]
    tec: Vec<f64>,
    /// How fast the electron content rises
    #[arg(long, value_name = "TECU/S", default_value = "0", value_parser = quantity("tecu_per_s"), value_delimiter = ',', allow_hyphen_values = true)]
    tec_rate: Vec<f64>,
    #[command(flatten)]
    measured: MeasuredArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Measured ionosphere")]
struct MeasuredArgs {
    /// A CSV file with the columns time_s and tec_tecu, played from its first row
    #[arg(long, value_name = "FILE", group = "measured")]
    tec_series: Option<PathBuf>,
    /// An IONEX map, seen from --lat and --lon, from --time on
    #[arg(long, value_name = "FILE", group = "measured", requires_all = ["lat", "lon", "time"])]
    tec_map: Option<PathBuf>,
    /// Latitude, in degrees north
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        allow_negative_numbers = true
    )]
    lat: Option<f64>,
    /// Longitude, in degrees east
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        allow_negative_numbers = true
    )]
    lon: Option<f64>,
    /// Time of the first sample, such as 2024-12-14T12:00:00Z
    #[arg(long, value_name = "ISO8601", requires = "tec_map")]
    time: Option<Utc>,
    /// Elevation of the line of sight
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        default_value_t = 90.0,
        allow_negative_numbers = true
    )]
    elevation: f64,
    /// Its azimuth, clockwise from north
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        default_value_t = 180.0,
        allow_negative_numbers = true
    )]
    azimuth: f64,
    /// Play the series or the map this many times faster than real time
    #[arg(
        long,
        value_name = "FACTOR",
        requires = "measured",
        default_value_t = 1.0
    )]
    speed_up: f64,
    /// Choose that speed so that the recording covers the whole series
    #[arg(long, requires = "tec_series", conflicts_with = "speed_up")]
    fit_series: bool,
}

enum Ionosphere {
    Series(TecSeries),
    Map(Ionex, LineOfSight, Utc),
}

/// An ionosphere from a file, common to all elements.
struct Measured {
    file: PathBuf,
    ionosphere: Ionosphere,
    speed_up: f64,
}

pub struct Scene {
    /// Each element's path at the first sample, and its change per second.
    elements: Vec<(Path, Path)>,
    measured: Option<Measured>,
    duration_s: f64,
}

impl SceneArgs {
    pub fn build(self, elements: Option<usize>, duration_s: f64) -> anyhow::Result<Scene> {
        let lists = [
            ("--path", &self.path, MAX_PATH_M),
            ("--velocity", &self.velocity, SPEED_OF_LIGHT),
            ("--tec", &self.tec, MAX_TECU),
            ("--tec-rate", &self.tec_rate, MAX_TECU),
        ];
        let elements = elements
            .or(lists.iter().map(|(_, list, _)| list.len()).max())
            .unwrap_or(1);
        ensure!(
            (1..=MAX_ELEMENTS).contains(&elements),
            "a pilot has 1 to {MAX_ELEMENTS} elements, not {elements}"
        );
        for (flag, list, limit) in lists {
            ensure!(
                [1, elements].contains(&list.len()),
                "{flag} has {} values for {elements} element(s); give one, or one for each",
                list.len()
            );
            ensure!(
                list.iter().all(|value| value.abs() <= limit),
                "{flag} must be within ±{limit:e}"
            );
        }
        let path = |element: usize| {
            let [length_m, velocity, tec_tecu, tec_rate] =
                lists.map(|(_, list, _)| list[element % list.len()]);
            (Path::new(length_m, tec_tecu), Path::new(velocity, tec_rate))
        };
        let scene = Scene {
            elements: (0..elements).map(path).collect(),
            measured: self.measured.load(duration_s)?,
            duration_s,
        };
        // Running off the end of a file should not have to wait for the last block.
        scene.common_tecu(duration_s)?;
        Ok(scene)
    }
}

impl MeasuredArgs {
    fn load(self, duration_s: f64) -> anyhow::Result<Option<Measured>> {
        let mut speed_up = self.speed_up;
        ensure!(
            speed_up > 0.0 && speed_up.is_finite(),
            "--speed-up must be above zero"
        );
        let (file, ionosphere) = if let Some(file) = self.tec_series {
            let series = TecSeries::new(typed::read_tec_series(&file)?)
                .with_context(|| file.display().to_string())?;
            if self.fit_series {
                let (first_s, last_s) = series.span_s();
                speed_up = (last_s - first_s) / duration_s;
            }
            (file, Ionosphere::Series(series))
        } else if let (Some(file), Some(latitude_deg), Some(longitude_deg), Some(time)) =
            (self.tec_map, self.lat, self.lon, self.time)
        {
            let map = Ionex::read(&file).with_context(|| file.display().to_string())?;
            let sight = LineOfSight {
                latitude_deg,
                longitude_deg,
                elevation_deg: self.elevation,
                azimuth_deg: self.azimuth,
            };
            (file, Ionosphere::Map(map, sight, time))
        } else {
            return Ok(None);
        };
        Ok(Some(Measured {
            file,
            ionosphere,
            speed_up,
        }))
    }
}

impl Scene {
    pub fn elements(&self) -> usize {
        self.elements.len()
    }

    /// The series or the map.
    pub fn file(&self) -> Option<&PathBuf> {
        self.measured.as_ref().map(|measured| &measured.file)
    }

    /// How much of the series or the map the recording covers.
    pub fn coverage(&self) -> Option<String> {
        let Measured { file, speed_up, .. } = self.measured.as_ref()?;
        let pace = if *speed_up == 1.0 {
            "in real time (--speed-up covers more)".to_owned()
        } else {
            format!("{speed_up:.1} times as fast")
        };
        Some(format!(
            "TEC follows {} of {}, {pace}",
            about(self.duration_s * speed_up, "s"),
            file.display()
        ))
    }

    /// The electron content of the series or the map, or else zero.
    pub fn common_tecu(&self, time_s: f64) -> anyhow::Result<f64> {
        let Some(Measured {
            file,
            ionosphere,
            speed_up,
        }) = &self.measured
        else {
            return Ok(0.0);
        };
        let elapsed_s = time_s * speed_up;
        let tecu = match ionosphere {
            Ionosphere::Series(series) => {
                let (first_s, last_s) = series.span_s();
                // A recording that fits exactly must not miss the last row by a rounding.
                let fits = elapsed_s <= (last_s - first_s) * (1.0 + 1e-12);
                series
                    .tecu(if fits {
                        last_s.min(first_s + elapsed_s)
                    } else {
                        first_s + elapsed_s
                    })
                    .map_err(anyhow::Error::from)
            }
            Ionosphere::Map(map, sight, start) => map
                .slant_tecu(sight, start.after(elapsed_s))
                .map_err(anyhow::Error::from),
        };
        tecu.with_context(|| file.display().to_string())
    }

    /// An element's path, given [`Self::common_tecu`] for that time.
    pub fn path(&self, element: usize, time_s: f64, common_tecu: f64) -> Path {
        let (start, rate) = self.elements[element];
        Path::new(
            start.length_m + rate.length_m * time_s,
            start.tec_tecu + rate.tec_tecu * time_s + common_tecu,
        )
    }
}
