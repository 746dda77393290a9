//! The fail-safe's tests on one element's own tones.
//!
//! A tone 54 dB under the band's mean never passes as steady, since a neighbour's leakage is steady
//! too. So is a pilot that is whole turns a block from its place, in a sidelobe of the filter,
//! which is why a tone that moves gets less room. After a fault, being steady again takes 3 blocks
//! more than settling does, or 8 in `single-tone`.
//!
//! With a loop, these make an element `WEAK`:
//!
//! - More than one in five of its own tone readings step by a quarter turn. Noise alone gives two
//!   in five. This guards the reference element too, whose loops see nothing.
//! - A clean pilot's tone moves 18 dB or a quarter turn in a block. A pilot is clean after 32
//!   blocks in which no level moves 1.5 dB. One block at its old level ends the fault, or about 50
//!   at another (80 in `single-tone`).

use crate::blocks::extractor::Measurement;
use crate::blocks::second_difference::second_difference;
use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{
    BACKSTOP, CALM_LEVEL_STEP, GONE_LEVEL_STEP, LEVEL_FLOOR, MAX_CLEAN, MAX_LEVEL_STEP, MAX_TRUST,
    NEARLY_TRUSTED, TRUST_WITH_LOOP, TRUST_WITHOUT_LOOP,
};
use crate::format::{Level, Turns, ones_abs, sign_extend};

/// One element's monitor.
///
/// A tone that stands clear of the whole band is certainly there. One that does not may only have
/// a strong neighbour, so it is judged by the noise in its own filter, which makes it unsteady.
#[derive(Clone, Copy, Debug, Default)]
pub struct Monitor {
    before: Option<Measurement>,
    /// It grows by one for each good reading of a tone that the mode needs.
    trust: i32,
    /// The tones have been good for long enough.
    vouched: bool,
    record: Record,
}

/// With a loop, whether the pilot is strong enough for one block to say that it has gone, or is back.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    /// A block with steady tones adds 1, and any other takes 4 away. It waits while the pilot is gone.
    clean: i32,
    /// The level of one tone in the last steady block, in steps of 3 dB.
    level: i64,
}

impl Record {
    fn is_clean(&self) -> bool {
        self.clean > MAX_CLEAN / 2
    }

    fn is_near(&self, level: i64) -> bool {
        ones_abs(sign_extend(self.level - level, 6)) < 2
    }

    fn note(&mut self, steady: bool, level: i64) {
        self.clean = (self.clean + if steady { 1 } else { -4 }).clamp(0, MAX_CLEAN);
        if steady {
            // This may be a dip whose start went unseen, and whose end must not pass for a loss.
            if !self.is_near(level) {
                self.clean = 1;
            }
            self.level = level;
        }
    }
}

impl Monitor {
    /// The faults of a measurement, and how far each tone has moved since the last.
    pub fn step(&mut self, config: &Config, now: &Measurement) -> (Flags, [Turns; 3]) {
        let needed = config.mode.tones_needed();
        let count = |fault: &dyn Fn(usize) -> bool| {
            (0..3).filter(|&tone| needed[tone] && fault(tone)).count() as i32
        };
        let any_needed = |fault: &dyn Fn(usize) -> bool| count(fault) > 0;
        let gap = |a: Level, b: Level| ones_abs(a.wrapping_sub(b).to_bits().into());
        let size = |step: Turns| ones_abs(step.signed().to_bits().into());

        let fresh = self.before.is_none();
        let before = self.before.replace(*now).unwrap_or(*now);
        let steps = [0, 1, 2].map(|tone| now.phases[tone] - before.phases[tone]);
        let level_step = |tone: usize| gap(now.levels[tone], before.levels[tone]);
        let over_band = |tone: usize| now.levels[tone].wrapping_sub(now.envelope);

        let absent = |tone: usize| now.levels[tone].to_bits() < LEVEL_FLOOR;
        let masked = |tone: usize| over_band(tone) < config.clearance;
        // A pilot that is whole turns and ε from its place shows in a sidelobe, at up to ε² of the band.
        let like_a_sidelobe = |tone: usize| {
            let octaves = over_band(tone).to_bits() >> 8;
            let low = |bits: i16| size(steps[tone]) >= 1 << (23 - bits) && octaves < -2 * bits;
            // With a loop, noise alone can give a faint pilot such steps.
            let calm = level_step(tone) < i64::from(CALM_LEVEL_STEP);
            (2..=4).any(low) && (calm || !config.has_loop())
        };
        let faint = |tone| {
            let buried = over_band(tone).to_bits() < BACKSTOP;
            absent(tone) || (masked(tone) && (buried || like_a_sidelobe(tone)))
        };
        // A quarter turn each for element and reference keeps their difference under a half.
        let stepped = |tone: usize| size(steps[tone]) >= 1 << 22;
        let tilted = |tone: usize| {
            gap(now.levels[tone], now.levels[(tone + 1) % 3]) > i64::from(config.max_tilt.to_bits())
        };
        let jumped = config.mode.is_three_tone()
            && size(second_difference(steps)) > i64::from(config.max_delta_step.bits());

        let mut flags = Flags::empty();
        flags.set(Flags::CLIPPED, now.clipped);
        let unbalanced = any_needed(&|tone| needed[(tone + 1) % 3] && tilted(tone));
        flags.set(Flags::DISTURBED, now.overloaded || unbalanced || jumped);
        flags.set(Flags::NO_TEC, config.mode == Mode::TwoTone);
        let readings = count(&|_| true);

        if config.has_loop() {
            // One block of a faint pilot may be mostly noise, so only a run of them counts, either way.
            let moved = |limit: i16| any_needed(&|tone| level_step(tone) >= i64::from(limit));
            let gone = self.record.is_clean() && (moved(GONE_LEVEL_STEP) || any_needed(&stepped));
            let vouched = self.vouched && !gone;
            flags.set(Flags::WEAK, !vouched || any_needed(&absent));
            flags.set(Flags::PHASE_STEP, !vouched && any_needed(&stepped));
            if !vouched || (0..3).any(absent) {
                flags |= Flags::NO_TEC;
            }
            let bad = count(&|tone| stepped(tone) || faint(tone));
            let change = if fresh { 0 } else { readings - 5 * bad };
            let mut trust = (self.trust + change).clamp(0, MAX_TRUST);
            let level = i64::from(now.levels[usize::from(!needed[0])].to_bits() >> 7);
            if vouched || !self.record.is_clean() {
                let steady = !fresh && bad == 0 && !moved(MAX_LEVEL_STEP / 2);
                self.record.note(steady, level);
            } else if self.vouched {
                trust = 0;
            } else if bad == 0 && !moved(MAX_LEVEL_STEP) && self.record.is_near(level) {
                trust = MAX_TRUST;
            } else if bad == 0 && self.trust >= NEARLY_TRUSTED {
                // This is not the pilot as it was. It may yet come back, while the record wears off.
                trust = NEARLY_TRUSTED;
                self.record.clean -= 1;
            }
            self.trust = trust;
            self.vouched = self.trust >= TRUST_WITH_LOOP || (self.vouched && self.trust > 0);
        } else {
            let steady = !any_needed(&|tone| level_step(tone) > config.steady_level_step());
            let weak = |tone| faint(tone) || (masked(tone) && !(self.vouched && steady));
            flags.set(Flags::WEAK, any_needed(&weak));
            flags.set(Flags::PHASE_STEP, any_needed(&stepped));
            if any_needed(&|tone| level_step(tone) >= i64::from(MAX_LEVEL_STEP)) {
                flags |= Flags::DISTURBED;
            }
            if (0..3).any(weak) || ((0..3).any(masked) && (0..3).any(tilted)) {
                flags |= Flags::NO_TEC;
            }
            let good = !fresh && steady && !jumped && !any_needed(&faint);
            self.trust = if good {
                MAX_TRUST.min(self.trust + readings)
            } else {
                0
            };
            self.vouched = self.trust >= TRUST_WITHOUT_LOOP;
        }
        (flags, steps)
    }
}
