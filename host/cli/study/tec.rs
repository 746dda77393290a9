//! `tritone tec`

use std::path::PathBuf;

use anyhow::Context;
use serde_json::json;
use tritone_array::{Ionex, LineOfSight, Utc};

use crate::cli::signals::console::warn;
use crate::cli::signals::input::quantity;

#[derive(clap::Args)]
pub struct Args {
    /// An IONEX file: plain, .gz, .Z or .zip
    map: PathBuf,
    /// Latitude, in degrees north
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    #[arg(value_parser = quantity("deg"))]
    lat: f64,
    /// Longitude, in degrees east
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    #[arg(value_parser = quantity("deg"))]
    lon: f64,
    /// Time, such as 2024-12-14T12:00:00Z; UTC unless it has an offset
    #[arg(long, value_name = "ISO8601")]
    time: Utc,
    /// Also give the slant TEC along a line of sight at this elevation
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    #[arg(value_parser = quantity("deg"))]
    elevation: Option<f64>,
    /// Azimuth of that line, clockwise from north
    #[arg(
        long,
        value_name = "DEG",
        default_value_t = 180.0,
        requires = "elevation"
    )]
    #[arg(allow_negative_numbers = true)]
    #[arg(value_parser = quantity("deg"))]
    azimuth: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<String> {
        self.look_up()
            .with_context(|| self.map.display().to_string())
    }

    fn look_up(&self) -> anyhow::Result<String> {
        let Self {
            lat,
            lon,
            time,
            azimuth,
            ..
        } = *self;
        let ionex = Ionex::read(&self.map)?;
        let vertical_tecu = ionex.vertical_tecu(lat, lon, time)?;
        let sight = self.elevation.map(|elevation_deg| LineOfSight {
            latitude_deg: lat,
            longitude_deg: lon,
            elevation_deg,
            azimuth_deg: azimuth,
        });
        let slant_tecu = sight
            .map(|sight| ionex.slant_tecu(&sight, time))
            .transpose()?;
        let (mapping, height_m) = (ionex.mapping(), ionex.shell_height_m());
        warn(sight.and_then(|sight| mapping.doubt(sight.elevation_deg, height_m)));

        if self.json {
            return Ok(serde_json::to_string_pretty(&json!({
                "version": 1,
                "vertical_tecu": vertical_tecu,
                "slant_tecu": slant_tecu,
                "latitude_deg": lat,
                "longitude_deg": lon,
                "time": time.to_string(),
                "shell_height_m": height_m,
                "mapping_function": mapping.name(),
                "maps": ionex.epochs().len(),
                "peak_tecu": ionex.peak_tecu(),
            }))?);
        }
        let mut text = format!("{vertical_tecu:.2} TECU vertical at {lat}° N, {lon}° E, {time}");
        if let Some((tecu, elevation)) = slant_tecu.zip(self.elevation) {
            text +=
                &format!("\n{tecu:.2} TECU slant at elevation {elevation}°, azimuth {azimuth}°");
        }
        Ok(text)
    }
}
