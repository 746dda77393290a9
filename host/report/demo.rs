//! What `tritone demo` prints and draws. The command fills these in; they are no stable API.

use super::chart::{Axis, Chart, INK, Mark, Series, stacked};
use super::page::Page;
use super::text;
use super::timeline::Timeline;
use super::trace::over_time;

const MEANING: &str = "Errors are rms against the true path. One tone cannot see the ionosphere, and two \
    lose the count of half turns. Three tones leave only the noise.";

pub struct DemoReport {
    pub modes: ModesDemo,
    pub array: ArrayDemo,
}

/// One pilot in all four modes.
pub struct ModesDemo {
    pub facts: [(&'static str, String); 2],
    pub outcome: String,
    /// The first row is the header.
    pub table: Vec<Vec<String>>,
    pub timeline: Timeline,
    pub exact: bool,
}

/// An array through a search and a fade.
pub struct ArrayDemo {
    pub scene: String,
    pub outcome: String,
    pub clock_ppm: f64,
    pub moments: Vec<Moment>,
    pub exact: bool,
}

/// One block of that.
pub struct Moment {
    pub time_s: f64,
    /// The centre tone's level, as it truly is and as the core hears it.
    pub true_dbfs: f64,
    pub level_dbfs: f64,
    pub offset_ppm: f64,
    /// At the pilot's source, over a perfect array's.
    pub power: f64,
    /// The elements that transmit.
    pub valid: usize,
}

impl DemoReport {
    pub fn html(&self, failures: &[String]) -> String {
        let Self { modes, array } = self;
        let mut page = Page::new("Tritone demo");
        if !failures.is_empty() {
            page.alarm(&[format!("The demo failed: {}.", failures.join("; "))]);
        }
        let exact = (modes.exact && array.exact).then(|| {
            "All of it ran on the exported Verilog under Verilator. Every estimate and every transmit sample \
             equalled the golden model's, bit for bit."
                .to_owned()
        });
        let conclusion = [modes.outcome.clone(), array.outcome.clone()];
        page.lead(&conclusion.into_iter().chain(exact).collect::<Vec<_>>());

        page.heading("Four modes on one pilot");
        page.facts(&modes.facts);
        page.table(&modes.table);
        page.paragraph(MEANING);
        modes.timeline.draw_errors(&mut page);
        modes.timeline.draw_tec(&mut page);

        page.heading("An array finds its pilot, and rides out a fade");
        page.paragraph(&format!("The scene: {}.", array.scene));
        page.figure(
            &array.svg(),
            "The beam is the Verilog's transmit samples, sent down the true paths and added. Until the core \
             trusts the pilot, it sends nothing.",
        );
        page.finish()
    }
}

impl ModesDemo {
    pub fn text(&self) -> String {
        let fact = |(name, value): &(&str, String)| format!("{:7}{value}\n", format!("{name}:"));
        let facts: String = self.facts.iter().map(fact).collect();
        format!(
            "{facts}\n{}{}",
            text::table(&self.table),
            text::paragraphs(&[MEANING.into()])
        )
    }
}

impl ArrayDemo {
    pub fn text(&self) -> String {
        let exact = if self.exact { "equals" } else { "DIFFERS FROM" };
        let story = format!(
            "Array: {}. {} The Verilog {exact} the model.",
            self.scene, self.outcome
        );
        text::paragraphs(&[story]).trim_start().to_owned()
    }

    /// The pilot, the search and the beam, one above the other.
    pub fn svg(&self) -> String {
        let line = |n, name: &str, value: &dyn Fn(&Moment) -> f64| {
            let points = self
                .moments
                .iter()
                .map(|moment| (moment.time_s, value(moment)));
            Series::nth(n, name, points.collect())
        };
        let truth = |value: &dyn Fn(&Moment) -> f64| Series {
            colour: INK,
            mark: Mark::Dashes,
            ..line(0, "the true pilot", value)
        };
        let search = vec![
            line(1, "the core's NCOs", &|moment| moment.offset_ppm),
            truth(&|_| self.clock_ppm),
        ];
        let level = vec![
            line(0, "as the core hears it", &|moment| moment.level_dbfs),
            truth(&|moment| moment.true_dbfs),
        ];
        let beam = vec![line(2, "against a perfect array", &|moment| {
            100.0 * moment.power
        })];
        let charts = [
            over_time(
                "The core searches for the pilot, and follows it",
                "Offset (ppm)",
                search,
            ),
            over_time("The pilot's centre tone fades, and returns", "dBFS", level),
            Chart {
                y: Axis::stepped("Power (%)", -5.0, 105.0, 50.0),
                ..over_time("The beam at the pilot's source", "", beam)
            },
        ];
        stacked(
            "An array finds its pilot, forms its beam, mutes in a fade and returns",
            charts.map(|chart| Chart {
                height: 200,
                ..chart
            }),
        )
    }
}
