//! What `tritone plan` says of a plan, as text or as JSON.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use tritone::model::format::Tec;
use tritone::model::{
    Coefficients, Mode, Plan, PlanSpec, Proposal, Sampling, TONE_NAMES, Tolerance, Tone,
};
use tritone::words::{about, figure, si};
use tritone_hdl::registers::RegisterValue;

/// As far as `run --search` looks.
const SEARCHED_PPM: f64 = 200.0;
/// An error on the air that is worth a warning: a tenth of the 10° budget's power.
const NOTABLE_DEG: f64 = 3.0;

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
    /// The rms at the tolerance's SNR.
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
    tolerance: Tolerance,
    /// At the speed that was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    air_error_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proposal: Option<&'a Proposal>,
    registers: Vec<Register>,
    warnings: Vec<String>,
    notes: &'a [String],
    /// At `baseline_m`, if the plan gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline_error_deg: Option<f64>,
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
            tec_noise_tecu: plan.tec_noise_tecu(plan.tolerance().snr_db),
            tec_error_tecu: plan.tec_error_tecu(),
            path_range_m: plan.path_range_m(),
            snr_needed_db: plan.snr_needed_db(),
            min_snr_db: plan.min_snr_db(),
            snr_bandwidth_hz: 1.0 / plan.time_s(1),
            estimates_per_s: 1.0 / plan.time_s(1),
            ambiguous_ppm: plan.ambiguous_ppm(),
            unambiguous_lo_hz: (plan.unambiguous_lo_hz(SEARCHED_PPM))
                .filter(|&lo_hz| lo_hz != plan.lo_hz()),
            tolerance: plan.tolerance(),
            air_error_deg: None,
            proposal: None,
            registers: writes.into_iter().map(register).collect(),
            warnings: plan.warnings().to_vec(),
            notes: plan.notes(),
            baseline_error_deg: plan.spec().baseline_m.map(|_| plan.baseline_error_deg()),
        }
    }

    pub fn with_proposal(self, proposal: Option<&'a Proposal>) -> Self {
        Self { proposal, ..self }
    }

    /// Judges the plan at a speed along the path. With none given, a core that has no reference is
    /// judged at the end of its search, since a clock error is then motion too.
    pub fn with_motion(mut self, speed_m_s: Option<f64>, referenced: bool) -> Self {
        let (plan, tolerance) = (self.checked, self.tolerance);
        if !referenced {
            self.warnings.extend(plan.unreferenced_warnings());
        }
        let (speed_m_s, cause) = match speed_m_s.map(f64::abs) {
            Some(speed_m_s) => (speed_m_s, format!("at {}", about(speed_m_s, "m/s"))),
            None if plan.search_ppm() > 0.0 && !referenced => (
                tolerance.speed_m_s,
                "at the end of the search, with no reference,".to_owned(),
            ),
            None => return self,
        };
        let error_deg = plan.air_error_deg(speed_m_s);
        self.air_error_deg = Some(error_deg);
        if speed_m_s > tolerance.speed_m_s {
            self.warnings.push(format!(
                "{cause} the pilot is lost, since the plan follows only {}; search_ppm widens that",
                about(tolerance.speed_m_s, "m/s")
            ));
        } else if error_deg > NOTABLE_DEG {
            let error = if error_deg < 90.0 {
                format!("{error_deg:.1}° rms off")
            } else {
                "all but random".to_owned()
            };
            self.warnings.push(format!(
                "{cause} rows are valid, but the phase is {error} by the time it is on the air; loop_hz mends that"
            ));
        }
        self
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
                "TEC noise     {} TECU rms at the C/N₀ below, and within {} TECU with no noise",
                tecu(self.tec_noise_tecu),
                figure(self.tec_error_tecu, 3)
            )?;
        }
        match self.path_range_m.filter(|_| mode.is_three_tone()) {
            Some(metres) => {
                let faint = (self.tolerance.range_snr_db).map(|snr_db| {
                    let snr_db = figure(snr_db, 1);
                    format!(
                        "; noise leaves half of it at {snr_db} dB, and a reference needs 3 dB more"
                    )
                });
                writeln!(
                    f,
                    "path range    ±{metres:.2} m from the reference, for direct and for seeding the divider{}",
                    faint.unwrap_or_default()
                )
            }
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

    fn tolerance(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let t = self.tolerance;
        let (speed, acceleration) = (
            |value| about(value, "m/s"),
            |value| format!("{} m/s²", figure(value, 2)),
        );
        writeln!(
            f,
            "clock error   ±{} ppm, or a speed of {}; elements' paths may part at {}",
            figure(t.clock_ppm, 2),
            speed(t.speed_m_s),
            speed(t.parting_speed_m_s)
        )?;
        if let Some(most) = t.acceleration_m_s2 {
            writeln!(
                f,
                "search        finds a pilot that accelerates at up to {}",
                acceleration(most)
            )?;
        }
        if let Some(per_deg) = t.baseline_m_per_deg {
            writeln!(
                f,
                "baseline      at the end of the search, paths may differ by {} for 1° and {} for 10°",
                about(per_deg, "m"),
                about(10.0 * per_deg, "m")
            )?;
        }
        if let (Some(baseline_m), Some(error_deg)) = (self.plan.baseline_m, self.baseline_error_deg)
        {
            writeln!(
                f,
                "error budget  paths that differ by {} take {}° of the 10°, which leaves less for noise",
                about(baseline_m, "m"),
                figure(error_deg, 1)
            )?;
        }
        if let (Some(loop_hz), Some(most)) = (t.loop_hz, t.loop_acceleration_m_s2) {
            let (wide, most) = (about(loop_hz, "Hz"), acceleration(most));
            writeln!(
                f,
                "loop          {wide} wide; it lags by 4° at {most}, against the reference if there is one"
            )?;
        }
        if let Some(most) = t.air_speed_m_s {
            writeln!(
                f,
                "on the air    with no loop, the phase's age costs 10° rms at {}, against the reference if there is one",
                speed(most)
            )?;
        }
        let [lock, mute] = [t.lock_s, t.mute_s].map(|seconds| about(seconds, "s"));
        writeln!(
            f,
            "time          {lock} to lock, and {mute} to mute when the pilot is lost"
        )?;
        writeln!(
            f,
            "C/N₀          {:.1} dB-Hz for 10° rms, and 3 dB more against a reference; elements mute below about {:.1} dB-Hz",
            t.cn0_dbhz,
            self.min_snr_db + 10.0 * self.snr_bandwidth_hz.log10()
        )
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for section in [Self::radio, Self::spectrum, Self::ranges, Self::tolerance] {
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
        for note in self.notes {
            write!(f, "\nnote: {note}")?;
        }
        for warning in &self.warnings {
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
