//! From a plan to register values.

use std::f64::consts::PI;

use super::coefficients::{DELTA_WEIGHTS, noise_deg};
use super::{DividerStart, Plan, Sampling};
use crate::config::{Config, Mode, Reference, divider_states};
use crate::format::inner::{RESIDUAL_BITS, SEED_FRACTION_BITS};
use crate::format::{
    GAIN_BITS, Gain, Level, NCO_BITS, PHASE_BITS, Tec, Turns, Unwrapped, sign_extend,
};

impl Plan {
    /// The register values, for a core with this reference.
    pub fn config(&self, reference: Reference) -> Config {
        let k = self.coefficients();
        let centre_step = self.step(self.tones()[0].baseband_hz, NCO_BITS);
        let offset_step = self.step(self.spec.offset_hz, NCO_BITS);
        let downlink_step = if k.is_on_grid() && self.mode() != Mode::TwoTone {
            // Built from the receive steps, so that even their rounding cancels.
            (centre_step + self.step(self.lo_hz - self.tx_lo_hz(), NCO_BITS))
                .wrapping_add_signed((k.a.round() as i64).wrapping_mul(offset_step as i64))
                % (1 << NCO_BITS)
        } else {
            self.step(self.downlink().baseband_hz, NCO_BITS)
        };
        let states = f64::from(divider_states(self.spec.n));
        let [_, highest_tecu] = self.tec_window_tecu(reference != Reference::None);
        let rescale = |from: usize, to: usize| 2f64.powi(to as i32 - from as i32);
        let full_scale_code = (1 << 15) - (1 << (16 - self.adc_bits()));
        let (gains, fraction) = (self.loop_gains(), |value: f64| {
            (65536.0 * value).round() as u16
        });

        Config {
            centre_step,
            offset_step,
            downlink_step,
            block_log2: self.spec.block.ilog2() as u8,
            mode: self.mode(),
            seeded: self.divider() == DividerStart::Seeded,
            n: self.spec.n as u16,
            acquire_blocks: self.acquire_blocks() as u16,
            average_log2: self.average_blocks().ilog2() as u8,
            reference,
            window_start: Unwrapped::saturating_from_num(-highest_tecu / k.tec_range_tecu),
            tec_gain: gain(-k.tec_range_tecu * rescale(PHASE_BITS, Tec::FRAC_NBITS as usize)),
            geometry_gain: self.geometry_gain(),
            slope_gain: gain(k.a),
            direct_gain: gain(k.b - k.a * k.c),
            chernoff_gain: gain(k.g),
            ratio: gain(k.r),
            state_size: gain(rescale(0, PHASE_BITS) / states),
            seed_gain: gain(
                states / f64::from(self.acquire_blocks())
                    * rescale(RESIDUAL_BITS, SEED_FRACTION_BITS),
            ),
            // One under 32,767 also catches converters that stop at −32,767.
            clip_level: full_scale_code.min(32766),
            clearance: Level::saturating_from_num(self.least_tone_over_envelope().log2()),
            max_tilt: Level::saturating_from_num(self.max_tilt_db() / (20.0 * 2f64.log10())),
            max_delta_step: Turns::from_turns(self.max_delta_step_turns()),
            lower_inverted: self.spec.pm_index_rad.is_some(),
            search_steps: self.search_steps(),
            offset_ratio: fraction(self.spec.offset_hz / self.tones()[0].frequency_hz),
            loop_log2: gains.map_or(0, |gains| gains.log2),
            loop_quarters: gains.map_or(0, |gains| gains.quarters),
            max_jitter: fraction(self.max_jitter_turns(reference)),
            max_disagreement: fraction(self.max_disagreement_turns()),
        }
    }

    /// C. One that overflows its register has outrun `f64` too, so it is then made to agree with A.
    fn geometry_gain(&self) -> Gain {
        let k = self.coefficients();
        if k.c < 2f64.powi((GAIN_BITS - PHASE_BITS) as i32) {
            return gain(k.c);
        }
        let slope = gain(k.a).to_bits().wrapping_mul(i64::from(self.spec.n) + 2);
        Gain::from_bits(sign_extend((2i64 << PHASE_BITS).wrapping_sub(slope), GAIN_BITS) >> 2)
    }

    /// Whether a loop lets the plan work where one block's levels and δ₂ say nothing.
    fn is_faint(&self) -> bool {
        self.loop_hz().is_some() && self.min_snr_db() < self.steady_snr_db()
    }

    /// The plan's limit, on top of the tilt that a phase-modulated pilot has by design.
    fn max_tilt_db(&self) -> f64 {
        let [centre, side, _] = self.coefficients.power_shares(Mode::Direct);
        let designed_db = (10.0 * (centre / side).log10()).abs() - 10.0 * 2f64.log10();
        let default = if self.is_faint() { 600.0 } else { 12.0 };
        self.spec.max_tilt_db.unwrap_or(default) + designed_db.max(0.0)
    }

    /// Half of what a side tone's amplitude is, over the mean of |I| + |Q|, at the lowest SNR.
    fn least_tone_over_envelope(&self) -> f64 {
        let per_sample = 10f64.powf(self.min_snr_db() / 10.0) / self.block() as f64;
        let [centre, side, _] = self.coefficients.power_shares(Mode::Direct);
        let side_tone = (side.min(centre) * per_sample / (1.0 + per_sample)).sqrt();
        // |I| + |Q| averages 4/π of the modulus. Real samples halve a tone, and the modulus by 2/π.
        let envelope = if self.sampling() == Sampling::Real {
            16.0 / (PI * PI)
        } else {
            4.0 / PI
        };
        0.5 * side_tone / envelope
    }

    /// Three standard deviations of δ₂'s step at the lowest SNR.
    ///
    /// The window passes ⅔ of the noise in sample rate / block, and neighbouring windows
    /// correlate by ¼, so a step has exactly the variance that the SNR implies.
    fn max_delta_step_turns(&self) -> f64 {
        if self.is_faint() {
            return 0.5;
        }
        let shares = self.coefficients.power_shares(Mode::Direct);
        let sigma_deg = noise_deg(DELTA_WEIGHTS, shares, self.min_snr_db());
        (3.0 * sigma_deg / 360.0).min(0.5)
    }
}

/// A gain as its register holds it. A phase gain loses only whole turns by wrapping.
fn gain(value: f64) -> Gain {
    let wrapped = value % 2f64.powi((GAIN_BITS - PHASE_BITS) as i32);
    Gain::from_bits(sign_extend(Gain::from_num(wrapped).to_bits(), GAIN_BITS))
}
