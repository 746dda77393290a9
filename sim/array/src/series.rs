//! Electron content measured along one path over time.

/// Slant TEC is far less than this on any path from the ground.
const MAX_TECU: f64 = 30e3;

/// TEC against time, linear between its samples.
#[derive(Clone, Debug, PartialEq)]
pub struct TecSeries {
    samples: Vec<(f64, f64)>,
}

/// Why a series cannot be made, or has no value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SeriesError {
    /// Fewer than two samples.
    #[error("a TEC series needs at least two samples; for a fixed TEC, give a number instead")]
    TooShort,
    /// The sample with this number, counted from 1, is infinite or NaN.
    #[error("sample {0} of the TEC series is not a finite number; remove it")]
    NotFinite(usize),
    /// The sample with this number, counted from 1, is not later than the one before.
    #[error("sample {0} of the TEC series is not later than the one before; sort it by time")]
    OutOfOrder(usize),
    /// A time that the series does not cover.
    #[error("{time_s} s is outside the TEC series, which covers {first_s} s to {last_s} s")]
    Outside {
        /// The time asked for.
        time_s: f64,
        /// The time of the first sample.
        first_s: f64,
        /// The time of the last sample.
        last_s: f64,
    },
    /// The sample with this number, counted from 1, is more than any ionosphere holds.
    #[error(
        "sample {0} of the TEC series is beyond ±{MAX_TECU} TECU; check its unit, or remove it"
    )]
    TooLarge(usize),
}

impl TecSeries {
    /// A series from `(time_s, tec_tecu)` pairs in order of time.
    pub fn new(samples: Vec<(f64, f64)>) -> Result<Self, SeriesError> {
        if samples.len() < 2 {
            return Err(SeriesError::TooShort);
        }
        if let Some(i) = samples
            .iter()
            .position(|(t, tec)| !(t.is_finite() && tec.is_finite()))
        {
            return Err(SeriesError::NotFinite(i + 1));
        }
        if let Some(i) = samples.iter().position(|(_, tec)| tec.abs() > MAX_TECU) {
            return Err(SeriesError::TooLarge(i + 1));
        }
        if let Some(i) = samples.windows(2).position(|pair| pair[1].0 <= pair[0].0) {
            return Err(SeriesError::OutOfOrder(i + 2));
        }
        Ok(Self { samples })
    }

    /// The times of the first and last samples.
    pub fn span_s(&self) -> (f64, f64) {
        (self.samples[0].0, self.samples[self.samples.len() - 1].0)
    }

    /// The TEC at a time within [`Self::span_s`].
    pub fn tecu(&self, time_s: f64) -> Result<f64, SeriesError> {
        let (first_s, last_s) = self.span_s();
        if !(first_s..=last_s).contains(&time_s) {
            return Err(SeriesError::Outside {
                time_s,
                first_s,
                last_s,
            });
        }
        let next = self
            .samples
            .partition_point(|sample| sample.0 < time_s)
            .max(1);
        let ((t0, tec0), (t1, tec1)) = (self.samples[next - 1], self.samples[next]);
        Ok(tec0 + (tec1 - tec0) * (time_s - t0) / (t1 - t0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_is_linear_between_samples_and_has_no_value_outside() {
        let series = TecSeries::new(vec![(0.0, 40.0), (1.0, 42.0), (5.0, 34.0)]).unwrap();
        let values = [0.0, 0.5, 1.0, 2.0, 5.0].map(|t| series.tecu(t).unwrap());
        assert_eq!(values, [40.0, 41.0, 42.0, 40.0, 34.0]);
        for time_s in [-0.1, 5.1, f64::NAN] {
            assert!(matches!(
                series.tecu(time_s),
                Err(SeriesError::Outside { .. })
            ));
        }
    }

    #[test]
    fn a_bad_sample_is_named() {
        let refusal = |samples: &[(f64, f64)]| TecSeries::new(samples.to_vec()).unwrap_err();
        assert!(matches!(refusal(&[(0.0, 1.0)]), SeriesError::TooShort));
        assert!(matches!(
            refusal(&[(0.0, 1.0), (1.0, f64::NAN)]),
            SeriesError::NotFinite(2)
        ));
        assert!(matches!(
            refusal(&[(0.0, 40.0), (1.0, 4e17)]),
            SeriesError::TooLarge(2)
        ));
        assert!(matches!(
            refusal(&[(0.0, 1.0), (0.0, 2.0)]),
            SeriesError::OutOfOrder(2)
        ));
    }
}
