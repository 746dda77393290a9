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
    (
        "cordic",
        "vector_angle + vector_turn",
        "vector_angle - vector_turn",
    ),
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
    // A tracker that gives up a block late, and a loop that trusts its detector too soon.
    ("tracker", "misses >= last_misses", "misses > last_misses"),
    (
        "phase-loop",
        ".value(informed_at)",
        ".value(informed_at - 13'd1)",
    ),
    ("calibrator", "if (steps_upper)", "if (start)"),
    // The right values, a clock early.
    (
        "phasing",
        "assign done = steps_done",
        "assign done = steps_subtract",
    ),
    ("scaler", "total <= half", "total <= 0"),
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
    ("divider", "age < settled", "age <= settled"),
    ("conjugator", "age <= settled", "age < settled"),
    ("transmitter", "if (enabled) peak_d", "if (1) peak_d"),
    ("transmitter", "if (enabled) phase", "if (1) phase"),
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
