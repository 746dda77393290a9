//! `tritone plan --propose`

use anyhow::anyhow;
use tritone::model::{PlanError, Proposal, Radio, Sampling};
use tritone::typed;

use crate::cli::signals::input::quantity;
use crate::cli::signals::scene::pass;

#[derive(clap::Args)]
#[command(next_help_heading = "A plan for your radio")]
pub struct ProposeArgs {
    /// Print a plan file that fits --downlink, --sample-rate and --bandwidth
    #[arg(long, requires_all = ["downlink", "sample_rate", "bandwidth"], conflicts_with_all = ["plan", "mode", "lo"])]
    propose: bool,
    /// Frequency to transmit on, such as 5.8GHz
    #[arg(long, value_name = "HZ", conflicts_with = "plan", value_parser = typed::hertz)]
    downlink: Option<f64>,
    /// The radio's passband, such as 56MHz
    #[arg(long, value_name = "HZ", conflicts_with = "plan", value_parser = typed::hertz)]
    bandwidth: Option<f64>,
    /// How far the two ends' oscillators may differ; 0 if they share one
    #[arg(long, value_name = "PPM", conflicts_with = "plan", default_value_t = Radio::CLOCK_PPM, value_parser = quantity("ppm"), allow_hyphen_values = true)]
    clock_error: f64,
    /// The most acceleration along the path
    #[arg(long, value_name = "M/S²", conflicts_with = "plan", default_value_t = 0.0, value_parser = quantity("m_per_s2"), allow_hyphen_values = true)]
    acceleration: f64,
    /// Take the speed and the acceleration from an overhead pass at this altitude
    #[arg(long, value_name = "KM", conflicts_with_all = ["plan", "speed", "acceleration"], value_parser = quantity("km"))]
    orbit: Option<f64>,
    /// The pilot's total power over the noise density at one element [default: say what it needs]
    #[arg(long, value_name = "DB-HZ", conflicts_with = "plan", value_parser = quantity("dbhz"), allow_hyphen_values = true)]
    cn0: Option<f64>,
    /// The element's own downlink at its converter, against the pilot [default: -20]
    #[arg(long, value_name = "DB", conflicts_with = "plan", value_parser = quantity("db"), allow_hyphen_values = true)]
    leak: Option<f64>,
    /// The most that an element's path differs from the reference's
    #[arg(long, value_name = "M", conflicts_with = "plan", value_parser = quantity("m"), allow_hyphen_values = true)]
    baseline: Option<f64>,
    /// The converter gives real samples. Its passband then starts at the LO
    #[arg(long, conflicts_with = "plan")]
    real: bool,
    /// Bits of the converter [default: 16]
    #[arg(long, value_name = "BITS", conflicts_with = "plan")]
    adc_bits: Option<u32>,
}

impl ProposeArgs {
    /// The proposal, if one was asked for.
    pub fn propose(
        &self,
        sample_rate_hz: Option<f64>,
        speed_m_s: Option<f64>,
    ) -> anyhow::Result<Option<Proposal>> {
        let (true, Some(downlink_hz), Some(sample_rate_hz), Some(bandwidth_hz)) =
            (self.propose, self.downlink, sample_rate_hz, self.bandwidth)
        else {
            return Ok(None);
        };
        let mut radio = Radio::new(downlink_hz, sample_rate_hz, bandwidth_hz);
        radio.clock_ppm = self.clock_error.abs();
        radio.speed_m_s = speed_m_s.unwrap_or(0.0).abs();
        radio.acceleration_m_s2 = self.acceleration.abs();
        if let Some(altitude_km) = self.orbit {
            let pass = pass(altitude_km, 90.0)?;
            radio.speed_m_s = pass.top_speed_m_s();
            radio.acceleration_m_s2 = pass.top_acceleration_m_s2();
        }
        (radio.cn0_dbhz, radio.leak_db, radio.adc_bits) = (self.cn0, self.leak, self.adc_bits);
        radio.baseline_m = self.baseline;
        if self.real {
            radio.sampling = Sampling::Real;
        }
        radio.propose().map(Some).map_err(|error| match error {
            PlanError::Value { key, value, rule } => {
                anyhow!("{} {value} cannot be used: {rule}", flag(key))
            }
            other => other.into(),
        })
    }
}

/// The flag that gives a key of [`Radio`].
fn flag(key: &str) -> &str {
    match key {
        "downlink_hz" => "--downlink",
        "sample_rate_hz" => "--sample-rate",
        "bandwidth_hz" => "--bandwidth",
        "clock_ppm" => "--clock-error",
        "speed_m_s" => "--speed",
        "acceleration_m_s2" => "--acceleration",
        "cn0_dbhz" => "--cn0",
        "leak_db" => "--leak",
        "baseline_m" => "--baseline",
        "adc_bits" => "--adc-bits",
        other => other,
    }
}
