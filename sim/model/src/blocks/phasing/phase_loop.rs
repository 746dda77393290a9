//! One element's phase loops, one for each tone, and their lock detector.
//!
//! The gains are α = m/2ˢ and α/2ˢ⁺², with m from 1 to 1¾ in quarters. They start as those of a
//! least-squares line, and halve as the points double. An acceleration of a turns/block² makes a
//! loop lag by a·2ˢ⁺²/α turns. Eight outliers or a lag start the loops again.
//!
//! The detector says `WEAK` if the mean size of the phase error, over 32 blocks, is 1.5 times that
//! at `min_snr_db`, or at the faintest 56°. It says `DISTURBED` if one error is over 8 times that
//! mean size, or their signed mean is over half of it, each with 5.6° to spare. A loop narrower
//! than 1/50 of the block rate drops the test of one error while the mean size is over 5.6°,
//! because noise then cancels a tone now and then.
//!
//! After a fault a loop has two tries to show no outlier, and a mean of 7 errors that is under 7°
//! plus 1¼ times their usual size. A faint pilot's fade takes 20 blocks or so to see. The loop and
//! the search take in noise meanwhile, and often have to start again.

use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{
    DETECTOR_BITS, DETECTOR_BLOCKS, DETECTOR_FLOOR, LOOP_COUNT_BITS, LOOP_PHASE_FRACTION_BITS,
    LOOP_RATE_FRACTION_BITS, MAX_STRIKES, NARROW_LOOP_LOG2, SETTLE_BLOCKS,
};
use crate::format::{PHASE_BITS, Turns, ones_abs, sign_extend};

/// The gains of one update: α = m/2^`shift` on the phase, and β = m/2^(2·`shift` + 2) on the rate.
#[derive(Clone, Copy, Debug)]
struct Gear {
    shift: u8,
    /// 4m.
    quarters: i64,
    /// Halvings of α that are still to come.
    shortfall: u8,
    /// Updates so far.
    count: u16,
}

impl Gear {
    /// The gains fall as those of a least-squares line through `count` points do.
    fn new(config: &Config, count: u16) -> Self {
        let shift = ((count | 4).ilog2() as u8 - 2).min(config.loop_log2);
        let shortfall = config.loop_log2 - shift;
        let extra = if shortfall == 0 {
            config.loop_quarters
        } else {
            0
        };
        Self {
            shift,
            quarters: 4 + i64::from(extra),
            shortfall,
            count,
        }
    }
}

/// What one tone's phase error says of its loop.
#[derive(Clone, Copy, Debug, Default)]
struct Verdict {
    /// The error is that of noise alone, or of a pilot under the plan's lowest SNR.
    noisy: bool,
    /// This error is far more than the noise explains.
    outlier: bool,
    /// So is the recent mean.
    lagging: bool,
    /// At these gains the output is already as good as the plan asks.
    quiet: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct ToneLoop {
    /// The phase expected of the next block.
    predicted: i64,
    rate: i64,
    /// Leaky sums of the error's size and of the error, in 2⁻¹⁶ turn.
    jitter: i64,
    bias: i64,
}

fn top(phase: i64) -> Turns {
    Turns::from_bits((phase >> LOOP_PHASE_FRACTION_BITS) as u32)
}

/// An error in the detector's unit.
fn coarse(error: i64) -> i64 {
    error >> (PHASE_BITS - 16)
}

impl ToneLoop {
    fn error(&self, measured: Turns) -> i64 {
        i64::from((measured - top(self.predicted)).signed().to_bits())
    }

    /// On `trial` the bias has had only the few blocks since a fault to grow in, so its limit is lower.
    fn judge(&self, config: &Config, gear: Gear, error: i64, trial: bool) -> Verdict {
        let (jitter, bias) = (self.jitter >> DETECTOR_BITS, self.bias >> DETECTOR_BITS);
        let informed = gear.count >= DETECTOR_BLOCKS;
        // Noise cancels a faint tone now and then, and its phase is then anything.
        let faint = config.loop_log2 >= NARROW_LOOP_LOG2 && jitter >= DETECTOR_FLOOR;
        let most_bias = match trial {
            true => jitter / 4 + DETECTOR_FLOOR / 4,
            false => jitter / 2 + DETECTOR_FLOOR,
        };
        Verdict {
            noisy: jitter > i64::from(config.max_jitter),
            outlier: informed && !faint && ones_abs(coarse(error)) > 8 * jitter + DETECTOR_FLOOR,
            lagging: informed && ones_abs(bias) > most_bias,
            quiet: informed && jitter <= i64::from(config.max_jitter >> gear.shortfall),
        }
    }

    /// Adds the error to the detector's sums. A loop that `coasts` starts its bias afresh.
    fn note(&mut self, error: i64, believed: bool, coasts: bool) {
        if believed {
            self.jitter += ones_abs(coarse(error)) - (self.jitter >> DETECTOR_BITS);
        }
        self.bias += coarse(error) - (self.bias >> DETECTOR_BITS);
        if coasts {
            self.bias = 0;
        }
    }

    fn advance(&mut self, gear: Gear, error: i64) -> Turns {
        const PHASE: usize = LOOP_PHASE_FRACTION_BITS;
        const RATE: usize = LOOP_RATE_FRACTION_BITS;
        let scaled = error * gear.quarters;
        let phase = self.predicted + ((scaled << (PHASE - 2)) >> gear.shift);
        // The first point has no slope, and the first two give it exactly.
        self.rate += match gear.count {
            0 => 0,
            1 => error << RATE,
            _ => (scaled << (RATE - 4)) >> (2 * gear.shift),
        };
        self.rate = sign_extend(self.rate, PHASE_BITS + RATE);
        self.predicted = sign_extend(phase + (self.rate >> (RATE - PHASE)), PHASE_BITS + PHASE);
        top(phase)
    }

    fn rate(&self) -> Turns {
        Turns::from_bits((self.rate >> LOOP_RATE_FRACTION_BITS) as u32)
    }
}

/// What the loops make of one block.
#[derive(Clone, Copy, Debug)]
pub struct Filtered {
    pub phases: [Turns; 3],
    /// The centre tone's turns a block, or in `two-tone` the sum of the side tones'.
    pub rate: Turns,
    pub flags: Flags,
    /// The loops are locked, if only coasting.
    pub locked: bool,
}

/// Second-order loops on an element's three tones.
///
/// They coast through a fault, and through a block that they do not believe, always all three
/// together: `chernoff` would magnify any difference. They are then on trial for as long as the
/// element takes to settle.
#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseLoop {
    tones: [ToneLoop; 3],
    count: u16,
    locked: bool,
    /// Blocks of the trial that are still to come.
    trial: u16,
    /// A score of the blocks refused since the last fault, or the last trial that was passed.
    strikes: u8,
}

impl PhaseLoop {
    /// A `fatal` fault starts the loops again.
    pub fn step(
        &mut self,
        config: &Config,
        phases: [Turns; 3],
        mut flags: Flags,
        fatal: bool,
    ) -> Filtered {
        let faulty = !flags.valid();
        // A line through few points is soon drawn again, and would not coast far.
        if fatal || self.count == 0 || (faulty && self.count < SETTLE_BLOCKS) {
            *self = Self::default();
        }
        let gear = Gear::new(config, self.count);
        let trial = self.trial > 0 && self.count >= DETECTOR_BLOCKS;
        let errors = [0, 1, 2].map(|tone| self.tones[tone].error(phases[tone]));
        let verdicts =
            [0, 1, 2].map(|tone| self.tones[tone].judge(config, gear, errors[tone], trial));
        let needed = config.mode.tones_needed();
        let any_needed = |test: fn(Verdict) -> bool| {
            !faulty && (0..3).any(|tone| needed[tone] && test(verdicts[tone]))
        };

        let (noisy, outlier) = (any_needed(|it| it.noisy), any_needed(|it| it.outlier));
        let lagging = any_needed(|it| it.lagging);
        let upset = outlier || lagging;
        let astray = verdicts
            .iter()
            .any(|it| it.noisy || it.outlier || it.lagging);
        for (flag, raised) in [
            (Flags::WEAK, noisy),
            (Flags::DISTURBED, upset),
            (Flags::NO_TEC, astray),
        ] {
            flags.set(flag, raised || flags.contains(flag));
        }
        let coasts = (faulty && self.count > 0) || noisy || upset;
        let phases = [0, 1, 2].map(|tone| {
            let (verdict, error) = (verdicts[tone], errors[tone]);
            // On trial, a jump must not pass itself off as noise.
            let believed = !faulty && (verdict.noisy || !(verdict.outlier || trial));
            if gear.count >= 2 {
                self.tones[tone].note(error, believed, coasts);
            }
            self.tones[tone].advance(gear, if coasts { 0 } else { error })
        });

        self.strikes = match (lagging, outlier, noisy) {
            (true, ..) => self.strikes + MAX_STRIKES / 2,
            (_, true, _) => self.strikes + MAX_STRIKES / 8,
            (.., true) => self.strikes + 1,
            _ if faulty || self.trial == 0 => 0,
            _ => self.strikes,
        };
        // Noise fails a faint pilot's trial now and then, so a loop may have a second.
        let fails = (lagging && self.trial == 0)
            || (noisy && !self.locked)
            || self.strikes >= MAX_STRIKES
            || (faulty && self.count == 0);
        self.trial = if coasts {
            SETTLE_BLOCKS
        } else {
            self.trial.saturating_sub(1)
        };
        self.count =
            u16::from(!fails) * (self.count + u16::from(!coasts)).min((1 << LOOP_COUNT_BITS) - 1);
        self.locked = !fails && (self.locked || (!coasts && !any_needed(|it| !it.quiet)));
        flags.set(Flags::ACQUIRING, !self.locked || !flags.valid());

        let [centre, upper, lower] = self.tones.map(|tone| tone.rate());
        Filtered {
            phases,
            locked: self.locked,
            rate: if config.mode == Mode::TwoTone {
                upper + lower
            } else {
                centre
            },
            flags,
        }
    }
}
