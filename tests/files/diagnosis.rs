//! What `run` says when it finds no pilot, and the coarse search.

use crate::support::*;

const RUN: &str = "run pilot --out rows.csv";

#[test]
fn swapped_i_and_q_are_recognised() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 16 --snr 40");
    folder.write(
        "qi.cs16",
        data.chunks(4)
            .flat_map(|s| [s[2], s[3], s[0], s[1]])
            .collect::<Vec<_>>(),
    );
    let text = folder.exits(1, "run qi.cs16 --plan harmonic --out rows.csv");
    assert_says(
        &text,
        &[
            "no pilot found",
            "1.125 MHz (centre)",
            "strongest: -1.12",
            "I and Q are swapped: pass --swap-iq",
        ],
    );
}

#[test]
fn a_clock_error_is_recognised_and_the_search_removes_it() {
    // A path that lengthens at 30 ppm of the speed of light is a clock that is 30 ppm fast.
    for (plan, format, blocks, velocity, ppm) in [
        ("harmonic", "ci16_le", 8, 8994, "-30.00 ppm"),
        ("paper", "ci16_le", 68, -8994, "+30.00 ppm"),
        ("harmonic", "ri16_le", 8, 8994, "-30.00 ppm"),
    ] {
        let folder = Folder::new();
        folder.pilot(&format!("--plan {plan} --format {format} --blocks {blocks} --path 0,0.5 --tec 40,43 --velocity {velocity}"));
        assert_says(
            &folder.exits(1, &format!("{RUN} --plan {plan}")),
            &[ppm, "pass --search"],
        );

        assert_says(
            &folder.ok(&format!("{RUN} --plan {plan} --search --reference 0")),
            &[ppm],
        );
        let (rows, truth) = (folder.rows("rows.csv"), folder.rows("pilot.truth.csv"));
        let last = rows.last().unwrap();
        let error_deg =
            wrap_deg(last.tx_phase_deg - (truth[1].tx_phase_deg - truth[0].tx_phase_deg));
        assert!(
            last.is_valid() && error_deg.abs() < 0.5 && (last.tec_tecu - 3.0).abs() < 0.1,
            "{plan}: {last:?}"
        );
    }
}

#[test]
fn the_search_works_without_a_mixer_and_in_noise() {
    let folder = Folder::new();
    for velocity in [50_000, -50_000] {
        folder.pilot(&format!(
            "--plan bench --blocks 16 --snr 35 --velocity {velocity}"
        ));
        folder.ok(&format!("{RUN} --plan bench --search"));
        let rows = folder.rows("rows.csv");
        // Uncorrected, the phase would turn by 48° a block.
        let step_deg = wrap_deg(rows[14].tx_phase_deg - rows[13].tx_phase_deg);
        assert!(
            rows[1..].iter().all(Row::is_valid) && step_deg.abs() < 20.0,
            "{step_deg}"
        );
    }
}

#[test]
fn noise_a_faint_pilot_and_a_short_recording_are_told_apart() {
    let folder = Folder::new();
    for (pilot, plan, verdict) in [
        (
            "--blocks 16 --level -80 --snr -20",
            "harmonic",
            "no tone stands above the noise",
        ),
        (
            "--blocks 16 --level -40 --snr 25 --plan paper",
            "paper",
            "Its SNR is 25 dB in 24.414 kHz",
        ),
        ("--blocks 16 --plan paper", "paper", "too short"),
        ("--blocks 1", "harmonic", "too short"),
        (
            "--blocks 16 --plan paper",
            "harmonic",
            "not both side tones",
        ),
    ] {
        folder.pilot(pilot);
        assert_says(
            &folder.exits(1, &format!("{RUN} --plan {plan}")),
            &["no valid row", verdict],
        );
        assert!(!folder.rows("rows.csv").iter().any(Row::is_valid));
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_capture_without_a_pilot_gives_no_valid_row() {
    let folder = Folder::new();
    // The centre tone falls among the capture's own carriers.
    folder.write(
        "plan.toml",
        "downlink_hz = 783.36e6\nn = 32\noffset_hz = 90e3\nblock = 1024",
    );
    for flags in [
        "single-tone",
        "two-tone",
        "chernoff",
        "direct",
        "direct --search",
    ] {
        let mut command = folder.command(TRITONE);
        command
            .arg("run")
            .arg(shared_data("sigmf/V16-beacon-NB-IoT-uplink"));
        command
            .args(["--plan", "plan.toml", "--out", "rows.csv", "--mode"])
            .args(flags.split(' '));
        let text = finish(&mut command, 1);
        assert_says(
            &text,
            &["no pilot found", "strongest:", "not in the recording"],
        );
        assert!(!text.contains("--search"), "{text}");
        let rows = folder.rows("rows.csv");
        assert!(
            rows.len() == 499 && !rows.iter().any(Row::is_valid),
            "{flags}"
        );
    }
}
