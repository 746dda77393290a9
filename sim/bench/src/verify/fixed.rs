//! The plans that fixed cores are checked on.
//!
//! Each core has a drawn plan compiled in. It is written other plans too, and must take only their
//! references and calibrations.

use tritone_model::{Features, Reference};

use super::core::Setup;
use super::draw::Draw;

/// Every set of estimators that a plan can need: `single-tone`, `two-tone`, `chernoff` with no
/// seed, and then with one and `direct`, each on the downlink's grid and off it.
const ESTIMATORS: [fn(&Features) -> bool; 7] = [
    |it| it.divider && !it.chernoff,
    |it| it.two_tone,
    |it| it.chernoff && !it.seeder,
    |it| it.seeder && !it.range_vote,
    |it| it.seeder && it.range_vote,
    |it| it.direct && !it.seeder && !it.range_vote,
    |it| it.direct && !it.seeder && it.range_vote,
];

/// The combinations of features: each set of estimators, with and without a search, loops and an
/// average of δ₂.
pub const FIXED_PLANS: u64 = 8 * ESTIMATORS.len() as u64;

/// The settings that fixed core `number` is exported with.
pub(super) fn setup(elements: usize, seed: u64, number: u64) -> Setup {
    // Seven and eight have no common factor, so each next number changes both.
    let combination = (seed % FIXED_PLANS + number % FIXED_PLANS) as usize;
    let estimators = ESTIMATORS[combination % ESTIMATORS.len()];
    let wanted = [0, 1, 2].map(|bit| (3 * combination) >> bit & 1 == 1);
    // The cases count their streams up from zero.
    let mut draw = Draw::new(seed, !number);
    loop {
        // Only short blocks are given a search or a loop.
        let longest = if wanted[0] || wanted[1] { 1 } else { 9 };
        let block = 256 << draw.below(longest);
        let plan = draw.plan(block);
        let it = Features::of(&plan.config(Reference::None));
        if estimators(&it) && [it.search, it.loops, it.average] == wanted {
            return Setup {
                config: plan.config(draw.reference(elements)),
                trims: (0..elements).map(|_| draw.trim()).collect(),
                plan,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    #[ignore = "draws thousands of plans; .ci/run runs it"]
    fn the_plans_have_every_combination_of_features() {
        let blocks_of = |number| Features {
            block_log2: [0; 2],
            learnt_bits: 0,
            ..Features::of(&setup(1, 5, number).config)
        };
        let drawn = BTreeSet::from_iter((0..FIXED_PLANS).map(blocks_of));
        assert_eq!(drawn.len() as u64, FIXED_PLANS);

        // And the planner makes no other.
        let mut draw = Draw::new(5, 0);
        for _ in 0..500 {
            let it = Features::of(&draw.plan(256).config(Reference::None));
            assert!(
                drawn.contains(&Features {
                    block_log2: [0; 2],
                    learnt_bits: 0,
                    ..it
                }),
                "{it:?}"
            );
        }
    }
}
