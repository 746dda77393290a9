//! `tritone beacon`

use std::path::PathBuf;

use anyhow::ensure;
use tritone::beacon::{Beacon, Transmitter};
use tritone::output::Outputs;
use tritone::recording::{Datatype, Header, Writer};
use tritone::{plans, typed};

use super::console::{about, say, si, warn};
use crate::cli::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The receiver's plan: a TOML file, or paper, harmonic or bench
    #[arg(long)]
    plan: PathBuf,
    /// The transmitter's sample rate, such as 20MS/s
    #[arg(long, value_name = "HZ", value_parser = typed::hertz)]
    sample_rate: f64,
    /// What the transmitter is tuned to; 0 with no mixer [default: one whose leakage and images
    /// miss the tones and the downlink]
    #[arg(long, value_name = "HZ", value_parser = typed::hertz)]
    lo: Option<f64>,
    /// A SigMF datatype: ci16_le for a Pluto or a USRP, ci8 for a HackRF, ri16_le for real samples
    #[arg(long, value_name = "TYPE", default_value = "ci16_le")]
    format: Datatype,
    /// The most samples that the transmitter can loop
    #[arg(long, value_name = "SAMPLES", default_value_t = Transmitter::BUFFER as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(64..=1 << 28))]
    buffer: u32,
    /// The base name of the SigMF pair to write
    #[arg(long, value_name = "NAME")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        ensure!(self.sample_rate > 0.0, "--sample-rate must be above zero");
        let plan = plans::load(&self.plan)?;
        let mut transmitter = Transmitter::new(self.sample_rate);
        transmitter.lo_hz = self.lo;
        transmitter.datatype = self.format;
        transmitter.buffer = self.buffer as usize;
        let beacon = Beacon::new(&plan, &transmitter)?;
        warn(beacon.warnings());

        let mut header = Header::new(1, self.sample_rate, beacon.lo_hz());
        header.datatype = self.format;
        header.description = format!(
            "A three-tone pilot to play in a loop, for a downlink at {}",
            si(plan.downlink_hz(), "Hz")
        );
        let mut outputs = Outputs::protecting([&self.plan]);
        let mut writer = Writer::create(&mut outputs, &self.out, header)?;
        let mut samples = beacon.samples().peekable();
        while samples.peek().is_some() {
            writer.write(&Vec::from_iter(samples.by_ref().take(1 << 16)))?;
        }
        let file = writer.path(".sigmf-data").display().to_string();
        writer.finish()?;
        outputs.commit()?;
        say(self.describe(&beacon, &file))?;
        Ok(Outcome::Passed)
    }

    fn describe(&self, beacon: &Beacon, file: &str) -> String {
        let tuning = match beacon.lo_hz() {
            0.0 => "play it with no mixer".to_owned(),
            hz => format!("tune the transmitter to {}", si(hz, "Hz")),
        };
        let mut text = format!(
            "wrote {file}: a loop of {} {} samples, {} at {}\n{tuning}\n\n\
             tone            on the air      from the LO        level",
            beacon.length(),
            self.format,
            about(beacon.length() as f64 / self.sample_rate, "s"),
            si(self.sample_rate, "S/s"),
        );
        for line in beacon.lines() {
            let name = match line.order {
                0 => "centre".to_owned(),
                1 => "upper".to_owned(),
                -1 => "lower".to_owned(),
                order => format!("{order:+} Δf"),
            };
            text += &format!(
                "\n{name:8} {:>17} {:>16} {:>7.1} dBFS",
                si(line.frequency_hz, "Hz"),
                si(line.frequency_hz - beacon.lo_hz(), "Hz"),
                20.0 * line.amplitude.abs().log10()
            );
        }
        text +=
            "\n\nPower on the air needs a licence or a shielded room. These start at a low gain.";
        for (radio, commands) in beacon.players(file) {
            text += &match commands {
                Ok(commands) => format!("\n\n{radio}:\n  {}", commands.replace('\n', "\n  ")),
                Err(needs) => format!("\n\n{radio}: {needs}"),
            };
        }
        text
    }
}
