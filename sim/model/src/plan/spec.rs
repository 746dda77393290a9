//! A plan as it is written down.

use serde::{Deserialize, Serialize};

use crate::config::Mode;

/// What the receiver's converter gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    /// I and Q.
    Complex,
    /// One real value, so every tone has an image of its own size.
    Real,
}

/// Where the divider's count starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DividerStart {
    /// At the count that agrees with `direct`.
    Seeded,
    /// With Φ₁ in ±½ turn, as a plain divider would.
    Zero,
}

/// The keys of a plan file. [`Plan::new`](super::Plan::new) checks them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlanSpec {
    /// The downlink frequency f_D.
    pub downlink_hz: f64,
    /// The centre tone is at f_D·(n+2)/n.
    pub n: u32,
    /// Δf, from the centre tone to each side tone.
    pub offset_hz: f64,
    /// How the transmit phase is formed. The default is `chernoff`.
    #[serde(default = "default_mode")]
    pub mode: Mode,
    /// Samples per estimate: a power of two from 256 to 65,536. The default is 4,096.
    #[serde(default = "default_block")]
    pub block: u32,
    /// The sample rate. It may be left to a recording's metadata.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_rate_hz: Option<f64>,
    /// The frequency that the receiver mixes to zero. It may be left to a recording's metadata.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lo_hz: Option<f64>,
    /// Complex, the default, or real. It may be left to a recording's metadata.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// Bits of the converter, at the top of the 16-bit sample. The default is 16.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adc_bits: Option<u32>,
    /// Where the divider starts. The default is seeded for `chernoff`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divider: Option<DividerStart>,
    /// Blocks over which the seed is averaged, up to 4,096. The default is 64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acquire_blocks: Option<u32>,
    /// Time constant of δ₂'s average: a power of two up to 4,096. The default, 1, is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub average_blocks: Option<u32>,
    /// Where the TEC window starts. The default is −2% of the range, or −50% with a reference.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tec_min_tecu: Option<f64>,
    /// About the SNR at which elements start to mute. The default is 6 dB under what 10° needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_snr_db: Option<f64>,
    /// How far the levels of two tones may differ. The default is 12 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_tilt_db: Option<f64>,
    /// How far the tones may be from their places, through Doppler or either end's oscillator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search_ppm: Option<f64>,
    /// One-sided noise bandwidth of each element's phase loop. The default is no loop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loop_hz: Option<f64>,
    /// The pilot is a carrier that Δf modulates in phase by this much. The default is three tones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pm_index_rad: Option<f64>,
    /// The transmitter's LO, from the same oscillator as the receiver's. The default is `lo_hz`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tx_lo_hz: Option<f64>,
    /// The radio's passband: centred on each LO, or reaching this far from it with real samples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth_hz: Option<f64>,
    /// The receiver's DC, against the pilot. The default is −20 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dc_db: Option<f64>,
    /// The image that a complex receiver leaves, against its tone. The default is −30 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image_db: Option<f64>,
    /// The element's own downlink in its receive samples, against the pilot. The default is −20 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leak_db: Option<f64>,
    /// The most that an element's path differs from the reference's. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_m: Option<f64>,
}

fn default_mode() -> Mode {
    Mode::Chernoff
}

fn default_block() -> u32 {
    4096
}

impl PlanSpec {
    /// The names that [`PlanSpec::built_in`] knows.
    pub const BUILT_IN: [&str; 3] = ["paper", "harmonic", "bench"];

    /// A plan with these tones, no receiver yet, and every other key at its default.
    pub fn new(downlink_hz: f64, n: u32, offset_hz: f64, mode: Mode) -> Self {
        Self {
            downlink_hz,
            n,
            offset_hz,
            mode,
            block: default_block(),
            sample_rate_hz: None,
            lo_hz: None,
            sampling: None,
            adc_bits: None,
            divider: None,
            acquire_blocks: None,
            average_blocks: None,
            tec_min_tecu: None,
            min_snr_db: None,
            max_tilt_db: None,
            search_ppm: None,
            loop_hz: None,
            pm_index_rad: None,
            tx_lo_hz: None,
            bandwidth_hz: None,
            dc_db: None,
            image_db: None,
            leak_db: None,
            baseline_m: None,
        }
    }

    /// The same plan on a receiver with this sample rate and LO.
    pub fn with_receiver(self, sample_rate_hz: f64, lo_hz: f64) -> Self {
        Self {
            sample_rate_hz: Some(sample_rate_hz),
            lo_hz: Some(lo_hz),
            ..self
        }
    }

    /// The same plan in another mode. `single-tone` cannot seed, so it drops `divider`.
    /// `two-tone` has a pilot of its own, so it drops `pm_index_rad`.
    pub fn with_mode(self, mode: Mode) -> Self {
        let divider = self.divider.filter(|_| mode != Mode::SingleTone);
        Self {
            mode,
            divider,
            pm_index_rad: self.pm_index_rad.filter(|_| mode != Mode::TwoTone),
            ..self
        }
    }

    /// The built-in plan of this name.
    pub fn built_in(name: &str) -> Option<Self> {
        let power_satellite =
            |offset_hz, mode| Self::new(2.45e9, 32, offset_hz, mode).with_receiver(100e6, 2.602e9);
        match name {
            "paper" => Some(power_satellite(80e6, Mode::Chernoff)),
            "harmonic" => Some(power_satellite(76.5625e6, Mode::Direct)),
            // `harmonic` brought down to the AN108's 8-bit ADC, with no mixer. A smaller n keeps
            // the tones 100 filter widths apart.
            "bench" => Some(Self {
                sampling: Some(Sampling::Real),
                adc_bits: Some(8),
                ..Self::new(4.9e6, 8, 612.5e3, Mode::Direct).with_receiver(25e6, 0.0)
            }),
            _ => None,
        }
    }
}
