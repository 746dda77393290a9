//! Recordings of several captures.

use serde_json::{Value, json};

use crate::support::*;

/// Neither end of the gap lies on a block's edge.
const GAP_START: usize = 20 * BLOCK + 123;
const GAP_END: usize = 23 * BLOCK + 1000;

fn with_gap(data: &[u8]) -> Vec<u8> {
    [&data[..4 * GAP_START], &data[4 * GAP_END..]].concat()
}

fn captures(first_index: usize) -> Value {
    json!([
        {"core:sample_start": 0, "core:global_index": first_index},
        {"core:sample_start": GAP_START, "core:global_index": first_index + GAP_END},
    ])
}

#[test]
fn a_gap_keeps_the_phase_and_the_time_and_reacquires() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 48 --path 5 --velocity 40 --tec 30");
    folder.sigmf("gap", json!({}), captures(1_000_000_007), &with_gap(&data));
    let text = folder.ok("run gap --plan harmonic --out rows.csv --transmit tx");
    assert_says(
        &text,
        &[&format!("{} samples dropped in 1 gap", GAP_END - GAP_START)],
    );

    let rows = folder.rows("rows.csv");
    Errors::between(&rows, &folder.rows("pilot.truth.csv")).assert_exact();
    let after: Vec<_> = rows
        .iter()
        .filter(|row| row.time_s * 100e6 > GAP_START as f64)
        .collect();
    assert_eq!((after[0].time_s * 100e6).round(), 25.0 * BLOCK as f64);
    assert_eq!(after[0].flags, "acquiring");
    assert!(after.iter().filter(|row| row.is_valid()).count() >= after.len() - 9);

    let sent: Value = serde_json::from_str(&folder.text("tx.sigmf-meta")).unwrap();
    assert_eq!(sent["captures"][1]["core:sample_start"], GAP_START);
    assert_eq!(sent["captures"][1]["core:global_index"], GAP_END);
}

#[test]
fn gaps_are_found_by_time_stamps_with_any_number_of_decimals() {
    let folder = Folder::new();
    let data = with_gap(&folder.pilot("--blocks 40 --tec 30"));
    folder.sigmf("indexed", json!({}), captures(0), &data);
    let reference = folder.conjugate("indexed");
    let write = |ending: &str| {
        let timed = json!([
            {"core:sample_start": 0, "core:datetime": "2025-03-01T12:00:00Z"},
            {"core:sample_start": 1000},
            {"core:sample_start": GAP_START, "core:datetime": format!("2025-03-01T12:00:00.{GAP_END:08}{ending}")},
        ]);
        folder.sigmf("timed", json!({}), timed, &data);
    };
    let run = "run timed --plan harmonic --out timed.csv";
    for ending in ["Z", "00Z", "0000000000000000000001Z", "0+00:00", "0"] {
        write(ending);
        assert_says(&folder.ok(run), &["only in core:datetime"]);
        assert_eq!(folder.rows("timed.csv"), reference, "{ending}");
    }
    write(" o'clock");
    folder.refuses(run, &["capture 2", "core:datetime", "--trust-samples"]);
}

#[test]
fn the_samples_can_be_trusted_over_a_computer_s_stamps() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 32 --tec 30");
    let reference = folder.conjugate("pilot");
    let stamped = |(start, late_us): (usize, usize)| {
        let time = format!("2025-03-01T12:00:00.{:06}Z", start / 100 + late_us);
        json!({"core:sample_start": start, "core:datetime": time})
    };
    let captures = [(0, 0), (40_000, 300), (80_000, 200), (120_000, 400)].map(stamped);
    folder.sigmf("host", json!({}), json!(captures), &data);
    let run = "run host --plan harmonic --out host.csv";
    assert_says(
        &folder.ok(run),
        &["2 gap(s)", "--trust-samples", "not from the sample clock"],
    );
    assert!(
        !folder
            .ok(&format!("{run} --trust-samples"))
            .contains("warning")
    );
    assert_eq!(folder.rows("host.csv"), reference);
}

#[test]
fn the_second_part_of_a_split_recording_carries_on_from_the_first() {
    const OFFSET: usize = 50_001;
    let folder = Folder::new();
    let data = with_gap(&folder.pilot("--blocks 40 --path 5 --velocity 40 --tec 30"));
    folder.sigmf("whole", json!({}), captures(0), &data);
    let whole = folder.conjugate("whole");
    // Writers count the captures from the first part, or from their own file.
    for origin in [0, OFFSET] {
        let captures = json!([
            {"core:sample_start": OFFSET - origin},
            {"core:sample_start": GAP_START - origin, "core:global_index": GAP_END},
        ]);
        folder.sigmf(
            "part",
            json!({"core:offset": OFFSET}),
            captures,
            &data[4 * OFFSET..],
        );
        let text = folder.ok("run part --plan harmonic --out part.csv");
        assert_says(&text, &["in 1 gap"]);
        let rows = folder.rows("part.csv");
        assert_eq!(rows[1..], whole[OFFSET / BLOCK + 2..]);
    }
}

#[test]
fn a_capture_that_starts_past_the_end_is_left_out_with_a_warning() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 8");
    let reference = folder.conjugate("pilot");
    let beyond = json!({"core:sample_start": 9 * BLOCK, "core:header_bytes": 64});
    folder.sigmf(
        "cut",
        json!({}),
        json!([{"core:sample_start": 0}, beyond]),
        &data,
    );
    assert_says(
        &folder.ok("run cut --plan harmonic --out cut.csv"),
        &["warning", "capture 1", "cut off"],
    );
    assert_eq!(folder.rows("cut.csv"), reference);
}

#[test]
fn files_with_different_gaps_stay_in_step() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 40 --path 1,2 --tec 30,31");
    folder.sigmf("whole", json!({}), json!([]), &channel(&data, 0, 2));
    folder.sigmf(
        "gap",
        json!({}),
        captures(0),
        &with_gap(&channel(&data, 1, 2)),
    );
    let rows = folder.conjugate("whole gap");
    Errors::between(&rows, &folder.rows("pilot.truth.csv")).assert_exact();
    assert!(rows.last().unwrap().is_valid());
}

#[test]
fn time_runs_on_past_the_core_s_block_counter() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 8");
    let later = (BLOCK as u64) << 32;
    let captures = json!([{"core:sample_start": 0}, {"core:sample_start": 4 * BLOCK, "core:global_index": later}]);
    folder.sigmf("long", json!({}), captures, &data);
    let last = folder.conjugate("long").pop().unwrap();
    assert_eq!(last.time_s, (later + 3 * BLOCK as u64) as f64 / 100e6);
}

#[test]
fn captures_that_cannot_be_followed_are_named() {
    let folder = Folder::new();
    let first = json!({"core:sample_start": 0, "core:frequency": 2.602e9, "core:global_index": 50});
    for (second, complaint) in [
        (
            json!({"core:sample_start": 100, "core:frequency": 2.7e9}),
            "changes the frequency",
        ),
        (
            json!({"core:sample_start": 100, "core:global_index": 149}),
            "goes backwards",
        ),
    ] {
        folder.sigmf("bad", json!({}), json!([first, second]), &[0; 4000]);
        folder.refuses(
            "run bad --plan harmonic --out x.csv",
            &["bad.sigmf-", "capture 1", complaint],
        );
    }
}
