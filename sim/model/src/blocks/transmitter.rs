//! The transmitter: the downlink NCO, turned by an element's phase.

use crate::blocks::math::sine::phasor;
use crate::format::{NCO_BITS, PHASE_BITS, Sample, Turns, round_shift};

/// One transmit sample. `carrier` is the downlink NCO's 48-bit phase.
pub fn transmit(carrier: u64, phase: Turns, amplitude: u16) -> Sample {
    let unit = phasor(carrier.wrapping_add(u64::from(phase.bits()) << (NCO_BITS - PHASE_BITS)));
    let scale = |part: i64| round_shift(part * i64::from(amplitude), 16) as i16;
    Sample::new(scale(unit.re), scale(unit.im))
}
