//! What lies between a simulated pilot and each element, as flags describe it.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use tritone::model::MAX_ELEMENTS;
use tritone::model::physics::{Pass, Path, SPEED_OF_LIGHT, shared_motion};
use tritone::typed;
use tritone_array::{Ionex, LineOfSight, TecSeries, Utc};

use super::console::about;
use super::input::quantity;

/// Beyond this, an `f64` path no longer holds its phase to 0.001° at a few gigahertz.
const MAX_PATH_M: f64 = 1e9;
const MAX_TECU: f64 = 1e6;
const MAX_M_PER_S2: f64 = 1e9;
const MAX_SPEED_UP: f64 = 1e12;

/// Each list holds one value for all elements, or one for each.
#[derive(clap::Args)]
#[command(next_help_heading = "Path (one value, or one per element: 0,1.5,3)")]
pub struct SceneArgs {
    /// Length at the first sample
    #[arg(long, value_name = "M", default_value = "0", value_parser = quantity("m"), value_delimiter = ',', allow_hyphen_values = true)]
    path: Vec<f64>,
    /// How fast the path lengthens.
    #[arg(long, value_name = "M/S", default_value = "0", value_parser = quantity("m_per_s"), value_delimiter = ',', allow_hyphen_values = true)]
    velocity: Vec<f64>,
    /// How fast that speed rises
    #[arg(long, value_name = "M/S²", default_value = "0", value_parser = quantity("m_per_s2"), value_delimiter = ',', allow_hyphen_values = true)]
    acceleration: Vec<f64>,
    /// Electron content at the first sample, added to that of a series or a map
    #[arg(long, value_name = "TECU", default_value = "0", value_parser = quantity("tecu"), value_delimiter = ',', allow_hyphen_values = true)]
    tec: Vec<f64>,
    /// How fast the electron content rises
    #[arg(long, value_name = "TECU/S", default_value = "0", value_parser = quantity("tecu_per_s"), value_delimiter = ',', allow_hyphen_values = true)]
    tec_rate: Vec<f64>,
    /// Add an echo this far above the direct pilot, such as -40. The true values leave it out
    #[arg(long, value_name = "DB", value_parser = quantity("db"), allow_hyphen_values = true)]
    echo: Option<f64>,
    /// How much longer the echo's path is at the first sample
    #[arg(long, value_name = "M", default_value = "2", requires = "echo", value_parser = quantity("m"), value_delimiter = ',', allow_hyphen_values = true)]
    echo_path: Vec<f64>,
    /// How fast that difference grows
    #[arg(long, value_name = "M/S", default_value = "0", requires = "echo", value_parser = quantity("m_per_s"), value_delimiter = ',', allow_hyphen_values = true)]
    echo_velocity: Vec<f64>,
    #[command(flatten)]
    orbit: OrbitArgs,
    #[command(flatten)]
    measured: MeasuredArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Low orbit")]
struct OrbitArgs {
    /// Add the range of a pass at this altitude, such as 450, to every path
    #[arg(long, value_name = "KM", value_parser = quantity("km"))]
    orbit: Option<f64>,
    /// Elevation at the top of the pass
    #[arg(long, value_name = "DEG", requires = "orbit", default_value_t = 90.0, value_parser = quantity("deg"))]
    peak_elevation: f64,
    /// Time from the rise to the first sample
    #[arg(long, value_name = "S", requires = "orbit", default_value_t = 0.0, value_parser = quantity("s"))]
    pass_start: f64,
    /// Fit the rest of the pass into the recording: the same Doppler, swept faster
    #[arg(long, requires = "orbit")]
    fit_pass: bool,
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
    #[arg(value_parser = quantity("deg"))]
    lat: Option<f64>,
    /// Longitude, in degrees east
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        allow_negative_numbers = true
    )]
    #[arg(value_parser = quantity("deg"))]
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
    #[arg(value_parser = quantity("deg"))]
    elevation: f64,
    /// Its azimuth, clockwise from north
    #[arg(
        long,
        value_name = "DEG",
        requires = "tec_map",
        default_value_t = 180.0,
        allow_negative_numbers = true
    )]
    #[arg(value_parser = quantity("deg"))]
    azimuth: f64,
    /// Play the series or the map this many times faster than real time
    #[arg(
        long,
        value_name = "FACTOR",
        requires = "measured",
        default_value_t = 1.0
    )]
    #[arg(value_parser = quantity(""))]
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

/// The part of a pass that a recording covers.
struct Orbit {
    pass: Pass,
    start_s: f64,
    speed_up: f64,
}

/// One element's own share of the path.
struct Element {
    /// The length at the first sample, its speed and its acceleration.
    length_m: [f64; 3],
    /// The electron content at the first sample, and its rate.
    tec_tecu: [f64; 2],
    /// How much longer the echo's path is at the first sample, and the rate of that.
    echo_m: [f64; 2],
}

pub struct Scene {
    elements: Vec<Element>,
    /// The speed and the acceleration that all paths share, which are taken as the source's.
    source: [f64; 3],
    /// The echo's amplitude, against the direct pilot's.
    echo: Option<f64>,
    orbit: Option<Orbit>,
    measured: Option<Measured>,
    duration_s: f64,
}

impl SceneArgs {
    pub fn build(self, elements: Option<usize>, duration_s: f64) -> anyhow::Result<Scene> {
        let lists = [
            ("--path", &self.path, (MAX_PATH_M, "m")),
            ("--velocity", &self.velocity, (SPEED_OF_LIGHT, "m/s")),
            ("--acceleration", &self.acceleration, (MAX_M_PER_S2, "m/s²")),
            (
                "--tec",
                &self.tec,
                (MAX_TECU, "TECU; 1 TECU is 1e16 electrons/m²"),
            ),
            ("--tec-rate", &self.tec_rate, (MAX_TECU, "TECU/s")),
            ("--echo-path", &self.echo_path, (MAX_PATH_M, "m")),
            (
                "--echo-velocity",
                &self.echo_velocity,
                (SPEED_OF_LIGHT, "m/s"),
            ),
        ];
        let elements = elements
            .or(lists.iter().map(|(_, list, _)| list.len()).max())
            .unwrap_or(1);
        ensure!(
            (1..=MAX_ELEMENTS).contains(&elements),
            "a pilot has 1 to {MAX_ELEMENTS} elements, not {elements}"
        );
        for (flag, list, (limit, unit)) in lists {
            ensure!(
                [1, elements].contains(&list.len()),
                "{flag} has {} values for {elements} element(s); give one, or one for each",
                list.len()
            );
            ensure!(
                list.iter().all(|value| value.abs() <= limit),
                "{flag} must be within ±{limit:e} {unit}"
            );
        }
        ensure!(
            self.echo.is_none_or(|db| (-200.0..=40.0).contains(&db)),
            "--echo must be from -200 to 40 dB"
        );
        let element = |index: usize| {
            let [
                length,
                velocity,
                acceleration,
                tec,
                tec_rate,
                echo,
                echo_velocity,
            ] = lists.map(|(_, list, _)| list[index % list.len()]);
            Element {
                length_m: [length, velocity, acceleration],
                tec_tecu: [tec, tec_rate],
                echo_m: [echo, echo_velocity],
            }
        };
        let scene = Scene {
            source: [
                0.0,
                shared_motion(&self.velocity),
                shared_motion(&self.acceleration),
            ],
            elements: (0..elements).map(element).collect(),
            echo: self.echo.map(|db| 10f64.powf(db / 20.0)),
            orbit: self.orbit.build(duration_s)?,
            measured: self.measured.load(duration_s)?,
            duration_s,
        };
        // Running off the end of a file should not have to wait for the last block.
        scene.common_tecu(duration_s)?;
        Ok(scene)
    }
}

/// The pass that `--orbit` and `--peak-elevation` give.
pub fn pass(altitude_km: f64, peak_elevation_deg: f64) -> anyhow::Result<Pass> {
    ensure!(
        (100.0..=10_000.0).contains(&altitude_km),
        "--orbit must be an altitude from 100 to 10000 km; for a higher one, give its speed along the path"
    );
    ensure!(
        (1.0..=90.0).contains(&peak_elevation_deg),
        "--peak-elevation must be from 1 to 90 degrees"
    );
    Ok(Pass::new(1e3 * altitude_km, peak_elevation_deg))
}

impl OrbitArgs {
    fn build(self, duration_s: f64) -> anyhow::Result<Option<Orbit>> {
        let Some(altitude_km) = self.orbit else {
            return Ok(None);
        };
        let pass = pass(altitude_km, self.peak_elevation)?;
        let (start_s, lasts) = (self.pass_start, about(pass.duration_s(), "s"));
        ensure!(
            (0.0..pass.duration_s()).contains(&start_s),
            "--pass-start must be within the pass, which lasts {lasts}"
        );
        let left_s = pass.duration_s() - start_s;
        ensure!(
            duration_s <= left_s,
            "the satellite sets {} after the first sample; give a shorter --duration",
            about(left_s, "s")
        );
        let speed_up = if self.fit_pass {
            left_s / duration_s
        } else {
            1.0
        };
        Ok(Some(Orbit {
            pass,
            start_s,
            speed_up,
        }))
    }
}

impl Orbit {
    /// The range, scaled so that a faster pass keeps its speeds.
    fn length_m(&self, time_s: f64) -> f64 {
        self.pass.range_m(self.start_s + self.speed_up * time_s) / self.speed_up
    }
}

impl MeasuredArgs {
    fn load(self, duration_s: f64) -> anyhow::Result<Option<Measured>> {
        let mut speed_up = self.speed_up;
        ensure!(
            speed_up > 0.0 && speed_up <= MAX_SPEED_UP,
            "--speed-up must be above zero, and at most {MAX_SPEED_UP:e}"
        );
        let (file, ionosphere) = if let Some(file) = self.tec_series {
            let series = TecSeries::new(typed::read_tec_series(&file)?)
                .with_context(|| file.display().to_string())?;
            if self.fit_series {
                let (first_s, last_s) = series.span_s();
                speed_up = (last_s - first_s) / duration_s;
                ensure!(
                    speed_up <= MAX_SPEED_UP,
                    "{}: the series is over {MAX_SPEED_UP:e} times as long as the recording; check the unit of its times",
                    file.display()
                );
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
        let [tecu, rate] = self.elements[element].tec_tecu;
        Path::new(
            self.length_m(self.elements[element].length_m, time_s),
            tecu + rate * time_s + common_tecu,
        )
    }

    fn length_m(&self, motion: [f64; 3], time_s: f64) -> f64 {
        let [start, speed, acceleration] = motion;
        let orbit_m = (self.orbit.as_ref()).map_or(0.0, |orbit| orbit.length_m(time_s));
        start + (speed + acceleration * time_s / 2.0) * time_s + orbit_m
    }

    /// The path of the wave that arrives by `path`, which passed element 0 a little earlier.
    pub fn heard(&self, path: Path, time_s: f64) -> Path {
        let first_m = self.length_m(self.elements[0].length_m, time_s);
        path.heard(first_m, time_s, |time_s| self.length_m(self.source, time_s))
    }

    /// The amplitude and the path of an element's echo, given its direct path.
    pub fn echo(&self, element: usize, time_s: f64, direct: Path) -> Option<(f64, Path)> {
        let [start_m, rate] = self.elements[element].echo_m;
        let path = Path::new(direct.length_m + start_m + rate * time_s, direct.tec_tecu);
        self.echo.map(|amplitude| (amplitude, path))
    }
}
