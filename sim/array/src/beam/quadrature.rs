//! Gauss quadrature over the unit disc.

use std::f64::consts::PI;

/// Chords of the disc, each as its y and its `(x, weight)` points. The rule is exact to rounding
/// for a function whose waves turn no faster than `fastest` radians in one radius.
pub(super) fn disc(fastest: f64) -> impl Iterator<Item = (f64, Vec<(f64, f64)>)> {
    let count = (0.6 * fastest) as u32 + 10;
    let along: Vec<_> = (0..count).map(|i| gauss_legendre(i, count)).collect();
    // Across the chords, Chebyshev's rule of the second kind has their length as its weight.
    let step = PI / f64::from(count + 1);
    (1..=count).map(move |i| {
        let (half, y) = (step * f64::from(i)).sin_cos();
        (
            y,
            along
                .iter()
                .map(|(x, weight)| (x * half, weight * step * half * half))
                .collect(),
        )
    })
}

/// One node of the rule on ±1, with its weight: a root of Legendre's polynomial, by Newton's method.
fn gauss_legendre(index: u32, count: u32) -> (f64, f64) {
    let n = f64::from(count);
    let (mut x, mut slope) = ((PI * (f64::from(index) + 0.75) / (n + 0.5)).cos(), 0.0);
    for _ in 0..5 {
        let (value, lower) = (1..=count)
            .map(f64::from)
            .fold((1.0, 0.0), |(value, lower), k| {
                (((2.0 * k - 1.0) * x * value - (k - 1.0) * lower) / k, value)
            });
        slope = n * (x * value - lower) / (x * x - 1.0);
        x -= value / slope;
    }
    (x, 2.0 / ((1.0 - x * x) * slope * slope))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A plane wave integrates to 2π·J₁(k)/k.
    #[test]
    fn a_plane_wave_integrates_to_its_bessel_function() {
        for (k, j1) in [
            (1.0, 0.440_050_586),
            (10.0, 0.043_472_746),
            (100.0, -0.077_145_352),
        ] {
            let chord = |(y, points): (f64, Vec<(f64, f64)>)| {
                points
                    .into_iter()
                    .map(move |(x, weight)| weight * (k * (0.6 * x + 0.8 * y)).cos())
            };
            assert!(
                (disc(k).flat_map(chord).sum::<f64>() - 2.0 * PI * j1 / k).abs() < 1e-8,
                "{k}"
            );
        }
    }
}
