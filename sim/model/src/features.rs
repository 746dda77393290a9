//! Which hardware a plan needs.

use crate::config::{Config, Mode};
use crate::format::PHASE_BITS;
use crate::format::inner::LEARNT_BITS;

/// The parts of the datapath that a core holds, and the sizes that its words must reach.
///
/// A core with [`Features::of`] a plan gives that plan's results bit for bit, whatever its
/// reference. The programmable core has [`Features::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Features {
    /// The tracker, and the steering of the receive NCOs.
    pub search: bool,
    /// Each element's phase loops.
    pub loops: bool,
    /// The average of δ₂ over blocks.
    pub average: bool,
    /// The mean of the side tones.
    pub two_tone: bool,
    /// The divider.
    pub divider: bool,
    /// What carries it through a fault, where there is no loop.
    pub flywheel: bool,
    /// The term G·δ₂ on the divider's output.
    pub chernoff: bool,
    /// The divider's seed, and the checks of `chernoff` against `direct`.
    pub seeder: bool,
    /// The estimator with no divider.
    pub direct: bool,
    /// Its count of path ranges. Whole turns drop out when A is whole, and it then needs none.
    pub range_vote: bool,
    /// Its product with A. On the downlink's grid A is often −2, for which a subtraction will do.
    pub slope: bool,
    /// The shortest and the longest block, as powers of two.
    pub block_log2: [usize; 2],
    /// Bits in the count of blocks that an element has learnt from, for its seed and its average.
    pub learnt_bits: usize,
}

impl Features {
    /// Enough for any plan.
    pub const ALL: Self = Self {
        search: true,
        loops: true,
        average: true,
        two_tone: true,
        divider: true,
        flywheel: true,
        chernoff: true,
        seeder: true,
        direct: true,
        range_vote: true,
        slope: true,
        block_log2: [8, 16],
        learnt_bits: LEARNT_BITS,
    };

    /// What one plan uses.
    pub fn of(config: &Config) -> Self {
        let seeder = config.is_seeding();
        let direct = seeder || config.mode == Mode::Direct;
        let seeding_blocks = if seeder { config.acquire_blocks } else { 0 };
        let most = seeding_blocks.max(1 << config.average_log2).max(2);
        Self {
            search: config.has_search(),
            loops: config.has_loop(),
            average: config.average_log2 != 0,
            two_tone: config.mode == Mode::TwoTone,
            divider: config.divides(),
            flywheel: config.divides() && !config.has_loop(),
            chernoff: config.mode == Mode::Chernoff,
            seeder,
            direct,
            range_vote: direct && config.slope_gain.to_bits() % (1 << PHASE_BITS) != 0,
            slope: direct && config.slope_gain.to_bits() != -2 << PHASE_BITS,
            block_log2: [config.block_log2.into(); 2],
            learnt_bits: most.next_power_of_two().ilog2() as usize + 1,
        }
    }

    /// Whether the transmit phase moves on between results.
    pub fn has_rate(&self) -> bool {
        self.search || self.loops
    }
}
