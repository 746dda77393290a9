//! `run` between pipes.
#![cfg(unix)]

use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::*;

#[test]
fn rows_come_while_a_pipe_is_fed_and_an_interrupt_keeps_them_all() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 12 --path 3 --velocity 20 --tec 40");
    folder.conjugate("pilot --transmit whole");
    for signal in ["INT", "TERM"] {
        let run = format!(
            "run - --format cs16 --plan harmonic --out {signal}/rows.csv --transmit sent --report page.html"
        );
        let mut command = folder.command(TRITONE);
        command
            .args(run.split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let so_far = || {
            std::fs::read_to_string(folder.path(&format!("{signal}/rows.csv"))).unwrap_or_default()
        };

        // Each piece ends inside a sample, and completes one more row.
        let (slow, rest) = data.split_at(6 * (4 * BLOCK + 1));
        for (rows, piece) in slow.chunks(4 * BLOCK + 1).enumerate() {
            input.write_all(piece).unwrap();
            let began = Instant::now();
            while so_far().lines().skip(1).count() < rows {
                assert!(
                    began.elapsed() < Duration::from_secs(120),
                    "row {rows} never came"
                );
                std::thread::sleep(Duration::from_millis(5));
            }
        }
        input.write_all(rest).unwrap();
        folder.shell(0, &format!("kill -{signal} {}", child.id()));

        // The pipe is still open, so only the signal can end the run.
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_eq!(so_far(), folder.text("rows.csv"));
        assert!(folder.bytes("sent.sigmf-data") == folder.bytes("whole.sigmf-data"));
        assert_says(&folder.text("page.html"), &["standard input"]);
        assert_says(
            &String::from_utf8_lossy(&output.stdout),
            &["10 of 11 rows valid"],
        );
        assert_says(
            &String::from_utf8_lossy(&output.stderr),
            &["no lock (acquiring)  level -19.0 dBFS"],
        );
    }
}

#[test]
fn the_status_line_shows_lock_offset_level_and_phase() {
    let folder = Folder::new();
    folder.write(
        "plan.toml",
        folder.ok("plan harmonic --toml").replace("4096", "256"),
    );
    folder.write(
        "short.cs16",
        folder.pilot("--plan plan.toml --blocks 4 --path 0.01 --clock-error 0.1"),
    );
    // A write of 4 KiB arrives whole.
    let text = folder.shell(
        0,
        "cat short.cs16 | tritone run - --format cs16 --plan plan.toml --out rows.csv",
    );
    assert_says(&text, &["locked 1/1", "level -19.0 dBFS", "phase   28.7°"]);
    let offset = text
        .split("  offset ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    assert!(
        (offset.parse::<f64>().unwrap() - 260.3).abs() < 2.0,
        "{text}"
    );
}

#[test]
fn a_pipe_with_no_samples_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("rows.csv", "earlier");
    folder.shell(
        2,
        "true | tritone run - --format cs16 --plan harmonic --out rows.csv",
    );
    assert_eq!(folder.text("rows.csv"), "earlier");
}

#[test]
fn named_pipes_stay_in_step_and_the_one_that_ends_first_is_named() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 6 --path 1,2");
    let reference = folder.conjugate("pilot");
    folder.shell(0, "mkfifo a.cs16 b.cs16");
    for (extra, short) in [([0, 400], "a.cs16"), ([400, 0], "b.cs16")] {
        for (element, name) in ["a", "b"].into_iter().enumerate() {
            folder.write(
                name,
                [channel(&data, element, 2), vec![0; extra[element]]].concat(),
            );
        }
        // The writer opens both before it writes to either.
        let feed = "(exec 3>a.cs16 4>b.cs16; cat a >&3 & cat b >&4 &) &";
        let text = folder.shell(
            0,
            &format!("{feed} tritone run a.cs16 b.cs16 --plan harmonic --out rows.csv"),
        );
        assert_says(
            &text,
            &[&format!("{short}: it ends before the other pipes")],
        );
        assert_eq!(folder.rows("rows.csv"), reference);
    }
}

#[test]
fn a_reader_that_has_had_enough_is_no_error() {
    let folder = Folder::new();
    folder.write(
        "plan.toml",
        folder.ok("plan harmonic --toml").replace("4096", "256"),
    );
    // More rows than a pipe holds.
    folder.pilot("--plan plan.toml --blocks 2048");
    for more in ["", "--transmit sent"] {
        let run = format!("tritone run pilot --plan plan.toml --out - {more}");
        let text = folder.shell(0, &format!("({run}; echo \"status $?\" >&2) | head -n 1"));
        assert!(
            text.starts_with("time_s,") && text.ends_with("status 0\n") && !text.contains("error"),
            "{text}"
        );
    }
    assert_eq!(folder.bytes("sent.sigmf-data").len(), 4 * 256 * 2048);
}
