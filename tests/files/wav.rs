//! WAV files as recorders leave them.

use std::f64::consts::TAU;
use std::fs::File;
use std::io::{Seek, SeekFrom, Write};

use num_complex::Complex;
use tritone::recording::{Options, Recording};

use crate::support::*;

fn chunk(id: &[u8; 4], size: usize, body: &[u8]) -> Vec<u8> {
    [id, &(size as u32).to_le_bytes(), body].concat()
}

fn whole(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [chunk(id, body.len(), body), vec![0; body.len() % 2]].concat()
}

/// Sixteen-bit I and Q at the `harmonic` plan's rate.
fn wav(chunks: &[Vec<u8>]) -> Vec<u8> {
    let rates = [100_000_000, 400_000_000].map(u32::to_le_bytes).concat();
    let format = whole(
        b"fmt ",
        &[b"\x01\0\x02\0", &rates[..], b"\x04\0\x10\0"].concat(),
    );
    whole(
        b"RIFF",
        &[b"WAVE".to_vec(), format, chunks.concat()].concat(),
    )
}

#[test]
fn every_sample_is_read_from_a_file_and_from_a_pipe_whatever_the_sizes_say() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 8 --tec 55");
    folder.conjugate("pilot");
    let reference = folder.text("rows.csv");
    let stamped = |samples| [whole(b"kiwi", &[7; 9]), whole(b"data", samples)].concat();
    let sized = |size| wav(&[chunk(b"data", size, &data)]);
    let notes = whole(b"LIST", b"INFO");
    for (name, bytes, warning) in [
        ("plain", wav(&[whole(b"data", &data), notes]), None),
        (
            "many-chunks",
            wav(&data.chunks(100).map(stamped).collect::<Vec<_>>()),
            None,
        ),
        ("no-size", sized(0), None),
        ("endless", sized(u32::MAX as usize), None),
        (
            "too-long",
            sized(data.len() + 16),
            Some("cut off, 16 bytes before"),
        ),
        ("stale", sized(4000), Some("past its stated size")),
        (
            "tagged",
            [sized(data.len()), vec![0xff; 128]].concat(),
            Some("last 128 bytes"),
        ),
        (
            "twice",
            sized(data.len()).repeat(2),
            Some("another WAV file follows"),
        ),
        (
            "ragged",
            wav(&[whole(b"data", &[&data[..], b"xx"].concat())]),
            Some("middle of a sample"),
        ),
    ] {
        folder.write("iq.wav", &bytes);
        let run = "--plan harmonic --out rows.csv";
        for way in 0..3 {
            let text = match way {
                0 => folder.ok(&format!("run iq.wav {run}")),
                1 => folder.shell(0, &format!("tritone run - {run} < iq.wav")),
                _ => folder.shell(
                    0,
                    &format!("cat iq.wav | tritone run - --format cs16 {run}"),
                ),
            };
            assert!(folder.text("rows.csv") == reference, "{name}, way {way}");
            assert_eq!(
                text.matches("warning").count(),
                warning.iter().len(),
                "{name}, way {way}: {text}"
            );
            assert_says(&text, warning.as_slice());
        }
    }
}

#[test]
fn a_size_that_has_wrapped_at_4_gib_is_mended() {
    let folder = Folder::new();
    let (head, len) = (wav(&[chunk(b"data", 98_304, &[])]), (1 << 32) + 98_304);
    for tail in [Vec::new(), whole(b"LIST", b"INFO")] {
        // A sparse file, which takes no room.
        let mut file = File::create(folder.path("long.wav")).unwrap();
        file.write_all(&head).unwrap();
        file.set_len(head.len() as u64 + len).unwrap();
        file.seek(SeekFrom::End(0)).unwrap();
        file.write_all(&tail).unwrap();
        let recording = Recording::open([folder.path("long.wav")], &Options::default()).unwrap();
        assert_eq!(recording.frames(), Some(len / 4));
        assert_says(&recording.warnings().concat(), &["wrapped"]);
    }
}

#[test]
fn the_auxi_chunk_gives_the_lo_unless_something_else_does() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4 --tec 55");
    let reference = folder.conjugate("pilot");
    folder.write(
        "tones.toml",
        "downlink_hz = 2.45e9\nn = 32\noffset_hz = 76.5625e6\nmode = 'direct'",
    );
    let binary = |hz: u32| [&[0xe1, 0x07][..], &[0; 30], &hz.to_le_bytes(), &[0; 32]].concat();
    let xml = r#"<?xml version="1.0"?><Root><Definition RadioCenterFreq="2602000000"/></Root>"#;
    let xml = xml
        .encode_utf16()
        .chain([0])
        .flat_map(u16::to_le_bytes)
        .collect();
    for (auxi, flags, words) in [
        (binary(2_602_000_000), "--plan tones.toml", [].as_slice()),
        (xml, "--plan tones.toml", &[]),
        (binary(602_000_000), "--plan harmonic", &["auxi", "602 MHz"]),
        (
            binary(602_000_000),
            "--plan tones.toml --lo 2602e6",
            &["auxi", "602 MHz"],
        ),
        (vec![1, 2], "--plan harmonic", &["auxi", "no frequency"]),
    ] {
        folder.write(
            "iq.wav",
            wav(&[whole(b"auxi", &auxi), whole(b"data", &data)]),
        );
        let text = folder.ok(&format!("run iq.wav {flags} --out rows.csv"));
        assert_eq!(text.contains("warning"), !words.is_empty(), "{text}");
        assert_says(&text, words);
        assert_eq!(folder.rows("rows.csv"), reference);
    }
}

/// The receivers sample the antenna directly, and are tuned onto the 77.5 kHz carrier.
const DCF77: &str = "downlink_hz = 38750\nn = 2\noffset_hz = 1e3\nmode = 'single-tone'\n\
                     lo_hz = 77500\ndc_db = -120\nimage_db = -120\n";

/// The samples of all `data` chunks, without the product's reader.
fn all_samples(wav: &[u8]) -> Vec<Complex<f64>> {
    let (mut rest, mut values) = (&wav[12..], Vec::new());
    while let Some((head, body)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes(head[4..].try_into().unwrap()) as usize;
        if head.starts_with(b"data") {
            values.extend(words(&body[..size]).map(f64::from));
        }
        rest = &body[size..];
    }
    values
        .chunks(2)
        .map(|pair| Complex::new(pair[0], pair[1]))
        .collect()
}

/// They must agree, and leave their rows in `rtl.csv`.
fn run_each_engine(folder: &Folder, recording: &str) {
    let [model, verilog @ ..] = ENGINES.map(|engine| {
        folder.ok(&format!(
            "run {recording} --plan dcf77.toml --engine {engine} --out rtl.csv"
        ));
        folder.text("rtl.csv")
    });
    assert!(verilog.iter().all(|rows| *rows == model), "{recording}");
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_dcf77_runs_whole_and_agrees_with_floating_point() {
    const BLOCK: usize = 8192;
    let folder = Folder::new();
    folder.write("dcf77.toml", format!("{DCF77}block = {BLOCK}"));
    for (name, frames) in [("a", 353_792), ("b", 351_744)] {
        let bytes = std::fs::read(shared_data(&format!("wav/dcf77_kiwisdr_{name}.wav"))).unwrap();
        folder.write("dcf77.wav", &bytes);
        run_each_engine(&folder, "dcf77.wav");

        let (samples, rows) = (all_samples(&bytes), folder.rows("rtl.csv"));
        assert_eq!((samples.len(), rows.len()), (frames, frames / BLOCK - 1));
        // The carrier's lag under a triangular window, with its turns counted, times n/(n+2).
        let (mut lag_turns, mut worst_deg, mut valid) = (0.0, 0.0, 0);
        for (window, row) in samples.windows(2 * BLOCK).step_by(BLOCK).zip(&rows) {
            let weighted =
                |(k, sample): (usize, &Complex<f64>)| sample * (BLOCK - k.abs_diff(BLOCK)) as f64;
            let step = -window
                .iter()
                .enumerate()
                .map(weighted)
                .sum::<Complex<f64>>()
                .arg()
                / TAU
                - lag_turns;
            lag_turns += step - step.round();
            if row.is_valid() {
                valid += 1;
                worst_deg = wrap_deg(row.tx_phase_deg - 180.0 * lag_turns)
                    .abs()
                    .max(worst_deg);
            }
        }
        println!(
            "{name}: {valid} of {} rows valid, within {worst_deg:.5}°",
            rows.len()
        );
        assert!(valid >= rows.len() - 2 && worst_deg < 0.05, "{name}");
    }
}

#[test]
#[ignore = "needs TRITONE_DATA"]
fn shared_data_dcf77_shifted_and_swept_is_found_and_followed() {
    const RATE_HZ: f64 = 12001.0;
    // Fixed NCOs take ±11.7 Hz. This goes from 40 Hz to 55 Hz.
    let offset_hz = |time_s: f64| 40.0 + 0.5 * time_s;
    let turns = |time_s: f64| time_s * offset_hz(time_s / 2.0);
    let folder = Folder::new();
    let keys = "sample_rate_hz = 12001\nblock = 256\nsearch_ppm = 800\nloop_hz = 5";
    folder.write("dcf77.toml", format!("{DCF77}{keys}"));
    for name in ["a", "b"] {
        let bytes = std::fs::read(shared_data(&format!("wav/dcf77_kiwisdr_{name}.wav"))).unwrap();
        let samples = all_samples(&bytes);
        let swept = samples.iter().enumerate().flat_map(|(k, sample)| {
            let moved = sample * Complex::cis(TAU * turns(k as f64 / RATE_HZ));
            [moved.re, moved.im].map(|part| (part.round() as i16).to_le_bytes())
        });
        folder.write("swept.cs16", swept.flatten().collect::<Vec<_>>());
        run_each_engine(&folder, "swept.cs16");

        let rows = folder.rows("rtl.csv");
        let locked = &rows[rows.iter().position(Row::is_valid).unwrap()..];
        let (mut worst_hz, mut squares) = (0.0, 0.0);
        for row in locked {
            // The carrier's own phase is that of the unshifted capture, over the two seconds around.
            let at = (row.time_s * RATE_HZ) as usize;
            let own: Complex<f64> = samples[at - 12_000..].iter().take(24_000).sum();
            let lag_deg = -own.arg().to_degrees() - 360.0 * turns(row.time_s);
            // The divider halves the lag, from a count of turns that it cannot know.
            squares += (wrap_deg(2.0 * row.tx_phase_deg - lag_deg) / 2.0).powi(2);
            worst_hz = (row.offset_hz - offset_hz(row.time_s)).abs().max(worst_hz);
        }
        let (first_s, rms_deg) = (locked[0].time_s, (squares / locked.len() as f64).sqrt());
        println!(
            "{name}: locked at {first_s:.2} s, then within {worst_hz:.2} Hz and {rms_deg:.2}° rms"
        );
        assert!(locked.iter().all(Row::is_valid), "{name}");
        assert!(first_s < 6.0 && worst_hz < 0.5 && rms_deg < 5.0, "{name}");
    }
}
