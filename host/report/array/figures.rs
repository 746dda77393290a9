//! The charts of an array study.

use plotters::style::RGBColor;
use tritone_array::{BUDGET_DEG, BeamPattern, Count, Performance, Scheme, SweepPoint};
use tritone_model::Mode;

use super::ArrayReport;
use crate::report::chart::{Axis, COLOURS, Chart, INK, Maps, Mark, Series};
use crate::report::text::frequency;

const FLOOR_DB: i32 = -50;
const GREY: RGBColor = COLOURS[6];
/// The ends of the axis of phase error.
const ERRORS_DEG: [f64; 2] = [0.01, 200.0];

impl ArrayReport<'_> {
    pub(super) fn maps(&self) -> Maps<'_> {
        Maps {
            maps: self
                .findings
                .schemes
                .iter()
                .map(|p| (label(p.scheme), p.pattern.map.as_slice()))
                .collect(),
            floor_db: FLOOR_DB,
            circle: self.rectenna_radius_m() / self.findings.perfect_pattern.reach_m,
        }
    }

    /// Along x for axis 0, and y for 1.
    pub(super) fn cut(&self, axis: usize) -> Chart {
        let reach_m = self.findings.perfect_pattern.reach_m;
        let (unit, metres) = if reach_m < 1e3 {
            ("m", 1.0)
        } else {
            ("km", 1e3)
        };
        let (reach, rim, floor) = (
            reach_m / metres,
            self.rectenna_radius_m() / metres,
            f64::from(FLOOR_DB),
        );
        let points = |pattern: &BeamPattern| {
            let cut = &pattern.cuts[axis];
            let offset = |i: usize| reach * (2.0 * i as f64 / (cut.len() - 1) as f64 - 1.0);
            cut.iter()
                .enumerate()
                .map(|(i, power)| (offset(i), (10.0 * power.log10()).max(floor)))
                .collect()
        };
        let line = |p: &Performance| {
            series(
                &label(p.scheme),
                colour(p.scheme),
                Mark::Line,
                points(&p.pattern),
            )
        };
        let mut lines: Vec<_> = self.findings.schemes.iter().map(line).collect();
        lines.push(series(
            "perfect",
            INK,
            Mark::Dashes,
            points(&self.findings.perfect_pattern),
        ));
        let rims = [-rim, rim]
            .into_iter()
            .flat_map(|x| [(x, floor), (x, 2.0), (x, f64::NAN)]);
        lines.push(series("rectenna's rim", GREY, Mark::Dashes, rims.collect()));

        let name = ["x", "y"][axis];
        Chart {
            title: format!("Cut along {name}"),
            height: 340,
            x: Axis::linear(&format!("{name} ({unit})"), -reach, reach),
            y: Axis::stepped("Power density (dB)", floor, 2.0, 10.0),
            series: lines,
        }
    }

    pub(super) fn against_snr(&self) -> Chart {
        let bandwidth = frequency(self.findings.filter_bandwidth_hz);
        let name = format!("Pilot SNR at one element (dB in {bandwidth})");
        let x = Axis::stepped(&name, 0.0, 90.0, 10.0);
        self.errors(
            "Phase error against pilot SNR",
            x,
            self.scenario.snr_db,
            |p| &p.against_snr,
        )
    }

    pub(super) fn against_tec(&self) -> Chart {
        let x = Axis::logarithmic("Difference of TEC over the array (TECU rms)", 1e-3, 1e3);
        self.errors(
            "Phase error against TEC",
            x,
            Some(self.findings.tec_spread_tecu),
            |p| &p.against_tec,
        )
    }

    /// `here` is the scenario's own place on the x axis.
    fn errors(
        &self,
        title: &str,
        x: Axis,
        here: Option<f64>,
        sweep: fn(&Performance) -> &Vec<SweepPoint>,
    ) -> Chart {
        let (mut lines, mut marks) = (Vec::new(), Vec::new());
        for performance in &self.findings.schemes {
            let (scheme, sweep) = (performance.scheme, sweep(performance));
            let points = |value: fn(&SweepPoint) -> f64| {
                sweep.iter().map(|point| (point.at, value(point))).collect()
            };
            // A mode's theory is the same whatever its count, so its variant is only marked.
            let is_variant = scheme.name != scheme.mode.name();
            // Where turns are always lost, the line would show a result that cannot be had.
            let meets_theory = sweep
                .iter()
                .any(|p| p.simulated_deg < 2.0 * p.theory_deg.min(45.0));
            if !is_variant && meets_theory {
                lines.push(series(
                    "",
                    colour(scheme),
                    Mark::Line,
                    points(|point| point.theory_deg),
                ));
            }
            let mark = if is_variant {
                Mark::Rings
            } else {
                Mark::Dots(14)
            };
            marks.push(series(
                &label(scheme),
                colour(scheme),
                mark,
                points(|point| point.simulated_deg),
            ));
        }
        let ends = plotters::prelude::Ranged::range(&x);
        let mut guides = vec![
            series("theory", GREY, Mark::Line, Vec::new()),
            series(
                "10° budget",
                INK,
                Mark::Dashes,
                vec![(ends.start, BUDGET_DEG), (ends.end, BUDGET_DEG)],
            ),
        ];
        let upright = |here| {
            series(
                "this scenario",
                GREY,
                Mark::Dashes,
                ERRORS_DEG.map(|y| (here, y)).into(),
            )
        };
        guides.extend(here.filter(|&here| x.holds(here)).map(upright));
        Chart {
            title: title.into(),
            height: 460,
            x,
            y: Axis::logarithmic("Phase error (° rms)", ERRORS_DEG[0], ERRORS_DEG[1]),
            series: [lines, marks, guides].into_iter().flatten().collect(),
        }
    }

    fn rectenna_radius_m(&self) -> f64 {
        self.scenario.link.rectenna_diameter_m / 2.0
    }
}

fn series(name: &str, colour: RGBColor, mark: Mark, points: Vec<(f64, f64)>) -> Series {
    Series {
        name: name.into(),
        colour,
        mark,
        points,
    }
}

fn label(scheme: Scheme) -> String {
    match scheme.count {
        Some(count) => format!("{}, count {}", scheme.mode, count.name()),
        None => scheme.mode.to_string(),
    }
}

fn colour(scheme: Scheme) -> RGBColor {
    match (scheme.mode, scheme.count) {
        (Mode::Chernoff, Some(Count::Known)) => COLOURS[4],
        (Mode::SingleTone, Some(Count::Zero)) => COLOURS[5],
        (mode, _) => COLOURS[mode as usize],
    }
}
