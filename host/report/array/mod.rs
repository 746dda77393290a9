//! An array study as text, JSON and HTML.

mod conclusion;
mod figures;
mod json;

use tritone_array::scenario::End;
use tritone_array::{Count, Findings, Performance, Scenario, Statistic};

use super::page::Page;
use super::text::{self, figures, frequency, length};

const KEY: &str = "Count is where the divider's count of whole turns comes from. No hardware can build \
    \"known\": it shows the estimator at its best. Efficiency is power density at the pilot's source, over \
    a perfect array's. ± is a 95% interval on the mean over the trials.";

const LEFT_OUT: [&str; 7] = [
    "Diffraction. Rays cross one thin shell, so nothing fades, and the whole beam meets the ionosphere \
     that the pilot's rays do.",
    "Aberration. A retrodirective beam goes to where the pilot was. The study gives that angle for the \
     orbit, and its other figures take it as steered out.",
    "The troposphere, the geomagnetic field (Faraday rotation and higher-order terms), and heating by the \
     beam beyond a depletion that the scenario gives.",
    "Distributing the reference and calibrating the receivers. Both are perfect, and the reference never fails.",
    "The fail-safe and the tone filters. No element mutes, and there is no interference or leakage from \
     the array's own transmitters.",
    "Motion while an element acquires or averages. Each trial is one frozen moment after a fresh start. \
     An orbit's motion decides only whether a mode could lock, and the oscillators are perfect.",
    "Mutual coupling, polarisation and the rectenna's own efficiency. Elements are uniformly lit squares.",
];

/// What `tritone array` prints and writes.
pub struct ArrayReport<'a> {
    name: &'a str,
    scenario: &'a Scenario,
    findings: &'a Findings,
}

impl<'a> ArrayReport<'a> {
    /// The report on what was found for the scenario of this name.
    pub fn new(name: &'a str, scenario: &'a Scenario, findings: &'a Findings) -> Self {
        Self {
            name,
            scenario,
            findings,
        }
    }

    /// The scenario, the table of modes and the conclusion, for a terminal.
    pub fn text(&self) -> String {
        let facts: String = self
            .facts()
            .iter()
            .map(|(name, value)| format!("{name:12}{value}\n"))
            .collect();
        let notes = [vec![self.key()], self.conclusion(), self.warnings()].concat();
        format!(
            "{facts}\n{}{}",
            text::table(&self.table()),
            text::paragraphs(&notes)
        )
    }

    /// The whole page.
    pub fn html(&self) -> String {
        let mut page = Page::new(&format!("Array study: {}", self.name));
        page.lead(&[self.conclusion(), self.warnings()].concat());
        page.heading("Scenario");
        page.facts(&self.facts());
        page.heading("Modes");
        page.table(&self.table());
        page.paragraph(&self.key());

        page.heading("Beam");
        let width = length(2.0 * self.findings.perfect_pattern.reach_m);
        let caption = format!(
            "Power density in the first trial, square to the link. Each map is {width} wide, with x \
             across and y up; x lies in the link's vertical plane. The circle is the rectenna."
        );
        page.figure(&self.maps().svg(), &caption);
        page.figure(&self.cut(0).svg(), "");
        page.figure(
            &self.cut(1).svg(),
            "Cuts through the pilot's source. Modes that do equally well hide each other.",
        );

        page.heading("Phase error");
        let caption = "The conjugator's own error under this ionosphere, without the scenario's hardware \
            errors. Marks are from the fixed-point back end. Lines are theory for one block, or for the loop, \
            with no whole turn lost, so a mode that always loses turns has none. Random phases give 104°. Single-tone \
            listens to the centre of a three-tone pilot, and would gain 3 dB from a pilot of its own.";
        page.figure(&self.against_snr().svg(), caption);
        let caption = "The same at the scenario's SNR, with a wedge in place of its ionosphere. Compensation \
            pays to the right of where single-tone's line rises through a three-tone mode's, until TEC \
            differs by more than the plan can measure.";
        page.figure(&self.against_tec().svg(), caption);

        page.heading("What the model leaves out");
        page.list(&LEFT_OUT);
        page.finish()
    }

    /// The chart of error against SNR, as a file of its own.
    pub fn svg(&self) -> String {
        let mut chart = self.against_snr();
        chart.title += &format!(": {}", self.name);
        chart.svg()
    }

    /// How to read the table.
    fn key(&self) -> String {
        format!(
            "{KEY} SNR is the whole pilot at one element over the noise in {}, one tone's filter.",
            frequency(self.findings.filter_bandwidth_hz)
        )
    }

    fn warnings(&self) -> Vec<String> {
        self.findings
            .warnings
            .iter()
            .map(|warning| format!("Warning: {warning}."))
            .collect()
    }

    fn facts(&self) -> [(&'static str, String); 7] {
        let (
            Scenario {
                aperture,
                link,
                plan,
                trials,
                seed,
                ..
            },
            findings,
        ) = (self.scenario, self.findings);
        let place = match (link.array, findings.orbit) {
            (End::Ground, _) => "on the ground",
            (_, Some(_)) => "in orbit",
            (_, None) => "facing the rectenna",
        };
        let flaws = [
            ("tilt", aperture.tilt_deg, "°"),
            ("bow", aperture.bow_m, " m"),
            ("roughness", aperture.roughness_m, " m rms"),
            ("phase errors", aperture.phase_error_deg, "° rms"),
            ("failures", 100.0 * aperture.failed_fraction, "%"),
        ];
        let flaws = flaws.iter().filter(|flaw| flaw.1 != 0.0);
        let flaws: String = flaws
            .map(|(name, value, unit)| format!(", {name} {}{unit}", figures(*value)))
            .collect();
        let noise = self
            .scenario
            .snr_db
            .map_or("noise-free".into(), |snr_db| self.snr(snr_db, 1));
        [
            (
                "Array",
                format!(
                    "{} elements over {} {place}, {} dB taper{flaws}",
                    aperture.elements,
                    length(aperture.diameter_m),
                    aperture.taper_db
                ),
            ),
            (
                "Link",
                format!(
                    "{} at {}° elevation; paths differ from the reference's by up to {}",
                    length(link.range_m),
                    link.elevation_deg,
                    length(findings.path_spread_m)
                ),
            ),
            ("Motion", self.motion()),
            (
                "Rectenna",
                format!(
                    "{} across; a perfect conjugator puts {}% of the power on it",
                    length(link.rectenna_diameter_m),
                    figures(100.0 * findings.perfect_rectenna_fraction)
                ),
            ),
            ("Ionosphere", self.ionosphere()),
            ("Pilot", format!("plan {plan}, {noise}{}", self.tracking())),
            ("Trials", format!("{trials}, from seed {seed}")),
        ]
    }

    fn tracking(&self) -> String {
        let (search_ppm, loop_hz) = (self.findings.search_ppm, self.findings.loop_hz);
        let search = (search_ppm > 0.0).then(|| format!(", a search of ±{search_ppm} ppm"));
        let following = loop_hz.map(|loop_hz| format!(", a loop of {}", frequency(loop_hz)));
        search.into_iter().chain(following).collect()
    }

    fn motion(&self) -> String {
        match self.findings.orbit {
            None => "none: the link ends below any orbit".into(),
            Some(orbit) if orbit.geostationary => "a geostationary orbit, with no Doppler".into(),
            Some(orbit) => format!(
                "an orbit {} up at {}/s; Doppler is {} ppm here, and up to {} ppm in a pass",
                length(orbit.altitude_m),
                length(orbit.speed_m_per_s),
                figures(orbit.doppler_ppm),
                figures(orbit.peak_doppler_ppm),
            ),
        }
    }

    fn ionosphere(&self) -> String {
        if !self.findings.crosses_shell {
            return "none: the link ends below it".into();
        }
        let parts = &self.scenario.ionosphere;
        let parts = [
            parts
                .wedge
                .as_ref()
                .map(|wedge| format!("a wedge of {} TECU/km", wedge.gradient_tecu_per_km)),
            parts
                .turbulence
                .as_ref()
                .map(|turbulence| format!("turbulence of {} TECU rms", turbulence.rms_tecu)),
            parts
                .depletion
                .as_ref()
                .map(|hole| format!("a depletion of {} TECU", hole.depth_tecu)),
            parts
                .series
                .as_ref()
                .map(|series| format!("the series {}", series.file.display())),
            parts
                .map
                .as_ref()
                .map(|map| format!("the map {} at {}", map.file.display(), map.time)),
        ];
        let level = format!("{:.1} TECU slant", self.findings.tec_tecu);
        parts
            .into_iter()
            .flatten()
            .fold(level, |text, part| format!("{text}, {part}"))
    }

    /// An SNR with its bandwidth, and the same as the C/N₀ of a link budget.
    fn snr(&self, snr_db: f64, decimals: usize) -> String {
        let bandwidth_hz = self.findings.filter_bandwidth_hz;
        let density = snr_db + 10.0 * bandwidth_hz.log10();
        format!(
            "{snr_db:.decimals$} dB SNR in {} (C/N₀ {density:.decimals$} dB-Hz)",
            frequency(bandwidth_hz)
        )
    }

    fn table(&self) -> Vec<Vec<String>> {
        let header = [
            "Mode",
            "Count",
            "Phase, ° rms",
            "Efficiency, %",
            "On rectenna, %",
            "Pointing, m",
            "Limited by",
            "SNR for 10°",
        ];
        let row = |performance: &Performance| {
            vec![
                performance.scheme.name.into(),
                performance.scheme.count.map_or("–", Count::name).into(),
                with_margin(performance.phase_error_deg, 1.0, 0),
                percent(performance.efficiency),
                percent(performance.rectenna_fraction),
                performance
                    .pointing_error_m
                    .map_or("no beam".into(), |error| with_margin(error, 1.0, 0)),
                if performance.lock_failure.is_some() {
                    "no lock"
                } else if self.is_muted(performance) {
                    "fail-safe"
                } else {
                    performance.limit.name()
                }
                .into(),
                performance
                    .snr_needed_db
                    .map_or("–".into(), |snr_db| format!("{snr_db:.0} dB")),
            ]
        };
        [header.map(String::from).into()]
            .into_iter()
            .chain(self.findings.schemes.iter().map(row))
            .collect()
    }

    /// Whether the hardware would mute elements that the study lets transmit.
    fn is_muted(&self, performance: &Performance) -> bool {
        self.scenario
            .snr_db
            .is_some_and(|snr_db| snr_db < performance.min_snr_db)
    }
}

/// A percentage: to two decimals, or more if it is small.
fn percent(statistic: Statistic) -> String {
    with_margin(statistic, 100.0, 2)
}

/// To three figures, with the margin unless that rounds to nothing.
fn with_margin(statistic: Statistic, scale: f64, least_decimals: i32) -> String {
    let (value, margin) = (scale * statistic.value, scale * statistic.margin());
    let decimals = (2 - value.max(0.01).log10().floor() as i32).max(least_decimals);
    let shown = |x: f64| format!("{x:.*}", decimals as usize);
    if margin < 0.5 * 10_f64.powi(-decimals) {
        shown(value)
    } else {
        format!("{} ± {}", shown(value), shown(margin))
    }
}
