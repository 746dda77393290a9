//! Plumbing that the blocks share.

mod alarm;
mod build;
mod comparator;
mod delay;
mod lag;
mod long_delay;
mod optional;
mod parameter;
mod phase_accumulator;
mod rota;
mod schedule;
mod sleeper;
mod stub;

pub use alarm::Alarm;
pub use build::Build;
pub use comparator::Comparator;
pub use delay::Delay;
pub use lag::Lag;
pub use long_delay::LongDelay;
pub use optional::Optional;
pub use parameter::Parameter;
pub use phase_accumulator::PhaseAccumulator;
pub use rota::Rota;
pub(crate) use schedule::{schedule, step};
pub use sleeper::Sleeper;

/// `count` blocks, each made alike.
pub fn several<B>(count: usize, make: impl FnMut() -> B) -> Vec<B> {
    std::iter::repeat_with(make).take(count).collect()
}
