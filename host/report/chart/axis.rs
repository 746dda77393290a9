//! Linear and logarithmic axes, with round ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone)]
pub(in crate::report) struct Axis {
    pub(super) label: String,
    low: f64,
    high: f64,
    /// The distance between ticks; none on a logarithmic axis, which has one for each decade.
    step: Option<f64>,
    /// What the ticks at 0, −1, −2 and so on are called, if not by their numbers.
    names: Vec<String>,
}

impl Axis {
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        let rough = (high - low) / 9.0;
        let decade = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|m| m * decade)
            .into_iter()
            .find(|&step| step >= rough);
        Self::stepped(label, low, high, step.unwrap_or(10.0 * decade))
    }

    pub fn stepped(label: &str, low: f64, high: f64, step: f64) -> Self {
        Self {
            label: label.into(),
            low,
            high,
            step: Some(step),
            names: Vec::new(),
        }
    }

    /// Named lanes, from 0 down.
    pub fn lanes(label: &str, names: Vec<String>) -> Self {
        let axis = Self::stepped(label, 0.4 - names.len() as f64, 0.6, 1.0);
        Self { names, ..axis }
    }

    pub fn logarithmic(label: &str, low: f64, high: f64) -> Self {
        Self {
            label: label.into(),
            low,
            high,
            step: None,
            names: Vec::new(),
        }
    }

    /// A linear axis that holds all the finite values, with a margin.
    pub fn around(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let ends = values.filter(|x| x.is_finite()).map(|x| (x, x));
        let (low, high) = ends
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 1.0));
        let margin = (0.04 * (high - low)).max(1e-6 * high.abs()).max(1e-6);
        Self::linear(label, low - margin, high + margin)
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (start, end): (i32, i32)) -> i32 {
        let scaled = |x: f64| if self.step.is_some() { x } else { x.log10() };
        let share = (scaled(value) - scaled(self.low)) / (scaled(self.high) - scaled(self.low));
        start + (share * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let whole = |low: f64, high: f64| (low - 1e-9).ceil() as i64..=(high + 1e-9).floor() as i64;
        match self.step {
            _ if hint.weight().allow_light_points() => Vec::new(),
            Some(step) => whole(self.low / step, self.high / step)
                .map(|i| i as f64 * step)
                .collect(),
            None => whole(self.low.log10(), self.high.log10())
                .map(|i| 10_f64.powi(i as i32))
                .collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &value: &f64) -> String {
        if let Some(name) = self.names.get(-value as usize) {
            return name.clone();
        }
        let decimals = (-self.step.unwrap_or(value).log10() - 1e-9).ceil().max(0.0) as usize;
        format!("{value:.decimals$}").replace('-', "−")
    }
}
