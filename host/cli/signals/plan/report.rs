//! What `tritone plan` says of a plan, as text or as JSON.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use tritone::model::format::Tec;
use tritone::model::{Coefficients, Mode, Plan, PlanSpec, Sampling, TONE_NAMES, Tone};
use tritone::words::{about, figure, si};
use tritone_hdl::registers::RegisterValue;

/// As far as `run --search` looks.
const SEARCHED_PPM: f64 = 200.0;

#[derive(Serialize)]
pub struct Report<'a> {
    #[serde(skip)]
    checked: &'a Plan,
    plan: &'a PlanSpec,
    tones: Vec<NamedTone>,
    /// In the transmit samples.
    downlink: Tone,
    tx_lo_hz: f64,
    coefficients: &'a Coefficients,
    tec_range_tecu: f64,
    tec_window_tecu: [f64; 2],
    referenced_tec_window_tecu: [f64; 2],
    /// The rms in one block at `snr_needed_db`.
    tec_noise_tecu: f64,
    /// The bound with no noise.
    tec_error_tecu: f64,
    /// `None` when there is no limit.
    path_range_m: Option<f64>,
    snr_needed_db: f64,
    min_snr_db: f64,
    /// What those two count the noise in.
    snr_bandwidth_hz: f64,
    estimates_per_s: f64,
    /// `None` for real samples.
    ambiguous_ppm: Option<f64>,
    /// `None` if the plan's own LO will do, or if none would.
    unambiguous_lo_hz: Option<f64>,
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
    pub fn new(plan: &'a Plan, writes: Vec<RegisterValue>) -> Self {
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
            checked: plan,
            plan: plan.spec(),
            tones: tones.filter(|named| named.tone.power_share > 0.0).collect(),
            downlink: plan.downlink(),
            tx_lo_hz: plan.tx_lo_hz(),
            coefficients: plan.coefficients(),
            tec_range_tecu: plan.coefficients().tec_range_tecu,
            tec_window_tecu: plan.tec_window_tecu(false),
            referenced_tec_window_tecu: plan.tec_window_tecu(true),
            tec_noise_tecu: plan.tec_noise_tecu(plan.snr_needed_db()),
            tec_error_tecu: plan.tec_error_tecu(),
            path_range_m: plan.path_range_m(),
            snr_needed_db: plan.snr_needed_db(),
            min_snr_db: plan.min_snr_db(),
            snr_bandwidth_hz: 1.0 / plan.time_s(1),
            estimates_per_s: 1.0 / plan.time_s(1),
            ambiguous_ppm: plan.ambiguous_ppm(),
            unambiguous_lo_hz: (plan.unambiguous_lo_hz(SEARCHED_PPM))
                .filter(|&lo_hz| lo_hz != plan.lo_hz()),
            registers: writes.into_iter().map(register).collect(),
            warnings: plan.warnings(),
        }
    }

    fn radio(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (plan, spec) = (self.checked, self.plan);
        let (downlink, offset) = (hz(spec.downlink_hz), hz(spec.offset_hz));
        writeln!(
            f,
            "downlink      {downlink}, n = {}, offset {offset}, {} mode",
            spec.n,
            plan.mode()
        )?;
        if let Some(index_rad) = spec.pm_index_rad {
            writeln!(
                f,
                "pilot         phase-modulated by {index_rad} rad, so the lower tone is inverted"
            )?;
        }
        let sampling = match plan.sampling() {
            Sampling::Real => "real",
            Sampling::Complex => "complex",
        };
        let band = (spec.bandwidth_hz).map_or(String::new(), |band| format!(", {} wide", hz(band)));
        writeln!(
            f,
            "receiver      {} {sampling}, {} bits, LO {}{band}",
            si(plan.sample_rate_hz(), "S/s"),
            plan.adc_bits(),
            hz(plan.lo_hz())
        )?;
        write!(f, "transmitter   LO {}", hz(self.tx_lo_hz))?;
        let Tone {
            frequency_hz,
            baseband_hz,
            alias_hz,
            ..
        } = self.downlink;
        if is_aliased(&self.downlink, plan) {
            write!(
                f,
                ": the downlink is the alias at {} from it. Play the samples at {}, or give tx_lo_hz",
                hz(baseband_hz),
                hz(frequency_hz - alias_hz)
            )?;
        }
        let time = about(plan.time_s(1), "s");
        writeln!(f, "\nblock         {} samples, {time}", plan.block())
    }

    fn spectrum(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "tone         on the air     after the LO       in the samples   power"
        )?;
        let received = (self.tones.iter()).map(|NamedTone { name, tone }| {
            (*name, tone, format!("{:.0}%", 100.0 * tone.power_share))
        });
        for (name, tone, power) in received.chain([("downlink", &self.downlink, "sent".to_owned())])
        {
            let [air, baseband, alias] =
                [tone.frequency_hz, tone.baseband_hz, tone.alias_hz].map(hz);
            let aliased = if is_aliased(tone, self.checked) {
                "  aliased"
            } else {
                ""
            };
            writeln!(
                f,
                "{name:<8} {air:>14} {baseband:>16} {alias:>20} {power:>7}{aliased}"
            )?;
        }
        Ok(())
    }

    fn ranges(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mode = self.checked.mode();
        let Coefficients { r, g, a, b, .. } = *self.coefficients;
        let [r, g, a, b] = [r, g, a, b].map(|value| figure(value, 8));
        writeln!(f, "coefficients  r = {r}  G = {g}  A = {a}  B = {b}")?;
        writeln!(
            f,
            "SNR needed    {:.1} dB in {} for 10° rms from one block; elements mute below about {:.1} dB",
            self.snr_needed_db,
            about(self.snr_bandwidth_hz, "Hz"),
            self.min_snr_db
        )?;
        if mode != Mode::TwoTone {
            let tecu = |value| figure(value, 2);
            let [low, high] = self.tec_window_tecu.map(tecu);
            let [from, to] = self.referenced_tec_window_tecu.map(tecu);
            let wraps = if self.tec_window_tecu.iter().any(|end| end.abs() > Tec::MAX) {
                "; the output wraps at ±32768"
            } else {
                ""
            };
            let range = tecu(self.tec_range_tecu);
            writeln!(
                f,
                "TEC range     {range} TECU: {low} to {high}, or {from} to {to} against a reference{wraps}"
            )?;
            writeln!(
                f,
                "TEC noise     {} TECU rms a block at the SNR needed, and within {} TECU with no noise",
                tecu(self.tec_noise_tecu),
                figure(self.tec_error_tecu, 3)
            )?;
        }
        match self.path_range_m.filter(|_| mode.is_three_tone()) {
            Some(metres) => writeln!(
                f,
                "path range    ±{metres:.2} m from the reference, for direct and for seeding the divider"
            ),
            None if mode.is_three_tone() => {
                writeln!(
                    f,
                    "path range    unlimited, as the tones are on the downlink's grid"
                )
            }
            None => Ok(()),
        }?;
        if let Some(ppm) = self.ambiguous_ppm.filter(|&ppm| ppm <= SEARCHED_PPM) {
            write!(
                f,
                "swapped I, Q  cannot be told from a clock error of {ppm:.1} ppm or more"
            )?;
            if let Some(lo_hz) = self.unambiguous_lo_hz {
                write!(
                    f,
                    "; an LO of {} tells them apart to {SEARCHED_PPM} ppm",
                    hz(lo_hz)
                )?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for section in [Self::radio, Self::spectrum, Self::ranges] {
            section(self, f)?;
            writeln!(f)?;
        }
        writeln!(f, "address  value       register")?;
        for Register {
            name,
            address,
            value,
        } in &self.registers
        {
            writeln!(f, "{address:#05x}    {value:#010x}  {name}")?;
        }
        for warning in self.warnings {
            write!(f, "\nwarning: {warning}")?;
        }
        Ok(())
    }
}

fn hz(value: f64) -> String {
    si(value, "Hz")
}

fn is_aliased(tone: &Tone, plan: &Plan) -> bool {
    (tone.baseband_hz - tone.alias_hz).abs() > plan.sample_rate_hz() / 2.0
}
