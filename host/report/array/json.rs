//! The study for scripts.

use serde_json::{Map, Value, json};
use tritone_array::{Count, Orbit, Performance, SweepPoint};

use super::{ArrayReport, LEFT_OUT};

impl ArrayReport<'_> {
    /// Everything but the beam's maps and cuts, unrounded.
    ///
    /// `docs/array.md` defines the main fields. Each of `modes` also has:
    ///
    /// - `mode`, `divider_count`, `buildable`: the estimator, where its divider's count comes from,
    ///   and whether hardware can do that.
    /// - `limited_by`: the largest part of the phase error: `noise`, `dispersion`, `drift`,
    ///   `ambiguity`, `hardware`, or `nothing` under 0.1°. The printed table has `fail-safe`
    ///   instead for a mode that is `muted`.
    /// - `path_limit_m`: how far a path may be from the reference's; `null` for no limit.
    /// - `min_snr_db`, `muted`: about where the hardware's fail-safe starts to mute, and whether
    ///   the scenario is below that.
    /// - `lock_failure`: why the core could not hold the pilot through a pass, or `null`. The other
    ///   fields take it as held.
    /// - `against_snr`, `against_tec`: the charts' points, `simulated_deg` beside `theory_deg`.
    ///   They use up to 128 elements and 20 trials (5 with a loop), without `phase_error_deg` or
    ///   failures.
    ///
    /// And at the top level:
    ///
    /// - `conclusion`, `warnings`, `left_out`: the report's sentences.
    /// - `orbit.altitude_m`, `.geostationary`, `.speed_m_per_s`: the orbit; `orbit` is `null` if
    ///   there is none.
    /// - `orbit.doppler_ppm`, `.peak_doppler_ppm`, `.peak_acceleration_m_per_s2`: the pilot's shift
    ///   at this elevation, and the most of a pass. Only the peak shift counts the Earth's turn, at
    ///   its worst of 1.55 ppm.
    /// - `orbit.aberration_rad`, `.aberration_m`: 2v/c across the link, and how far that puts the
    ///   beam from the pilot's source.
    /// - `ionosphere.crossed`: whether the link passes the shell.
    /// - `ionosphere.footprint_m`, `.tec_tecu`, `.tec_spread_tecu`: the width of shell that the
    ///   rays cross, slant TEC at the reference, and its rms difference over the array.
    /// - `ionosphere.dispersion_deg`, `.drift_deg`: the rms error that compensation removes, and
    ///   that which it cannot.
    /// - `ionosphere.scintillation_index`: S₄ from the turbulence, by weak-scatter theory. Above
    ///   0.3 the study warns.
    /// - `beamwidth_m`, `path_spread_m`, `perfect_rectenna_fraction`, `filter_bandwidth_hz`: λR/D,
    ///   the greatest path difference from the reference, the rectenna's share with no errors, and
    ///   the bandwidth of the SNR.
    /// - `search_ppm`, `loop_hz`: the search, or 0, and the bandwidth that the loop's gains come
    ///   to, or `null`.
    /// - `version`, `scenario`, `plan`, `elements`, `range_m`, `snr_db`, `trials`, `seed`: the
    ///   format's version, 1, and what was run.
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
