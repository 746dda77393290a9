//! The highest point of a square grid's array factor.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rustfft::FftPlanner;

/// The phase steps along a row and along a column, in radians, at which the fields add best.
pub(super) fn find(grid: &[Complex64], side: usize) -> Option<[f64; 2]> {
    let best_possible: f64 = grid.iter().map(|field| field.norm_sqr().sqrt()).sum();
    if best_possible == 0.0 {
        return None;
    }
    let axis_is_in_main_lobe = grid.iter().sum::<Complex64>().norm() > 0.8 * best_possible;
    let mut steps = if axis_is_in_main_lobe {
        [0.0; 2]
    } else {
        search(grid, side)
    };
    let longest = PI / side as f64;
    for _ in 0..20 {
        let Some([dx, dy]) = newton_step(grid, side, steps) else {
            break;
        };
        let scale = (longest / dx.hypot(dy)).min(1.0);
        steps = [steps[0] + scale * dx, steps[1] + scale * dy];
        if dx.hypot(dy) < 1e-7 * longest {
            break;
        }
    }
    Some(steps)
}

/// The highest of all directions, at two or more to a beamwidth.
fn search(grid: &[Complex64], side: usize) -> [f64; 2] {
    let size = (2 * side).next_power_of_two();
    let fft = FftPlanner::new().plan_fft_inverse(size);
    let mut scratch = vec![Complex64::ZERO; fft.get_inplace_scratch_len()];
    let mut transform = |mut line: Vec<Complex64>| {
        line.resize(size, Complex64::ZERO);
        fft.process_with_scratch(&mut line, &mut scratch);
        line
    };
    let rows: Vec<_> = grid
        .chunks(side)
        .map(|row| transform(row.to_vec()))
        .collect();
    let mut best = (0.0, [0, 0]);
    for x in 0..size {
        for (y, field) in transform(rows.iter().map(|row| row[x]).collect())
            .iter()
            .enumerate()
        {
            if field.norm_sqr() > best.0 {
                best = (field.norm_sqr(), [x, y]);
            }
        }
    }
    best.1
        .map(|bin| TAU * ((bin as f64 / size as f64 + 0.5).fract() - 0.5))
}

/// Newton's step on the logarithm of the power, unless that is not curved like a peak here.
fn newton_step(grid: &[Complex64], side: usize, steps: [f64; 2]) -> Option<[f64; 2]> {
    let offset = |index: usize| index as f64 - (side - 1) as f64 / 2.0;
    let turns: Vec<_> = (0..side)
        .map(|column| Complex64::cis(steps[0] * offset(column)))
        .collect();
    // The field's moments in x and y are its derivatives, apart from powers of j.
    let mut moments = [Complex64::ZERO; 6];
    for (number, row) in grid.chunks(side).enumerate() {
        let [mut sum, mut x, mut xx] = [Complex64::ZERO; 3];
        for (column, (field, turn)) in row.iter().zip(&turns).enumerate() {
            let term = field * turn;
            sum += term;
            x += term * offset(column);
            xx += term * offset(column).powi(2);
        }
        let y = offset(number);
        let turn = Complex64::cis(steps[1] * y);
        for (moment, term) in moments
            .iter_mut()
            .zip([sum, x, sum * y, xx, x * y, sum * y * y])
        {
            *moment += term * turn;
        }
    }
    let [_, x, y, xx, xy, yy] = moments.map(|moment| moment / moments[0]);
    let (xx, xy, yy) = ((xx - x * x).re, (xy - x * y).re, (yy - y * y).re);
    let determinant = xx * yy - xy * xy;
    (xx > 0.0 && determinant > 1e-9).then(|| {
        [
            (xy * y.im - yy * x.im) / determinant,
            (xy * x.im - xx * y.im) / determinant,
        ]
    })
}
