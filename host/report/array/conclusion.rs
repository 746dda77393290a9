//! What the numbers say, in plain words.

use tritone_array::{BUDGET_DEG, Limit, Performance};

use super::ArrayReport;
use crate::report::text::{figures, length};

/// A loss of power too small to build anything for.
const NEGLIGIBLE_LOSS: f64 = 0.001;

/// What correcting for the ionosphere's dispersion is worth.
#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Compensation {
    NotNeeded,
    /// It saves power, but the paper's budget is met without it.
    Helps,
    Needed,
}

impl ArrayReport<'_> {
    pub(super) fn conclusion(&self) -> Vec<String> {
        let losers = self
            .buildable()
            .filter(|performance| !self.is_among_the_best(performance))
            .filter(|_| self.common_lock_failure().is_none());
        let others: Vec<_> = losers
            .map(|performance| self.why_not(performance))
            .collect();
        let mut paragraphs = vec![
            self.on_compensation(),
            self.on_the_choice(),
            others.join(" "),
            self.on_aberration(),
        ];
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs
    }

    pub(super) fn compensation(&self) -> Compensation {
        match self.findings.dispersion_deg {
            degrees if loss(degrees) < NEGLIGIBLE_LOSS => Compensation::NotNeeded,
            degrees if degrees <= BUDGET_DEG => Compensation::Helps,
            _ => Compensation::Needed,
        }
    }

    /// The simplest scheme that is as good as any, unless none locks and forms a beam.
    pub(super) fn recommended(&self) -> Option<&Performance> {
        self.buildable()
            .find(|performance| self.is_among_the_best(performance))
    }

    fn buildable(&self) -> impl Iterator<Item = &Performance> {
        self.findings
            .schemes
            .iter()
            .filter(|performance| performance.scheme.is_buildable())
    }

    /// If no scheme could lock, the reason for the last, which has all three tones.
    fn common_lock_failure(&self) -> Option<&str> {
        let failures = self.buildable().map(|p| p.lock_failure.as_deref());
        failures.collect::<Option<Vec<_>>>()?.pop()
    }

    /// All schemes meet the same skies and faults, so their means can be compared closely.
    fn is_among_the_best(&self, performance: &Performance) -> bool {
        let works = |p: &Performance| {
            p.lock_failure.is_none()
                && !self.is_muted(p)
                && p.efficiency.value > 0.0
                && loss(p.phase_error_deg.value) < 0.5
        };
        let best = self
            .buildable()
            .filter(|p| works(p))
            .map(|p| p.efficiency.value)
            .fold(0.0, f64::max);
        works(performance) && performance.efficiency.value >= best - NEGLIGIBLE_LOSS
    }

    fn on_compensation(&self) -> String {
        let findings = self.findings;
        if !findings.crosses_shell {
            return "You do not need the ionospheric compensation here: the link ends below the \
                ionosphere."
                .into();
        }
        let verdict = match self.compensation() {
            Compensation::NotNeeded => "You do not need the ionospheric compensation here.",
            Compensation::Helps => {
                "The ionospheric compensation helps here, but the 10° budget holds without it."
            }
            Compensation::Needed => "You need the ionospheric compensation here.",
        };
        let mut text = format!(
            "{verdict} The rays cross {} of the shell, over which TEC differs by {} TECU rms. Uncorrected, \
             that is {}° rms, and costs {}.",
            length(findings.footprint_m),
            figures(findings.tec_spread_tecu),
            figures(findings.dispersion_deg),
            cost(findings.dispersion_deg),
        );
        if findings.drift_deg > 0.1_f64.max(0.1 * findings.dispersion_deg) {
            text += &format!(
                " The ionosphere's drift between pilot and beam adds {}° rms, which no pilot can correct.",
                figures(findings.drift_deg)
            );
        }
        text
    }

    fn on_aberration(&self) -> String {
        self.findings.orbit.map_or(String::new(), |orbit| {
            format!(
                "In every mode the beam goes to where the pilot was. In this orbit that aberration is \
                 {} µrad, or {} at the rectenna, where λR/D is {}. These figures take it as steered out.",
                figures(1e6 * orbit.aberration_rad),
                length(orbit.aberration_m),
                length(self.findings.beamwidth_m),
            )
        })
    }

    fn on_the_choice(&self) -> String {
        if let Some(failure) = self.common_lock_failure() {
            return format!(
                "No mode could lock here: {failure}. The table shows what each would do if it were locked."
            );
        }
        let Some(choice) = self.recommended() else {
            return "No mode that can be built keeps half the power here.".into();
        };
        let mut text = format!(
            "Of the modes that can be built, {} is the simplest that does as well as any: {:.2}% efficiency \
             at {}° rms.",
            choice.scheme.name,
            100.0 * choice.efficiency.value,
            figures(choice.phase_error_deg.value),
        );
        if choice.phase_error_deg.value > BUDGET_DEG {
            text += &format!(" That misses the 10° budget, {}.", self.cause(choice));
        }
        text += &self.demands(choice);
        for equal in self
            .buildable()
            .filter(|p| p.scheme != choice.scheme && self.is_among_the_best(p))
        {
            text += &format!(
                " The {} mode does as well.{}",
                equal.scheme.name,
                self.demands(equal)
            );
        }
        text
    }

    /// The pilot power and the flatness that a scheme needs.
    fn demands(&self, performance: &Performance) -> String {
        let min_db = performance.min_snr_db;
        let power = performance.snr_needed_db.map(|needed_db| {
            let purpose = if min_db > needed_db {
                "to satisfy the fail-safe"
            } else {
                "for 10°"
            };
            format!(
                "needs {} {purpose}, and ",
                self.snr(needed_db.max(min_db), 0)
            )
        });
        let paths = match performance.path_limit_m {
            Some(limit_m) => format!(
                "holds while every path is within {} of the reference's",
                length(limit_m)
            ),
            None => "holds at any path length".into(),
        };
        format!(" It {}{paths}.", power.unwrap_or_default())
    }

    fn why_not(&self, performance: &Performance) -> String {
        let name = performance.scheme.name;
        if let Some(failure) = &performance.lock_failure {
            return format!("The {name} mode could not lock: {failure}.");
        }
        if self.is_muted(performance) {
            return format!(
                "In {name}, the fail-safe mutes elements under about {}.",
                self.snr(performance.min_snr_db, 0)
            );
        }
        format!(
            "The {name} mode gives {:.2}%, {}.",
            100.0 * performance.efficiency.value,
            self.cause(performance)
        )
    }

    fn cause(&self, performance: &Performance) -> String {
        let spread_m = self.findings.path_spread_m;
        match (
            performance.limit,
            performance
                .path_limit_m
                .filter(|&limit_m| limit_m < spread_m),
        ) {
            (Limit::Ambiguity, Some(limit_m)) => {
                format!(
                    "because paths differ by {} and it loses whole turns beyond {}",
                    length(spread_m),
                    length(limit_m)
                )
            }
            (Limit::Ambiguity, None) => "because it loses whole turns".into(),
            (Limit::Noise, _) => "because of the pilot's noise".into(),
            (Limit::Dispersion, _) => "because of the ionosphere".into(),
            (Limit::Drift, _) => "because the ionosphere drifts".into(),
            (Limit::Hardware, _) => "because of the hardware's own phase errors".into(),
            _ => "because elements have failed".into(),
        }
    }
}

/// The power that an rms phase error takes from the axis, by Ruze's formula.
fn loss(degrees: f64) -> f64 {
    1.0 - (-degrees.to_radians().powi(2)).exp()
}

fn cost(degrees: f64) -> String {
    match 100.0 * loss(degrees) {
        percent if percent < 0.001 => "under 0.001% of the power on axis".into(),
        percent if percent > 50.0 => "most of the power on axis".into(),
        percent => format!("about {}% of the power on axis", figures(percent)),
    }
}
