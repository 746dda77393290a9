//! The regression notices wrong Verilog. `tests/core` runs it in full on the right Verilog.

use tritone_bench::verify::{Check, block_names};
use tritone_hdl::Target;

/// For each check, a piece of its Verilog and a wrong version of it.
const FAULTS: &[(&str, &str, &str)] = &[
    // A table entry one LSB out.
    (
        "oscillator",
        "words[300] = 20'h",
        "words[300] = 20'h4 ^ 20'h",
    ),
    // Truncation in place of rounding.
    ("mixer", "exact_1[32:15] + exact_1[14]", "exact_1[32:15]"),
    // A mirrored vector's turn that lacks its carry.
    ("cordic", " | 32'h1) + ", ") + "),
    // The last burst stays in the ring.
    ("cordic-ring", "if (vacate)", "if (1'b0)"),
    ("polar", "(~empty_1 | empty_2)", "~empty_1"),
    (
        "extractor",
        "begins <= clear | dumping",
        "begins <= clear | dump",
    ),
    (
        "monitor",
        ".value(max_level_step)",
        ".value(max_level_step + 16'd1)",
    ),
    // A clean pilot that comes back is not known by its level.
    (
        "monitor",
        "restored <= returns & familiar",
        "restored <= 1'b0",
    ),
    // A tracker that gives up a block late, one that never finds a pilot nearby, and a loop that
    // trusts its detector too soon.
    (
        "tracker",
        ".value(most_misses)",
        ".value(most_misses + 13'd1)",
    ),
    ("tracker", "has_found | takes", "has_found"),
    (
        "phase-loop",
        "informed <= |count[12:6]",
        "informed <= |count[12:5]",
    ),
    ("calibrator", "if (steps_upper)", "if (start)"),
    // The right values, a clock early.
    (
        "phasing",
        "assign done = steps_done",
        "assign done = steps_subtract",
    ),
    ("scaler", "odd | half", "odd"),
    (
        "second-difference",
        "assign complement = ~",
        "assign complement = ",
    ),
    (
        "direct",
        "measured <= centre - lower",
        "measured <= lower - centre",
    ),
    ("divider", "if (young) count", "if (1'b0) count"),
    // A seed that takes in the blocks of a fault, and a divider that stands still through one.
    ("conjugator", "start & ~standing_holds", "start"),
    ("back-end", " + rates_q[18:3]", ""),
    ("transmitter", "if (silent_q) rounded_1", "if (0) rounded_1"),
    ("transmitter", "if (enabled) phase", "if (1) phase"),
    // A word that is torn by the next, and a follower that trusts a late frame or the one after.
    (
        "link-leader",
        "index == word_soon",
        "index == checksum_start",
    ),
    ("link-follower", "& on_time", ""),
    ("link-follower", "wary <= wary_frames", "wary <= 4'h0"),
    ("timekeeper", "place == last_place", "place == 6'd10"),
    // The blocks that sleep do so before their work is done.
    (
        "core-1",
        "if (ring) left <= longest;",
        "if (ring) left <= 9'h110;",
    ),
    // A restart that leaves the transmitter on for a clock.
    (
        "core-1",
        "assign mute = sync | restart |",
        "assign mute = sync |",
    ),
];

#[test]
#[ignore = "compiles a design for each fault; .ci/run runs it"]
fn a_fault_planted_in_any_block_is_caught() {
    assert!(block_names().all(|name| FAULTS.iter().any(|fault| fault.0 == name)));
    let absent: Vec<_> = FAULTS
        .iter()
        .filter(|(name, right, _)| {
            !Check::new(name, Target::Generic)
                .unwrap()
                .verilog
                .contains(right)
        })
        .collect();
    assert!(absent.is_empty(), "the Verilog no longer has {absent:?}");

    for (name, right, wrong) in FAULTS {
        let mut check = Check::new(name, Target::Generic).unwrap().quick();
        check.verilog = check.verilog.replace(right, wrong);
        let failure = check.run(1, 0..40, u64::MAX).unwrap().failure;
        let (case, mismatch) =
            failure.unwrap_or_else(|| panic!("{name}: `{wrong}` went unnoticed"));
        println!("{name}, case {case}: {mismatch}");
        let again = check.run(1, case..case + 1, u64::MAX).unwrap();
        assert_eq!(
            again.failure,
            Some((case, mismatch)),
            "{name}: the case repeats by itself"
        );
    }
}
