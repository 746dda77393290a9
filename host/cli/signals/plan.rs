//! `tritone plan`

use std::fmt::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use tritone::model::format::MAX_CORE_ELEMENTS;
use tritone::model::{
    Coefficients, Core, Mode, Plan, PlanSpec, Reference, Sampling, TONE_NAMES, Tone,
};
use tritone_hdl::registers::{self, RegisterValue};

use super::console::{about, say, si};
use super::input::{PlanFlags, check, trims};
use crate::cli::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file, or paper, harmonic or bench
    plan: PathBuf,
    #[command(flatten)]
    flags: PlanFlags,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the plan as a TOML file, to start your own from
    #[arg(long, conflicts_with = "json")]
    toml: bool,
    /// Give the register values for a core of this many elements
    #[arg(long, value_name = "COUNT", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MAX_CORE_ELEMENTS as i64))]
    elements: u8,
    /// Give them with this element as the reference, counted from 0
    #[arg(long, value_name = "ELEMENT")]
    reference: Option<usize>,
    /// Give them with the offsets in this file
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let plan = check(self.flags.draft(&self.plan, None)?)?;
        let config = plan.config(self.reference.map_or(Reference::None, Reference::Local));
        let trims = trims(self.calibration.as_deref(), &plan, self.elements.into())?;
        Core::check_hardware(&config, &trims)?;
        let report = Report::new(&plan, registers::writes(&config, &trims));
        let text = match (self.json, self.toml) {
            (true, _) => serde_json::to_string_pretty(&report)?,
            (_, true) => toml::to_string(plan.spec())?,
            _ => report.text(&plan)?,
        };
        say(text.trim_end())?;
        Ok(Outcome::Passed)
    }
}

#[derive(Serialize)]
struct Report<'a> {
    plan: &'a PlanSpec,
    tones: Vec<NamedTone>,
    coefficients: &'a Coefficients,
    tec_range_tecu: f64,
    tec_window_tecu: [f64; 2],
    referenced_tec_window_tecu: [f64; 2],
    /// `None` when there is no limit.
    path_range_m: Option<f64>,
    snr_needed_db: f64,
    min_snr_db: f64,
    estimates_per_s: f64,
    registers: Vec<Register>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Register {
    name: String,
    address: u16,
    value: u32,
}

#[derive(Serialize)]
struct NamedTone {
    name: &'static str,
    #[serde(flatten)]
    tone: Tone,
}

impl<'a> Report<'a> {
    fn new(plan: &'a Plan, writes: Vec<RegisterValue>) -> Self {
        let register = |write: RegisterValue| Register {
            name: write.name,
            address: write.address,
            value: write.value,
        };
        let tones = TONE_NAMES
            .into_iter()
            .zip(plan.tones())
            .map(|(name, tone)| NamedTone { name, tone });
        Self {
            plan: plan.spec(),
            tones: tones.filter(|named| named.tone.power_share > 0.0).collect(),
            coefficients: plan.coefficients(),
            tec_range_tecu: plan.coefficients().tec_range_tecu,
            tec_window_tecu: plan.tec_window_tecu(false),
            referenced_tec_window_tecu: plan.tec_window_tecu(true),
            path_range_m: plan.path_range_m(),
            snr_needed_db: plan.snr_needed_db(),
            min_snr_db: plan.min_snr_db(),
            estimates_per_s: 1.0 / plan.time_s(1),
            registers: writes.into_iter().map(register).collect(),
            warnings: plan.warnings(),
        }
    }

    fn text(&self, plan: &Plan) -> Result<String, fmt::Error> {
        let mut out = String::new();
        let hz = |value| si(value, "Hz");
        let (spec, mode) = (self.plan, plan.mode());
        let sampling = if plan.sampling() == Sampling::Real {
            "real"
        } else {
            "complex"
        };
        writeln!(
            out,
            "downlink      {}, n = {}, offset {}, {mode} mode",
            hz(spec.downlink_hz),
            spec.n,
            hz(spec.offset_hz)
        )?;
        writeln!(
            out,
            "receiver      {} {sampling}, {} bits, LO {}",
            si(plan.sample_rate_hz(), "S/s"),
            plan.adc_bits(),
            hz(plan.lo_hz())
        )?;
        writeln!(
            out,
            "block         {} samples, {}",
            plan.block(),
            about(plan.time_s(1), "s")
        )?;

        writeln!(
            out,
            "\ntone       on the air     after the LO       in the samples   power"
        )?;
        for NamedTone { name, tone } in &self.tones {
            let [air, baseband, alias] =
                [tone.frequency_hz, tone.baseband_hz, tone.alias_hz].map(hz);
            let aliased = if baseband == alias { "" } else { "  aliased" };
            writeln!(
                out,
                "{name:<6} {air:>14} {baseband:>16} {alias:>20} {:>6.0}%{aliased}",
                100.0 * tone.power_share
            )?;
        }

        let Coefficients { r, g, a, b, .. } = self.coefficients;
        writeln!(
            out,
            "\ncoefficients  r = {r:.8}  G = {g:.8}  A = {a:.8}  B = {b:.8}"
        )?;
        if mode != Mode::TwoTone {
            let ([low, high], [from, to]) = (self.tec_window_tecu, self.referenced_tec_window_tecu);
            let range = self.tec_range_tecu;
            writeln!(
                out,
                "TEC range     {range:.2} TECU: {low:.2} to {high:.2}, or {from:.2} to {to:.2} against a reference"
            )?;
        }
        match self.path_range_m.filter(|_| mode.is_three_tone()) {
            Some(metres) => writeln!(
                out,
                "path range    ±{metres:.2} m from the reference, for direct and for seeding the divider"
            )?,
            None if mode.is_three_tone() => writeln!(
                out,
                "path range    unlimited, as the tones are on the downlink's grid"
            )?,
            None => {}
        }
        writeln!(
            out,
            "SNR needed    {:.1} dB for 10° rms; elements mute below about {:.1} dB",
            self.snr_needed_db, self.min_snr_db
        )?;

        writeln!(out, "\naddress  value       register")?;
        for Register {
            name,
            address,
            value,
        } in &self.registers
        {
            writeln!(out, "{address:#05x}    {value:#010x}  {name}")?;
        }
        for warning in self.warnings {
            write!(out, "\nwarning: {warning}")?;
        }
        Ok(out)
    }
}
