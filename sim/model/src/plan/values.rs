//! The range of each key of a plan.

use super::coefficients::centre_hz;
use super::wording::{engineering, figure, plain};
use super::{Coefficients, DividerStart, PlanError, PlanSpec};
use crate::config::Mode;

/// Any radio lies between these, and no product of them overflows.
const FREQUENCIES_HZ: std::ops::RangeInclusive<f64> = 1e-3..=1e13;

/// The divider's n + 2 fills its register.
pub(super) const MAX_N: u32 = 65533;

/// Refuses values that make no sense on their own.
pub(super) fn check_values(spec: &PlanSpec) -> Result<(), PlanError> {
    fn check<T: Into<f64> + Copy>(
        key: &'static str,
        value: Option<T>,
        good: impl Fn(T) -> bool,
        rule: &str,
    ) -> Result<(), PlanError> {
        match value {
            Some(value) if !good(value) => Err(PlanError::Value {
                key,
                value: plain(value.into()),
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
        |n| (1..=MAX_N).contains(&n),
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
        engineering(spec.downlink_hz / f64::from(spec.n.max(2)))
    );
    check("offset_hz", Some(spec.offset_hz), |hz| hz < lowest, &rule)?;
    check(
        "block",
        Some(spec.block),
        power_of_two(256, 65536),
        "it must be a power of two from 256 to 65536",
    )?;
    check("sample_rate_hz", spec.sample_rate_hz, frequency, positive)?;
    for (key, lo_hz) in [("lo_hz", spec.lo_hz), ("tx_lo_hz", spec.tx_lo_hz)] {
        check(
            key,
            lo_hz,
            |hz| hz == 0.0 || frequency(hz),
            "it must be 0 or a positive frequency, up to 1e13 Hz",
        )?;
    }
    check("bandwidth_hz", spec.bandwidth_hz, frequency, positive)?;
    check("loop_hz", spec.loop_hz, frequency, positive)?;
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
    for (key, value, low, high) in [
        (
            "min_snr_db",
            spec.min_snr_db,
            if spec.loop_hz.is_some() { 3.0 } else { 10.0 },
            200.0,
        ),
        ("max_tilt_db", spec.max_tilt_db, 4.0, 100.0),
        ("search_ppm", spec.search_ppm, 0.0, 1e5),
        // The centre tone vanishes at 2.405.
        ("pm_index_rad", spec.pm_index_rad, 0.05, 2.0),
        ("dc_db", spec.dc_db, -200.0, 90.0),
        ("image_db", spec.image_db, -200.0, 0.0),
        ("baseline_m", spec.baseline_m, 0.0, 1e7),
        ("leak_db", spec.leak_db, -200.0, 90.0),
    ] {
        let rule = format!("it must be from {low} to {high}");
        check(key, value, |value| (low..=high).contains(&value), &rule)?;
    }
    check(
        "pm_index_rad",
        spec.pm_index_rad,
        |_| spec.mode != Mode::TwoTone,
        "a two-tone pilot has no carrier to modulate; leave the key out, or use another mode",
    )?;
    let reach = 100.0 * Coefficients::new(spec.downlink_hz, spec.n, spec.offset_hz).tec_range_tecu;
    let rule = format!(
        "it must be within 100 TEC ranges of zero, ±{}",
        figure(reach, 0)
    );
    check(
        "tec_min_tecu",
        spec.tec_min_tecu,
        |tecu| tecu.abs() <= reach,
        &rule,
    )?;
    if spec.divider == Some(DividerStart::Seeded) && spec.mode == Mode::SingleTone {
        return Err(PlanError::Value {
            key: "divider",
            value: "\"seeded\"".to_owned(),
            rule: "one tone gives nothing to seed from; use \"zero\", or mode = \"chernoff\""
                .to_owned(),
        });
    }
    Ok(())
}
