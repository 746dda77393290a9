//! The transmitter: the downlink NCO, turned by an element's phase.

use crate::blocks::math::sine::phasor;
use crate::format::{NCO_BITS, PHASE_BITS, Rate, Sample, Turns, round_shift};

/// One transmit sample. `carrier` is the downlink NCO's 48-bit phase.
pub fn transmit(carrier: u64, phase: Turns, amplitude: u16) -> Sample {
    let unit = phasor(carrier.wrapping_add(u64::from(phase.bits()) << (NCO_BITS - PHASE_BITS)));
    let scale = |part: i64| round_shift(part * i64::from(amplitude), 16) as i16;
    Sample::new(scale(unit.re), scale(unit.im))
}

/// What a result gives its transmitter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub valid: bool,
    /// The phase at the latest block edge.
    pub phase: Turns,
    /// Turns a sample, times 2³².
    pub step: u32,
}

impl Load {
    /// `phase` is that at the centre of a window, `edges` block edges ago.
    pub fn new(valid: bool, phase: Turns, rate: Rate, edges: u32, block_log2: u8) -> Self {
        Self {
            valid,
            phase: phase + Turns::from_bits(edges.wrapping_mul(rate.to_bits() as u32) << 4),
            step: ((i64::from(rate.to_bits()) << 12) >> block_log2) as u32,
        }
    }
}

/// One element's phase word, which moves on with each sample. The default is muted.
#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseWord {
    enabled: bool,
    /// The word, what a sample adds to it, and what it has gained since the block edge.
    word: u32,
    step: u32,
    gained: u32,
}

impl PhaseWord {
    /// The phase of the next sample, unless the element is muted.
    pub fn on_air(&self) -> Option<Turns> {
        self.enabled.then(|| Turns::from_bits(self.word >> 8))
    }

    /// Sends `samples`. With `edge`, the last of them ends a block. A `load` takes one clock,
    /// and so at most one sample.
    pub fn advance(&mut self, samples: u32, edge: bool, load: Option<Load>) {
        let moved = self.step.wrapping_mul(samples);
        if let Some(load) = load {
            self.word = (load.phase.bits() << 8).wrapping_add(self.gained);
            (self.enabled, self.step) = (load.valid, load.step);
        }
        self.word = self.word.wrapping_add(moved);
        self.gained = if edge {
            0
        } else {
            self.gained.wrapping_add(moved)
        };
    }
}
