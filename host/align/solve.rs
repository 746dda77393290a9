//! From readings to offsets, or to the reason that they cannot be trusted.
//!
//! - An element is dead if its offset does not move the power, or it is 26 dB under the strongest.
//! - A meter is stuck if it gives four equal readings in a row, or none that follows an offset.
//! - It is saturated if the peaks are flattened by about 1 dB or more. Gentler compression, as in a
//!   rectenna, does not move the result.
//! - A lost lock shows as a reading far off its curve, or as a jump of the reference alone.
//! - Drift of under 2 dB is taken out. An uncertainty of over 3° is a warning.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use tritone_model::{Trim, Turns};

use super::curve::Curve;
use super::{Schedule, Step};
use crate::words::count;

/// Decibels in a small part of a power.
const DB: f64 = 10.0 / LN_10;
/// The limits past which readings are refused. Each `GOAL` only draws a warning.
const MAX_DRIFT_DB: f64 = 2.0;
const GOAL_DRIFT_DB: f64 = 0.5;
const MAX_JUMP_DB: f64 = 1.5;
const MAX_NOISE_DB: f64 = 1.0;
const MAX_UNCERTAINTY_DEG: f64 = 15.0;
const GOAL_UNCERTAINTY_DEG: f64 = 3.0;
/// The second harmonic over the first. Clipping 1 dB off the peak gives about this.
const MAX_CURVATURE: f64 = 0.1;
/// An element whose field is under this part of the strongest one's is dead: 26 dB.
const LEAST_FIELD: f64 = 0.05;
/// A meter that gives the same number this often in a row is not following the power.
const STUCK_RUN: usize = 4;

/// Why readings give no offsets. It names the element or the steps, and the likely cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadReadings(String);

/// What the readings say of one element.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Aligned {
    /// The element, counted from 0.
    pub element: usize,
    /// What to add to its transmit offset.
    pub offset_deg: f64,
    /// The standard error of that.
    pub uncertainty_deg: f64,
    /// Its power over the reference's at the same amplitude, if the reference was read alone.
    pub gain_db: Option<f64>,
}

/// The offsets that align an array.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Each element of the steps, in order, with the reference among them.
    pub elements: Vec<Aligned>,
    /// The rms noise of one reading.
    pub noise_db: f64,
    /// What the meter should read now with all these elements in phase, at the steps' amplitudes.
    pub ideal_db: Option<f64>,
    /// What was amiss, though not enough to spoil the offsets.
    pub warnings: Vec<String>,
}

impl Solution {
    /// The transmit offsets of `trims`, which were in use during the steps, once aligned.
    pub fn tx_offsets(&self, trims: &[Trim]) -> Vec<Turns> {
        let mut offsets: Vec<_> = trims.iter().map(|trim| trim.tx_offset).collect();
        for aligned in &self.elements {
            if let Some(offset) = offsets.get_mut(aligned.element) {
                *offset = *offset + Turns::from_turns(aligned.offset_deg / 360.0);
            }
        }
        offsets
    }
}

/// One element's steps, and its curve.
struct Pair {
    element: usize,
    amplitude: f64,
    steps: [usize; 2],
    curve: Curve,
}

/// A straight line through the readings of the reference alone, which a few wild ones do not move.
struct Baseline {
    /// Each such reading's place among all, and its dB.
    points: Vec<(f64, f64)>,
    start_db: f64,
    slope_db: f64,
}

fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    let low = values.get(values.len().checked_sub(1)? / 2)?;
    Some((low + values[values.len() / 2]) / 2.0)
}

impl Baseline {
    fn new(steps: &[Step], readings_db: &[f64]) -> Option<Self> {
        let alone = (0..steps.len()).filter(|&at| steps[at].other.is_none());
        let points: Vec<_> = alone.map(|at| (at as f64, readings_db[at])).collect();
        let spans = points.iter().zip(&points[points.len().div_ceil(2)..]);
        let slope_db = median(spans.map(|(a, b)| (b.1 - a.1) / (b.0 - a.0))).unwrap_or(0.0);
        Some(Self {
            start_db: median(points.iter().map(|(at, db)| db - slope_db * at))?,
            slope_db,
            points,
        })
    }

    /// Refuses a jump or a large drift, and returns the drift over all the steps.
    fn check(&self, steps: &[Step], noise_db: f64) -> Result<f64, String> {
        for &(at, db) in &self.points {
            let jump_db = db - self.start_db - self.slope_db * at;
            if jump_db.abs() > MAX_JUMP_DB.max(6.0 * noise_db) {
                return Err(format!(
                    "at step {}, the reference alone reads {jump_db:+.1} dB from its other \
                     readings; the array lost its lock, or the meter drifted, changed its range \
                     or was read too soon",
                    steps[at as usize].number
                ));
            }
        }
        let drift_db = self.slope_db * (steps.len() - 1) as f64;
        if drift_db.abs() > MAX_DRIFT_DB + 12.0 * noise_db / (self.points.len() as f64).sqrt() {
            return Err(format!(
                "the reference alone drifts by {drift_db:+.1} dB from the first step to the last; \
                 let the meter and the amplifiers warm up, and check that the array keeps its lock"
            ));
        }
        Ok(drift_db)
    }
}

/// Finds each element's offset from the power at each step, in dBm or any other dB.
pub fn solve(schedule: &Schedule, readings_db: &[f64]) -> Result<Solution, BadReadings> {
    let steps = schedule.steps();
    if readings_db.len() != steps.len() {
        let (readings, steps) = (count(readings_db.len(), "reading"), steps.len());
        return Err(BadReadings(format!(
            "there are {readings} for {steps} steps"
        )));
    }
    for &db in readings_db {
        super::check_power(db).map_err(BadReadings)?;
    }
    judge(steps, readings_db).map_err(BadReadings)
}

fn judge(steps: &[Step], readings_db: &[f64]) -> Result<Solution, String> {
    let baseline = Baseline::new(steps, readings_db);
    check_movement(steps, readings_db, baseline.as_ref())?;
    let slope_db = baseline.as_ref().map_or(0.0, |it| it.slope_db);
    let pairs = fit(steps, readings_db, slope_db);
    let reference = steps[0].reference;
    let alone = baseline.as_ref().map(|it| 10f64.powf(it.start_db / 10.0));

    let typical = typical_noise(&pairs);
    let drift_db = (baseline.as_ref()).map_or(Ok(0.0), |it| it.check(steps, DB * typical))?;
    check_linearity(&pairs)?;
    check_fits(&pairs, typical)?;
    let noise = pooled_noise(&pairs, 0.0);
    let scatter_db = DB * noise;
    if scatter_db > MAX_NOISE_DB {
        return Err(format!(
            "the readings scatter by {scatter_db:.1} dB; let the meter average for longer, and \
             check that it is not stuck and that the array keeps its lock"
        ));
    }

    check_life(&pairs, noise, reference.element, alone)?;

    // The swing is 2ab, and the mean is b² above the reference alone, so the floor drops out.
    let field = alone.map(|alone| {
        let products: f64 = pairs.iter().map(|it| it.curve.swing.norm_sqr() / 4.0).sum();
        let squares: f64 = pairs.iter().map(|it| it.curve.mean - alone).sum();
        (products / squares.max(products / alone)).sqrt()
    });
    let other_field = |pair: &Pair, field: f64| pair.curve.swing.norm() / (2.0 * field);
    let aligned = |pair: &Pair| Aligned {
        element: pair.element,
        offset_deg: pair.curve.swing.arg().to_degrees(),
        uncertainty_deg: pair.curve.uncertainty(noise).to_degrees(),
        gain_db: field.map(|field| {
            20.0 * (other_field(pair, field) / pair.amplitude * reference.amplitude / field).log10()
        }),
    };
    let mut elements: Vec<_> = pairs.iter().map(aligned).collect();
    elements.push(Aligned {
        element: reference.element,
        offset_deg: 0.0,
        uncertainty_deg: 0.0,
        gain_db: field.map(|_| 0.0),
    });
    elements.sort_by_key(|it| it.element);

    let mut warnings = Vec::from_iter(check_uncertainty(&elements)?);
    if drift_db.abs() > GOAL_DRIFT_DB.max(4.0 * DB * noise) {
        warnings.push(format!(
            "the meter drifted by {drift_db:+.1} dB, which has been taken out"
        ));
    }
    let ideal_db = field.zip(alone).map(|(field, alone)| {
        let sum = field + pairs.iter().map(|it| other_field(it, field)).sum::<f64>();
        10.0 * (sum * sum + alone - field * field).log10() + drift_db
    });
    Ok(Solution {
        elements,
        noise_db: DB * noise,
        ideal_db,
        warnings,
    })
}

fn fit(steps: &[Step], readings_db: &[f64], slope_db: f64) -> Vec<Pair> {
    let mut gathered = BTreeMap::new();
    for (at, (step, db)) in steps.iter().zip(readings_db).enumerate() {
        let Some(other) = step.other else { continue };
        let start = (other.amplitude, [step.number; 2], Vec::new());
        let (_, span, points) = gathered.entry(other.element).or_insert(start);
        span[1] = step.number;
        points.push((
            (other.tx_offset_deg - step.reference.tx_offset_deg).to_radians(),
            10f64.powf((db - slope_db * at as f64).clamp(-600.0, 600.0) / 10.0),
        ));
    }
    let pair = |(element, (amplitude, steps, points))| Pair {
        element,
        amplitude,
        steps,
        curve: Curve::fit(points),
    };
    gathered.into_iter().map(pair).collect()
}

/// A reading's noise as a part of its power, without one point that adds `excess` to the squares.
fn pooled_noise(pairs: &[Pair], excess: f64) -> f64 {
    let squares: f64 = pairs.iter().map(|it| it.curve.squared_error()).sum();
    let freedom: f64 = pairs.iter().map(|it| it.curve.freedom()).sum();
    ((squares - excess).max(0.0) / (freedom - f64::from(excess > 0.0)).max(1.0)).sqrt()
}

/// The noise that the readings would have without their worst.
fn typical_noise(pairs: &[Pair]) -> f64 {
    let freedom: f64 = pairs.iter().map(|it| it.curve.freedom()).sum();
    let surprises = pairs.iter().flat_map(|it| it.curve.surprises());
    let worst = surprises.map(|it| it.0).fold(0.0, f64::max);
    let pooled = pooled_noise(pairs, if freedom >= 8.0 { worst } else { 0.0 });
    let each = pairs
        .iter()
        .map(|it| it.curve.squared_error() / it.curve.freedom());
    // The median of so few squares lies well under their mean.
    match median(each) {
        Some(variance) if pairs.len() >= 8 => pooled.min(2.0 * variance.sqrt()),
        _ => pooled,
    }
}

/// Refuses a meter that gives one number while the power must have changed.
fn check_movement(
    steps: &[Step],
    readings_db: &[f64],
    baseline: Option<&Baseline>,
) -> Result<(), String> {
    let highest = readings_db.iter().copied().fold(f64::MIN, f64::max);
    let mut end = 0;
    for run in readings_db.chunk_by(|a, b| a == b) {
        let (db, during) = (run[0], &steps[end..end + run.len()]);
        end += run.len();
        // So does a dead element, on a meter with few digits.
        let mut others = during.iter().filter_map(|step| Some(step.other?.element));
        let is_one_element = others
            .next()
            .is_none_or(|first| others.all(|it| it == first));
        let is_level = baseline.is_some_and(|it| (db - it.start_db).abs() < MAX_DRIFT_DB);
        let is_all = run.len() == steps.len();
        if run.len() < STUCK_RUN || (is_one_element && is_level && !is_all) {
            continue;
        }
        let cause = match (is_all, db == highest) {
            (true, _) => "is stuck or saturated, or the array is mute or dead",
            (_, true) if end < steps.len() => "is saturated; put an attenuator before it",
            _ => "is stuck, or those elements are dead or have lost their lock",
        };
        let (first, last) = (during[0].number, during[run.len() - 1].number);
        return Err(format!(
            "steps {first} to {last} all read {db}: the meter {cause}"
        ));
    }
    Ok(())
}

/// Refuses a meter that bends every curve the same way.
fn check_linearity(pairs: &[Pair]) -> Result<(), String> {
    let terms = || {
        pairs
            .iter()
            .flat_map(|it| it.curve.harmonic().zip(&it.curve.errors))
    };
    let weight: f64 = terms().map(|(harmonic, _)| harmonic * harmonic).sum();
    let curvature = terms()
        .map(|(harmonic, error)| harmonic * error)
        .sum::<f64>()
        / weight;
    let explained = curvature * curvature * weight;
    let is_certain = explained > (5.0 * pooled_noise(pairs, explained)).powi(2);
    let freedom: f64 = pairs.iter().map(|it| it.curve.freedom()).sum();
    if !(is_certain && freedom >= 8.0 && curvature.abs() > MAX_CURVATURE) {
        return Ok(());
    }
    Err(if curvature < 0.0 {
        "the highest readings are flattened: the meter or an amplifier is saturated; put an \
         attenuator before the meter, or lower the amplitudes"
    } else {
        "the readings rise faster than the power does; give them in dB, as 10·log₁₀ of a power"
    }
    .to_owned())
}

/// Refuses an element with a reading far off its curve.
fn check_fits(pairs: &[Pair], noise: f64) -> Result<(), String> {
    let is_wild =
        |(found, expected): (f64, f64)| found.sqrt() > (9.0 * noise * expected.sqrt()).max(0.15);
    let Some(pair) = pairs.iter().find(|it| it.curve.surprises().any(is_wild)) else {
        return Ok(());
    };
    Err(format!(
        "element {}'s readings, steps {} to {}, do not follow its offset: it lost its lock, or the \
         meter saturated or was misread; take them again",
        pair.element, pair.steps[0], pair.steps[1]
    ))
}

/// Refuses elements whose offset does not move the power.
fn check_life(
    pairs: &[Pair],
    noise: f64,
    reference: usize,
    alone: Option<f64>,
) -> Result<(), String> {
    // Against the same amplitude, so that a taper is no fault.
    let field = |pair: &Pair| pair.curve.swing.norm() / pair.amplitude;
    let strongest = pairs.iter().map(field).fold(0.0, f64::max);
    let is_dead = |pair: &&Pair| {
        let least = (6.0 * pair.curve.swing_noise(noise))
            .clamp(0.01 * pair.curve.mean.abs(), 0.4 * pair.curve.mean.abs());
        pair.curve.swing.norm() < least || field(pair) < LEAST_FIELD * strongest
    };
    let dead: Vec<_> = pairs.iter().filter(is_dead).map(|it| it.element).collect();
    let others_add = alone.is_some_and(|alone| pairs.iter().any(|it| it.curve.mean > 2.0 * alone));
    if dead.is_empty() {
        Ok(())
    } else if dead.len() == pairs.len() && others_add {
        Err(format!(
            "the reference, element {reference}, is dead: the others add power, but no offset \
             changes it; mend it, or choose another reference"
        ))
    } else if dead.len() == pairs.len() {
        Err(format!(
            "no offset changes the power: the meter is stuck, saturated or too noisy, the array is \
             mute, or {} dead",
            list(&dead)
        ))
    } else {
        Err(format!(
            "{} dead, or lost the lock: no offset changes the power; mend the fault, or leave an \
             element out with amplitude = 0 in the calibration",
            list(&dead)
        ))
    }
}

/// `element 3 is`, `elements 3, 5 are`.
fn list(elements: &[usize]) -> String {
    const SHOWN: usize = 8;
    let shown = Vec::from_iter(elements.iter().take(SHOWN).map(usize::to_string)).join(", ");
    match elements.len() {
        1 => format!("element {shown} is"),
        ..=SHOWN => format!("elements {shown} are"),
        all => format!("elements {shown} and {} more are", all - SHOWN),
    }
}

/// Refuses offsets that are too uncertain to use, and warns of those that cost power.
fn check_uncertainty(elements: &[Aligned]) -> Result<Option<String>, String> {
    let over = |limit_deg: f64| {
        let over = elements.iter().filter(|it| it.uncertainty_deg > limit_deg);
        let over = Vec::from_iter(over.map(|it| it.element));
        let cure = "let the meter average for longer, or raise the power at it";
        (!over.is_empty())
            .then(|| format!("{} uncertain by over {limit_deg}°; {cure}", list(&over)))
    };
    over(MAX_UNCERTAINTY_DEG).map_or(Ok(over(GOAL_UNCERTAINTY_DEG)), Err)
}
