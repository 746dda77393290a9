use tritone_model::Features;
use tritone_model::format::inner::MIXED_BITS;

use crate::leaf::Target;

/// What a datapath is generated for.
#[derive(Clone, Copy, Debug)]
pub struct Build {
    pub target: Target,
    /// From 1 to 16.
    pub elements: usize,
    pub features: Features,
}

impl Build {
    /// For any plan.
    pub fn programmable(target: Target, elements: usize) -> Self {
        Self {
            target,
            elements,
            features: Features::ALL,
        }
    }

    /// Whether the blocks that work once a block stand still between blocks, which spares a
    /// simulator most of the design. The enables would cost clock rate, so only the Verilog with
    /// no vendor's cells has them.
    pub fn sleeps(&self) -> bool {
        self.target == Target::Generic
    }

    /// A lone element keeps its values for a whole block, and no other waits for its turn.
    pub fn is_lone(&self) -> bool {
        self.elements == 1
    }

    /// The low bits of a [`Sum`](crate::datapath::words::Sum) that the longest block fills.
    pub fn sum_bits(&self) -> usize {
        MIXED_BITS + 2 * self.features.block_log2[1]
    }
}
