//! A proposal as a plan file, with the reason for each key and what it costs.

use std::fmt::{self, Display, Formatter};

use super::tones::{band_limit_hz, tec_limit_hz};
use super::{Proposal, noiseless_deg};
use crate::plan::Sampling;
use crate::plan::wording::{engineering, plain, two_digits, with_prefix};

const COLUMNS: usize = 92;

impl Display for Proposal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for section in [
            Self::summary,
            Self::radio,
            Self::tones,
            Self::los,
            Self::tracking,
        ] {
            section(self, f)?;
        }
        Ok(())
    }
}

impl Proposal {
    fn summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plan = &self.plan;
        let given = match self.radio.cn0_dbhz {
            Some(_) => "has",
            None => "needs",
        };
        comment(
            f,
            &format!(
                "The pilot {given} a C/N0 of {:.1} dB-Hz, which is an SNR of {:.1} dB in {}. Each element is then about {}° rms \
                 from its true phase, against a reference element.",
                self.cn0_dbhz,
                self.cn0_dbhz + 10.0 * plan.time_s(1).log10(),
                hz(1.0 / plan.time_s(1)),
                up(self.rms_deg),
            ),
        )
    }

    fn radio(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let radio = &self.radio;
        writeln!(f)?;
        key(f, "downlink_hz", radio.downlink_hz)?;
        key(f, "sample_rate_hz", radio.sample_rate_hz)?;
        key(f, "bandwidth_hz", radio.bandwidth_hz)?;
        if radio.sampling == Sampling::Real {
            writeln!(f, "sampling = \"real\"")?;
        }
        (radio.adc_bits).map_or(Ok(()), |bits| writeln!(f, "adc_bits = {bits}"))?;
        (radio.leak_db).map_or(Ok(()), |db| writeln!(f, "leak_db = {}", plain(db)))
    }

    fn tones(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (plan, spec) = (&self.plan, self.plan.spec());
        let [centre, _, lower] = plan.tones();
        let limit = if tec_limit_hz(spec.downlink_hz) < band_limit_hz(spec) {
            "as still reads 1,000 TECU"
        } else {
            "as the band has room for"
        };
        let apart_hz = lower.frequency_hz - spec.downlink_hz;
        writeln!(f)?;
        comment(
            f,
            &format!(
                "Send the pilot at {} Hz, with a tone at half its power one offset to each side. The tones are on the \
                 downlink's grid, so no path is ambiguous, and about as far apart {limit}.",
                engineering(centre.frequency_hz)
            ),
        )?;
        comment(
            f,
            &format!(
                "Cost in TEC: its noise is {} TECU rms. The phase above already allows for that.",
                up(self.tec_noise_tecu)
            ),
        )?;
        comment(
            f,
            &format!(
                "Cost in isolation: the downlink is only {} ({}%) under the lower tone. The tone filters reject it up \
                 to {:+} dB on the pilot, but it must not compress or clip the receiver.",
                hz(apart_hz),
                plain(two_digits(100.0 * apart_hz / spec.downlink_hz, f64::round)),
                self.max_leak_db
            ),
        )?;
        writeln!(f, "mode = \"{}\"\nn = {}", spec.mode, spec.n)?;
        key(f, "offset_hz", spec.offset_hz)
    }

    fn los(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plan = &self.plan;
        let [centre, upper, lower] = plan.tones().map(|tone| hz(tone.baseband_hz));
        writeln!(f)?;
        comment(
            f,
            &format!(
                "The tones land at {lower}, {centre} and {upper}, clear of DC and of their images. The downlink leaves \
                 at {}, clear of the transmitter's own carrier. Both LOs must come from one oscillator.",
                hz(plan.downlink().baseband_hz)
            ),
        )?;
        key(f, "lo_hz", plan.lo_hz())?;
        key(f, "tx_lo_hz", plan.tx_lo_hz())?;
        let spec = plan.spec();
        if spec.dc_db.is_none() {
            return Ok(());
        }
        comment(
            f,
            &format!(
                "The search nearly fills the band, so the plan is exact only at these levels. At the usual ones, \
                 30 dB higher, the ends of the search cost {}°, which the phase above allows for.",
                up(noiseless_deg(&self.radio.at_usual_levels(plan)))
            ),
        )?;
        let leak_db = spec.leak_db.filter(|_| self.radio.leak_db.is_none());
        for (name, db) in [
            ("dc_db", spec.dc_db),
            ("image_db", spec.image_db),
            ("leak_db", leak_db),
        ] {
            db.map_or(Ok(()), |db| key(f, name, db))?;
        }
        Ok(())
    }

    fn tracking(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (plan, radio, tolerance) = (&self.plan, &self.radio, self.plan.tolerance());
        writeln!(f)?;
        comment(
            f,
            &format!(
                "A block lasts {}. It locks within {}, and mutes within {} of losing the pilot.",
                time(plan.time_s(1)),
                time(tolerance.lock_s),
                time(tolerance.mute_s)
            ),
        )?;
        writeln!(f, "block = {}", plan.block())?;
        if let Some(m_s2) = tolerance.acceleration_m_s2 {
            comment(
                f,
                &format!(
                    "For {} ppm between the oscillators, and {} m/s. It finds a pilot that accelerates at up to {} m/s².",
                    up(radio.clock_ppm),
                    up(radio.speed_m_s),
                    down(m_s2)
                ),
            )?;
            key(f, "search_ppm", plan.search_ppm())?;
        }
        if let Some(baseline_m) = radio.baseline_m {
            comment(
                f,
                &format!(
                    "Clock error and Doppler put paths that differ by this much up to {}° off, which the phase above allows for.",
                    up(plan.baseline_error_deg())
                ),
            )?;
            key(f, "baseline_m", baseline_m)?;
        }
        match (plan.loop_hz(), tolerance.loop_acceleration_m_s2) {
            (Some(loop_hz), Some(m_s2)) => {
                comment(
                    f,
                    &format!(
                        "The loop averages the noise, and carries the phase between estimates. It lags by 4° at {} m/s², \
                         against the reference if there is one.",
                        down(m_s2)
                    ),
                )?;
                key(f, "loop_hz", loop_hz)
            }
            _ => comment(
                f,
                &format!(
                    "There is no search and no loop, so both ends must share a clock. {} m/s costs 10° on the air.",
                    down(tolerance.air_speed_m_s.unwrap_or_default())
                ),
            ),
        }
    }
}

fn key(f: &mut Formatter<'_>, name: &str, value: f64) -> fmt::Result {
    writeln!(f, "{name} = {}", engineering(value))
}

fn comment(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    let mut line = String::from("#");
    for word in text.split_whitespace() {
        // A unit stays with its number.
        let is_unit = line.ends_with(|c: char| c.is_ascii_digit());
        if !is_unit && line.chars().count() + word.chars().count() >= COLUMNS {
            writeln!(f, "{}", std::mem::replace(&mut line, "#".into()))?;
        }
        line = format!("{line} {word}");
    }
    writeln!(f, "{line}")
}

fn hz(value: f64) -> String {
    with_prefix(value, "Hz")
}

/// A cost, rounded up.
fn up(value: f64) -> String {
    plain(two_digits(value, f64::ceil))
}

/// An allowance, rounded down.
fn down(value: f64) -> String {
    plain(two_digits(value, f64::floor))
}

fn time(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{} s", up(seconds)),
        1e-3.. => format!("{} ms", up(1e3 * seconds)),
        _ => format!("{} µs", up(1e6 * seconds)),
    }
}
