//! The study for scripts. `docs/array.md` defines each field.

use serde_json::{Map, Value, json};
use tritone_array::{Count, Orbit, Performance, SweepPoint};

use super::{ArrayReport, LEFT_OUT};

impl ArrayReport<'_> {
    /// Everything but the beam's maps and cuts, unrounded.
    pub fn json(&self) -> Value {
        let (scenario, findings) = (self.scenario, self.findings);
        let mode =
            |performance: &Performance| (performance.scheme.name.into(), self.mode(performance));
        json!({
            "version": 1,
            "scenario": self.name,
            "plan": scenario.plan,
            "elements": scenario.aperture.elements,
            "snr_db": scenario.snr_db,
            "trials": scenario.trials,
            "seed": scenario.seed,
            "filter_bandwidth_hz": findings.filter_bandwidth_hz,
            "search_ppm": findings.search_ppm,
            "loop_hz": findings.loop_hz,
            "beamwidth_m": findings.beamwidth_m,
            "path_spread_m": findings.path_spread_m,
            "perfect_rectenna_fraction": findings.perfect_rectenna_fraction,
            "range_m": scenario.link.range_m,
            "orbit": findings.orbit.map(orbit),
            "ionosphere": {
                "crossed": findings.crosses_shell,
                "footprint_m": findings.footprint_m,
                "tec_tecu": findings.tec_tecu,
                "tec_spread_tecu": findings.tec_spread_tecu,
                "dispersion_deg": findings.dispersion_deg,
                "drift_deg": findings.drift_deg,
                "scintillation_index": findings.scintillation_index,
            },
            "modes": findings.schemes.iter().map(mode).collect::<Map<_, _>>(),
            "compensation": self.compensation(),
            "recommended": self.recommended().map(|performance| performance.scheme.name),
            "conclusion": self.conclusion(),
            "warnings": findings.warnings,
            "left_out": LEFT_OUT,
        })
    }

    fn mode(&self, performance: &Performance) -> Value {
        let mut fields = json!({
            "mode": performance.scheme.mode,
            "divider_count": performance.scheme.count.map(Count::name),
            "buildable": performance.scheme.is_buildable(),
            "limited_by": performance.limit.name(),
            "path_limit_m": performance.path_limit_m,
            "snr_needed_db": performance.snr_needed_db,
            "min_snr_db": performance.min_snr_db,
            "muted": self.is_muted(performance),
            "lock_failure": performance.lock_failure,
            "against_snr": sweep("snr_db", &performance.against_snr),
            "against_tec": sweep("tec_spread_tecu", &performance.against_tec),
        });
        for (name, statistic) in [
            ("rms_phase_error_deg", Some(performance.phase_error_deg)),
            ("efficiency", Some(performance.efficiency)),
            ("rectenna_fraction", Some(performance.rectenna_fraction)),
            ("pointing_error_m", performance.pointing_error_m),
        ] {
            fields[name] = json!(statistic.map(|statistic| statistic.value));
            fields[format!("{name}_ci95")] = json!(statistic.map(|statistic| statistic.ci95));
        }
        fields
    }
}

fn orbit(orbit: Orbit) -> Value {
    json!({
        "altitude_m": orbit.altitude_m,
        "geostationary": orbit.geostationary,
        "speed_m_per_s": orbit.speed_m_per_s,
        "doppler_ppm": orbit.doppler_ppm,
        "peak_doppler_ppm": orbit.peak_doppler_ppm,
        "peak_acceleration_m_per_s2": orbit.peak_acceleration_m_per_s2,
        "aberration_rad": orbit.aberration_rad,
        "aberration_m": orbit.aberration_m,
    })
}

fn sweep(key: &str, points: &[SweepPoint]) -> Value {
    let point = |p: &SweepPoint| json!({ key: p.at, "simulated_deg": p.simulated_deg, "theory_deg": p.theory_deg });
    points.iter().map(point).collect()
}
