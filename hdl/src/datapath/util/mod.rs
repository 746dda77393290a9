//! Plumbing that the blocks share.

mod alarm;
mod delay;
mod lag;
mod parameter;
mod phase_accumulator;
mod schedule;
mod sleeper;

pub use alarm::{Alarm, Idling};
pub use delay::Delay;
pub use lag::Lag;
pub use parameter::Parameter;
pub use phase_accumulator::PhaseAccumulator;
pub(crate) use schedule::{schedule, step};
pub use sleeper::Sleeper;

/// `count` blocks, each made alike.
pub fn several<B>(count: usize, make: impl FnMut() -> B) -> Vec<B> {
    std::iter::repeat_with(make).take(count).collect()
}
