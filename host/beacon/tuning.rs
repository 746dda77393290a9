//! Where a transmitter's LO may lie, and where its leakage and images then fall.

use tritone_model::physics::wrap_turns;
use tritone_model::{Plan, Sampling};

use super::Transmitter;
use crate::words::{about, si};

/// A radio's filters pass about this part of the sample rate, to each side of its LO.
const PASSBAND: f64 = 0.4;
/// The receiver's filter has put a line this many of its bins away down by over 60 dB.
const CLEAR_BINS: f64 = 16.0;
const TONES: [&str; 3] = ["centre", "upper", "lower"];

/// A pilot in a transmitter's band.
pub(super) struct Band<'a> {
    plan: &'a Plan,
    rate_hz: f64,
    is_real: bool,
    centre_hz: f64,
    offset_hz: f64,
}

impl<'a> Band<'a> {
    pub fn new(plan: &'a Plan, transmitter: &Transmitter) -> Self {
        Self {
            plan,
            rate_hz: transmitter.sample_rate_hz,
            is_real: !transmitter.datatype.is_complex(),
            centre_hz: plan.tones()[0].frequency_hz,
            offset_hz: plan.spec().offset_hz,
        }
    }

    /// How far the furthest tone is from the LO.
    fn reach_hz(&self, lo_hz: f64) -> f64 {
        (self.centre_hz - lo_hz).abs() + self.offset_hz
    }

    /// The highest order of sidebands that the samples hold on both sides.
    pub fn widest_order(&self, lo_hz: f64) -> i32 {
        let centre_hz = self.centre_hz - lo_hz;
        let below_hz = if self.is_real {
            centre_hz
        } else {
            self.centre_hz
        };
        let room_hz = (self.rate_hz / 2.0 - centre_hz.abs()).min(below_hz);
        ((room_hz / self.offset_hz).ceil() - 1.0).min(16.0) as i32
    }

    /// The LO, if the samples can hold the tones with it.
    pub fn check(&self, lo_hz: f64) -> Result<f64, String> {
        let lower_hz = self.centre_hz - self.offset_hz;
        if lo_hz < 0.0 {
            Err("an LO cannot be below 0 Hz".to_owned())
        } else if self.is_real && lo_hz >= lower_hz {
            Err(format!(
                "real samples hold only tones above the LO; put it under the lower tone, at {}, or leave --lo out",
                si(lower_hz, "Hz")
            ))
        } else if self.widest_order(lo_hz) < 1 {
            Err(format!(
                "a tone is {} from the LO, and {} holds less than half of its rate; leave --lo out, or raise --sample-rate to {}",
                si(self.reach_hz(lo_hz), "Hz"),
                si(self.rate_hz, "S/s"),
                about(self.reach_hz(lo_hz) / PASSBAND, "S/s")
            ))
        } else {
            Ok(lo_hz)
        }
    }

    /// How far a spur must be from a tone: beyond the filter, wherever the search looks.
    fn needed_hz(&self) -> f64 {
        CLEAR_BINS / self.plan.time_s(1) + 2e-6 * self.plan.search_ppm() * self.centre_hz
    }

    /// The least distance from the LO's leakage or an image to a tone or the downlink, and from
    /// what to what. Those that the receiver's sampling folds onto a tone count too.
    fn clearance(&self, lo_hz: f64) -> (f64, &'static str, &'static str) {
        let plan = self.plan;
        let tones = plan.tones();
        let sent = || {
            tones
                .iter()
                .zip(TONES)
                .filter(|(tone, _)| tone.power_share > 0.0)
        };
        let images = sent().map(|(tone, _)| (2.0 * lo_hz - tone.frequency_hz, "an image"));
        let folded =
            |hz: f64| (wrap_turns(hz / plan.sample_rate_hz()) * plan.sample_rate_hz()).abs();
        let mut least = (f64::INFINITY, "", "");
        // With no mixer there is neither.
        for (spur_hz, spur) in images
            .chain([(lo_hz, "the LO's leakage")])
            .filter(|_| lo_hz > 0.0)
        {
            let from_tones = sent().map(|(tone, name)| {
                let mirrored = folded(spur_hz + tone.frequency_hz - 2.0 * plan.lo_hz());
                let mirrored = if plan.sampling() == Sampling::Real {
                    mirrored
                } else {
                    f64::INFINITY
                };
                (folded(spur_hz - tone.frequency_hz).min(mirrored), name)
            });
            for (hz, name) in from_tones.chain([((spur_hz - plan.downlink_hz()).abs(), "")]) {
                if hz < least.0 {
                    least = (hz, spur, name);
                }
            }
        }
        least
    }

    /// A round LO whose spurs are well clear, with the tones as near it as that allows.
    pub fn choose_lo(&self) -> Result<f64, String> {
        if self.is_real && self.check(0.0).is_ok() {
            return Ok(0.0);
        }
        let step_hz = 10f64.powf((self.offset_hz / 100.0).log10().floor());
        let nearest = (self.centre_hz / step_hz).round();
        let steps = (1..=(3.0 * self.offset_hz / step_hz) as i32).flat_map(|it| [-it, it]);
        let candidates = steps.map(|it| (nearest + f64::from(it)) * step_hz);
        let highest_hz = if self.is_real {
            self.centre_hz - self.offset_hz
        } else {
            f64::MAX
        };
        let candidates = candidates.filter(|lo_hz| (0.0..highest_hz).contains(lo_hz));
        let first_clear = |hz: f64| candidates.clone().find(|&it| self.clearance(it).0 >= hz);

        let (ample, enough) = (
            self.needed_hz().max(self.offset_hz / 10.0),
            self.needed_hz(),
        );
        let ample = first_clear(ample).filter(|&it| self.reach_hz(it) <= PASSBAND * self.rate_hz);
        // Close tones leave no room between them, and the LO then goes outside.
        let outside = ((self.centre_hz - self.offset_hz - enough) / step_hz).floor() * step_hz;
        let lo_hz = ample
            .or_else(|| first_clear(enough))
            .unwrap_or(outside.max(0.0));
        self.check(lo_hz).map_err(|_| {
            format!(
                "the tones span {}, which {} cannot hold clear of the LO's leakage and images; raise \
                 --sample-rate to {}, or propose a plan for a narrower --bandwidth",
                si(2.0 * self.offset_hz, "Hz"),
                si(self.rate_hz, "S/s"),
                about(self.reach_hz(lo_hz) / PASSBAND, "S/s")
            )
        })
    }

    pub fn warnings(&self, lo_hz: f64) -> Vec<String> {
        let mut warnings = Vec::new();
        let (clear_hz, spur, tone) = self.clearance(lo_hz);
        if clear_hz < self.needed_hz() {
            let victim = match tone {
                "" => "the downlink".to_owned(),
                tone => format!("the {tone} tone"),
            };
            warnings.push(format!(
                "{spur} falls {} from {victim}, and should be {} away; try another --lo, or none",
                about(clear_hz, "Hz"),
                about(self.needed_hz(), "Hz")
            ));
        }
        if self.reach_hz(lo_hz) > PASSBAND * self.rate_hz {
            warnings.push(format!(
                "a tone is at {:.0}% of the sample rate from the LO, where a radio's filters may weaken it; {} would avoid that",
                100.0 * self.reach_hz(lo_hz) / self.rate_hz,
                about(self.reach_hz(lo_hz) / PASSBAND, "S/s")
            ));
        }
        warnings
    }
}
