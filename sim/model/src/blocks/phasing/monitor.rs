//! The fail-safe's tests on one element's own tones.

use crate::blocks::extractor::Measurement;
use crate::blocks::second_difference::second_difference;
use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{LEVEL_FLOOR, MAX_LEVEL_STEP};
use crate::format::{Level, Turns, ones_abs};

/// The faults of a measurement. `before` is the same element's last one, if there was one.
pub fn monitor(config: &Config, now: &Measurement, before: Option<&Measurement>) -> Flags {
    let needed = config.mode.tones_needed();
    let any_needed = |fault: &dyn Fn(usize) -> bool| (0..3).any(|tone| needed[tone] && fault(tone));
    let gap = |a: Level, b: Level| ones_abs(a.wrapping_sub(b).to_bits().into());

    let weak = |tone: usize| {
        let level = now.levels[tone];
        level.wrapping_sub(now.envelope) < config.clearance || level.to_bits() < LEVEL_FLOOR
    };
    let tilted = |tone: usize| {
        let next = (tone + 1) % 3;
        needed[next]
            && gap(now.levels[tone], now.levels[next]) > i64::from(config.max_tilt.to_bits())
    };

    let mut flags = Flags::empty();
    flags.set(Flags::CLIPPED, now.clipped);
    flags.set(Flags::WEAK, any_needed(&weak));
    flags.set(Flags::DISTURBED, now.overloaded || any_needed(&tilted));
    flags.set(
        Flags::NO_TEC,
        config.mode == Mode::TwoTone || (0..3).any(weak),
    );

    if let Some(before) = before {
        let steps = [0, 1, 2].map(|tone| now.phases[tone] - before.phases[tone]);
        let size = |step: Turns| ones_abs(step.signed().to_bits().into());
        // A quarter turn each for element and reference keeps their difference under a half.
        flags.set(
            Flags::PHASE_STEP,
            any_needed(&|tone| size(steps[tone]) >= 1 << 22),
        );

        let faded =
            |tone: usize| gap(now.levels[tone], before.levels[tone]) >= i64::from(MAX_LEVEL_STEP);
        let delta_jumped = size(second_difference(steps)) > i64::from(config.max_delta_step.bits());
        if any_needed(&faded) || (config.mode.is_three_tone() && delta_jumped) {
            flags |= Flags::DISTURBED;
        }
    }
    flags
}
