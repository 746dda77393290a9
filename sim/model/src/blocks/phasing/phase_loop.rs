//! One element's phase loops, one for each tone, and their lock detector.

use crate::config::{Config, Mode};
use crate::estimate::Flags;
use crate::format::inner::{
    DETECTOR_BITS, DETECTOR_BLOCKS, DETECTOR_FLOOR, LOOP_COUNT_BITS, LOOP_PHASE_FRACTION_BITS,
    LOOP_RATE_FRACTION_BITS, NARROW_LOOP_LOG2,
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
    /// This error or the recent mean is far more than the noise explains.
    upset: bool,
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

impl ToneLoop {
    fn step(&mut self, config: &Config, gear: Gear, measured: Turns) -> (Turns, Verdict) {
        const PHASE: usize = LOOP_PHASE_FRACTION_BITS;
        const RATE: usize = LOOP_RATE_FRACTION_BITS;
        if gear.count == 0 {
            *self = Self::default();
        }
        let top = |phase: i64| Turns::from_bits((phase >> PHASE) as u32);
        let error = i64::from((measured - top(self.predicted)).signed().to_bits());
        let verdict = self.judge(config, gear, error >> (PHASE_BITS - 16));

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
        (top(phase), verdict)
    }

    fn judge(&mut self, config: &Config, gear: Gear, error: i64) -> Verdict {
        let (jitter, bias) = (self.jitter >> DETECTOR_BITS, self.bias >> DETECTOR_BITS);
        if gear.count >= 2 {
            self.jitter += ones_abs(error) - jitter;
            self.bias += error - bias;
        }
        let informed = gear.count >= DETECTOR_BLOCKS;
        // Noise cancels a faint tone now and then, and its phase is then anything.
        let faint = config.loop_log2 >= NARROW_LOOP_LOG2 && jitter >= DETECTOR_FLOOR;
        let outlier = !faint && ones_abs(error) > 8 * jitter + DETECTOR_FLOOR;
        let lagging = ones_abs(bias) > jitter / 2 + DETECTOR_FLOOR;
        Verdict {
            noisy: jitter > i64::from(config.max_jitter),
            upset: informed && (outlier || lagging),
            quiet: informed && jitter <= i64::from(config.max_jitter >> gear.shortfall),
        }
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
}

/// Second-order loops on an element's three tones. Any fault starts them again.
#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseLoop {
    tones: [ToneLoop; 3],
    count: u16,
    locked: bool,
}

impl PhaseLoop {
    pub fn step(&mut self, config: &Config, phases: [Turns; 3], mut flags: Flags) -> Filtered {
        let gear = Gear::new(config, if flags.valid() { self.count } else { 0 });
        let steps = [0, 1, 2].map(|tone| self.tones[tone].step(config, gear, phases[tone]));
        let needed = config.mode.tones_needed();
        let any_needed =
            |test: fn(Verdict) -> bool| (0..3).any(|tone| needed[tone] && test(steps[tone].1));

        for (flag, raised) in [
            (Flags::WEAK, any_needed(|it| it.noisy)),
            (Flags::DISTURBED, any_needed(|it| it.upset)),
            (
                Flags::NO_TEC,
                steps.iter().any(|(_, it)| it.noisy || it.upset),
            ),
        ] {
            flags.set(flag, raised || flags.contains(flag));
        }
        let sound = flags.valid();
        self.count = u16::from(sound) * (gear.count + 1).min((1 << LOOP_COUNT_BITS) - 1);
        self.locked = sound && (self.locked || !any_needed(|it| !it.quiet));
        flags.set(Flags::ACQUIRING, !self.locked);

        let [centre, upper, lower] = self.tones.map(|tone| tone.rate());
        Filtered {
            phases: steps.map(|(phase, _)| phase),
            rate: if config.mode == Mode::TwoTone {
                upper + lower
            } else {
                centre
            },
            flags,
        }
    }
}
