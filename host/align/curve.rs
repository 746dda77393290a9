//! The power of two elements against the offset between them.

use num_complex::Complex;

/// The least-squares fit of `mean + |swing|·cos(angle − arg swing)` to points (angle, power).
///
/// It gives all points one weight. A meter's noise is less near the null, but equal weights at even
/// angles leave the phase untouched by a meter that compresses, as a rectenna does.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub mean: f64,
    pub swing: Complex<f64>,
    /// Each point's error, as a part of the rms power.
    pub errors: Vec<f64>,
    points: Vec<(f64, f64)>,
    /// What each point adds to `mean` and to `swing`, for each unit of its power.
    shares: Vec<(f64, Complex<f64>)>,
}

/// The sums of squares and products of cos and sin about their means, and the mean phasor.
fn spread(angles: impl Iterator<Item = f64> + Clone) -> ([f64; 3], Complex<f64>) {
    let phasors = angles.map(Complex::cis);
    let centre = phasors.clone().sum::<Complex<f64>>() / phasors.clone().count() as f64;
    let sum = |term: fn(Complex<f64>) -> f64| phasors.clone().map(|it| term(it - centre)).sum();
    let sums = [
        sum(|z| z.re * z.re),
        sum(|z| z.im * z.im),
        sum(|z| z.re * z.im),
    ];
    (sums, centre)
}

/// Whether these angles fix a curve well, with a point to spare.
pub(super) fn can_fit(angles: &[f64]) -> bool {
    let ([cc, ss, cs], _) = spread(angles.iter().copied());
    // Even angles give a quarter of the count's square.
    angles.len() >= 4 && cc * ss - cs * cs > 0.1 * (angles.len() as f64).powi(2)
}

impl Curve {
    /// The angles must pass [`can_fit`], and the powers be above zero.
    pub fn fit(points: Vec<(f64, f64)>) -> Self {
        let ([cc, ss, cs], centre) = spread(points.iter().map(|point| point.0));
        let count = points.len() as f64;
        let share = |&(angle, _): &(f64, f64)| {
            let z = Complex::cis(angle) - centre;
            let swing =
                Complex::new(ss * z.re - cs * z.im, cc * z.im - cs * z.re) / (cc * ss - cs * cs);
            (1.0 / count - (swing * centre.conj()).re, swing)
        };
        let shares: Vec<_> = points.iter().map(share).collect();
        let terms = || shares.iter().zip(&points);
        let mut curve = Self {
            mean: terms().map(|(share, point)| share.0 * point.1).sum(),
            swing: terms().map(|(share, point)| share.1 * point.1).sum(),
            errors: Vec::new(),
            points,
            shares,
        };
        let rms = curve.rms();
        let error = |&(angle, power): &(f64, f64)| (power - curve.at(angle)) / rms;
        curve.errors = curve.points.iter().map(error).collect();
        curve
    }

    fn at(&self, angle: f64) -> f64 {
        self.mean + (self.swing * Complex::cis(-angle)).re
    }

    fn rms(&self) -> f64 {
        let squares = self.points.iter().map(|point| point.1 * point.1);
        (squares.sum::<f64>() / self.points.len() as f64).sqrt()
    }

    /// The points beyond the three that fix the curve.
    pub fn freedom(&self) -> f64 {
        self.points.len() as f64 - 3.0
    }

    pub fn squared_error(&self) -> f64 {
        self.errors.iter().map(|error| error * error).sum()
    }

    /// For each point: how much of [`Self::squared_error`] would go with it, and how much noise
    /// alone would make that, over the noise's variance. A high power has more noise.
    pub fn surprises(&self) -> impl Iterator<Item = (f64, f64)> {
        let rms = self.rms();
        let points = self.shares.iter().zip(&self.points).zip(&self.errors);
        points.map(move |((share, point), error)| {
            let leverage = share.0 + (share.1 * Complex::cis(-point.0)).re;
            let own = (1.0 - leverage).max(1e-6);
            let expected = own * (self.at(point.0) / rms).powi(2) + leverage;
            (error * error / own, expected.max(1.0))
        })
    }

    /// The standard error of the peak's angle in radians, if each power is off by the part `noise`.
    pub fn uncertainty(&self, noise: f64) -> f64 {
        let terms = self.shares.iter().zip(&self.points);
        let turn = terms.map(|(share, point)| ((share.1 / self.swing).im * point.1).powi(2));
        noise * turn.sum::<f64>().sqrt()
    }

    /// The standard error of the swing's size, likewise.
    pub fn swing_noise(&self, noise: f64) -> f64 {
        noise * self.rms() * (2.0 / self.points.len() as f64).sqrt()
    }

    /// What a second harmonic as large as the swing would add to each of [`Self::errors`]. A meter
    /// that flattens the peak shows a negative part of it.
    pub fn harmonic(&self) -> impl Iterator<Item = f64> {
        let (size, peak) = (self.swing.norm() / self.rms(), self.swing.arg());
        (self.points.iter()).map(move |point| size * (2.0 * (point.0 - peak)).cos())
    }
}
