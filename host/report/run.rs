//! The page for one run of a recording.

use tritone_model::format::level_dbfs;
use tritone_model::{Estimate, Flags, Plan, TONE_NAMES};

use super::chart::{Axis, COLOURS, Chart, INK, MAX_SERIES, Mark, Series};
use super::page::Page;
use super::text::{figures, used_columns};
use super::trace::{Fit, Phase, Trace, over_time, wrap_deg};
use crate::recording::Spectrum;
use crate::run::{Job, SEARCH_PPM, Step, needed};
use crate::words::{about, count, flag_name, si};

const SPECTRUM_POINTS: usize = 700;
/// A spectrum is drawn this far down from its top.
const SPECTRUM_RANGE_DB: f64 = 140.0;

/// Gathers a [`Job`]'s steps for an HTML page, in memory that does not grow with their number.
pub struct RunReport {
    plan_name: String,
    elements: Vec<Element>,
    /// Whether any element had each flag, in the order of [`Flags::all`].
    flags: Vec<Trace>,
    /// Where the core's search had the NCOs, in Hz.
    offset: Trace,
    /// The flags of the block whose rows are coming.
    pending: Flags,
}

#[derive(Clone, Default)]
struct Element {
    phase: Phase,
    tec: Measure,
    levels: [Measure; 3],
    muted: Trace,
}

#[derive(Clone, Default)]
struct Measure {
    trace: Trace,
    fit: Fit,
}

impl Measure {
    fn push(&mut self, time_s: f64, value: Option<f64>) {
        self.trace.push(time_s, value);
        self.fit.add(time_s, value);
    }
}

impl RunReport {
    /// A page for this job, whose plan goes by `plan_name`.
    pub fn new(job: &Job, plan_name: &str) -> Self {
        Self {
            plan_name: plan_name.into(),
            elements: vec![Element::default(); job.recording().elements()],
            flags: vec![Trace::default(); Flags::all().iter().count()],
            offset: Trace::default(),
            pending: Flags::empty(),
        }
    }

    /// Takes the job's next step.
    pub fn add(&mut self, job: &Job, step: &Step) {
        for (time_s, estimate) in &step.rows {
            self.elements[estimate.element].push(*time_s, estimate);
            self.pending |= estimate.flags;
            if estimate.element + 1 == self.elements.len() {
                self.offset.push(*time_s, Some(job.offset_hz(estimate)));
                let flags = std::mem::take(&mut self.pending);
                for (trace, flag) in self.flags.iter_mut().zip(Flags::all()) {
                    trace.push(*time_s, flags.contains(flag).then_some(1.0));
                }
            }
        }
    }

    /// The whole page, once the job has ended.
    pub fn html(&self, job: &Job) -> String {
        let mut page = Page::new(&format!("Run of {}", job.recording().name()));
        let mut facts = self.facts(job);
        match job.diagnosis() {
            Some(diagnosis) => {
                page.alarm(&[
                    format!("The run failed: {}.", diagnosis.headline),
                    diagnosis.verdict,
                ]);
                facts.extend(
                    ["Tones expected", "Strongest found"]
                        .into_iter()
                        .zip(diagnosis.tones.into_iter().flatten()),
                );
            }
            None => page.lead(&self.conclusion(job)),
        }
        let mut warnings = [job.early_warnings(), job.plan().warnings(), &job.warnings()].concat();
        if job.reference().is_none() {
            warnings.extend(job.plan().unreferenced_warnings());
        }
        if !warnings.is_empty() {
            page.heading("Warnings");
            page.list(&warnings.iter().map(String::as_str).collect::<Vec<_>>());
        }
        page.heading("Set-up");
        page.facts(&facts);

        page.heading("Elements");
        page.table(&self.table(job));
        page.paragraph("Phase and TEC are over the valid rows, and levels over all rows from the first valid one.");
        if self.elements.len() > MAX_SERIES {
            page.paragraph(&format!("Charts of elements show the first {MAX_SERIES}."));
        }
        if job.tally().valid() > 0 {
            page.heading("Phase and TEC");
            self.draw_results(&mut page);
        }
        if job.tally().elements[0].rows > 0 {
            page.heading("Flags, frequency and levels");
            self.draw_health(&mut page, job);
        }
        draw_spectrum(&mut page, job);
        page.finish()
    }

    fn conclusion(&self, job: &Job) -> Vec<String> {
        let tally = job.tally();
        let is_locked = |element: &&crate::run::ElementTally| element.is_locked();
        let locked = match (
            tally.elements.iter().filter(is_locked).count(),
            self.elements.len(),
        ) {
            (1, 1) => "The element is".to_owned(),
            (0, _) => "No element is".to_owned(),
            (2, 2) => "Both elements are".to_owned(),
            (locked, all) if locked == all => format!("All {all} elements are"),
            (1, all) => format!("Only 1 of {all} elements is"),
            (locked, all) => format!("Only {locked} of {all} elements are"),
        };
        let mut paragraphs = vec![format!(
            "The run {}. {locked} locked at the end.",
            tally.validity()
        )];

        // The reference is still by definition.
        let mut others: Vec<_> = self.elements.iter().enumerate().collect();
        others.retain(|&(number, _)| Some(number) != job.reference());
        let scatter = |&(number, element): &(usize, &Element)| {
            Some((element.phase.fit.rms_about_line()?, number))
        };
        if let Some((rms, number)) = others
            .iter()
            .filter_map(scatter)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        {
            let (element, counts) = (&self.elements[number], &tally.elements[number]);
            let whose = match others.len() {
                1 => "The transmit phase".to_owned(),
                _ => format!("The least steady is element {number}. Its transmit phase"),
            };
            let course = match element.drift(job.plan()) {
                Some(drift) => format!(
                    "drifts at {}°/s, and strays from that line by {}° rms",
                    figures(drift),
                    figures(rms)
                ),
                None => {
                    let rms = element.phase.fit.rms_about_mean().unwrap_or(rms);
                    format!("is steady, with {}° rms of noise", figures(rms))
                }
            };
            let tec =
                element.tec.fit.mean().map(|mean| {
                    format!(" TEC averages {}.", counts.tec_with_noise(mean, job.plan()))
                });
            paragraphs.push(format!("{whose} {course}.{}", tec.unwrap_or_default()));
        }
        paragraphs.extend(
            job.last_offset()
                .map(|offset| format!("The pilot ends {offset}.")),
        );
        let motion = tally.motion_error_deg(job.plan());
        paragraphs.extend(
            motion.map(|degrees| format!("On the air, motion adds up to {degrees:.2}° rms.")),
        );
        paragraphs
    }

    fn facts(&self, job: &Job) -> Vec<(&'static str, String)> {
        let (plan, recording) = (job.plan(), job.recording());
        let length = about(job.tally().frames as f64 / plan.sample_rate_hz(), "s");
        let reference = job.reference().map(|element| format!("element {element}"));
        vec![
            (
                "Recording",
                format!(
                    "{length} of {}, {}",
                    recording.datatype(),
                    count(recording.elements(), "element")
                ),
            ),
            (
                "Receiver",
                format!(
                    "{}, LO {}",
                    si(plan.sample_rate_hz(), "S/s"),
                    si(plan.lo_hz(), "Hz")
                ),
            ),
            (
                "Plan",
                format!(
                    "{}: {} mode, {} downlink",
                    self.plan_name,
                    plan.mode(),
                    si(plan.downlink_hz(), "Hz")
                ),
            ),
            (
                "Block",
                format!("{} samples, {}", plan.block(), about(plan.time_s(1), "s")),
            ),
            ("Reference", reference.unwrap_or("none".into())),
        ]
    }

    fn table(&self, job: &Job) -> Vec<Vec<String>> {
        #[rustfmt::skip]
        let header = [
            "Element", "Valid", "Mean phase", "rms", "Drift (°/s)", "rms less drift", "Mean TEC ± noise",
            "Centre (dBFS)", "Upper (dBFS)", "Lower (dBFS)",
        ];
        let degrees = |value: Option<f64>| value.map(|value| format!("{value:.2}°"));
        let rows = (self.elements.iter().zip(&job.tally().elements).enumerate()).map(
            |(number, (element, counts))| {
                let phase = &element.phase.fit;
                let level = |tone: usize| {
                    let mean = element.levels[tone].fit.mean();
                    mean.filter(|_| job.plan().mode().tones_needed()[tone])
                        .map(|dbfs| format!("{dbfs:.1}"))
                };
                vec![
                    Some(number.to_string()),
                    Some(format!("{} of {}", counts.valid, counts.judged_rows())),
                    degrees(phase.mean().map(wrap_deg)),
                    degrees(phase.rms_about_mean()),
                    phase
                        .slope()
                        .map(|_| element.drift(job.plan()).map_or("none".into(), figures)),
                    degrees(phase.rms_about_line()),
                    element
                        .tec
                        .fit
                        .mean()
                        .map(|mean| counts.tec_with_noise(mean, job.plan())),
                    level(0),
                    level(1),
                    level(2),
                ]
            },
        );
        used_columns(&header, &rows.collect::<Vec<_>>())
    }

    /// One line for each element.
    fn lines(&self, points: impl Fn(&Element) -> Vec<(f64, f64)>) -> Vec<Series> {
        let drawn = self.elements.iter().take(MAX_SERIES).enumerate();
        drawn
            .map(|(number, element)| {
                Series::nth(number, format!("element {number}"), points(element))
            })
            .collect()
    }

    fn draw_results(&self, page: &mut Page) {
        let phases = self.lines(|element| element.phase.trace.line());
        page.figure(
            &over_time("Transmit phase", "Degrees", phases).svg(),
            "Whole turns are counted. A gap marks rows that are not valid. A long run shows its extremes.",
        );
        let strays = self.lines(|Element { phase, .. }| {
            let less_line =
                |(time_s, degrees): (f64, f64)| (time_s, degrees - phase.fit.at(time_s));
            phase.trace.line().into_iter().map(less_line).collect()
        });
        page.figure(
            &over_time("Transmit phase, less its drift", "Degrees", strays).svg(),
            "What is left about each element's best straight line.",
        );
        let tec = over_time(
            "Electron content",
            "TECU",
            self.lines(|element| element.tec.trace.line()),
        );
        if !tec.series.is_empty() {
            page.figure(&tec.svg(), "");
        }
    }

    fn draw_health(&self, page: &mut Page, job: &Job) {
        let row_s = job.plan().time_s(1);
        let flags = Flags::all().iter().map(flag_name).zip(&self.flags);
        page.figure(
            &lanes("Flags", "", flags, row_s).svg(),
            "A bar marks rows in which any element has the flag. All but clipped and no-tec mute it. \
             Before the first lock, a search or a loop raises them as a matter of course.",
        );
        if job.plan().search_ppm() > 0.0 {
            let offset = vec![Series::nth(0, "centre tone", self.offset.line())];
            page.figure(
                &over_time("Frequency offset", "Hz", offset).svg(),
                "Where the core's search has the NCOs. A staircase is its sweep.",
            );
        }
        let tones = (0..3).filter(|&tone| job.plan().mode().tones_needed()[tone]);
        if let [only] = self.elements.as_slice() {
            let line = |tone| Series::nth(tone, TONE_NAMES[tone], only.levels[tone].trace.line());
            page.figure(
                &levels_chart("Tone levels", tones.map(line).collect()).svg(),
                "",
            );
            return;
        }
        let drawn = self.elements.iter().take(MAX_SERIES).enumerate();
        let muted = drawn.map(|(number, element)| (number.to_string(), &element.muted));
        page.figure(&lanes("Muted", "Element", muted, row_s).svg(), "");
        for tone in tones {
            let levels = self.lines(|element| element.levels[tone].trace.line());
            let title = format!("Level of the {} tone", TONE_NAMES[tone]);
            page.figure(&levels_chart(&title, levels).svg(), "");
        }
    }
}

impl Element {
    /// In degrees a second, if it stands clear of the noise.
    fn drift(&self, plan: &Plan) -> Option<f64> {
        let loop_rows = plan.loop_hz().map_or(0.0, |hz| 0.5 / (hz * plan.time_s(1)));
        (self.phase.fit).clear_slope(loop_rows.max(2.0 * f64::from(plan.average_blocks())))
    }

    fn push(&mut self, time_s: f64, estimate: &Estimate) {
        let valid = estimate.valid();
        // A sweep's levels are those of the wrong frequencies.
        if valid && self.phase.fit.mean().is_none() {
            self.levels
                .iter_mut()
                .for_each(|level| level.fit = Fit::default());
        }
        self.phase
            .push(time_s, valid.then(|| estimate.tx_phase.degrees()));
        self.tec.push(time_s, estimate.tec_tecu().filter(|_| valid));
        for (measure, level) in self.levels.iter_mut().zip(estimate.levels) {
            measure.push(time_s, Some(level_dbfs(level)));
        }
        self.muted.push(time_s, (!valid).then_some(1.0));
    }
}

/// The axis has room to spare, so that steady levels look steady.
fn levels_chart(title: &str, series: Vec<Series>) -> Chart {
    let levels = series.iter().flat_map(|series| &series.points);
    Chart {
        y: Axis::around(
            "dBFS",
            levels.flat_map(|point| [point.1 - 1.0, point.1 + 1.0]),
        ),
        ..over_time(title, "", series)
    }
}

/// Named lanes from the top down, each with a bar wherever its trace has a value.
fn lanes<'a>(
    title: &str,
    label: &str,
    traces: impl Iterator<Item = (String, &'a Trace)>,
    row_s: f64,
) -> Chart {
    let (names, traces): (Vec<_>, Vec<_>) = traces.unzip();
    let bars = |(lane, trace): (usize, &&Trace)| {
        // The ends of an empty lane still set the time axis.
        let ends = trace
            .line()
            .into_iter()
            .map(|(time_s, _)| (time_s, f64::NAN));
        Series {
            name: String::new(),
            colour: COLOURS[1],
            mark: Mark::Bars,
            points: ends.chain(trace.bars(-(lane as f64), row_s)).collect(),
        }
    };
    Chart {
        height: 90 + 20 * names.len() as i32,
        y: Axis::lanes(label, names),
        ..over_time(title, "", traces.iter().enumerate().map(bars).collect())
    }
}

fn draw_spectrum(page: &mut Page, job: &Job) {
    let (spectrum, plan) = (job.spectrum(), job.plan());
    let real = !job.recording().datatype().is_complex();
    let place = |hz: f64| if real { hz.abs() } else { hz };
    let tones: Vec<_> = needed(plan)
        .iter()
        .map(|(name, tone)| (*name, place(tone.alias_hz)))
        .collect();
    let half_hz = plan.sample_rate_hz() / 2.0;
    let band = [if real { 0.0 } else { -half_hz }, half_hz];
    let Some(whole) = spectrum_chart("The whole band", &spectrum, band, &tones) else {
        return;
    };
    page.heading("Spectrum");
    let from = match job.tally().valid() {
        0 => "The excerpt that the diagnosis rests on.",
        _ => "The mean of the elements, from where valid rows begin.",
    };
    let bins = about(spectrum.resolution_hz(), "Hz");
    page.figure(
        &whole.svg(),
        &format!(
            "{from} Each point is the strongest of its {bins} bins. Dashes mark the plan's tones."
        ),
    );

    let (name, hz) = tones[0];
    let reach_hz = 1e-6 * SEARCH_PPM.max(plan.search_ppm()) * needed(plan)[0].1.frequency_hz;
    let reach_hz = reach_hz.max(32.0 * spectrum.resolution_hz());
    let near = [(hz - reach_hz).max(band[0]), (hz + reach_hz).min(band[1])];
    if let Some(chart) = spectrum_chart(
        &format!("Near the {name} tone"),
        &spectrum,
        near,
        &tones[..1],
    ) {
        page.figure(&chart.svg(), "");
    }
}

fn spectrum_chart(
    title: &str,
    spectrum: &Spectrum,
    band: [f64; 2],
    tones: &[(&str, f64)],
) -> Option<Chart> {
    let mut points = spectrum.outline(band, SPECTRUM_POINTS);
    let top = points
        .iter()
        .map(|point| point.1)
        .filter(|dbfs| dbfs.is_finite())
        .reduce(f64::max)?;
    let (scale, unit) = match band[0].abs().max(band[1]) {
        ..2e3 => (1.0, "Hz"),
        ..1e6 => (1e-3, "kHz"),
        _ => (1e-6, "MHz"),
    };
    for (hz, dbfs) in &mut points {
        (*hz, *dbfs) = (*hz * scale, dbfs.max(top - SPECTRUM_RANGE_DB));
    }
    let bottom = points.iter().map(|point| point.1).fold(top, f64::min);
    let mark = |(n, &(name, hz)): (usize, &(&str, f64))| Series {
        mark: Mark::Dashes,
        ..Series::nth(
            n,
            name,
            vec![(hz * scale, bottom), (hz * scale, top + 15.0)],
        )
    };
    let mut series = vec![Series {
        colour: INK,
        ..Series::nth(0, "recording", points)
    }];
    series.extend(tones.iter().enumerate().map(mark));
    let ends = band.into_iter().map(|hz| hz * scale);
    Some(Chart {
        title: title.into(),
        height: 300,
        x: Axis::around(&format!("Frequency in the samples ({unit})"), ends),
        y: Axis::around("dBFS", [bottom, top + 15.0].into_iter()),
        series,
    })
}
