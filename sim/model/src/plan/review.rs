//! The planner's refusals and warnings.

use super::budget::{Neighbour, Output, Source, neighbours, period};
use super::coefficients::centre_hz;
use super::{Coefficients, DividerStart, Plan, PlanError, PlanSpec, TONE_NAMES};
use crate::config::{Mode, divider_states};
use crate::format::Tec;

/// The block length that the accuracy is stated at. A shorter one leaks more, and is warned of.
const STATED_BLOCK: usize = 4096;
/// Any radio lies between these, and no product of them overflows.
const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = 1e-3..=1e13;

/// Refuses values that make no sense on their own.
pub(super) fn check_values(spec: &PlanSpec) -> Result<(), PlanError> {
    fn check<T: ToString + Copy>(
        key: &'static str,
        value: Option<T>,
        good: impl Fn(T) -> bool,
        rule: &str,
    ) -> Result<(), PlanError> {
        match value {
            Some(value) if !good(value) => Err(PlanError::Value {
                key,
                value: value.to_string(),
                rule: rule.to_owned(),
            }),
            _ => Ok(()),
        }
    }
    let frequency = |hz| FREQUENCIES_HZ.contains(&hz);
    let positive = "it must be a positive frequency, from 1e-3 to 1e13 Hz";
    let power_of_two =
        |low, high| move |count: u32| count.is_power_of_two() && (low..=high).contains(&count);

    check("downlink_hz", Some(spec.downlink_hz), frequency, positive)?;
    check(
        "n",
        Some(spec.n),
        |n| (1..=65533).contains(&n),
        "it must be from 1 to 65533",
    )?;
    check("offset_hz", Some(spec.offset_hz), frequency, positive)?;
    let lowest = if spec.mode == Mode::TwoTone {
        spec.downlink_hz
    } else {
        centre_hz(spec.downlink_hz, spec.n)
    };
    let rule = format!(
        "the lower tone would not be above 0 Hz; try offset_hz = {}",
        spec.downlink_hz / f64::from(spec.n.max(2))
    );
    check("offset_hz", Some(spec.offset_hz), |hz| hz < lowest, &rule)?;
    check(
        "block",
        Some(spec.block),
        power_of_two(256, 65536),
        "it must be a power of two from 256 to 65536",
    )?;
    check("sample_rate_hz", spec.sample_rate_hz, frequency, positive)?;
    check(
        "lo_hz",
        spec.lo_hz,
        |hz| hz == 0.0 || frequency(hz),
        "it must be 0 or a positive frequency, up to 1e13 Hz",
    )?;
    check(
        "adc_bits",
        spec.adc_bits,
        |bits| (4..=16).contains(&bits),
        "it must be from 4 to 16",
    )?;
    check(
        "acquire_blocks",
        spec.acquire_blocks,
        |count| (1..=4096).contains(&count),
        "it must be from 1 to 4096",
    )?;
    check(
        "average_blocks",
        spec.average_blocks,
        power_of_two(1, 4096),
        "it must be a power of two from 1 to 4096",
    )?;
    check(
        "min_snr_db",
        spec.min_snr_db,
        |db| (10.0..=200.0).contains(&db),
        "it must be from 10 to 200",
    )?;
    check(
        "max_tilt_db",
        spec.max_tilt_db,
        |db| (4.0..=100.0).contains(&db),
        "it must be from 4 to 100",
    )?;
    let reach = 100.0 * Coefficients::new(spec.downlink_hz, spec.n, spec.offset_hz).tec_range_tecu;
    let rule = format!("it must be within 100 TEC ranges of zero, ±{reach:.0}");
    check(
        "tec_min_tecu",
        spec.tec_min_tecu,
        |tecu| tecu.abs() <= reach,
        &rule,
    )?;
    let seeded = (spec.divider == Some(DividerStart::Seeded)).then_some("\"seeded\"");
    check(
        "divider",
        seeded,
        |_| spec.mode != Mode::SingleTone,
        "one tone gives nothing to seed from; use \"zero\", or mode = \"chernoff\"",
    )
}

/// Refuses a plan in which an alias, an image or DC spoils a tone.
pub(super) fn check_spectrum(plan: &Plan) -> Result<(), PlanError> {
    let Some(worst) = spoiler(plan) else {
        return Ok(());
    };
    let (cure, suggestion) = match remedy(plan) {
        Some((cure, spec)) => (format!("try {cure}"), Some(Box::new(spec))),
        None => (
            "no nearby LO, sample rate or block mends it; try a larger offset_hz".to_owned(),
            None,
        ),
    };
    Err(PlanError::Crowded {
        cause: describe(plan, &worst),
        cure,
        suggestion,
    })
}

/// The neighbour most to blame, if the plan's own mode is spoilt.
fn spoiler(plan: &Plan) -> Option<Neighbour> {
    let neighbours = neighbours(plan);
    let in_passband = |neighbour: &&Neighbour| neighbour.distance * (plan.block() as f64) < 2.0;
    let nearest = neighbours
        .iter()
        .filter(in_passband)
        .min_by(|a, b| a.distance.total_cmp(&b.distance));
    let output = Output::phase(plan, plan.mode());
    let block = plan.block().max(STATED_BLOCK);
    // Tones too close for 16 bits are warned of; leakage need only not make them worse.
    let spoilt = output.leakage(&neighbours, block) > output.limit.max(output.rounding(plan));
    nearest
        .copied()
        .or_else(|| worst(&output, &neighbours, block).filter(|_| spoilt))
}

fn worst(output: &Output, neighbours: &[Neighbour], block: usize) -> Option<Neighbour> {
    neighbours
        .iter()
        .copied()
        .max_by(|a, b| output.leak(a, block).total_cmp(&output.leak(b, block)))
}

fn describe(plan: &Plan, neighbour: &Neighbour) -> String {
    let source = match neighbour.source {
        Source::Tone(_) if plan.spec.offset_hz < plan.sample_rate_hz / 4.0 => {
            "another tone is only".to_owned()
        }
        Source::Tone(tone) => format!("the {} tone aliases to", TONE_NAMES[tone]),
        Source::Image(tone) => format!("the image of the {} tone falls", TONE_NAMES[tone]),
        Source::Dc => "DC falls".to_owned(),
    };
    let distance = with_prefix(neighbour.distance * plan.sample_rate_hz, "Hz");
    let (tone, rate) = (
        TONE_NAMES[neighbour.tone],
        with_prefix(plan.sample_rate_hz, "S/s"),
    );
    format!(
        "{source} {distance} from the {tone} tone at {rate} and block {}",
        plan.block()
    )
}

/// The smallest change that clears the spectrum: the LO if it can, else the rate or the block.
/// One that leaves no warning of leakage is preferred.
fn remedy(plan: &Plan) -> Option<(String, PlanSpec)> {
    let (rate, lo) = (plan.sample_rate_hz, plan.lo_hz);
    let grain = 10f64.powf((rate / 200.0).log10().floor());
    let around = |value: f64, grain: f64, steps: i32| {
        let nearest = (value / grain).round();
        (1..=steps)
            .flat_map(move |step| [step, -step].map(|step| (nearest + f64::from(step)) * grain))
    };
    let los = || around(lo, grain, 1000).filter(|&lo| lo >= 0.0);
    let rates = || around(rate, 10.0 * grain, 12).filter(move |&other| other > rate / 2.0);
    let block = plan.spec.block;
    let blocks = || {
        (1..=8)
            .map(move |doublings| block << doublings)
            .filter(|&block| block <= 65536)
    };
    let changes = (los().map(|lo| (lo, rate, block)))
        .chain(rates().map(|rate| (lo, rate, block)))
        .chain(blocks().map(|block| (lo, rate, block)))
        .chain(rates().flat_map(|rate| los().step_by(37).map(move |lo| (lo, rate, block))))
        .chain(blocks().flat_map(|block| los().step_by(37).map(move |lo| (lo, rate, block))));
    let candidates = changes.map(|(lo_hz, sample_rate_hz, block)| {
        let spec = PlanSpec {
            block,
            ..plan.spec.clone()
        }
        .with_receiver(sample_rate_hz, lo_hz);
        Plan {
            spec,
            lo_hz,
            sample_rate_hz,
            ..plan.clone()
        }
    });

    let mut accepted =
        candidates.filter(|other| check_values(&other.spec).is_ok() && spoiler(other).is_none());
    let first = accepted.next()?;
    let clean = std::iter::once(first.clone())
        .chain(accepted)
        .find(|other| accuracy_warnings(other).is_empty());
    let other = clean.unwrap_or(first);
    let keys = [
        (other.lo_hz != lo).then(|| format!("lo_hz = {}", engineering(other.lo_hz))),
        (other.sample_rate_hz != rate)
            .then(|| format!("sample_rate_hz = {}", engineering(other.sample_rate_hz))),
        (other.spec.block != block).then(|| format!("block = {}", other.spec.block)),
    ];
    Some((
        keys.into_iter().flatten().collect::<Vec<_>>().join(" and "),
        other.spec,
    ))
}

/// Where an accepted plan falls short.
pub(super) fn warnings(plan: &Plan) -> Vec<String> {
    let mut warnings = accuracy_warnings(plan);
    if plan.mode().is_three_tone() {
        let [low, high] = plan.tec_window_tecu(false);
        if low > 0.0 || high < 1000.0 {
            warnings.push(format!(
                "TEC reads correctly only from {low:.2} to {high:.2} TECU, and the phase is wrong outside that; \
                 a smaller offset_hz widens the window, and tec_min_tecu moves it"
            ));
        }
        if low.abs().max(high.abs()) > Tec::MAX {
            warnings.push(format!("the TEC window reaches {high:.0} TECU, but the TEC output wraps at ±32768; a larger offset_hz narrows it"));
        }
    }
    if plan.divider() == DividerStart::Seeded {
        // The seed is right if the mean residual is within half a state. Ask for four sigma.
        let half_state_deg = 180.0 / f64::from(divider_states(plan.spec.n));
        let noise_deg = plan
            .coefficients
            .rms_error_deg(Mode::Chernoff, plan.min_snr_db());
        let blocks = (4.0 * noise_deg / half_state_deg).powi(2).ceil();
        if blocks > f64::from(plan.acquire_blocks()) {
            let cure = if blocks <= 4096.0 {
                format!("try acquire_blocks = {blocks}")
            } else {
                "raise min_snr_db".to_owned()
            };
            warnings.push(format!(
                "near {:.1} dB, where elements start to mute, the seed may be a divider state off; {cure}",
                plan.min_snr_db()
            ));
        }
    }
    warnings
}

/// Both three-tone modes and TEC are judged on a three-tone plan, as a flag switches between them.
fn accuracy_warnings(plan: &Plan) -> Vec<String> {
    let outputs = if plan.mode().is_three_tone() {
        vec![
            Output::phase(plan, Mode::Chernoff),
            Output::phase(plan, Mode::Direct),
            Output::tec(plan),
        ]
    } else {
        vec![Output::phase(plan, plan.mode())]
    };
    let neighbours = neighbours(plan);
    let warn = |output: Output| {
        // A fixed pilot can sit at twice the rms rounding error for good.
        let (leakage, rounding) = (
            output.leakage(&neighbours, plan.block()),
            2.0 * output.rounding(plan),
        );
        if leakage.hypot(rounding) <= output.limit {
            return None;
        }
        let cause = if leakage > rounding {
            let worst = worst(&output, &neighbours, plan.block())?;
            format!(
                "{}; a longer block filters it better",
                describe(plan, &worst)
            )
        } else if let Some(samples) =
            period(&plan.tones().map(|tone| tone.alias_hz / plan.sample_rate_hz))
                .filter(|_| output.least_rounding(plan) * 2.0 < output.limit)
        {
            format!(
                "the pilot repeats every {samples} samples, so its rounding does not average out; move lo_hz or offset_hz a little"
            )
        } else {
            "the tones are so close that rounding is magnified; try a larger offset_hz".to_owned()
        };
        let Output {
            name, unit, limit, ..
        } = output;
        Some(format!(
            "{name} may be off by {:.3}{unit}, over the stated {limit}{unit}: {cause}",
            leakage.hypot(rounding)
        ))
    };
    outputs.into_iter().filter_map(warn).collect()
}

/// A value's mantissa and its power of 1,000.
fn split(value: f64) -> (f64, i32) {
    let thousands = if value < 1.0 {
        0
    } else {
        (value.log10() as i32 / 3).min(3)
    };
    (value / 1000f64.powi(thousands), thousands)
}

fn with_prefix(value: f64, unit: &str) -> String {
    let (mantissa, thousands) = split(value);
    format!(
        "{} {}{unit}",
        (mantissa * 1e3).round() / 1e3,
        ["", "k", "M", "G"][thousands as usize]
    )
}

/// A number as a plan file would give it, such as `2.602e9`.
fn engineering(value: f64) -> String {
    let (mantissa, thousands) = split(value);
    format!(
        "{}{}",
        (mantissa * 1e12).round() / 1e12,
        ["", "e3", "e6", "e9"][thousands as usize]
    )
}
